//! `init`, `pin` and hidden suites.

use crate::desk::{Desk, trace};
use serde_json::json;

#[test]
fn a_new_contest_fits_its_traces() {
    let desk = Desk::new();
    desk.run("init timed --traces traces --title Class", 0);
    desk.run("init timed", 1).says("exists already");
    let board = desk.data("board --contest timed", 0);
    assert_eq!(
        json!([board["title"], board["tracks"][4]["metric"]]),
        json!(["Class", "cyc_wp_pki"])
    );
    assert_eq!(
        board["tracks"][0]["traces"][0],
        json!({"name": "five", "category": "fp"})
    );

    desk.write(
        "course/a.txt",
        "0x1000 1\n0x1008 0\n0x1010 1\n0x1018 1\n".repeat(50),
    );
    desk.run("init class --traces course", 0);
    desk.run("submit always-taken --contest class", 0);
    desk.run("score --contest class", 0);
    let track = &desk.data("board --contest class", 0)["tracks"][0];
    assert_eq!(
        json!([track["metric"], track["entries"][0]["score"]]),
        json!(["miss_rate", 25.0])
    );

    desk.run("init cbp --rules cbp2025 --traces traces", 1)
        .says("no trace named \"compress_0_trace\"");
    assert!(!desk.path("cbp/contest.toml").exists());
    desk.edit("contest.toml", "8 KiB", "8 kB");
    desk.run("board", 2).says("contest.toml:11: budget: ");
}

#[test]
fn a_pinned_trace_cannot_be_swapped_and_a_hidden_one_need_not_be_there() {
    let desk = Desk::new();
    desk.add_rules("# A remark.");
    desk.run("pin", 0).says("3 new traces");
    assert!(desk.read("contest.toml").ends_with("# A remark.\n"));
    desk.run("submit always-taken", 0);
    desk.write("traces/int/two.trace", trace(2, 2999));
    for line in ["score", "pin"] {
        desk.run(line, 1).says("is not the contest's trace \"two\"");
    }
    desk.write("traces/int/two.trace", trace(2, 3000));

    desk.rename("traces", "secret");
    desk.run("score", 1).says("--traces main=FOLDER");
    desk.edit("contest.toml", "folder =", "hidden = true\nfolder =");
    assert_eq!(desk.data("score", 0)["missing"], 3);
    assert_eq!(desk.data("score --traces main=secret", 0)["ran"], 3);
    assert_eq!(desk.row("small", "always-taken")["rank"], 1);
    assert_eq!(desk.data("verify", 0)["unavailable"], 3);
    assert_eq!(desk.data("verify --traces secret", 0)["reproduced"], 3);
}
