//! The statistical corrector: a sum of weights that overrules TAGE where TAGE is often wrong. From
//! André Seznec, "TAGE-SC-L Branch Predictors Again" (CBP 2016).
//!
//! [`StatisticalCorrector`] is the whole of it, and is called through [`Corrects`]. For a corrector
//! with other components, add their [`Tally`]s and give the sum to a [`Combiner`], as RUNLTS does.
//!
//! ```
//! use branchmark_api::prelude::*;
//! use branchmark_parts::corrector::*;
//! use branchmark_parts::tage::Reading;
//!
//! // Components that are left out, and sizes that are not given, are those of the 64 KiB TAGE-SC-L.
//! type Small = StatisticalCorrector<BiasTables, GlobalTables<256>, PathTables<128>, NoLocalTables>;
//!
//! // A TAGE that keeps saying "taken", weakly, of a branch that never is.
//! let tage = Reading::new(true, true, true, 1, 0, false);
//! let branch = Outcome::new(0x40, Class::Conditional, false, 0x80);
//! let mut corrector = Small::initial();
//! for turn in 0..50 {
//!     let indices = corrector.locate(branch.pc, 0);
//!     let verdict = corrector.judge(branch.pc, &indices, &tage, tage.taken);
//!     assert!(turn < 40 || !verdict.taken);
//!     corrector.record(&branch);
//!     corrector.train(&branch, &indices, &verdict);
//! }
//! ```

mod combiner;
mod components;
mod local;
mod statistical;

pub use crate::released::corrector::*;
pub use combiner::{BiasTables, Combiner, GlobalTables, Thresholds, Verdict, threshold_step};
pub use components::{Component, Feature, Indexed, Tally};
pub use local::{
    FirstLocal, Local, LocalRows, LocalSizes, LocalTables, LocalWeights, SecondLocal, ThirdLocal,
};
pub use statistical::{
    Full64k, Full192k, Global192k, IterationTable, NoLocalTables, PathTables, SameIterationTables,
    StatisticalCorrector, WeightIndices,
};

use crate::tage::Reading;
use branchmark_api::prelude::*;

/// A statistical corrector of any size.
pub trait Corrects: Storage {
    /// Hashes a branch with the present histories and TAGE's `path`.
    fn locate(&self, pc: u64, path: u64) -> WeightIndices;
    /// Confirms or overrules `input`.
    fn judge(&self, pc: u64, indices: &WeightIndices, tage: &Reading, input: bool) -> Verdict;
    /// Takes a conditional branch into the histories.
    fn record(&mut self, branch: &Outcome);
    /// Trains on the outcome.
    fn train(&mut self, branch: &Outcome, indices: &WeightIndices, verdict: &Verdict);
}
