//! A statistical corrector whose weights all lie in one table.
//!
//! The weights on TAGE's own outputs are from Seznec's entry to CBP 2025, and the convex curve is
//! from Jiménez's.

use super::contexts::Contexts;
use super::pool::{GOLDEN, scale};
use super::tage::Lookup;
use crate::corrector::threshold_step;
use crate::folded::each_lane;
use branchmark_api::prelude::*;

/// The most contexts that a branch can have.
const MOST_CONTEXTS: usize = 24;
/// The weights that say how far TAGE is to be believed for one branch.
const BIASES: usize = 3;
/// By the distance between the provider's way and the alternate's, and by their counters.
const BY_PROVIDER: usize = 4 * 4 * 4;
/// By the sum of all matching counters.
const BY_TOTAL: usize = 16;
/// How many times the weights on TAGE's outputs count.
const OUTPUT_GAIN: i32 = 2;
/// The sum counts in these parts of a weight's step.
const PARTS: i32 = 4;

type Weight = SignedCounter<6>;

/// What each weight adds to the sum. The large ones count for up to twice their size, as the small
/// ones are mostly noise.
const CURVE: [i16; 64] = {
    let mut curve = [0; 64];
    let mut at = 0;
    while at < curve.len() {
        let centred = 2 * ((at as i32) << 26 >> 26) + 1;
        curve[at] = (PARTS * centred * (4096 + centred * centred) / 4096) as i16;
        at += 1;
    }
    curve
};

/// Where a branch's contexts lie in a [`HashedCorrector`].
#[derive(Storage, Clone, Copy)]
pub struct ContextIndices([u16; MOST_CONTEXTS]);

/// A [`HashedCorrector`]'s answer.
#[derive(Storage, Clone, Copy)]
pub struct Sum {
    /// Not negative for taken.
    value: i16,
    /// The margin below which a right sum still trains.
    threshold: i16,
}

impl Sum {
    /// The direction.
    #[inline(always)]
    pub fn taken(self) -> bool {
        self.value >= 0
    }

    /// Whether it is short of the threshold.
    #[inline(always)]
    pub fn is_weak(self) -> bool {
        self.value.abs() < self.threshold
    }

    /// Its size, in quarters of the threshold.
    #[inline(always)]
    pub fn margin(self) -> usize {
        (4 * i32::from(self.value).abs() / i32::from(self.threshold).max(1)) as usize
    }
}

/// Adds up a weight for each of the [`Contexts`] `C`, from one table of `WEIGHTS`, and others for
/// what TAGE found. So a history that a program does not need takes no room from those that it
/// does. The threshold has a part for each of `CLASSES` classes of branch, of which there may be none.
#[derive(Storage)]
pub struct HashedCorrector<C, const WEIGHTS: usize, const CLASSES: usize> {
    contexts: C,
    #[init(Table::from_fn(|at| Weight::weak(at % 2 == 1)))]
    weights: Table<Weight, WEIGHTS>,
    /// They learn what each pattern of matches is worth. At first they side with the provider.
    #[init(core::array::from_fn(|at| Weight::new(8 * i32::from(at < BY_PROVIDER))))]
    outputs: [Weight; BY_PROVIDER + BY_TOTAL],
    /// In halves.
    #[init(Counter::new(35))]
    threshold: Counter<11>,
    by_class: [SignedCounter<8>; CLASSES],
}

/// Turns a vote for taken into one for this direction, or back.
#[inline(always)]
fn towards(taken: bool, vote: i32) -> i32 {
    if taken { vote } else { -vote }
}

/// The two output weights of a look-up, each with the direction that it is a vote for.
#[inline(always)]
fn locate_outputs(found: &Lookup) -> [(usize, bool); 2] {
    let reading = &found.reading;
    let gap = reading.provider_number() - found.alternate.map_or(0, |way| way + 1);
    let distance = usize::min(gap + 1, 8).ilog2() as i32;
    let second = (towards(reading.longest, found.second) + 7) >> 2;
    let by_provider = distance * 16 + second * 4 + (reading.strength >> 1);
    let total = i32::clamp(towards(reading.taken, found.total) >> 2, -8, 7) + 8;
    [
        (by_provider as usize % BY_PROVIDER, reading.longest),
        (BY_PROVIDER + total as usize, reading.taken),
    ]
}

