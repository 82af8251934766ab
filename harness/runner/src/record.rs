//! From counts to a result record.

use crate::Run;
use branchmark_api::{Statistic, driver::Callbacks};
use branchmark_engine::{Counts, Measured, Mode};
use branchmark_leaderboard::{RunRecord, Score};

impl Run<'_> {
    /// The run's record, which calls the trace `name`.
    pub fn record(&self, name: &str) -> RunRecord {
        let (contestant, mut record) = (self.contestant, RunRecord::default());
        (record.predictor, record.trace) = (contestant.name().to_owned(), name.to_owned());
        (record.storage_bits, record.storage_declared) =
            (contestant.storage_bits(), contestant.is_cpp());
        record.hint_bits = contestant.profile().map(crate::Profile::bits);
        (record.bound, record.self_profiled) = (contestant.is_bound(), self.self_profiled);
        match &self.result {
            Err(failure) => record.error = Some(failure.to_string()),
            Ok(measured) => {
                record.mode = Some(measured.mode.to_string());
                record.bound |=
                    measured.mode == Mode::Timed && self.settings.machine.perfect_branches;
                record.full = Some(score(measured.full, measured, contestant.callbacks()));
                record.scored = Some(score(measured.scored, measured, contestant.callbacks()));
                record
                    .stats
                    .extend(measured.replay.report.entries().iter().map(
                        |(name, value)| match value {
                            Statistic::Count(count) => (name.clone(), (*count).into()),
                            Statistic::Text(text) => (name.clone(), text.as_str().into()),
                        },
                    ));
                record.warnings = measured.warnings.clone();
                if contestant.is_cpp() && measured.mode == Mode::Branch {
                    let warning = "in branch mode a C++ entry hears only of branches, with no registers or values";
                    record.warnings.push(warning.to_owned());
                }
                if contestant.hint_bits() > 0 && contestant.profile().is_none() {
                    record
                        .warnings
                        .push("it runs without its profile; give --train or --hints".to_owned());
                }
            }
        }
        record
    }
}

/// What the trace cannot tell or the entry does not predict is left unknown, so that it cannot pass for perfect.
fn score(counts: Counts, measured: &Measured, wrote: Callbacks) -> Score {
    let (timed, targets) = (
        measured.mode == Mode::Timed && wrote.predict,
        measured.carries.targets,
    );
    let mut score = Score::default();
    score.instructions = Some(counts.instructions).filter(|&count| count > 0);
    score.cycles = timed.then_some(counts.cycles);
    score.conditional_branches = counts.conditional_branches;
    score.mispredictions = wrote.predict.then_some(counts.mispredictions);
    score.wrong_path_cycles = timed.then_some(counts.wrong_path_cycles);
    score.indirect_branches = targets.then_some(counts.indirect_branches);
    score.indirect_mispredictions =
        (targets && wrote.predict_target).then_some(counts.indirect_mispredictions);
    score.with_rates()
}
