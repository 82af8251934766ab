//! The CBP 2025 reader on good and bad bytes.

use branchmark_formats::{
    Content, Format, InstructionBatch, Options, Record, RunBatch, Trace, TraceError, summarise,
};
use proptest::prelude::*;
use std::io::{Cursor, Write};

fn record(pc: u64, class: u8, rest: &[&[u8]]) -> Vec<u8> {
    [&pc.to_le_bytes()[..], &[class], &rest.concat()].concat()
}

/// A load of a vector register whose high half is 2, then a taken branch.
fn pair() -> Vec<u8> {
    let load = record(
        64,
        1,
        &[
            &4096_u64.to_le_bytes(),
            &[16, 0, 1, 3, 1, 40],
            &(2_u128 << 64 | 1).to_le_bytes(),
        ],
    );
    [
        load,
        record(68, 3, &[&[1], &64_u64.to_le_bytes(), &[1, 64, 0]]),
    ]
    .concat()
}

/// Each record with its pc, and all the values.
type Decoded = (Vec<(u64, Record)>, Vec<u64>);

fn decode(bytes: Vec<u8>) -> Result<Decoded, TraceError> {
    let options = Options {
        format: None,
        values: true,
        threaded: false,
    };
    let Content::Instructions(mut source) = Trace::read(Cursor::new(bytes), "t", options)?.content
    else {
        panic!("CBP 2025 holds instructions")
    };
    let (mut batch, mut all) = (InstructionBatch::default(), Decoded::default());
    while source.read(&mut batch)? {
        all.0.extend(
            batch
                .records
                .iter()
                .map(|record| (batch.shapes[record.shape as usize].pc, *record)),
        );
        all.1.extend(&batch.values);
    }
    Ok(all)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_container_gives_the_same_records() {
    let plain = pair().repeat(10_000);
    let (records, values) = decode(plain.clone()).unwrap();
    let load = (
        64,
        Record {
            address: 4096,
            shape: 0,
            taken: false,
            wide_outputs: 1,
        },
    );
    let branch = (
        68,
        Record {
            address: 64,
            shape: 1,
            taken: true,
            wide_outputs: 0,
        },
    );
    assert!(records == [load, branch].repeat(10_000) && values == [1, 2].repeat(10_000));
    let members = [gzip(&plain[..1001]), gzip(&plain[1001..])].concat();
    for packed in [
        gzip(&plain),
        members,
        zstd::encode_all(&plain[..], 1).unwrap(),
    ] {
        assert!(decode(packed).unwrap() == (records.clone(), values.clone()));
    }
}

#[test]
fn a_huge_code_footprint_restarts_the_shape_table() {
    let pcs = || (0..200_000).map(|at| at % 150_000 * 4);
    let (records, _) = decode(pcs().flat_map(|pc| record(pc, 0, &[&[0, 0]])).collect()).unwrap();
    assert!(records.iter().map(|record| record.0).eq(pcs()));
    assert!(records.iter().all(|record| record.1.shape < 135_000));
}

#[test]
fn straight_code_is_one_run_here_and_in_the_native_format() {
    let pcs = (0..300).chain(100..300).map(|at| 4 * at);
    let bytes: Vec<_> = pcs.flat_map(|pc| record(pc, 0, &[&[0, 0]])).collect();
    let native = crate::samples::converted(&bytes, Format::Native, "t.bmt");
    for bytes in [bytes, native] {
        let Content::Instructions(mut source) = crate::open(&bytes, None).unwrap().content else {
            panic!("both hold instructions")
        };
        let mut batch = RunBatch::default();
        assert!(source.read_runs(&mut batch).unwrap());
        let runs = Vec::from_iter(batch.runs.iter().map(|run| run.start..run.end));
        assert_eq!(runs, [0..300, 100..300]);
    }
}

#[test]
fn no_cut_passes_for_a_whole_trace() {
    for length in (1..pair().len()).filter(|&length| length != 39) {
        let message = crate::open(&pair()[..length], Some(Format::Cbp2025))
            .and_then(summarise)
            .unwrap_err()
            .to_string();
        assert!(
            message.starts_with(&format!(
                "t: record {}: the trace is truncated",
                1 + length / 39
            )),
            "{message}"
        );
    }
    for packed in [gzip(&pair()), zstd::encode_all(&pair()[..], 1).unwrap()] {
        assert!((0..packed.len()).all(|length| crate::summary(&packed[..length]).is_err()));
    }
}

#[test]
fn forbidden_records_are_named_by_number_and_rule() {
    let (address, value) = (&[0; 8][..], &[0; 8][..]);
    for (bad, rule) in [
        (record(0, 8, &[&[0, 0]]), "class"),
        (record(0, 4, &[&[0, 0, 0]]), "not taken"),
        (
            record(0, 3, &[&[1], &4_u64.to_le_bytes(), &[0, 0]]),
            "next instruction",
        ),
        (record(0, 0, &[&[4, 1, 2, 3, 4, 0]]), "three inputs"),
        (record(0, 0, &[&[1, 66, 0]]), "above 65"),
        (record(0, 1, &[address, &[8, 0, 1, 1, 0]]), "no output"),
        (
            record(0, 2, &[address, &[8, 1, 0, 1, 1, 2, 1, 2], value, value]),
            "more than one output",
        ),
        (record(0, 2, &[address, &[8, 1, 0, 1, 1, 0]]), "disagrees"),
        (record(0, 2, &[address, &[8, 0, 1, 1, 1, 0]]), "lacks"),
        (
            record(0, 2, &[address, &[3, 0, 0, 3, 1, 2, 3, 0]]),
            "divide",
        ),
    ] {
        let message = decode([pair(), bad, pair()].concat())
            .unwrap_err()
            .to_string();
        assert!(
            message.starts_with("t: record 3: ") && message.contains(rule),
            "{message}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn damage_never_loses_the_records_before_it(changes in prop::collection::vec((0..600_usize, any::<u8>()), 1..6)) {
        let mut bytes = pair().repeat(11);
        changes.into_iter().for_each(|(at, byte)| bytes[60 + at] = byte);
        match decode(bytes) {
            Ok((records, _)) => prop_assert!(records.len() > 2),
            Err(error) => prop_assert!(!error.message.starts_with("record 1:") && !error.message.starts_with("record 2:")),
        }
    }
}