impl<C: Contexts, const WEIGHTS: usize, const CLASSES: usize> HashedCorrector<C, WEIGHTS, CLASSES> {
    /// The weight of a branch's context `number`. Each has a multiplier of its own.
    #[inline(always)]
    fn index(pc: u64, number: usize, context: u64) -> usize {
        let multiplier = u64::wrapping_mul(number as u64 + 1, GOLDEN).rotate_left(29) | 1;
        let hash = u64::wrapping_mul(pc.wrapping_mul(GOLDEN) >> 16 ^ context, multiplier);
        scale((hash >> 32) as u32, WEIGHTS)
    }

    /// Hashes a branch with the present histories.
    #[inline(always)]
    pub fn locate(&self, pc: u64, at: &mut ContextIndices) {
        const {
            assert!(
                C::COUNT <= MOST_CONTEXTS,
                "a branch has at most 24 contexts"
            );
            assert!(WEIGHTS <= 1 << 16, "a corrector has at most 65,536 weights");
        };
        let mut contexts = [0; MOST_CONTEXTS];
        self.contexts.read(pc, &mut contexts);
        each_lane!(number < C::COUNT, {
            at.0[number] = Self::index(pc, BIASES + number, contexts[number]) as u16;
        });
    }

    /// The weights that vote for or against TAGE's direction. Where two branches share one, they
    /// mostly agree that TAGE is right.
    #[inline(always)]
    fn locate_biases(pc: u64, found: &Lookup) -> [usize; BIASES] {
        let reading = &found.reading;
        let is_sure = reading.strength == 7;
        let is_doubtful = (reading.strength == 1) & (reading.longest != reading.alternate);
        let provider = (reading.provider_number() as u64 / 3) << 1 | u64::from(reading.alternate);
        let index = |number, key: u64| Self::index(pc, number, key << 1 | u64::from(reading.taken));
        [
            index(0, is_doubtful.into()),
            index(1, is_sure.into()),
            index(2, provider << 1 | u64::from(is_sure)),
        ]
    }

    #[inline(always)]
    fn class(pc: u64) -> usize {
        (pc ^ pc >> 2) as usize % CLASSES.max(1)
    }

    /// What it makes of TAGE's answer.
    #[inline(always)]
    pub fn sum(&self, pc: u64, at: &ContextIndices, found: &Lookup) -> Sum {
        let vote = |at: usize| i32::from(CURVE[self.weights[at].get() as usize % CURVE.len()]);
        let mut parts = 0;
        for &at in &at.0[..C::COUNT] {
            parts += vote(at.into());
        }
        for at in Self::locate_biases(pc, found) {
            parts += towards(found.reading.taken, vote(at));
        }
        for (at, taken) in locate_outputs(found) {
            parts += towards(taken, OUTPUT_GAIN * PARTS * self.outputs[at].centred());
        }
        let own = self.by_class.get(Self::class(pc));
        Sum {
            value: parts.div_euclid(PARTS) as i16,
            threshold: (self.threshold.get() / 2 + own.map_or(0, |own| own.get())) as i16,
        }
    }

    /// Takes any branch into the histories.
    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        self.contexts.record(branch)
    }

    /// Trains on the outcome, and gives the sum as it stood just before. `then` is the one that was
    /// predicted with.
    #[inline(always)]
    pub fn train(
        &mut self,
        branch: &Outcome,
        at: &ContextIndices,
        found: &Lookup,
        then: Sum,
    ) -> Sum {
        let &Outcome { pc, taken, .. } = branch;
        let now = self.sum(pc, at, found);
        let sums = [then.value, now.value].map(i32::from);
        let step = threshold_step(sums, now.threshold.into(), taken);
        self.threshold.add(step);
        if let Some(own) = self.by_class.get_mut(Self::class(pc)) {
            own.add(step);
        }
        if then.taken() != taken {
            self.contexts.note_miss(pc);
        }
        if now.is_weak() | (now.taken() != taken) {
            for &at in &at.0[..C::COUNT] {
                self.weights[usize::from(at)].train(taken);
            }
            for at in Self::locate_biases(pc, found) {
                self.weights[at].train(found.reading.taken == taken);
            }
            for (at, direction) in locate_outputs(found) {
                self.outputs[at].train(direction == taken);
            }
        }
        now
    }
}
