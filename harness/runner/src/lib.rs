//! Runs predictors on traces in parallel. A failure stays with its own run.

mod record;

use branchmark_api::driver::Preset;
use branchmark_engine::{Machine, Replay, needs_values, replay};
use branchmark_formats::TraceError;
use rayon::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

pub use rayon::ThreadPoolBuildError;

/// Why a run has no score.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The trace is at fault.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// The predictor is at fault.
    #[error("{0}")]
    Panic(String),
}

/// One predictor on one trace.
#[derive(Debug)]
pub struct Run<'a> {
    /// The predictor.
    pub preset: &'a Preset,
    /// The trace.
    pub trace: &'a Path,
    /// The machine.
    pub machine: &'a Machine,
    /// What came of it.
    pub result: Result<Replay, Failure>,
}

/// Runs every preset on every trace, on at most `jobs` threads, and calls `finished` after each
/// run. The results are in order of preset, then trace. `machine` must pass [`Machine::check`].
pub fn run_all<'a>(
    presets: &'a [Preset],
    traces: &'a [impl AsRef<Path>],
    machine: &'a Machine,
    jobs: usize,
    finished: impl Fn() + Sync,
) -> Result<Vec<Run<'a>>, ThreadPoolBuildError> {
    let pairs: Vec<_> = presets
        .iter()
        .flat_map(|preset| traces.iter().map(move |trace| (preset, trace.as_ref())))
        .collect();
    let stack = presets.iter().map(Preset::stack_bytes).max().unwrap_or(0);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.min(pairs.len()).max(1))
        .stack_size(stack)
        .build()?;
    Ok(pool.install(|| {
        pairs
            .into_par_iter()
            .with_max_len(1)
            .map(|(preset, trace)| {
                let result = run_one(preset, trace, machine);
                finished();
                Run {
                    preset,
                    trace,
                    machine,
                    result,
                }
            })
            .collect()
    }))
}

fn run_one(preset: &Preset, trace: &Path, machine: &Machine) -> Result<Replay, Failure> {
    let mut source = branchmark_formats::open(trace, needs_values(preset.callbacks))?;
    let result = catch_unwind(AssertUnwindSafe(|| {
        replay(machine, &mut *source, &mut *(preset.build)())
    }));
    Ok(result.map_err(|panic| {
        let cause = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Failure::Panic(format!(
            "{} panicked on {}: {}",
            preset.name,
            trace.display(),
            cause.unwrap_or("no message")
        ))
    })??)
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
            Preset::of::<Wide<true>>("bad", "", "", 0),
            Preset::of::<Wide<false>>("good", "", "", 0),
        ];
        let traces = [trace];
        let machine = Machine::default();
        let runs = run_all(&presets, &traces, &machine, 1, || ()).unwrap();
        let (bad, good) = (runs[0].record("t"), runs[1].record("t"));
        assert!(bad.error.unwrap().ends_with("on purpose") && bad.scored.is_none());
        assert_eq!(good.scored.unwrap().mpki, Some(1000.0));
    }
}
