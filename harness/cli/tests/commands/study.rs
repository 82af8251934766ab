//! `explain`, `compare`, `sweep` and the help that surrounds them.

use crate::{branchmark, data, folder};
use serde_json::{Value, json};

fn sum(list: &Value, field: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[field].as_u64().unwrap_or(0))
        .sum::<u64>()
        .into()
}

#[test]
fn the_branches_and_the_intervals_add_up_to_an_unwatched_run() {
    let folder = folder();
    for mode in ["timed", "branch"] {
        let line = format!("probe lua --mode {mode} --max-branches 150000");
        let (run, explained) = (
            &data(&folder, &format!("run {line}"))[0],
            data(&folder, &format!("explain {line} --top 100000")),
        );
        assert_eq!(
            (&explained["full"], &explained["stats"]),
            (&run["full"], &run["stats"])
        );
        assert_eq!(
            sum(&explained["by_misses"], "misses"),
            run["full"]["mispredictions"]
        );
        assert_eq!(
            sum(&explained["over_time"], "misses"),
            run["full"]["mispredictions"]
        );
        assert_eq!(
            explained["over_time"].as_array().unwrap().last().unwrap()["end_instruction"],
            run["full"]["instructions"]
        );
        if mode == "timed" {
            assert_eq!(
                sum(&explained["by_wrong_path_cycles"], "wrong_path_cycles"),
                run["full"]["wrong_path_cycles"]
            );
        }
    }
}

#[test]
fn explain_writes_a_page_and_a_pipeline_log() {
    let folder = folder();
    let table = branchmark(
        &folder,
        "explain tage-8k lua --max-branches 9000 --html page",
        0,
    )
    .0;
    assert!(
        table.contains("provider") && table.contains("allocations"),
        "{table}"
    );
    assert!(
        std::fs::read_to_string(folder.path().join("page"))
            .unwrap()
            .matches("<figure")
            .count()
            >= 4
    );

    // The last branch is fetched in cycle 221, issues in 231 and is missed.
    branchmark(
        &folder,
        "explain always-taken loop --konata log --konata-start 9",
        0,
    );
    let log = std::fs::read_to_string(folder.path().join("log"))
        .unwrap()
        .replace('\t', " ");
    let expected = "Kanata 0004\nC= 221\nI 0 9 0\nL 0 0 40: Conditional (mispredicted)\nS 0 0 F\nC 2\nS 0 0 Dc\nC 8\nS 0 0 X\nC 1\nS 0 0 Cm\nR 0 0 0\n";
    assert_eq!(log, expected);
}

#[test]
fn compare_tells_a_real_difference_from_none() {
    let folder = folder();
    let real = data(
        &folder,
        "compare always-taken gshare-8k --mode branch --max-branches 30000",
    );
    assert!(
        real["beyond_noise"] == true && real["interval"]["high"].as_f64().unwrap() < 0.0,
        "{real}"
    );
    assert!(real["b_wins"][0]["a_misses"].as_u64() > real["b_wins"][0]["b_misses"].as_u64());
    let none = data(
        &folder,
        "compare gshare-8k gshare-8k lua --max-branches 30000",
    );
    assert_eq!(
        json!([none["difference"], none["beyond_noise"], none["a_wins"]]),
        json!([0.0, false, []])
    );
    assert_eq!(
        data(&folder, "compare always-taken gshare-8k loop")["beyond_noise"],
        Value::Null
    );
}

#[test]
fn a_sweep_matches_its_preset_leaves_out_large_points_and_resumes() {
    let folder = folder();
    let sweep =
        "sweep gshare-8k lua --max-branches 50000 --set N=2^8,32760,2^16 --set H=15 --format json";
    let (first, notes) = branchmark(&folder, sweep, 0);
    assert!(
        notes.contains("left out N=65536 H=15") && notes.contains("0 of 2 runs"),
        "{notes}"
    );
    assert!(!notes.contains("warning"), "{notes}");
    let points = serde_json::from_str::<Value>(&first).unwrap()["points"].take();
    let preset = &data(&folder, "run gshare-8k lua --max-branches 50000")[0];
    assert_eq!(
        json!([points[1]["bits"], points[1]["mpki"], points[0]["pareto"]]),
        json!([preset["storage_bits"], preset["scored"]["mpki"], true])
    );
    let (second, notes) = branchmark(&folder, sweep, 0);
    assert!(second == first && notes.contains("2 of 2 runs"), "{notes}");
    assert!(
        branchmark(&folder, &sweep.replace("50000", "40000"), 0)
            .1
            .contains("0 of 2 runs")
    );
    assert!(
        std::fs::read_to_string(folder.path().join("sweep-gshare-8k/sweep.html"))
            .unwrap()
            .contains("Pareto front")
    );
    assert!(
        branchmark(&folder, "sweep gshare-8k --set X=1", 2)
            .1
            .contains("it has N, H")
    );
}

#[test]
fn a_sweep_reaches_the_sizes_of_named_components() {
    let folder = tempfile::tempdir().unwrap();
    for (preset, names) in [
        (
            "tage-sc-l-8k",
            "LOOP_SETS BIAS GLOBAL PATH LOCAL1 LOCAL2 LOCAL3 SAME COUNT FIRST OTHER ITERATIONS",
        ),
        (
            "runlts",
            "LOCAL CALL_STACK ITERATIONS REGISTERS PIPELINE_AWARE BASE LONG",
        ),
    ] {
        let (_, error) = branchmark(&folder, &format!("sweep {preset} --set X=1"), 2);
        for name in names.split(' ') {
            assert!(
                error.split([' ', ',', '.']).any(|word| word == name),
                "{name}: {error}"
            );
        }
    }
}

#[test]
fn a_newcomer_gets_examples_suggestions_and_completions() {
    let folder = folder();
    let mut waiting = vec![String::new()];
    while let Some(command) = waiting.pop() {
        let help = branchmark(&folder, &format!("{command}--help"), 0).0;
        assert!(
            command.is_empty() || help.contains("Example"),
            "{command}has no example"
        );
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .map_while(|line| line.split_whitespace().next());
        waiting.extend(
            listed
                .filter(|name| *name != "help")
                .map(|name| format!("{command}{name} ")),
        );
    }
    assert!(
        branchmark(&folder, "run tage-scl-64k", 2)
            .1
            .contains("did you mean tage-sc-l-64k?")
    );
    assert!(
        branchmark(&folder, "completions bash", 0)
            .0
            .contains("--max-branches")
    );
    let small = data(&folder, "list gshare --budget 8KiB");
    let names: Vec<_> = small
        .as_array()
        .unwrap()
        .iter()
        .map(|preset| preset["name"].as_str().unwrap())
        .collect();
    assert!(
        names.contains(&"gshare-8k")
            && !names.contains(&"gshare-64k")
            && !names.contains(&"bimodal-8k")
    );
}
