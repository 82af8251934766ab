//! The branches in flight of an entry that hears of nothing else.

use crate::{ring::Ring, slots::Slots};
use branchmark_api::driver::Entry;

/// The cycle in which the end of the queue is due.
const NEVER: u64 = u64::MAX;

pub struct Resolutions {
    /// (done cycle, slot) in order of delivery, from `first` to `end`. At `end` is [`NEVER`], and
    /// just before `first` a cycle that has passed.
    queue: Ring<[u64; 2]>,
    first: u64,
    end: u64,
}

impl Resolutions {
    pub fn new(window: u64) -> Self {
        let mut queue = Ring::new([0; 2], (window as usize + 3).next_power_of_two());
        queue[1][0] = NEVER;
        Self {
            queue,
            first: 1,
            end: 1,
        }
    }

    /// Keeps the branch in `slot` until `done`.
    #[inline(always)]
    pub fn keep(&mut self, slot: u64, done: u64) {
        let mut place = self.end;
        self.end += 1;
        self.queue[self.end][0] = NEVER;
        // Most branches execute after all those before them.
        while self.queue[place - 1][0] > done {
            self.queue[place] = self.queue[place - 1];
            place -= 1;
        }
        self.queue[place] = [done, slot];
    }

    /// Resolves the branches that have executed by `now`.
    #[inline(always)]
    pub fn deliver(&mut self, entry: &mut dyn Entry, slots: &mut Slots, now: u64) {
        while let [due, slot] = self.queue[self.first]
            && due <= now
        {
            self.first += 1;
            slots.release(slot);
            let outcome = slots.outcome(slot);
            if outcome.class.is_conditional() {
                entry.resolve(outcome, slot as usize);
            } else {
                std::hint::cold_path();
                entry.resolve_target(outcome, slot as usize);
            }
        }
    }
}
