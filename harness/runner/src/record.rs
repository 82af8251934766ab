//! From counts to a result record.

use crate::Run;
use branchmark_api::{Statistic, driver::Callbacks};
use branchmark_engine::Counts;
use branchmark_leaderboard::{RunRecord, Score};

impl Run<'_> {
    /// The run's record, which calls the trace `name`.
    pub fn record(&self, name: &str) -> RunRecord {
        let mut record = RunRecord::default();
        (record.predictor, record.trace) = (self.preset.name.to_owned(), name.to_owned());
        record.storage_bits = self.preset.bits;
        record.bound = self.preset.is_bound() || self.machine.perfect_branches;
        match &self.result {
            Err(failure) => record.error = Some(failure.to_string()),
            Ok(replay) => {
                record.full = Some(score(replay.full(), self.preset.callbacks));
                record.scored = Some(score(replay.scored(), self.preset.callbacks));
                record.stats.extend(replay.report.entries().iter().map(
                    |(name, value)| match value {
                        Statistic::Count(count) => (name.clone(), (*count).into()),
                        Statistic::Text(text) => (name.clone(), text.as_str().into()),
                    },
                ));
            }
        }
        record
    }
}

/// What the entry does not predict is left unknown, so that it cannot pass for perfect.
fn score(counts: Counts, wrote: Callbacks) -> Score {
    let mut score = Score::default();
    score.instructions = Some(counts.instructions);
    score.cycles = wrote.predict.then_some(counts.cycles);
    score.conditional_branches = counts.conditional_branches;
    score.mispredictions = wrote.predict.then_some(counts.mispredictions);
    score.wrong_path_cycles = wrote.predict.then_some(counts.wrong_path_cycles);
    score.indirect_branches = Some(counts.indirect_branches);
    score.indirect_mispredictions = wrote
        .predict_target
        .then_some(counts.indirect_mispredictions);
    score.with_rates()
}
