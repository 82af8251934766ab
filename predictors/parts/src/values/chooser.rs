//! Choosing between a prediction from histories and what pre-execution makes of a branch.

use super::corrector::Sum;
use super::entry::{Entry, TAG_BITS};
use super::executor::Precomputed;
use super::pool::{GOLDEN, Pool, scale, scatter};
use super::registers::Status;
use crate::low;
use branchmark_api::prelude::*;

/// How many classes there are of the histories' margin.
pub const MARGINS: usize = 8;
/// The kinds of claim: four strengths of a signature's counter, then three of a direction's status.
const KINDS: usize = 7;
/// The sum beyond which a right choice trains nothing.
const THRESHOLD: i32 = 24;

/// The weights that were read when pre-execution contradicted the histories.
#[derive(Storage, Clone, Copy)]
pub struct ChooserIndices {
    general: u8,
    by_branch: [u16; 3],
}

/// A small hashed perceptron, with `WEIGHTS` weights for particular branches, that sees only the
/// branches on which pre-execution and the histories disagree.
///
/// A branch whose direction could not be worked out may still have been decided by the same slice
/// from the same known values before. Such signatures are remembered in TAGE's banks.
#[derive(Storage)]
pub struct Chooser<const WEIGHTS: usize> {
    /// By the kind of claim and the histories' margin.
    #[init(core::array::from_fn(first_weight))]
    general: [SignedCounter<6>; KINDS * MARGINS],
    by_branch: Table<SignedCounter<5>, WEIGHTS>,
}

/// At first only a direction that is likely or sure prevails.
fn first_weight(at: usize) -> SignedCounter<6> {
    let by_kind: [i32; KINDS] = [-4, -4, -4, -4, 0, 8, 8];
    SignedCounter::new(by_kind[at / MARGINS] - (at % MARGINS) as i32)
}

/// A signature's entry and tag.
#[inline(always)]
fn locate_signature<const ROWS: usize>(pool: &Pool<ROWS>, signature: u32) -> (usize, u16) {
    let at = pool.entry_of(scatter(signature.into()));
    (at, low(signature.into(), TAG_BITS) as u16)
}

/// The direction that pre-execution claims, and the kind of that claim.
#[inline(always)]
fn claim<const ROWS: usize>(pool: &Pool<ROWS>, branch: &Precomputed) -> Option<(bool, usize)> {
    if let Some(taken) = branch.direction() {
        let above_doubtful = Status::Doubtful as usize - branch.status as usize;
        return Some((taken, 4 + above_doubtful));
    }
    let (at, tag) = locate_signature(pool, branch.signature()?);
    let entry = Entry(pool.entry(at));
    let strength = entry.counter().centred().unsigned_abs() as usize / 2;
    (entry.tag() == tag).then_some((entry.counter().taken(), strength))
}

impl<const WEIGHTS: usize> Chooser<WEIGHTS> {
    /// The weights to read, if pre-execution contradicts the corrector's `sum` at the end of this `path`.
    #[inline(always)]
    pub fn locate<const ROWS: usize>(
        &self,
        pool: &Pool<ROWS>,
        pc: u64,
        path: u64,
        branch: &Precomputed,
        sum: Sum,
    ) -> Option<ChooserIndices> {
        const { assert!(WEIGHTS <= 1 << 16, "a chooser has at most 65,536 weights") };
        let (taken, kind) = claim(pool, branch).filter(|&(taken, _)| taken != sum.taken())?;
        let index = |table: u64, key: u64| {
            let hash = ((pc << 2 | table) ^ key << 40).wrapping_mul(GOLDEN);
            scale(((hash ^ hash << 21) >> 32) as u32, WEIGHTS) as u16
        };
        let claim = (kind as u64) << 1 | u64::from(taken);
        Some(ChooserIndices {
            general: (kind * MARGINS + sum.margin().min(MARGINS - 1)) as u8,
            by_branch: [
                index(0, branch.status.is_known().into()),
                index(1, claim),
                index(2, claim | low(path, 8) << 4),
            ],
        })
    }

    #[inline(always)]
    fn sum(&self, at: &ChooserIndices) -> i32 {
        let by_branch = at
            .by_branch
            .map(|at| self.by_branch[usize::from(at)].centred());
        2 * self.general[usize::from(at.general)].centred() + by_branch.iter().sum::<i32>()
    }

    /// Whether pre-execution should prevail.
    #[inline(always)]
    pub fn overrules(&self, at: &ChooserIndices) -> bool {
        self.sum(at) > 0
    }

    /// Learns whether pre-execution was `right`.
    #[inline]
    pub fn train(&mut self, at: &ChooserIndices, right: bool) {
        let sum = self.sum(at);
        if (sum > 0) != right || sum.abs() < THRESHOLD {
            self.general[usize::from(at.general)].train(right);
            for at in at.by_branch {
                self.by_branch[usize::from(at)].train(right);
            }
        }
    }

    /// Trains the entry of a signature, or makes one after a miss. `predicted` is what the histories
    /// said.
    #[inline(always)]
    pub fn remember<const ROWS: usize>(
        &self,
        pool: &mut Pool<ROWS>,
        branch: &Outcome,
        signature: u32,
        predicted: bool,
    ) {
        let (at, tag) = locate_signature(pool, signature);
        let old = Entry(pool.entry(at));
        let taken = branch.taken;
        if old.tag() == tag {
            let useful = old.counter().taken() == taken && (predicted != taken || old.is_useful());
            pool.set_entry(at, old.trained(taken).marked(useful).0);
        } else if branch.predicted != taken && !old.is_useful() {
            pool.set_entry(at, Entry::weak(tag, taken).0);
        }
    }
}
