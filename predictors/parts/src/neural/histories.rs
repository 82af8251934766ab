//! Outcome histories as the inputs of a perceptron.

use super::row_of;
use branchmark_api::prelude::*;

/// A shift register of up to 128 outcomes: a [`History`] or a [`Wide`].
pub trait Register: Storage + Copy {
    /// How many outcomes it holds.
    const LENGTH: usize = Self::BITS as usize;

    /// Shifts in one outcome.
    fn shift(&mut self, taken: bool);

    /// The outcomes, the newest at bit 0.
    fn inputs(self) -> u128;
}

impl<const W: u32> Register for History<W> {
    #[inline(always)]
    fn shift(&mut self, taken: bool) {
        self.push(taken)
    }

    #[inline(always)]
    fn inputs(self) -> u128 {
        self.bits().get().into()
    }
}

/// A history of 64 + `EXTRA` outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Storage)]
pub struct Wide<const EXTRA: u32> {
    newer: History<64>,
    older: History<EXTRA>,
}

impl<const EXTRA: u32> Register for Wide<EXTRA> {
    #[inline(always)]
    fn shift(&mut self, taken: bool) {
        self.older.push(self.newer.bits().get() >> 63 == 1);
        self.newer.push(taken);
    }

    #[inline(always)]
    fn inputs(self) -> u128 {
        self.older.inputs() << 64 | self.newer.inputs()
    }
}

/// The global history and one branch's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Storage)]
pub struct Alloyed<G, const L: u32> {
    global: G,
    local: History<L>,
}

impl<G: Register, const L: u32> Alloyed<G, L> {
    /// How many outcomes the two hold.
    pub const LENGTH: usize = G::LENGTH + L as usize;

    /// The global outcomes, newest at bit 0, and above them the local ones.
    #[inline(always)]
    pub fn inputs(self) -> u128 {
        const {
            assert!(
                Self::LENGTH < 128,
                "the inputs and a bias must fit 128 bits"
            )
        };
        self.local.inputs() << G::LENGTH | self.global.inputs()
    }
}

/// A global history and `ENTRIES` local ones of `L` bits. By default there are no local bits.
#[derive(Storage)]
pub struct Histories<G, const ENTRIES: usize = 1, const L: u32 = 0> {
    global: G,
    local: Table<History<L>, ENTRIES>,
}

impl<G: Register, const ENTRIES: usize, const L: u32> Histories<G, ENTRIES, L> {
    /// What the branch at `pc` sees.
    #[inline(always)]
    pub fn read(&self, pc: u64) -> Alloyed<G, L> {
        let local = if L == 0 {
            History::default()
        } else {
            self.local[row_of(pc, ENTRIES)]
        };
        Alloyed {
            global: self.global,
            local,
        }
    }

    /// Shifts in the outcome of a conditional branch, and passes over any other.
    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            self.global.shift(branch.taken);
            if L > 0 {
                self.local[row_of(branch.pc, ENTRIES)].push(branch.taken);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_history_carries_between_its_halves() {
        let (mut wide, mut expected, mut random) = (Wide::<6>::initial(), 0u128, Random::initial());
        for _ in 0..200 {
            let taken = random.one_in(2);
            wide.shift(taken);
            expected = (expected << 1 | u128::from(taken)) % (1 << 70);
            assert_eq!(wide.inputs(), expected);
        }
    }
}
