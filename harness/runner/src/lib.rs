//! Runs predictors on traces in parallel. A failure stays with its own run.

pub mod contest;
mod contestant;
mod profile;
mod record;

use branchmark_api::driver::Entry;
use branchmark_engine::{EntryError, Measured, Settings, guarded, measure};
use branchmark_formats::{Input, Trace, TraceError};
use rayon::prelude::*;

pub use contestant::{Contestant, LoadError};
pub use profile::Profile;
pub use rayon::ThreadPoolBuildError;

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
}

impl Failure {
    pub(crate) fn of(
        contestant: &Contestant,
        trace: &Input,
        cause: impl std::fmt::Display,
    ) -> Self {
        Self::Entry(format!("{} on {trace}: {cause}", contestant.name()))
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
}

/// Runs every contestant on every trace, on at most `jobs` threads, and calls `finished` after each
/// run. Contestants share a pass over a trace wherever that leaves no thread idle. The results are
/// in order of contestant, then trace.
pub fn run_all<'a>(
    contestants: &'a [Contestant],
    traces: &'a [Input],
    settings: &'a Settings,
    jobs: usize,
    finished: impl Fn() + Sync,
) -> Result<Vec<Run<'a>>, ThreadPoolBuildError> {
    let mut passes: Vec<(usize, Vec<usize>)> = Vec::new();
    for (number, trace) in traces.iter().enumerate() {
        let shares = if trace.is_repeatable() {
            jobs.div_ceil(traces.len())
        } else {
            1
        }
        .clamp(1, contestants.len().max(1));
        passes.extend(
            (0..shares).map(|share| (number, (share..contestants.len()).step_by(shares).collect())),
        );
    }
    let threaded = jobs >= 2 * passes.len();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.min(passes.len()).max(1))
        .stack_size(
            contestants
                .iter()
                .map(Contestant::stack_bytes)
                .max()
                .unwrap_or(0),
        )
        .build()?;
    let run_pass = |(trace, members): (usize, Vec<usize>)| {
        let group: Vec<_> = members.iter().map(|&member| &contestants[member]).collect();
        let runs = pass(&group, &traces[trace], settings, threaded);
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

/// One pass over a trace.
fn pass<'a>(
    group: &[&'a Contestant],
    trace: &'a Input,
    settings: &'a Settings,
    threaded: bool,
) -> Vec<Run<'a>> {
    let mut built: Vec<Result<Box<dyn Entry>, EntryError>> = group
        .iter()
        .map(|contestant| guarded(|| contestant.build()))
        .collect();
    let has_profile = group.iter().any(|contestant| contestant.profile.is_some());
    let mut identity = None;
    let mut replay = || {
        identity = has_profile
            .then(|| profile::identity(trace, settings))
            .transpose()?;
        let options = settings.options(
            group.iter().map(|contestant| contestant.callbacks()),
            threaded,
        );
        let mut entries: Vec<&mut dyn Entry> = built
            .iter_mut()
            .flatten()
            .map(|entry| &mut **entry as _)
            .collect();
        measure(Trace::open(trace, options)?, &mut entries, settings)
    };
    let mut results = replay().map(Vec::into_iter);
    let runs = group.iter().zip(built).map(|(&contestant, entry)| {
        let result = match &mut results {
            Err(error) => Err(error.clone().into()),
            Ok(results) => entry
                .and_then(|_| results.next().expect("each entry has a result"))
                .map_err(|error| Failure::of(contestant, trace, error)),
        };
        let self_profiled = contestant
            .profile()
            .is_some_and(|profile| Some(profile.trace) == identity);
        Run {
            contestant,
            trace,
            settings,
            self_profiled,
            result,
        }
    });
    runs.collect()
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
