use super::*;
use crate::store::Measured;

fn measured() -> Measured {
    let part = |scale: u64| Counts {
        instructions: Some(2_000_000 * scale),
        cycles: Some(800_000 * scale),
        conditional_branches: 250_000 * scale,
        mispredictions: Some(4_321 * scale),
        wrong_path_cycles: Some(123_456 * scale),
        ..Counts::default()
    };
    Measured {
        full: part(2),
        scored: part(1),
    }
}

fn exported() -> String {
    let traces = ["a_trace", "b_trace"].map(|name| TraceLabel {
        name: name.into(),
        category: Some("int".into()),
    });
    table(
        &traces,
        &[Outcome::Done(Box::new(measured())), Outcome::Missing],
    )
    .csv()
}

#[test]
fn an_export_reads_back_also_after_a_spreadsheet() {
    let text = exported();
    assert!(text.contains(
        ",2000000,800000,2.5000,250000,4321,0.3125,0.0054,1.7284%,2.1605,123456,28.5712,61.7280\n"
    ));
    let german = text
        .replace(',', ";")
        .replace('.', ",")
        .replace(";4321;", ";4.321;");
    for text in [
        text.clone(),
        format!(
            "sep=;\r\nMy results\r\n\r\n{};;;\r\n",
            german.replace('\n', "\r\n")
        ),
        text.replace(',', "\t")
            .replace('\n', "\r")
            .replace("61.7280", "61.73"),
        format!("{text},Average,,,,,,,,,,,,2.1605\n"),
    ] {
        let runs = parse(&text).unwrap();
        assert_eq!(runs.len(), 2);
        assert_eq!(
            (runs["a_trace"].counts, runs["b_trace"].counts),
            (Some(measured()), None)
        );
    }
}

#[test]
fn damage_is_refused_by_line_and_column() {
    let text = exported();
    for (damaged, problem) in [
        (
            text.replace(",4321,", ",432,"),
            "line 2: 50PercMPKI is \"2.1605\", but the counts give 0.2160",
        ),
        (
            text.replace(",4321,", ",4.3E+03,"),
            "line 2: 50PercMispBr is \"4.3E+03\"",
        ),
        (
            text.replace(",4321,", ",4,321,"),
            "line 2: there are more cells",
        ),
        (
            text.replace("int,b_trace", "\n\nint,a_trace"),
            "line 5: \"a_trace\" has a row already",
        ),
        (text.replace("Fail", "Killed"), "line 3: Status"),
        (text.replace("Fail", "Pass"), "line 3: NumBr is empty"),
        (
            text[..text.find(",123456").unwrap()].to_owned(),
            "line 2: 50PercCycWP is",
        ),
        (
            text.replace("50PercInstr", "x"),
            "line 2: there is no column 50PercInstr",
        ),
        (String::new(), "no line has the kit's headings"),
    ] {
        let error = parse(&damaged).unwrap_err();
        assert!(error.starts_with(problem), "{error}");
    }
}
