//! Pre-execution: working branches out at fetch, from formulas that are learnt at commit.
//!
//! The callbacks show no opcodes, so [`PreExecution`] infers what each micro-op computes from its
//! operands and results, and keeps that in a code cache. A data cache keeps the words that
//! loads and stores have shown. At fetch it applies each formula to its own copy of the registers,
//! and so reaches a branch's direction long before the core does. A [`Chooser`] learns when to
//! believe it. Both caches lie in a [`Pool`], which a [`Partition`] divides between them and a
//! [`PooledTage`], over which stands a [`HashedCorrector`]. `meridian` puts all of these together.
//!
//! Redoing a branch's slice over a private copy of memory is from Fan's BALL, and following a value
//! that is a constant away from one in flight is from the idiom tracker of Mose and others (both
//! CBP 2025). Slices are marked backwards, a step at each execution, as in Carlson and others, "The
//! Load Slice Core Microarchitecture" (2015).
//!
//! ```
//! use branchmark_api::prelude::*;
//! use branchmark_parts::values::{Partition, Pool, PreExecution};
//!
//! /// Predicts taken wherever it cannot work the branch out.
//! #[predictor]
//! struct Mine {
//!     pool: Pool<256>,
//!     partition: Partition,
//!     pre_execution: PreExecution,
//! }
//!
//! #[predictor]
//! impl Predictor for Mine {
//!     fn fetch(&mut self, op: &Fetched) {
//!         self.pre_execution.fetch(&self.pool, op)
//!     }
//!     fn predict(&mut self, _: &Branch) -> (bool, ()) {
//!         (self.pre_execution.branch().direction().unwrap_or(true), ())
//!     }
//!     fn decode(&mut self, op: &Decoded) {
//!         self.pre_execution.decode(op)
//!     }
//!     fn execute(&mut self, op: &Executed) {
//!         self.pre_execution.execute(op)
//!     }
//!     fn commit(&mut self, op: &Executed) {
//!         if self.partition.tick(&mut self.pool) {
//!             self.pre_execution.commit(&mut self.pool, op)
//!         }
//!     }
//! }
//!
//! // It has learnt nothing yet.
//! assert_eq!(Mine::initial().pre_execution.branch().direction(), None);
//! ```

mod causes;
mod chooser;
mod committed;
mod contexts;
mod corrector;
mod entry;
mod executor;
mod hard;
mod hints;
mod inference;
mod instruction;
mod learner;
mod memory;
mod operation;
mod partition;
mod pool;
mod quota;
mod registers;
mod stores;
mod tage;
#[cfg(test)]
mod tests;

pub use causes::Causes;
pub use chooser::{Chooser, ChooserIndices};
pub use committed::{HighHalves, StoreProducers};
pub use contexts::{Contexts, Lengths};
pub use corrector::{ContextIndices, HashedCorrector, Sum};
pub use executor::Precomputed;
pub use hard::HardHistories;
pub use hints::Hints;
pub use partition::Partition;
pub use pool::{BANKS, Owner, Pool, ROWS_PER_KIB, Row};
pub use quota::{Quota, Rescue};
pub use registers::{LOW_HALVES, Status, WHOLE_VALUES, with_vectors};
pub use stores::StoreBuffer;
pub use tage::{Histories, Lookup, PoolIndices, PooledTage, Review};

use branchmark_api::prelude::*;
use executor::Executor;
use instruction::CodeKey;
use learner::Learner;
use registers::OpId;

/// Works branches out at fetch. It follows `REGISTERS` registers, a number from [`with_vectors`],
/// to a `WIDTH` of [`WHOLE_VALUES`] or [`LOW_HALVES`]. It has the [`StoreBuffer`] `S`, the
/// [`StoreProducers`] `P`, the [`HighHalves`] `H` and the [`Hints`] `C`. Its caches must have
/// banks in the pool at every `commit`.
#[derive(Storage)]
pub struct PreExecution<
    const REGISTERS: usize = 64,
    const WIDTH: u32 = WHOLE_VALUES,
    S = StoreBuffer<64>,
    P = StoreProducers<64>,
    H = HighHalves<29>,
    C = Hints<1024>,
> {
    executor: Executor<REGISTERS, WIDTH, S>,
    learner: Learner<REGISTERS, WIDTH, P, H>,
    hints: C,
}

impl<
    const REGISTERS: usize,
    const WIDTH: u32,
    const WORDS: usize,
    const STORES: usize,
    const HALVES: usize,
    const WINDOW: usize,
>
    PreExecution<
        REGISTERS,
        WIDTH,
        StoreBuffer<WORDS>,
        StoreProducers<STORES>,
        HighHalves<HALVES>,
        Hints<WINDOW>,
    >
{
    /// Works a micro-op out. This changes registers and the store buffer, and no table.
    #[inline(always)]
    pub fn fetch<const ROWS: usize>(&mut self, pool: &Pool<ROWS>, op: &Fetched) {
        let entry = CodeKey::of(op.pc, op.piece).locate(pool).find(pool);
        self.hints.fetch(OpId::of(op.seq), entry);
        let dependence = self.executor.fetch(pool, &self.learner.data, op, entry);
        if let Some(producer) = dependence.producer() {
            self.hints.wait_for(producer);
        }
    }

    /// What it makes of the branch that has just been fetched.
    #[inline(always)]
    pub fn branch(&self) -> Precomputed {
        self.executor.branch
    }

    /// Forgets a register that a micro-op with no formula turns out to write.
    #[inline(always)]
    pub fn decode(&mut self, op: &Decoded) {
        self.executor.decode(op)
    }

    /// Puts a true result in place of what was worked out, or could not be.
    #[inline(always)]
    pub fn execute(&mut self, op: &Executed) {
        let is_awaited = self.hints.is_awaited(OpId::of(op.seq));
        self.executor.execute(op, is_awaited)
    }

    /// Checks the micro-op's formula, and copies what it loaded or stored.
    #[inline(always)]
    pub fn commit<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>, op: &Executed) {
        let hint = self.hints.for_commit(OpId::of(op.seq));
        self.learner
            .commit(pool, &mut self.executor.stores, op, hint)
    }

    /// Gives the slice of a branch that histories missed a claim on the caches. Call it from
    /// `retire`. It does nothing while the pool has no code cache.
    #[inline]
    pub fn mark<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>, branch: &Outcome) {
        if pool.share(Owner::Code) > 0 {
            let key = CodeKey::of(branch.pc, branch.piece);
            self.learner.mark(pool, key)
        }
    }
}
