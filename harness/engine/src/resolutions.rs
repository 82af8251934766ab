//! The branches in flight of an entry that hears of nothing else.

use crate::ring::Ring;
use branchmark_api::Outcome;
use branchmark_api::driver::Entry;

/// The cycle in which the end of the queue is due.
const NEVER: u64 = u64::MAX;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Slot {
    outcome: Outcome,
    /// The slot to use after this one, while it is free.
    next_free: u64,
}

/// The slot freed last is used first, so that the entry's checkpoints stay in the host's cache.
pub struct Resolutions {
    slots: Ring<Slot>,
    free: u64,
    /// (done cycle, slot) in order of delivery, from `first` to `end`. At `end` is [`NEVER`], and
    /// just before `first` a cycle that has passed.
    queue: Ring<[u64; 2]>,
    first: u64,
    end: u64,
}

impl Resolutions {
    pub fn new(window: u64) -> Self {
        let length = (window as usize + 3).next_power_of_two();
        let mut slots = Ring::new(Slot::default(), length);
        for slot in 0..slots.length() {
            slots[slot].next_free = slot + 1;
        }
        let mut queue = Ring::new([0; 2], length);
        queue[1][0] = NEVER;
        Self {
            slots,
            free: 0,
            queue,
            first: 1,
            end: 1,
        }
    }

    /// A free slot, and the place for its branch's outcome.
    #[inline(always)]
    pub fn vacant(&mut self) -> (usize, &mut Outcome) {
        (self.free as usize, &mut self.slots[self.free].outcome)
    }

    /// Keeps the branch in the vacant slot until `done`.
    #[inline(always)]
    pub fn keep(&mut self, done: u64) {
        let (slot, mut place) = (self.free, self.end);
        self.free = self.slots[slot].next_free;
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
    pub fn deliver(&mut self, entry: &mut dyn Entry, now: u64) {
        while let [due, slot] = self.queue[self.first]
            && due <= now
        {
            self.first += 1;
            let held = &mut self.slots[slot];
            held.next_free = std::mem::replace(&mut self.free, slot);
            if held.outcome.class.is_conditional() {
                entry.resolve(&held.outcome, slot as usize);
            } else {
                std::hint::cold_path();
                entry.resolve_target(&held.outcome, slot as usize);
            }
        }
    }
}
