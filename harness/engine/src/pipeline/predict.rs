//! Asking the entry about a branch.

use super::Pipeline;
use super::front_end::Predicted;
use branchmark_api::Outcome;
use branchmark_api::driver::{Entry, fetched};
use std::hint::cold_path;

/// Out of line, so that the timing loop copies an outcome whole and not field by field.
#[inline(never)]
fn predict_alone(entry: &mut dyn Entry, outcome: &mut Outcome, fetch: u64, slot: usize) {
    outcome.predicted = entry.predict(&fetched(outcome, fetch), slot);
}

impl Pipeline<'_> {
    /// A branch's slot, and a copy of its outcome there.
    #[inline(always)]
    fn hold(&mut self, known: &Outcome) -> (usize, &mut Outcome, &mut dyn Entry) {
        let (slot, outcome) = self.slots.vacant();
        *outcome = *known;
        (slot, outcome, self.entry)
    }

    /// Follows the prediction of the branch that was last held. It takes its slot if the entry
    /// `hears_again` of it.
    #[inline(always)]
    fn keep<const ALL: bool>(&mut self, seq: u64, predicted: bool, hears_again: bool, done: u64) {
        if ALL {
            self.events.set_prediction(seq, predicted);
        }
        if hears_again {
            match ALL {
                true => self.events.keep(seq, self.slots.take()),
                false => self.resolutions.keep(self.slots.take(), done),
            }
        }
    }

    /// Without the front end: gives the entry a branch fetched in the cycle `fetch`, and then its
    /// outcome. Says whether it missed the direction.
    #[inline(always)]
    pub(super) fn misses<const ALL: bool>(
        &mut self,
        known: &Outcome,
        fetch: u64,
        done: u64,
    ) -> bool {
        if !self.predicts_only_directions {
            cold_path();
            return self.predict_and_speculate::<ALL>(known, fetch, done);
        } else if !known.class.is_conditional() {
            if self.wanted.speculate {
                self.entry.speculate(known);
            }
            self.keep::<ALL>(known.seq, known.taken, false, done);
            return false;
        }
        let speculates = self.wanted.speculate;
        let (slot, outcome, entry) = self.hold(known);
        if speculates {
            entry.predict_and_speculate(outcome, fetch, slot);
        } else {
            predict_alone(entry, outcome, fetch, slot);
        }
        let predicted = outcome.predicted;
        let hears_again = self.wanted.resolve || (ALL && self.wanted.retire);
        self.keep::<ALL>(known.seq, predicted, hears_again, done);
        predicted != known.taken
    }

    /// The same for any entry.
    #[inline(never)]
    fn predict_and_speculate<const ALL: bool>(
        &mut self,
        known: &Outcome,
        fetch: u64,
        done: u64,
    ) -> bool {
        let Predicted {
            outcome, target, ..
        } = self.predict::<ALL>(known, fetch, done);
        if self.wanted.predict_target && outcome.class.is_indirect() {
            self.epoch.indirect_mispredictions += u64::from(target != Some(outcome.next_pc));
        }
        if self.wanted.speculate {
            self.entry.speculate(&outcome);
        }
        outcome.predicted != outcome.taken
    }

    /// Asks the entry about a branch fetched in the cycle `fetch`.
    #[inline(always)]
    pub(super) fn predict<const ALL: bool>(
        &mut self,
        known: &Outcome,
        fetch: u64,
        done: u64,
    ) -> Predicted {
        let wanted = self.wanted;
        let (slot, outcome, entry) = self.hold(known);
        if wanted.foresee {
            entry.foresee(outcome);
        }
        let branch = fetched(known, fetch);
        let (mut hears_again, mut target) = (false, None);
        if wanted.predict_target && branch.class.is_indirect() {
            target = entry.predict_target(&branch, slot);
            hears_again = wanted.resolve_target || wanted.retire_target;
        } else if wanted.predict && branch.class.is_conditional() {
            outcome.predicted = entry.predict(&branch, slot);
            hears_again = wanted.resolve || wanted.retire;
        }
        let outcome = *outcome;
        self.keep::<ALL>(outcome.seq, outcome.predicted, hears_again, done);
        Predicted {
            outcome,
            target,
            slot,
        }
    }
}
