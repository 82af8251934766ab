//! What each reader makes of a sound trace.

use crate::{branches, samples, summary};
use branchmark_formats::{BranchRecord, Format, Kind};

fn fields(bytes: &[u8]) -> Vec<(u64, u64, u32, u8, bool)> {
    let fields = |branch: BranchRecord| {
        (
            branch.pc,
            branch.target,
            branch.gap,
            branch.kind.bits(),
            branch.taken,
        )
    };
    branches(bytes).into_iter().map(fields).collect()
}

#[test]
fn every_format_is_recognised_under_every_compression_with_one_identity() {
    for (format, plain) in samples::all() {
        let identity = summary(&plain).unwrap().sha256;
        for packed in samples::compressed(&plain) {
            let found = summary(&packed).unwrap();
            assert_eq!((found.format, found.sha256), (format, identity));
        }
        assert_eq!(format.name().parse(), Ok(format));
    }
}

#[test]
fn cbp2_follows_references_and_markers() {
    let found = branches(&samples::cbp2());
    let targets: Vec<_> = found.iter().map(|branch| branch.target).collect();
    assert_eq!(targets, [0x8200, 0x8900, 0x8205, 0x8900, 0x8305 + 2]);
    assert_eq!(found[4].kind, Kind::RETURN);
    assert_eq!(
        summary(&samples::cbp2()).unwrap().instructions,
        Some(30 / 3 * 5)
    );
}

#[test]
fn bt9_walks_the_sources_of_its_edges() {
    let expected = [
        (0x40, 0x20, 3, 1, true),
        (0x40, 0x20, 9, 1, false),
        (0, 256, 6, 7, true),
    ];
    assert_eq!(fields(samples::BT9.as_bytes()), expected);
}

#[test]
fn both_sbbt_layouts_give_the_same_branches() {
    for (older, gaps) in [(false, [7, 9]), (true, [1, 7])] {
        assert_eq!(
            fields(&samples::sbbt(older)),
            [
                (0x40, u64::MAX, gaps[0], 9, true),
                (0x80, 0x44, gaps[1], 6, true)
            ]
        );
    }
}

#[test]
fn champsim_kinds_come_from_registers_and_targets_from_the_next_record() {
    let expected = [
        (0x40_1004, 0x40_1008, 2, 1, true),
        (0x40_1008, 0x40_2000, 1, 10, true),
        (0x40_2003, 0, 2, 6, true),
    ];
    assert_eq!(fields(&samples::champsim()), expected);
}

#[test]
fn cvp1_becomes_the_cbp2025_trace_of_the_same_program() {
    assert_eq!(
        samples::converted(&samples::aarch64(true), Format::Cbp2025, "t"),
        samples::aarch64(false)
    );
}

#[test]
fn text_survives_every_editor() {
    for text in [
        samples::BT9,
        samples::NCSU,
        samples::CSE240A,
        samples::SEVEN_COLUMNS,
    ] {
        let wide = |mark: &str, order: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(order)
                .collect()
        };
        let variants: [Vec<u8>; 10] = [
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\u{feff}{text}").into(),
            text.to_uppercase().into(),
            text.replace(' ', " \t").into(),
            format!("\n{}", text.replace('\n', " \n\n")).into(),
            text.trim_end().into(),
            wide("\u{feff}", u16::to_le_bytes),
            wide("\u{feff}", u16::to_be_bytes),
            wide("", u16::to_le_bytes),
        ];
        for variant in variants {
            assert_eq!(
                summary(&variant).unwrap(),
                summary(text.as_bytes()).unwrap()
            );
        }
    }
}

#[test]
fn lines_and_records_cross_the_ends_of_chunks() {
    let text = samples::NCSU.replace('\n', "\r\n").repeat(30_000);
    assert!(branches(text.as_bytes()) == branches(samples::NCSU.as_bytes()).repeat(30_000));
    let message = summary(format!("{text}oops").as_bytes())
        .unwrap_err()
        .message;
    assert!(message.starts_with("line 90001: \"oops\""), "{message}");
}
