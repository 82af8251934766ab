//! What every corrector has: the weights that see TAGE's answer, the threshold and the choosers.

use super::Tally;
use crate::{gehl::Group, tage::Reading};
use branchmark_api::prelude::*;

/// The corrector's answer.
#[derive(Clone, Copy)]
pub struct Verdict {
    /// The final prediction.
    pub taken: bool,
    /// The sum of all votes.
    pub sum: i32,
    /// The margin below which a right sum still trains.
    pub threshold: i32,
    /// The prediction that it was asked about.
    input: bool,
    bias: [u16; 3],
    /// The chooser that settled a close disagreement.
    chooser: Option<u8>,
}

impl Verdict {
    /// Whether the sum has the wrong sign.
    #[inline(always)]
    pub fn is_wrong(&self, taken: bool) -> bool {
        (self.sum >= 0) != taken
    }

    /// Whether the corrector has anything to learn from this outcome.
    #[inline(always)]
    pub fn trains(&self, taken: bool) -> bool {
        self.is_wrong(taken) | self.is_weak()
    }

    /// Whether the sum is short of the threshold.
    #[inline(always)]
    pub fn is_weak(&self) -> bool {
        self.sum.abs() < self.threshold
    }
}

/// How far to move a threshold, from a branch's sum `then`, at prediction, and `now`. As in FTL++, a
/// sum that changed its mind in flight shows that weights move too fast for the margin.
#[inline(always)]
pub fn threshold_step([then, now]: [i32; 2], threshold: i32, taken: bool) -> i32 {
    match ((then >= 0) != taken, (now >= 0) != taken) {
        (true, false) => 6,
        (true, true) => 1,
        (false, _) => -i32::from((then.abs() < threshold) & (now.abs() < threshold)),
    }
}

/// `BIAS` weights of `BIAS_BITS` bits in three equal tables, indexed by the address and by what
/// TAGE said. At first they side with the input.
#[derive(Storage)]
pub struct BiasTables<const BIAS: usize = { 3 * 256 }, const BIAS_BITS: u32 = 6> {
    #[init(Group::new(|at| if at / (BIAS / 3) == 1 { [-8, 7, -32, 31][at % 4] } else { [-32, 31, -1, 0][at % 4] }, 4))]
    group: Group<BIAS, BIAS_BITS>,
}

/// `GLOBAL` weights in three tables, indexed by the history of backward branches.
#[derive(Storage)]
pub struct GlobalTables<const GLOBAL: usize = 2048> {
    group: Group<GLOBAL>,
    backward: History<40>,
}

/// The training threshold: a global part, and one for each of 64 classes of branch. The global
/// part has `FRACTION` bits below the point and starts at `START`, those bits included.
#[derive(Storage)]
pub struct Thresholds<const FRACTION: u32 = 3, const START: i32 = { 35 << 3 }> {
    #[init(SignedCounter::new(START))]
    global: SignedCounter<12>,
    by_branch: [SignedCounter<8>; 64],
}

/// The last stage of a corrector. It adds its [`BiasTables`] `B` and [`GlobalTables`] `G` to the
/// other components' votes, and chooses between that sum and TAGE by the [`Thresholds`] `T`.
#[derive(Storage)]
pub struct Combiner<B = BiasTables, G = GlobalTables, T = Thresholds> {
    bias: B,
    global: G,
    thresholds: T,
    /// Whether to keep the input against a weak sum, when TAGE is fairly or very sure.
    choosers: [SignedCounter<7>; 2],
}

#[inline(always)]
fn threshold_row(pc: u64) -> usize {
    (pc ^ pc >> 2) as usize % 64
}

/// The global group's key and indices. They take in the input at bit 0.
#[inline(always)]
fn global(pc: u64, indices: [u16; 3], input: bool) -> (u64, [u16; 3]) {
    (
        pc << 1 | u64::from(input),
        indices.map(|at| at ^ u16::from(input)),
    )
}

impl<
    const BIAS: usize,
    const BIAS_BITS: u32,
    const GLOBAL: usize,
    const FRACTION: u32,
    const START: i32,
> Combiner<BiasTables<BIAS, BIAS_BITS>, GlobalTables<GLOBAL>, Thresholds<FRACTION, START>>
{
    /// The branch's indices in the global group.
    #[inline(always)]
    pub fn locate(&self, pc: u64) -> [u16; 3] {
        Group::<GLOBAL>::locate(pc << 1, self.global.backward.bits().get(), [40, 24, 10])
    }

    /// Confirms or overrules `input`, given the `others`' votes. `provider` indexes the third
    /// bias table: a hash of the address and of what is known about TAGE's provider.
    #[inline(always)]
    pub fn judge(
        &self,
        pc: u64,
        indices: [u16; 3],
        tage: &Reading,
        provider: u64,
        input: bool,
        others: Tally,
    ) -> Verdict {
        let (sure, size) = (u64::from(tage.strength == 7), BIAS / 3);
        let doubtful = tage.strength == 1 && tage.longest != tage.alternate;
        let index = |table: usize, key: u64| {
            (table * size + (key << 1 | u64::from(input)) as usize % size) as u16
        };
        let bias = [
            index(0, (pc ^ pc >> 2) << 1 ^ u64::from(doubtful)),
            index(1, (pc ^ pc >> (size.ilog2() - 2)) << 1 ^ sure),
            index(2, provider),
        ];
        let (key, global) = global(pc, indices, input);
        let Tally { sum, margin } = others
            + self
                .bias
                .group
                .tally_at::<3>(pc, |table| bias[table].into())
            + self.global.group.tally(key, &global);
        let threshold = (self.thresholds.global.get() >> FRACTION)
            + self.thresholds.by_branch[threshold_row(pc)].get()
            + margin;
        let (keep, chooser) = match tage.strength {
            _ if (sum >= 0) == input => (true, None),
            7 if sum.abs() < threshold / 4 => (true, None),
            7 if sum.abs() < threshold / 2 => (self.choosers[1].taken(), Some(1)),
            5 if sum.abs() < threshold / 4 => (self.choosers[0].taken(), Some(0)),
            _ => (false, None),
        };
        Verdict {
            taken: input == keep,
            input,
            bias,
            sum,
            threshold,
            chooser,
        }
    }

    /// Takes any branch into the history.
    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            self.global
                .backward
                .push(branch.taken && branch.next_pc < branch.pc);
        }
    }

    /// Moves the global threshold and the branch's own by `step`.
    #[inline(always)]
    pub fn adapt(&mut self, pc: u64, step: i32) {
        self.thresholds.global.add(step);
        self.thresholds.by_branch[threshold_row(pc)].add(step);
    }

    /// Trains on the outcome, and says whether the other components should as well.
    #[inline(always)]
    pub fn train(&mut self, branch: &Outcome, indices: [u16; 3], verdict: &Verdict) -> bool {
        let (pc, taken) = (branch.pc, branch.taken);
        if let Some(chooser) = verdict.chooser {
            self.choosers[usize::from(chooser)].train(verdict.input == taken);
        }
        let trains = verdict.trains(taken);
        if trains {
            let (key, global) = global(pc, indices, verdict.input);
            self.bias.group.train(pc, verdict.bias, verdict.sum, taken);
            self.global.group.train(key, global, verdict.sum, taken);
        }
        trains
    }
}
