//! What moves the fetch cycle on: bundles, a full window, and branches.

use super::{Clock, Pipeline, step::Turn};
use crate::Fetch;
use crate::micro_ops::Timing;
use std::hint::cold_path;

/// The limits of a fetch bundle.
pub struct Bundle {
    /// How many instructions an empty one takes.
    pub instructions: u64,
    branches: u64,
    /// How many more branches the open one takes.
    branch_room: u64,
}

impl Bundle {
    pub fn new(limits: &Fetch) -> Self {
        let room = |limit| if limit == 0 { u64::MAX } else { limit };
        Self {
            instructions: room(limits.instructions),
            branches: room(limits.branches),
            branch_room: room(limits.branches),
        }
    }
}

impl Pipeline<'_> {
    #[inline(always)]
    pub(super) fn empty_bundle(&mut self, clock: &mut Clock) {
        clock.room = self.bundle.instructions;
        self.bundle.branch_room = self.bundle.branches;
    }

    /// Stalls fetch on a full window, or else counts a micro-op that is no branch into its bundle.
    #[inline(always)]
    pub(super) fn extend_bundle<const CALM: bool>(
        &mut self,
        clock: &mut Clock,
        oldest: u64,
        last: bool,
    ) {
        if self.stall(clock, oldest) {
            return self.move_base(clock.fetch);
        }
        clock.room -= u64::from(last);
        if clock.room == 0 {
            self.end_bundle::<CALM>(clock);
        }
        if !CALM {
            self.move_base(clock.fetch);
        }
    }

    /// Waits for the `oldest` commit cycle if the window is full, and says whether it was.
    #[inline(always)]
    fn stall(&mut self, clock: &mut Clock, oldest: u64) -> bool {
        let is_full = oldest > clock.fetch;
        if is_full {
            cold_path();
            clock.room = self.bundle.instructions;
            clock.fetch = oldest;
        }
        is_full
    }

    #[inline(always)]
    fn end_bundle<const CALM: bool>(&mut self, clock: &mut Clock) {
        if CALM {
            self.memory_lanes.forget(clock.fetch);
            self.other_lanes.forget(clock.fetch);
        }
        self.empty_bundle(clock);
        clock.fetch += 1;
    }

    /// Lets the lanes forget the cycles that nothing can book any more.
    #[inline(always)]
    fn move_base(&mut self, fetch: u64) {
        let base = self.prefetches.oldest().unwrap_or(fetch);
        if base != self.other_lanes.base() {
            self.advance_lanes(base);
        }
    }

    #[inline(never)]
    fn advance_lanes(&mut self, base: u64) {
        self.memory_lanes.advance(base);
        self.other_lanes.advance(base);
    }

    /// Counts a branch into its bundle, has it predicted and charges for a miss.
    #[inline(always)]
    pub(super) fn branch<const ALL: bool, const FRONT: bool, const CALM: bool>(
        &mut self,
        clock: &mut Clock,
        turn: Turn,
        oldest: u64,
        done: u64,
    ) {
        let (known, fetch) = (turn.plan.outcome(turn.place), clock.fetch);
        let stalled = self.stall(clock, oldest);
        if !stalled {
            clock.room -= u64::from(turn.timing.last);
            self.bundle.branch_room -= 1;
            if turn.has(Timing::STOPS) || clock.room == 0 || self.bundle.branch_room == 0 {
                self.end_bundle::<CALM>(clock);
            }
        } else if CALM {
            self.move_base(clock.fetch);
        }
        if !ALL {
            // An entry that hears only of branches cannot tell that its events waited for one.
            self.resolutions.deliver(self.entry, &mut self.slots, fetch);
        }
        if FRONT {
            let predicted = self.predict::<ALL>(known, fetch, done);
            self.clock = *clock;
            self.settle(turn.timing.last, &predicted, done);
            *clock = self.clock;
        } else if self.misses::<ALL>(known, fetch, done) {
            cold_path();
            self.epoch.mispredictions += 1;
            self.previous_fetch = fetch;
            self.follow_wrong_path(clock, done);
        } else if CALM {
            return;
        }
        self.move_base(clock.fetch);
    }

    /// Fetches nothing of use from the branch just fetched until `end`, and gives the cycles lost.
    #[inline(always)]
    pub(super) fn follow_wrong_path(&mut self, clock: &mut Clock, end: u64) -> u64 {
        self.empty_bundle(clock);
        clock.fetch = clock.fetch.max(end);
        let cycles = clock.fetch - self.previous_fetch;
        self.epoch.wrong_path_cycles += cycles;
        cycles
    }
}
