//! Asking the entry about a branch.

use super::Pipeline;
use super::front_end::Predicted;
use branchmark_api::Outcome;
use branchmark_api::driver::{Entry, fetched};
use std::hint::cold_path;

impl Pipeline<'_> {
    /// A branch's slot, and a copy of its outcome that lasts until it has resolved and retired.
    #[inline(always)]
    fn hold<const ALL: bool>(&mut self, known: &Outcome) -> (usize, &mut Outcome, &mut dyn Entry) {
        let (slot, outcome) = match ALL {
            true => self.events.branch(known.seq),
            false => self.resolutions.vacant(),
        };
        *outcome = *known;
        (slot, outcome, self.entry)
    }

    /// Follows the prediction of the branch that was last held.
    #[inline(always)]
    fn keep<const ALL: bool>(&mut self, seq: u64, predicted: bool, resolves: bool, done: u64) {
        if ALL {
            self.events.set_prediction(seq, predicted);
        } else if resolves {
            self.resolutions.keep(done);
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
        let (slot, outcome, entry) = self.hold::<ALL>(known);
        if speculates {
            entry.predict_and_speculate(outcome, fetch, slot);
        } else {
            outcome.predicted = entry.predict(&fetched(known, fetch), slot);
        }
        let predicted = outcome.predicted;
        self.keep::<ALL>(known.seq, predicted, self.wanted.resolve, done);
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
        let (slot, outcome, entry) = self.hold::<ALL>(known);
        if wanted.foresee {
            entry.foresee(outcome);
        }
        let branch = fetched(known, fetch);
        let (mut resolves, mut target) = (false, None);
        if wanted.predict_target && branch.class.is_indirect() {
            target = entry.predict_target(&branch, slot);
            resolves = wanted.resolve_target;
        } else if wanted.predict && branch.class.is_conditional() {
            outcome.predicted = entry.predict(&branch, slot);
            resolves = wanted.resolve;
        }
        let outcome = *outcome;
        self.keep::<ALL>(outcome.seq, outcome.predicted, resolves, done);
        Predicted {
            outcome,
            target,
            slot,
        }
    }
}
