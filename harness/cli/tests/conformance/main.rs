//! Checks against the official kit's results, which lie in `../shared` beside the checkout.

mod branch_traces;
mod contest;
mod entries;

use serde_json::Value;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

fn shared(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared")
        .join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

fn golden(name: &str) -> Vec<HashMap<String, String>> {
    let mut file = csv::Reader::from_path(shared(&format!("golden/{name}"))).unwrap();
    let rows: Vec<_> = file.deserialize().map(Result::unwrap).collect();
    assert!(!rows.is_empty());
    rows
}

fn run(predictor: &str, trace: &str, flags: &str) -> String {
    let mut command = assert_cmd::cargo::cargo_bin_cmd!("branchmark");
    command
        .args(["run", predictor])
        .arg(shared(&format!("traces/cbp2025/{trace}")))
        .args(flags.split_whitespace());
    String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap()
}

fn record(predictor: &str, trace: &str, flags: &str) -> Value {
    serde_json::from_str::<Value>(&run(predictor, trace, &format!("{flags} --format json")))
        .unwrap()[0]
        .take()
}

#[test]
fn the_probe_matches_every_golden_column() {
    for row in golden("cbp2025.csv") {
        let ours = record("probe", &row["trace"], &row["flags"]);
        for (column, expected) in &row {
            let found = match (column.as_str(), column.strip_prefix("half_")) {
                ("trace" | "flags", _) => continue,
                ("digest", _) => ours["stats"]["digest"].as_str().unwrap().to_owned(),
                (_, Some(column)) => ours["scored"][column].to_string(),
                (column, None) => ours["full"][column].to_string(),
            };
            assert_eq!(
                &found, expected,
                "{column} of {} {}",
                row["trace"], row["flags"]
            );
        }
    }
}

#[test]
fn tage_sc_l_misses_at_most_three_percent_more_than_the_official_one() {
    for preset in ["tage-sc-l-64k", "tage-sc-l-192k"] {
        let (mut official, mut ours) = (0, 0);
        for row in golden("kit_entries.csv")
            .iter()
            .filter(|row| row["entry"] == preset)
        {
            official += row["mispredictions"].parse::<u64>().unwrap();
            ours += record(preset, &row["trace"], "")["full"]["mispredictions"]
                .as_u64()
                .unwrap();
        }
        assert!(
            ours > 0 && ours * 100 <= official * 103,
            "{preset}: {ours} against {official}"
        );
    }
}

/// The golden log is of another predictor, so figures that depend on the predictor are masked.
#[test]
fn the_kit_format_has_the_official_layout() {
    let official = std::fs::read_to_string(shared("golden/kit_log_sample_int.txt")).unwrap();
    let official: Vec<_> = official
        .lines()
        .filter(|line| {
            !["Within", "\tAGEN", "\tStore Queue", "\t*"]
                .iter()
                .any(|prose| line.starts_with(prose))
        })
        .collect();
    let ours = run(
        "tage-sc-l-64k",
        "sample_int_trace.gz",
        "-E 250000 --format kit",
    );
    assert_eq!(ours.lines().count(), official.len());
    let labels = |line: &str| line.replace(|c: char| c.is_ascii_digit() || c == ' ', "");
    for (number, (ours, official)) in ours.lines().zip(official).enumerate() {
        assert_eq!(labels(ours), labels(official));
        if number < 23 || official.starts_with(['-', 'J']) {
            assert_eq!(ours, official);
        } else if official.starts_with(' ') {
            assert_eq!(ours.len(), official.len(), "{ours}");
        }
    }
}
