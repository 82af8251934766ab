//! Sharing through git, `verify`, `import` and `export`.

use crate::desk::{Desk, Printed};
use branchmark_leaderboard::store::{Record, read_json, write_json};
use serde_json::json;
use std::process::Command;

fn git(desk: &Desk, line: &str) {
    let mut git = Command::new("git");
    git.env("GIT_CONFIG_GLOBAL", "/dev/null").args([
        "-c",
        "user.name=A",
        "-c",
        "user.email=a@example.org",
    ]);
    Printed::by(git.current_dir(desk.path("")).args(line.split(' ')), 0);
}

#[test]
fn two_people_s_results_merge_without_conflict() {
    let desk = Desk::new();
    desk.write(".gitignore", "traces\n");
    desk.run("pin", 0);
    for line in [
        "init -q -b main",
        "add .",
        "commit -qm start",
        "clone -q . other",
    ] {
        git(&desk, line);
    }
    desk.run("submit always-taken,gshare-8k", 0);
    desk.score();
    desk.run("submit always-taken,perfect --contest other", 0);
    desk.run("score --contest other --traces traces", 0);
    for line in [
        "add results",
        "commit -qm mine",
        "-C other add .",
        "-C other commit -qm yours",
        "pull -q --no-rebase --no-edit other",
    ] {
        git(&desk, line);
    }
    assert_eq!(desk.score(), [9, 0]);
    assert_eq!(desk.data("verify", 0)["reproduced"], 9);
    // With pinned hashes, the board needs no traces.
    desk.rename("traces", "gone");
    assert_eq!(desk.row("small", "gshare-8k")["rank"], 1);
}

#[test]
fn verify_names_what_was_edited_or_forged() {
    let desk = Desk::new();
    desk.run("submit gshare-8k", 0);
    desk.score();
    let records = desk.files("results/scores");
    let (name, text) = records.first_key_value().unwrap();

    desk.edit(name, "\"instructions\": 9000", "\"instructions\": 90000");
    desk.run("verify --sample 0", 1)
        .says(name)
        .says("was edited");
    assert_eq!(desk.row("small", "gshare-8k")["status"], "incomplete");
    assert_eq!((desk.score(), &desk.read(name)), ([2, 1], text));

    let mut record: Record = read_json(&desk.path(name)).unwrap().unwrap();
    record.counts.scored.mispredictions = Some(0);
    write_json(&desk.path(name), &Record::new(record.key, record.counts)).unwrap();
    desk.run("verify --sample 0", 0);
    desk.run("verify", 1)
        .says(name)
        .says("does not reproduce: it has scored.mispredictions 0");
    desk.write(name, text);
    assert_eq!(desk.data("verify --sample 2", 0)["reproduced"], 2);

    let entry = "results/entries/gshare-8k.json";
    desk.edit(entry, "\"storage_bits\": 6", "\"storage_bits\": ");
    desk.run("verify", 1).says(&format!("{entry} was edited"));
    desk.run("submit gshare-8k", 0);
    desk.run("verify", 0);

    // This is how a built-in looks after its code has changed.
    let hash = desk.row("small", "gshare-8k")["sha256"].clone();
    desk.edit(entry, hash.as_str().unwrap(), &"0".repeat(64));
    desk.run("verify --sample 0", 1)
        .says("its code has changed");
    assert_eq!(desk.row("small", "gshare-8k")["score"], json!(null));
}

#[test]
fn an_export_imports_with_the_same_score_and_a_failed_row_is_not_a_zero() {
    let desk = Desk::new();
    desk.run("submit gshare-8k", 0);
    desk.score();
    let csv = desk.run("export gshare-8k", 0).out;
    desk.write("kit/gshare-8k.csv", &csv);
    desk.write("kit/crashed.csv", csv.replacen("Pass", "Fail", 1));
    desk.write("kit/elsewhere.csv", csv.replace(",,Pass", "_trace,,Pass"));
    desk.write("kit/torn.csv", &csv[..csv.len() - 40]);
    desk.run("import kit", 1).says("torn.csv: line 4");
    assert!(desk.files("results/imports").is_empty());
    desk.rename("kit/torn.csv", "torn");
    desk.run("import kit --track small", 1)
        .says("allow_unaudited");
    desk.run("import kit", 0);

    let (ours, theirs) = (
        desk.row("open", "gshare-8k"),
        desk.row("open", "gshare-8k (imported)"),
    );
    assert_eq!(
        json!([theirs["score"], theirs["rank"], theirs["trust"]]),
        json!([ours["score"], 1, "unverified"])
    );
    assert_eq!(desk.row("open", "crashed")["status"], "incomplete");
    assert_eq!(desk.row("imported", "elsewhere")["mpki"], ours["mpki"]);
    desk.run("import kit/crashed.csv --name elsewhere", 1)
        .says("--replace");
}

#[test]
fn a_hostile_name_stays_text() {
    let (desk, name) = (Desk::new(), "=../<img/src=x>|*");
    desk.run(
        &format!("submit always-taken --name {name} --author <b>"),
        0,
    );
    desk.score();
    assert_eq!(desk.row("small", name)["author"], "<b>");
    assert!(
        desk.run("board --format csv", 0)
            .out
            .contains(&format!(",'{name},"))
    );
    assert!(
        desk.run("board --format markdown", 0)
            .out
            .contains(r"=../\<img/src=x\>\|\*")
    );
    desk.run("board --html site", 0);
    let pages = desk.files("site");
    assert_eq!(pages.len(), 4);
    assert!(
        pages
            .values()
            .all(|page| page.contains("&lt;img") && !page.contains("<img"))
    );
    desk.run("submit always-taken --name a\x1bb", 2);
}
