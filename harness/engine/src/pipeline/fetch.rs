//! What moves the fetch cycle on: bundles, a full window, and branches.

use super::{Piece, Pipeline};
use crate::Counts;
use branchmark_api::{Class, Outcome};

impl Pipeline<'_> {
    /// Stalls fetch on a full window, or else counts the micro-op into its bundle.
    #[inline(always)]
    pub(super) fn extend_bundle(&mut self, piece: &Piece, is_branch: bool) {
        let oldest_commit = *self
            .events
            .commit_cycle((self.seq + 1).wrapping_sub(self.machine.window));
        if oldest_commit > self.fetch {
            (self.bundle_instructions, self.fetch) = (0, oldest_commit);
            return;
        }
        let limits = &self.machine.fetch;
        self.bundle_instructions += u64::from(piece.last);
        let mut ends = piece.last & (self.bundle_instructions == limits.instructions);
        if is_branch {
            let indirect = piece.op.class.is_indirect() | (piece.op.class == Class::Return);
            self.bundle_branches += 1;
            ends |= (self.bundle_branches == limits.branches)
                | (indirect & limits.stop_at_indirect)
                | (piece.taken & limits.stop_at_taken);
        }
        if ends {
            (self.bundle_instructions, self.bundle_branches) = (0, 0);
            self.fetch += 1;
        }
    }

    #[inline(always)]
    pub(super) fn branch<const ALL: bool, const FRONT: bool>(&mut self, piece: &Piece, done: u64) {
        let (class, wanted, slot) = (
            piece.op.class,
            &self.events.wanted,
            self.events.slot(self.seq),
        );
        let mut outcome = Outcome::new(piece.pc, class, piece.taken, piece.address);
        (outcome.seq, outcome.piece) = (self.seq, piece.number);
        let mut branch = outcome.branch();
        branch.cycle = Some(self.previous_fetch);
        if wanted.foresee {
            self.events.entry.foresee(&outcome);
        }
        let (mut resolves, mut target) = (false, None);
        let cost = |counts: &Counts| {
            (
                counts.mispredictions + counts.indirect_mispredictions,
                counts.wrong_path_cycles,
            )
        };
        let before = cost(&self.epoch);
        if class.is_conditional() {
            self.epoch.conditional_branches += 1;
            if wanted.predict {
                outcome.predicted = self.events.entry.predict(&branch, slot);
                resolves = wanted.resolve;
            }
            if !FRONT && outcome.predicted != outcome.taken {
                self.epoch.mispredictions += 1;
                self.follow_wrong_path(done);
            }
        } else if class.is_indirect() {
            self.epoch.indirect_branches += 1;
            if wanted.predict_target {
                target = self.events.entry.predict_target(&branch, slot);
                self.epoch.indirect_mispredictions += u64::from(target != Some(outcome.next_pc));
                resolves = wanted.resolve_target;
            }
        } else {
            self.epoch.returns += u64::from(class == Class::Return);
            self.epoch.direct_branches += u64::from(class != Class::Return);
        }
        if !FRONT && self.events.wanted.speculate {
            self.events.entry.speculate(&outcome);
        }
        self.events.add_branch::<ALL>(&outcome, resolves, done);
        if FRONT {
            self.settle(piece, &outcome, target, done);
            if let Some(inspector) = &mut self.inspector {
                let after = cost(&self.epoch);
                inspector.branch(&outcome, after.0 > before.0, after.1 - before.1);
            }
        }
    }

    /// Fetches nothing of use from the branch just fetched until `end`, and gives the cycles lost.
    #[inline(always)]
    pub(super) fn follow_wrong_path(&mut self, end: u64) -> u64 {
        (self.bundle_instructions, self.bundle_branches) = (0, 0);
        self.fetch = self.fetch.max(end);
        let cycles = self.fetch - self.previous_fetch;
        self.epoch.wrong_path_cycles += cycles;
        cycles
    }
}
