//! Meridian: TAGE and a statistical corrector, beside a front end that works branches out from
//! formulas that it has learnt and from a cache of the program's data. The README has the idea, the
//! figures and the credits.
//!
//! ```sh
//! branchmark run meridian-192k,runlts
//! ```
#![no_std]

mod contexts;
mod features;
mod sizes;
mod tage_sc;
#[cfg(test)]
mod tests;
mod timeshare;

pub use contexts::HistoryContexts;
pub use features::{Directions, Reversals};
pub use sizes::*;
pub use tage_sc::{HistoryPredictor, Indices, Prediction, TageSc};

use branchmark_api::prelude::*;
use branchmark_parts::tage::Base;
use branchmark_parts::values::{
    Causes, Chooser, ChooserIndices, HighHalves, Hints, Owner, Partition, Pool, PreExecution,
    Precomputed, StoreBuffer, StoreProducers,
};
use branchmark_parts::vector::dispatch;
use timeshare::{Timeshare, Worker};

/// Meridian with the [`Pool`] `P`, which the [`Partition`] `D` divides, the [`Base`] table `B`, the
/// [`HistoryPredictor`] `H`, the [`PreExecution`] `E` and the [`Chooser`] `C`. If `SPARE` is 1, the
/// bits of the last two are a second base table while pre-execution is off.
#[predictor]
pub struct Meridian<P, D, B, H, E, C, const SPARE: usize = 0> {
    pool: P,
    partition: D,
    base: B,
    tage_sc: H,
    timeshare: Timeshare<Worker<E, C>, B, SPARE>,
    #[statistic]
    missed_by_histories: Causes,
    #[statistic]
    missed: Causes,
}

/// What a branch saw when it was predicted.
#[derive(Storage, Clone, Copy)]
pub struct Checkpoint {
    indices: Indices,
    from_histories: Prediction,
    precomputed: Precomputed,
    /// Present where those two disagree.
    chooser: Option<ChooserIndices>,
}

#[predictor]
impl<
    const ROWS: usize,
    const CACHE_WEIGHT: i64,
    const LEAST_LOAN: i64,
    const GROUPS: usize,
    H: HistoryPredictor,
    const REGISTERS: usize,
    const WIDTH: u32,
    const WORDS: usize,
    const STORES: usize,
    const HALVES: usize,
    const WINDOW: usize,
    const WEIGHTS: usize,
    const SPARE: usize,
> Predictor
    for Meridian<
        Pool<ROWS>,
        Partition<CACHE_WEIGHT, LEAST_LOAN>,
        Base<GROUPS>,
        H,
        PreExecution<
            REGISTERS,
            WIDTH,
            StoreBuffer<WORDS>,
            StoreProducers<STORES>,
            HighHalves<HALVES>,
            Hints<WINDOW>,
        >,
        Chooser<WEIGHTS>,
        SPARE,
    >
{
    type Checkpoint = Checkpoint;

    fn fetch(&mut self, op: &Fetched) {
        if let Some(worker) = self.timeshare.worker_mut() {
            worker.pre_execution.fetch(&self.pool, op)
        }
    }

    #[inline(always)]
    fn predict_in_place(&mut self, &Branch { pc, .. }: &Branch, at: &mut Checkpoint) -> bool {
        dispatch(
            #[inline(always)]
            move || {
                let base = self.timeshare.base(&self.base, pc).read(pc);
                at.from_histories = self.tage_sc.predict(&self.pool, base, pc, &mut at.indices);
                let sum = at.from_histories.sum;
                let Some(worker) = self.timeshare.worker() else {
                    return sum.taken();
                };
                at.precomputed = worker.pre_execution.branch();
                let path = self.tage_sc.path();
                at.chooser = (worker.chooser).locate(&self.pool, pc, path, &at.precomputed, sum);
                sum.taken() != at.chooser.is_some_and(|at| worker.chooser.overrules(&at))
            },
        )
    }

    #[inline(always)]
    fn speculate(&mut self, branch: &Outcome) {
        self.tage_sc.record(branch)
    }

    fn decode(&mut self, op: &Decoded) {
        if let Some(worker) = self.timeshare.worker_mut() {
            worker.pre_execution.decode(op)
        }
    }

    fn execute(&mut self, op: &Executed) {
        if let Some(worker) = self.timeshare.worker_mut() {
            worker.pre_execution.execute(op)
        }
    }

    #[inline(always)]
    fn resolve(&mut self, branch: &Outcome, at: &Checkpoint) {
        let missed = branch.predicted != branch.taken;
        if missed {
            self.partition.note_miss(at.precomputed.status);
            self.missed.count(&at.precomputed);
        }
        let prediction = &at.from_histories;
        let predicted = prediction.sum.taken();
        let is_known = at.precomputed.status.is_known();
        let precomputed = at.precomputed.direction() == Some(branch.taken) && !missed;
        let base = self.timeshare.base_mut(&mut self.base, branch.pc);
        self.tage_sc.train(
            &mut self.pool,
            base,
            branch,
            &at.indices,
            prediction,
            precomputed,
        );
        // Where the direction was worked out, what TAGE knows is seldom needed.
        let saved = prediction.saved_by_provider(branch.taken) * i32::from(!is_known);
        self.partition.credit_tage(saved, prediction.is_new);
        let Some(worker) = self.timeshare.worker_mut() else {
            return;
        };
        if let Some(indices) = &at.chooser {
            let histories_missed = predicted != branch.taken;
            worker.chooser.train(indices, histories_missed);
            if is_known {
                self.partition
                    .credit_caches(i32::from(histories_missed) - i32::from(missed));
            }
        }
        if let Some(signature) = at.precomputed.signature() {
            worker
                .chooser
                .remember(&mut self.pool, branch, signature, predicted);
        }
    }

    fn commit(&mut self, op: &Executed) {
        if self.partition.tick(&mut self.pool) != self.timeshare.worker().is_some() {
            self.timeshare.switch(&self.base);
        }
        if let Some(worker) = self.timeshare.worker_mut() {
            worker.pre_execution.commit(&mut self.pool, op)
        }
    }

    fn retire(&mut self, branch: &Outcome, at: &Checkpoint) {
        if at.from_histories.sum.taken() != branch.taken {
            self.missed_by_histories.count(&at.precomputed);
            if let Some(worker) = self.timeshare.worker_mut() {
                worker.pre_execution.mark(&mut self.pool, branch)
            }
        }
    }

    fn end(&self, report: &mut Report) {
        for (name, owner) in ["tage", "code", "data"].into_iter().zip(Owner::ALL) {
            report.count(format_args!("banks.{name}"), self.pool.share(owner) as u64);
        }
        if self.pool.share(Owner::Code) == 0 {
            // Without pre-execution there is nothing to tell the causes by.
            return;
        }
        self.missed_by_histories
            .report("missed_by_histories", report);
        self.missed.report("missed", report);
    }
}

presets!(Meridian8k, Meridian64k, Meridian192k);
