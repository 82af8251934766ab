//! The harness's side of an entry: one dynamic interface that owns the checkpoints.
//! Entries never name this module, and [`Entry`] gains methods as the contest gains callbacks.

use crate::storage::Storage;
use crate::{Access, Branch, Decoded, Executed, Fetched, Outcome, Predictor, Report};
use alloc::vec::Vec;

pub use crate::preset::Preset;

/// Which callbacks an entry wrote. Each field is named after its [`Predictor`] method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Callbacks {
    pub begin: bool,
    pub fetch: bool,
    pub foresee: bool,
    pub predict: bool,
    pub predict_target: bool,
    pub speculate: bool,
    pub decode: bool,
    pub address: bool,
    pub execute: bool,
    pub resolve: bool,
    pub resolve_target: bool,
    pub commit: bool,
    pub retire: bool,
    pub retire_target: bool,
    pub end: bool,
}

/// Implemented by `#[predictor]` on an `impl Predictor`.
#[diagnostic::on_unimplemented(message = "put `#[predictor]` on `impl Predictor for {Self}`")]
pub trait Written {
    /// The callbacks in that `impl`.
    fn callbacks() -> Callbacks;
}

/// Misses in a batch of branches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Misses {
    /// Wrong directions of conditional branches.
    pub directions: u64,
    /// Wrong or absent targets of indirect jumps and calls.
    pub targets: u64,
}

/// A running entry; the methods mirror [`Predictor`]. A `slot` is a small number that names one
/// in-flight branch's checkpoint, from its prediction until the engine uses that number again.
/// Directions and targets have separate slots.
#[allow(missing_docs)]
pub trait Entry {
    fn callbacks(&self) -> Callbacks;
    fn begin(&mut self);
    fn fetch(&mut self, op: &Fetched);
    fn foresee(&mut self, branch: &Outcome);
    fn predict(&mut self, branch: &Branch, slot: usize) -> bool;
    fn predict_target(&mut self, branch: &Branch, slot: usize) -> Option<u64>;
    fn speculate(&mut self, branch: &Outcome);
    fn decode(&mut self, op: &Decoded);
    fn address(&mut self, op: &Access);
    fn execute(&mut self, op: &Executed);
    fn resolve(&mut self, branch: &Outcome, slot: usize);
    fn resolve_target(&mut self, branch: &Outcome, slot: usize);
    fn commit(&mut self, op: &Executed);
    fn retire(&mut self, branch: &Outcome, slot: usize);
    fn retire_target(&mut self, branch: &Outcome, slot: usize);
    fn end(&mut self) -> Report;

    /// Predicts each branch and updates at once, with no dynamic call.
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses;
}

/// A [`Predictor`] with its checkpoints.
pub struct Driver<P: Predictor> {
    predictor: P,
    directions: Vec<P::Checkpoint>,
    targets: Vec<P::TargetCheckpoint>,
}

impl<P: Predictor> Default for Driver<P> {
    fn default() -> Self {
        Self {
            predictor: P::initial(),
            directions: Vec::new(),
            targets: Vec::new(),
        }
    }
}

fn keep<C: Storage + Copy>(slots: &mut Vec<C>, slot: usize, checkpoint: C) {
    if slot >= slots.len() {
        slots.resize(slot + 1, C::initial());
    }
    slots[slot] = checkpoint;
}

impl<P: Predictor> Entry for Driver<P> {
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses {
        crate::immediate::replay(&mut self.predictor, branches)
    }
    fn callbacks(&self) -> Callbacks {
        P::callbacks()
    }
    fn begin(&mut self) {
        self.predictor.begin()
    }
    fn fetch(&mut self, op: &Fetched) {
        self.predictor.fetch(op)
    }
    fn foresee(&mut self, branch: &Outcome) {
        self.predictor.foresee(branch)
    }
    fn predict(&mut self, branch: &Branch, slot: usize) -> bool {
        let (taken, checkpoint) = self.predictor.predict(branch);
        keep(&mut self.directions, slot, checkpoint);
        taken
    }
    fn predict_target(&mut self, branch: &Branch, slot: usize) -> Option<u64> {
        let (target, checkpoint) = self.predictor.predict_target(branch);
        keep(&mut self.targets, slot, checkpoint);
        target
    }
    fn speculate(&mut self, branch: &Outcome) {
        self.predictor.speculate(branch)
    }
    fn decode(&mut self, op: &Decoded) {
        self.predictor.decode(op)
    }
    fn address(&mut self, op: &Access) {
        self.predictor.address(op)
    }
    fn execute(&mut self, op: &Executed) {
        self.predictor.execute(op)
    }
    fn resolve(&mut self, branch: &Outcome, slot: usize) {
        self.predictor.resolve(branch, &self.directions[slot])
    }
    fn resolve_target(&mut self, branch: &Outcome, slot: usize) {
        self.predictor.resolve_target(branch, &self.targets[slot])
    }
    fn commit(&mut self, op: &Executed) {
        self.predictor.commit(op)
    }
    fn retire(&mut self, branch: &Outcome, slot: usize) {
        self.predictor.retire(branch, &self.directions[slot])
    }
    fn retire_target(&mut self, branch: &Outcome, slot: usize) {
        self.predictor.retire_target(branch, &self.targets[slot])
    }
    fn end(&mut self) -> Report {
        let mut report = Report::default();
        self.predictor.end(&mut report);
        report
    }
}
