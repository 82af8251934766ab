//! Runs predictors on traces in parallel: built-in ones in this process, and outside ones in
//! isolated workers. A failure stays with its own run.
//!
//! ```
//! use branchmark_api::{driver::Preset, prelude::*};
//! use branchmark_execute::{run_all, traces};
//!
//! #[predictor]
//! struct Taken;
//!
//! #[predictor]
//! impl Predictor for Taken {
//!     fn predict(&mut self, _: &Branch) -> (bool, ()) {
//!         (true, ())
//!     }
//! }
//!
//! let predictors = [Preset::of::<Taken>("taken", "", "", 0).into()];
//! let traces = traces::resolve(&["opus".into()])?.traces;
//! let settings = Default::default();
//! let runs = run_all(&predictors, &traces, &settings, 1, || ())?;
//! assert!(runs[0].record("opus").scored.unwrap().mpki > Some(10.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Its `eprintln!` does not panic when standard error is closed.
#[macro_use]
extern crate branchmark_files;

mod audit;
mod conditions;
mod contestant;
mod debug;
mod description;
mod field;
mod huge_pages;
mod kit;
mod loading;
mod pass;
mod profile;
mod proof;
mod record;
mod release;
mod released;
pub mod traces;
mod worker;

use branchmark_engine::{Measured, Settings};
use branchmark_formats::{Input, TraceError};
use pass::{Source, pass};
use rayon::prelude::*;
use worker::Fault;

pub use audit::{Examined, Proof, audit, examine};
pub use branchmark_build::{LoadError, Purpose};
pub use contestant::{Contestant, Options, Prebuilt};
pub use debug::preload_sanitizer;
pub use field::{Preparation, PreparationError, load_list};
pub use huge_pages::request_huge_pages;
pub use loading::Loading;
pub use profile::Profile;
pub use proof::Proved;
pub use rayon::ThreadPoolBuildError;
pub use release::{bundle_digest, engine_digest};
pub use worker::{Limits, WORKER_COMMAND, serve};

/// The stack of a thread that only waits for workers.
const LEAST_STACK: usize = 2 << 20;

/// Why a run has no score.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The trace is at fault.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// The predictor is at fault.
    #[error("{0}")]
    Entry(String),
    /// The predictor needs more than its counted bits.
    #[error("{0}")]
    Disproved(String),
    /// This computer is at fault.
    #[error("{0}")]
    Harness(String),
}

impl Failure {
    pub(crate) fn of(
        contestant: &Contestant,
        trace: &Input,
        cause: impl std::fmt::Display,
    ) -> Self {
        Self::Entry(format!("{} on {trace}: {cause}", contestant.name()))
    }

    pub(crate) fn of_worker(contestant: &Contestant, trace: &Input, fault: Fault) -> Self {
        match fault {
            Fault::Trace(file, message) => TraceError::new(file, message).into(),
            Fault::Harness(why) => {
                Self::Harness(format!("{} on {trace}: {why}", contestant.name()))
            }
            fault => Self::of(contestant, trace, fault),
        }
    }
}

/// One predictor on one trace.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run<'a> {
    /// The predictor.
    pub contestant: &'a Contestant,
    /// The trace.
    pub trace: &'a Input,
    /// How it was replayed.
    pub settings: &'a Settings,
    /// The predictor's profile was made on this very trace.
    pub self_profiled: bool,
    /// What came of it.
    pub result: Result<Measured, Failure>,
    /// Its proof, if the predictor is [proved](Contestant::proved) and ran to the end.
    pub proof: Option<Proved>,
}

/// Makes audits use at most `jobs` threads. It must come before the first.
pub fn limit_audit_threads(jobs: usize) -> Result<(), ThreadPoolBuildError> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(jobs)
        .build_global()
}

/// Runs every contestant on every trace, on at most `jobs` threads, and calls `finished` after each
/// run. Contestants share a pass over a trace wherever they can and that leaves no thread idle. The
/// results are in order of contestant, then trace. Each thread calls [`request_huge_pages`].
pub fn run_all<'a>(
    contestants: &'a [Contestant],
    traces: &'a [Input],
    settings: &'a Settings,
    jobs: usize,
    finished: impl Fn() + Sync,
) -> Result<Vec<Run<'a>>, ThreadPoolBuildError> {
    let mut passes: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut families: Vec<Vec<usize>> = Vec::new();
    for (member, contestant) in contestants.iter().enumerate() {
        match families
            .iter_mut()
            .find(|family| contestants[family[0]].shares_with(contestant))
        {
            Some(family) => family.push(member),
            None => families.push(vec![member]),
        }
    }
    let shared = contestants.len() > 1 && contestants.iter().any(Contestant::is_outside);
    let sources: Vec<_> = traces
        .iter()
        .map(|trace| Source::new(trace, shared))
        .collect();
    for (number, source) in sources.iter().enumerate() {
        let threads = if source.is_repeatable() {
            jobs.div_ceil(traces.len())
        } else {
            1
        };
        for family in &families {
            let shares = threads.clamp(1, family.len());
            let share = |first: usize| family[first..].iter().copied().step_by(shares).collect();
            passes.extend((0..shares).map(|first| (number, share(first))));
        }
    }
    let threaded = jobs >= 2 * passes.len();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.min(passes.len()).max(1))
        .start_handler(|_| request_huge_pages())
        .stack_size(
            contestants
                .iter()
                .filter(|contestant| !contestant.is_outside())
                .map(Contestant::stack_bytes)
                .fold(LEAST_STACK, usize::max),
        )
        .build()?;
    let run_pass = |(trace, members): (usize, Vec<usize>)| {
        let group: Vec<_> = members.iter().map(|&member| &contestants[member]).collect();
        let runs = pass(&group, &sources[trace], settings, threaded);
        runs.iter().for_each(|_| finished());
        members
            .into_iter()
            .map(move |member| (member, trace))
            .zip(runs)
    };
    let mut runs: Vec<_> = pool.install(|| {
        passes
            .into_par_iter()
            .with_max_len(1)
            .flat_map_iter(run_pass)
            .collect()
    });
    runs.sort_by_key(|run| run.0);
    Ok(runs.into_iter().map(|run| run.1).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use branchmark_api::{driver::Preset, prelude::*};

    /// Its array is larger than a thread's usual stack.
    #[predictor]
    struct Wide<const PANICS: bool> {
        cells: [u8; 12 << 20],
    }

    #[predictor]
    impl<const PANICS: bool> Predictor for Wide<PANICS> {
        fn predict(&mut self, branch: &Branch) -> (bool, ()) {
            assert!(!PANICS, "on purpose");
            (self.cells[branch.pc as usize] == 0, ())
        }
    }

    #[test]
    fn a_panic_fails_its_own_run_alone() {
        let trace = tempfile::NamedTempFile::new().unwrap();
        let branch_not_taken = [64, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0];
        std::fs::write(&trace, branch_not_taken).unwrap();
        let presets = [
            Preset::of::<Wide<true>>("bad", "", "", 0).into(),
            Preset::of::<Wide<false>>("good", "", "", 0).into(),
        ];
        let traces = [trace.path().into()];
        let settings = Settings::default();
        let runs = run_all(&presets, &traces, &settings, 1, || ()).unwrap();
        let (bad, good) = (runs[0].record("t"), runs[1].record("t"));
        assert!(bad.error.unwrap().ends_with("on purpose") && bad.scored.is_none());
        assert_eq!(good.scored.unwrap().mpki, Some(1000.0));
    }
}
