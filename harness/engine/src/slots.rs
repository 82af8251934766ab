//! The slots of branches whose checkpoints the entry will be handed again.

use crate::ring::Ring;
use branchmark_api::Outcome;

#[derive(Clone, Copy, Default)]
struct Slot {
    outcome: Outcome,
    /// The slot to use after this one, while it is free.
    next_free: u64,
}

/// The slot freed last is used first, so that the entry's checkpoints stay in the host's cache.
pub struct Slots {
    slots: Ring<Slot>,
    free: u64,
}

impl Slots {
    /// Room for a branch in each place of the window, and for the next.
    pub fn new(window: u64) -> Self {
        let mut slots = Ring::new(Slot::default(), (window as usize + 1).next_power_of_two());
        for slot in 0..slots.length() {
            slots[slot].next_free = slot + 1;
        }
        Self { slots, free: 0 }
    }

    /// A free slot, and the place for its branch's outcome.
    #[inline(always)]
    pub fn vacant(&mut self) -> (usize, &mut Outcome) {
        (self.free as usize, &mut self.slots[self.free].outcome)
    }

    /// Takes the vacant slot.
    #[inline(always)]
    pub fn take(&mut self) -> u64 {
        let next = self.slots[self.free].next_free;
        std::mem::replace(&mut self.free, next)
    }

    #[inline(always)]
    pub fn outcome(&self, slot: u64) -> &Outcome {
        &self.slots[slot].outcome
    }

    /// Frees a slot. Its outcome lasts until it is next vacant.
    #[inline(always)]
    pub fn release(&mut self, slot: u64) {
        self.slots[slot].next_free = std::mem::replace(&mut self.free, slot);
    }
}
