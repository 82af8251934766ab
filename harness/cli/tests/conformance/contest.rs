//! The board from the kit's own result files.

use crate::shared;
use serde_json::Value;
use std::path::Path;

fn branchmark(folder: &Path, arguments: &[&str]) -> String {
    let mut command = assert_cmd::cargo::cargo_bin_cmd!("branchmark");
    let done = command
        .current_dir(folder)
        .args(arguments)
        .assert()
        .success();
    String::from_utf8(done.get_output().stdout.clone()).unwrap()
}

fn imported(rules: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    branchmark(folder.path(), &["init", ".", "--rules", rules]);
    branchmark(
        folder.path(),
        &["import", shared("kit-results").to_str().unwrap()],
    );
    folder
}

#[test]
fn the_kit_s_results_rank_as_published() {
    for (rules, track) in [
        ("cbp2025", "mpki"),
        ("cbp2025", "cycles"),
        ("standard", "imported"),
    ] {
        let board = branchmark(
            imported(rules).path(),
            &["board", "--track", track, "--format", "json"],
        );
        let board: Value = serde_json::from_str(&board).unwrap();
        assert_eq!(board["tracks"][0]["traces"].as_array().unwrap().len(), 105);
        let shown = |at: usize| {
            let row = &board["tracks"][0]["entries"][at];
            let [mpki, cycles] = ["mpki", "cyc_wp_pki"].map(|key| row[key].as_f64().unwrap());
            format!(
                "{} {} {mpki:.4} {cycles:.2}",
                row["rank"],
                row["name"].as_str().unwrap()
            )
        };
        assert_eq!(
            [shown(0), shown(5)],
            ["1 runlts 3.1975 140.29", "6 tage-sc-l-64k 3.7506 152.54"]
        );
    }
}

#[test]
fn an_export_has_the_kit_s_own_cells() {
    let folder = imported("cbp2025");
    let rows = |text: &str| {
        let mut rows: Vec<Vec<_>> = text
            .lines()
            .map(|line| line.split(',').map(str::to_owned).collect())
            .collect();
        // The trace's size and the time taken are not results.
        rows[1..]
            .iter_mut()
            .for_each(|row| (row[2], row[4]) = Default::default());
        rows[1..].sort();
        rows
    };
    for name in [
        "bullseye",
        "lvcp",
        "mpp-2025",
        "runlts",
        "tage-sc-2025",
        "tage-sc-l-64k",
    ] {
        let theirs = std::fs::read_to_string(shared(&format!("kit-results/{name}.csv"))).unwrap();
        assert_eq!(
            rows(&branchmark(folder.path(), &["export", name])),
            rows(&theirs),
            "{name}"
        );
    }
}
