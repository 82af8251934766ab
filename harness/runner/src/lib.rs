//! Runs predictors on traces in parallel. A failure stays with its own run.

mod audit;
pub mod contest;
mod contestant;
mod outside;
mod profile;
mod record;
pub mod study;
mod worker;

use branchmark_api::driver::{Entry, Preset};
use branchmark_engine::{EntryError, Measured, Settings, guarded, measure};
use branchmark_formats::{Input, Trace, TraceError};
use rayon::prelude::*;
use worker::{Fault, Task};

pub use audit::{Proof, audit};
pub use contestant::Contestant;
pub use outside::{LoadError, Options, copy_crates, source_files};
pub use profile::Profile;
pub use rayon::ThreadPoolBuildError;
pub use worker::{Limits, WORKER_COMMAND, serve};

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

    pub(crate) fn of_worker(contestant: &Contestant, trace: &Input, fault: Fault) -> Self {
        match fault {
            Fault::Trace(file, message) => TraceError::new(file, message).into(),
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
}

/// Runs every contestant on every trace, on at most `jobs` threads, and calls `finished` after each
/// run. Built-in contestants share a pass over a trace wherever that leaves no thread idle; each
/// outside one has a child process. The results are in order of contestant, then trace.
pub fn run_all<'a>(
    contestants: &'a [Contestant],
    traces: &'a [Input],
    settings: &'a Settings,
    jobs: usize,
    finished: impl Fn() + Sync,
) -> Result<Vec<Run<'a>>, ThreadPoolBuildError> {
    let mut passes: Vec<(usize, Vec<usize>)> = Vec::new();
    let (outside, built_in): (Vec<_>, Vec<_>) =
        (0..contestants.len()).partition(|&member| contestants[member].is_outside());
    for (number, trace) in traces.iter().enumerate() {
        let shares = if trace.is_repeatable() {
            jobs.div_ceil(traces.len()).max(1)
        } else {
            1
        }
        .min(built_in.len());
        let share = |first: usize| built_in[first..].iter().copied().step_by(shares).collect();
        passes.extend((0..shares).map(|first| (number, share(first))));
        passes.extend(outside.iter().map(|&member| (number, vec![member])));
    }
    let threaded = jobs >= 2 * passes.len();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.min(passes.len()).max(1))
        .stack_size(
            contestants
                .iter()
                .filter_map(Contestant::preset)
                .map(Preset::stack_bytes)
                .max()
                .unwrap_or(0),
        )
        .build()?;
    let run_pass = |(trace, members): (usize, Vec<usize>)| {
        let group: Vec<_> = members.iter().map(|&member| &contestants[member]).collect();
        let runs = match group[..] {
            [only] if only.is_outside() => {
                let alone = contestants.len() == 1;
                vec![isolated(only, &traces[trace], settings, threaded, alone)]
            }
            _ => pass(&group, &traces[trace], settings, threaded),
        };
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

/// A run of an outside entry, which is the `only` contestant or one of several.
fn isolated<'a>(
    contestant: &'a Contestant,
    trace: &'a Input,
    settings: &'a Settings,
    threaded: bool,
    only: bool,
) -> Run<'a> {
    let mut self_profiled = false;
    let mut replay = || {
        if !only && !trace.is_repeatable() {
            let why = "an outside entry cannot share a pipe; save the trace to a file, or run the entry alone";
            return Err(Failure::of(contestant, trace, why));
        }
        if let Some(profile) = contestant.profile() {
            self_profiled = profile.trace == profile::identity(trace, settings)?;
        }
        let mut request = contestant.request(Task::Measure, settings);
        request.threaded = threaded;
        request
            .ask(Some(trace))
            .map_err(|fault| Failure::of_worker(contestant, trace, fault))
    };
    let result = replay();
    Run {
        contestant,
        trace,
        settings,
        self_profiled,
        result,
    }
}

/// Makes a built-in predictor at power-on, on a thread with [`Preset::stack_bytes`] of stack.
fn build(contestant: &Contestant) -> Box<dyn Entry> {
    let mut entry = (contestant.preset().expect("it is built in").build)();
    if let Some(profile) = contestant.profile() {
        entry.set_hints(profile.hints.clone());
    }
    entry
}

/// One pass of built-in predictors over a trace.
fn pass<'a>(
    group: &[&'a Contestant],
    trace: &'a Input,
    settings: &'a Settings,
    threaded: bool,
) -> Vec<Run<'a>> {
    let mut built: Vec<Result<Box<dyn Entry>, EntryError>> = group
        .iter()
        .map(|contestant| guarded(|| build(contestant)))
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
    use branchmark_api::prelude::*;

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
