//! TAGE's storage.

use branchmark_api::prelude::*;

/// An entry of a tagged table, without its tag.
#[derive(Storage, Clone, Copy)]
pub struct TaggedEntry {
    /// The direction and its confidence.
    pub counter: SignedCounter<3>,
    /// Whether it was right where the next shorter match was wrong.
    pub useful: bool,
}

impl TaggedEntry {
    /// Whether it bears the mark of [`Allocates::MARKS_NEW`](super::Allocates::MARKS_NEW).
    #[inline(always)]
    pub fn is_new(self) -> bool {
        self.useful && self.counter.is_weak()
    }
}

/// Two-bit counters in which four entries share the low bit.
#[derive(Storage, Clone)]
pub struct Base<const GROUPS: usize> {
    directions: Table<[bool; 4], GROUPS>,
    #[init(Table::filled(true))]
    hysteresis: Table<bool, GROUPS>,
}

impl<const GROUPS: usize> Base<GROUPS> {
    #[inline(always)]
    fn place(pc: u64) -> (usize, usize) {
        let index = pc ^ pc >> 2;
        ((index / 4 % GROUPS as u64) as usize, (index % 4) as usize)
    }

    /// The branch's counter.
    #[inline(always)]
    pub fn read(&self, pc: u64) -> Counter<2> {
        let (group, member) = Self::place(pc);
        Counter::new(
            2 * i32::from(self.directions[group][member]) + i32::from(self.hysteresis[group]),
        )
    }

    /// Moves the branch's counter one step.
    #[inline(always)]
    pub fn train(&mut self, pc: u64, taken: bool) {
        let ((group, member), mut counter) = (Self::place(pc), self.read(pc));
        counter.train(taken);
        self.directions[group][member] = counter.taken();
        self.hysteresis[group] = counter.get() & 1 == 1;
    }
}
