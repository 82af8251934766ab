//! TAGE-SC-L, from André Seznec, "TAGE-SC-L Branch Predictors Again" (CBP 2016): TAGE, then a loop
//! predictor, then a statistical corrector.
//! The README says where the presets differ from the CBP 2025 kit's.
//!
//! ```sh
//! branchmark run tage-sc-l-64k,tage-sc-l-192k
//! branchmark sweep tage-sc-l-8k --set GLOBAL=64,128,256
//! ```
#![no_std]

mod released;

use branchmark_api::prelude::*;
use branchmark_parts::corrector::{
    self, BiasTables, Corrects, GlobalTables, IterationTable, LocalRows, LocalTables, LocalWeights,
    PathTables, SameIterationTables, StatisticalCorrector, Verdict,
};
use branchmark_parts::loops::LoopPredictor;
use branchmark_parts::tage::{self, Reading, Tagged};
use branchmark_parts::vector::dispatch;
#[allow(unused_imports)]
use released::*;

/// A TAGE, a corrector and a loop predictor of `LOOP_SETS` sets.
#[predictor]
pub struct TageScL<T, C, const LOOP_SETS: usize> {
    /// The TAGE, for designs that build on this one.
    pub tage: T,
    corrector: C,
    loops: LoopPredictor<LOOP_SETS>,
}

/// All that depends on the histories. The tables are read again when the branch resolves.
#[derive(Storage, Clone, Copy)]
pub struct Checkpoint {
    /// Where the branch lies in TAGE.
    pub tage: tage::BankIndices,
    matches: tage::Matches,
    corrector: corrector::WeightIndices,
    loop_direction: Option<bool>,
}

impl<T: Tagged, C: Corrects, const LOOP_SETS: usize> TageScL<T, C, LOOP_SETS> {
    /// Hashes a branch with the present histories.
    #[inline(always)]
    pub fn locate(&self, pc: u64) -> Checkpoint {
        Checkpoint {
            tage: self.tage.locate(pc),
            matches: tage::Matches::unknown(),
            corrector: self.corrector.locate(pc, self.tage.path()),
            loop_direction: self.loops.predict(pc),
        }
    }

    /// Trains all but TAGE on a reading and its verdict.
    #[inline(always)]
    pub fn train_correctors(
        &mut self,
        branch: &Outcome,
        at: &Checkpoint,
        reading: &Reading,
        verdict: &Verdict,
    ) {
        self.loops.train(branch, at.loop_direction, reading.taken);
        self.corrector.train(branch, &at.corrector, verdict);
    }

    /// What TAGE says, and the final word.
    #[inline(always)]
    fn consult(&self, pc: u64, at: &Checkpoint) -> (Reading, Verdict) {
        let reading = self.tage.read_with(pc, &at.tage, at.matches);
        (reading, self.judge(pc, at, &reading))
    }

    /// The final word, given what TAGE, or something in its place, says.
    #[inline(always)]
    pub fn judge(&self, pc: u64, at: &Checkpoint, reading: &Reading) -> Verdict {
        let input = match at.loop_direction {
            Some(taken) if self.loops.is_trusted() => {
                core::hint::cold_path();
                taken
            }
            _ => reading.taken,
        };
        self.corrector.judge(pc, &at.corrector, reading, input)
    }
}

#[predictor]
impl<T: Tagged, C: Corrects, const LOOP_SETS: usize> Predictor for TageScL<T, C, LOOP_SETS> {
    type Checkpoint = Checkpoint;

    #[inline(always)]
    fn predict_in_place(&mut self, &Branch { pc, .. }: &Branch, at: &mut Checkpoint) -> bool {
        dispatch(
            #[inline(always)]
            move || {
                self.tage.locate_into(pc, &mut at.tage);
                at.corrector = self.corrector.locate(pc, self.tage.path());
                at.loop_direction = self.loops.predict(pc);
                at.matches = self.tage.search(&at.tage);
                self.consult(pc, at).1.taken
            },
        )
    }

    #[inline(always)]
    fn speculate(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            self.loops.record(branch);
            self.corrector.record(branch);
        }
        self.tage.record(branch);
    }

    #[inline(always)]
    fn resolve(&mut self, branch: &Outcome, checkpoint: &Checkpoint) {
        let (reading, verdict) = self.consult(branch.pc, checkpoint);
        self.train_correctors(branch, checkpoint, &reading, &verdict);
        self.tage
            .train(branch, &checkpoint.tage, &reading, verdict.taken);
    }

    fn end(&self, report: &mut Report) {
        self.tage.report(report)
    }
}

/// The corrector of `tage-sc-l-8k`.
pub type Corrector8k = StatisticalCorrector<
    BiasTables<{ 3 * 128 }>,
    GlobalTables<256>,
    PathTables<128>,
    LocalTables<LocalWeights<256, 64, 64>, LocalRows<32, 8>>,
    SameIterationTables<64, 32>,
    IterationTable<32>,
>;

/// The default corrector, with its components written out so that `sweep` finds their sizes.
type Corrector64k = StatisticalCorrector<
    BiasTables,
    GlobalTables,
    PathTables,
    LocalTables<LocalWeights, LocalRows>,
    SameIterationTables,
    IterationTable,
>;

/// TAGE-SC-L scaled down to 8 KiB.
#[predictor(name = "tage-sc-l-8k", budget = "8 KiB")]
pub type TageScL8k = TageScL<tage::Tage8k, Corrector8k, 2>;

/// The winner of CBP 2016.
#[predictor(name = "tage-sc-l-64k", budget = "64 KiB")]
pub type TageScL64k = TageScL<tage::Tage64k, Corrector64k, 8>;

/// The baseline of CBP 2025.
#[predictor(name = "tage-sc-l-192k", budget = "192 KiB")]
pub type TageScL192k = TageScL<tage::Tage192k, corrector::Full192k, 64>;

/// `tage-sc-l-64k` with eight times the TAGE entries: the bound that LLBP is measured against.
#[predictor(name = "tage-sc-l-512k", budget = "512 KiB")]
pub type TageScL512k = TageScL<tage::Tage512k, Corrector64k, 8>;

presets!(TageScL8k, TageScL64k, TageScL192k, TageScL512k);

#[cfg(test)]
mod tests {
    use super::*;
    use branchmark_api::testing::misses;

    /// Misses in the last 100 of 400 runs of a loop whose body has a branch that is pure noise.
    fn noisy_loop_misses(predictor: &mut impl Predictor) -> u64 {
        let (mut random, mut total) = (Random::initial(), 0);
        for step in 0..400 * 50 {
            misses(
                predictor,
                &[Outcome::new(
                    0x1014,
                    Class::Conditional,
                    random.one_in(2),
                    0x1030,
                )],
            );
            let missed = misses(
                predictor,
                &[Outcome::new(
                    0x1040,
                    Class::Conditional,
                    step % 50 != 49,
                    0x1000,
                )],
            );
            total += missed * u64::from(step >= 300 * 50);
        }
        total
    }

    #[test]
    fn a_loop_exit_is_seen_through_noise_that_defeats_tage() {
        assert!(noisy_loop_misses(&mut branchmark_tage::Tage64k::initial()) >= 90);
        assert!(noisy_loop_misses(&mut TageScL64k::initial()) <= 5);
    }
}
