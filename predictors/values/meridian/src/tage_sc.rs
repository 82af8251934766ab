//! The half of Meridian that predicts from histories: TAGE under a statistical corrector.

use branchmark_api::prelude::*;
use branchmark_parts::tage::{Base, Series};
use branchmark_parts::values::{
    ContextIndices, Contexts, HashedCorrector, Histories, Pool, PoolIndices, PooledTage, Quota,
    Rescue, Review, Sum,
};
use branchmark_parts::vector::dispatch;

/// What the histories predicted for a branch.
#[derive(Storage, Clone, Copy)]
pub struct Prediction {
    /// The corrector's sum, which has the last word.
    pub sum: Sum,
    /// If it is right, training would change nothing.
    is_settled: bool,
    /// The directions of TAGE's provider and of its alternate.
    provider: bool,
    alternate: bool,
    /// The provider had not been used before.
    pub is_new: bool,
}

impl Prediction {
    /// 1 if the provider saved a miss of the alternate's, -1 if it caused one, and else 0.
    #[inline(always)]
    pub fn saved_by_provider(&self, taken: bool) -> i32 {
        i32::from(self.provider == taken) - i32::from(self.alternate == taken)
    }
}

/// Where a branch lies in a [`TageSc`].
#[derive(Storage, Clone, Copy)]
pub struct Indices {
    tage: PoolIndices,
    corrector: ContextIndices,
}

/// A predictor whose tagged entries lie in a pool, and that is lent its base table.
pub trait HistoryPredictor: Storage {
    /// Predicts a branch that has this `base` counter, and notes where it lies.
    fn predict<const ROWS: usize>(
        &self,
        pool: &Pool<ROWS>,
        base: Counter<2>,
        pc: u64,
        at: &mut Indices,
    ) -> Prediction;
    /// The path history.
    fn path(&self) -> u64;
    /// Takes any branch into the histories.
    fn record(&mut self, branch: &Outcome);
    /// Trains on the outcome. A branch that was `precomputed` rightly is left out of the corrector,
    /// and seldom gets new entries.
    fn train<const ROWS: usize, const GROUPS: usize>(
        &mut self,
        pool: &mut Pool<ROWS>,
        base: &mut Base<GROUPS>,
        branch: &Outcome,
        at: &Indices,
        prediction: &Prediction,
        precomputed: bool,
    );
}

/// The [`PooledTage`] `T` under the [`HashedCorrector`] `C`.
#[derive(Storage)]
pub struct TageSc<T, C> {
    tage: T,
    corrector: C,
}

impl<
    S: Series,
    const LONGEST: usize,
    const SIXTEENTHS: i32,
    C: Contexts,
    const WEIGHTS: usize,
    const CLASSES: usize,
> HistoryPredictor
    for TageSc<
        PooledTage<Histories<S, LONGEST>, Quota<SIXTEENTHS>>,
        HashedCorrector<C, WEIGHTS, CLASSES>,
    >
{
    #[inline(always)]
    fn predict<const ROWS: usize>(
        &self,
        pool: &Pool<ROWS>,
        base: Counter<2>,
        pc: u64,
        at: &mut Indices,
    ) -> Prediction {
        self.tage.locate(pool, pc, &mut at.tage);
        self.corrector.locate(pc, &mut at.corrector);
        let found = self.tage.read(pool, base, &at.tage);
        let sum = self.corrector.sum(pc, &at.corrector, &found);
        let reading = &found.reading;
        Prediction {
            sum,
            is_settled: found.is_settled & !sum.is_weak() & (sum.taken() == reading.taken),
            provider: reading.longest,
            alternate: reading.alternate,
            is_new: found.is_new,
        }
    }

    #[inline(always)]
    fn path(&self) -> u64 {
        self.tage.path()
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        self.corrector.record(branch);
        self.tage.record(branch);
    }

    #[inline(always)]
    fn train<const ROWS: usize, const GROUPS: usize>(
        &mut self,
        pool: &mut Pool<ROWS>,
        base: &mut Base<GROUPS>,
        branch: &Outcome,
        at: &Indices,
        prediction: &Prediction,
        precomputed: bool,
    ) {
        if prediction.is_settled & (prediction.sum.taken() == branch.taken) {
            return;
        }
        dispatch(
            #[inline(always)]
            move || {
                let found = self.tage.read(pool, base.read(branch.pc), &at.tage);
                let mut rescue = Rescue::Precomputed;
                if !precomputed {
                    let sum = (self.corrector).train(branch, &at.corrector, &found, prediction.sum);
                    rescue = match sum.taken() == branch.taken {
                        true => Rescue::Corrected,
                        false => Rescue::None,
                    };
                }
                let is_noisy = prediction.sum.is_weak();
                let review = Review { rescue, is_noisy };
                self.tage
                    .train(pool, base, branch, &at.tage, &found, review);
            },
        )
    }
}
