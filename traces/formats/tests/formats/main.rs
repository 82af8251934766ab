//! The readers and writers on good and bad bytes.

mod bad_input;
mod cbp2025;
mod readers;
mod round_trips;
mod samples;

use branchmark_formats::{BranchRecord, Format, Options, Summary, Trace, TraceError, summarise};
use proptest::{prelude::ProptestConfig, test_runner::RngSeed};
use std::io::Cursor;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn open(bytes: &[u8], format: Option<Format>) -> Result<Trace, TraceError> {
    Trace::read(
        Cursor::new(bytes.to_vec()),
        "t",
        Options {
            format,
            values: true,
            threaded: true,
        },
    )
}

fn summary(bytes: &[u8]) -> Result<Summary, TraceError> {
    summarise(open(bytes, None)?)
}

fn branches(bytes: &[u8]) -> Vec<BranchRecord> {
    let (mut source, mut all) = (open(bytes, None).unwrap().branches(), Vec::new());
    while source.read(&mut all).unwrap() {}
    all
}
