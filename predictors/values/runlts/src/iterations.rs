//! Weights indexed by the inner-most loop's iteration (IMLI), counted in two ways.

use branchmark_api::prelude::*;
use branchmark_parts::corrector::{Component, Feature, Tally};

/// How many direct backward branches in a row lay in one 128-byte region, or had their targets in one
/// if it is `BY_TARGET`, modulo `PERIOD`.
#[derive(Storage)]
pub struct IterationCount<const BY_TARGET: bool, const BITS: u32 = 10, const PERIOD: u64 = 1024> {
    count: Bits<BITS>,
    region: Bits<57>,
}

impl<const BY_TARGET: bool, const BITS: u32, const PERIOD: u64> Feature
    for IterationCount<BY_TARGET, BITS, PERIOD>
{
    const LENGTHS: &[u32] = &[BITS];

    #[inline(always)]
    fn read(&self, _: u64) -> u64 {
        self.count.get()
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        let direct = !branch.class.is_indirect() && branch.class != Class::Return;
        if direct && branch.taken && branch.next_pc < branch.pc {
            let address = if BY_TARGET { branch.next_pc } else { branch.pc };
            let region = Bits::low(address >> 7);
            let goes_on = region == self.region;
            let next = self.count.get() + 1;
            self.count = Bits::low(u64::from(goes_on & (next < PERIOD)) * next);
            self.region = region;
        }
    }
}

/// An [`IterationCount`], and the `N` weights that it indexes.
#[derive(Storage)]
struct Streak<C, const N: usize> {
    #[init(Table::from_fn(|at| SignedCounter::weak(at % 2 == 1)))]
    weights: Table<SignedCounter<6>, N>,
    count: C,
}

impl<C: Feature, const N: usize> Streak<C, N> {
    #[inline(always)]
    fn locate(&self, key: u64) -> u16 {
        ((key ^ self.count.read(key)) % N as u64) as u16
    }
}

/// BrIMLI, which follows the backward branches' addresses, and TaIMLI, which follows their targets.
/// Where they have proved useful for a branch, they count and learn three times over.
#[derive(Storage)]
pub struct Iterations {
    by_branch: Streak<IterationCount<false>, 1024>,
    by_target: Streak<IterationCount<true, 11, 2039>, 2048>,
    gains: Table<SignedCounter<6>, 256>,
}

impl Iterations {
    #[inline(always)]
    fn gain_row(pc: u64) -> usize {
        (pc ^ pc >> 2) as usize % 256
    }

    #[inline(always)]
    fn gain(&self, pc: u64) -> i32 {
        1 + 2 * i32::from(self.gains[Self::gain_row(pc)].taken())
    }

    #[inline(always)]
    fn sum(&self, places: &[u16; 2]) -> i32 {
        self.by_branch.weights[usize::from(places[0])].centred()
            + self.by_target.weights[usize::from(places[1])].centred()
    }
}

impl Component for Iterations {
    type Places = [u16; 2];

    #[inline(always)]
    fn locate(&self, pc: u64) -> [u16; 2] {
        [
            self.by_branch.locate(pc >> 2 ^ pc >> 8),
            self.by_target.locate(pc << 1 ^ pc >> 6),
        ]
    }

    #[inline(always)]
    fn tally(&self, pc: u64, places: &[u16; 2]) -> Tally {
        let gain = self.gain(pc);
        Tally {
            sum: gain * self.sum(places),
            margin: 12 * (gain - 1),
        }
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        self.by_branch.count.record(branch);
        self.by_target.count.record(branch);
    }

    #[inline(always)]
    fn train(&mut self, &Outcome { pc, taken, .. }: &Outcome, places: &[u16; 2], total: i32) {
        let sum = self.sum(places);
        let others = total - self.gain(pc) * sum;
        if (others + sum >= 0) != (others + 3 * sum >= 0) {
            self.gains[Self::gain_row(pc)].train((sum >= 0) == taken);
        }
        let step = self.gain(pc) * if taken { 1 } else { -1 };
        self.by_branch.weights[usize::from(places[0])].add(step);
        self.by_target.weights[usize::from(places[1])].add(step);
    }
}
