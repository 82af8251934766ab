//! The contest's callbacks.

use crate::driver::Written;
use crate::storage::Storage;
use crate::{
    Access, Branch, Decoded, Executed, Fetched, Latency, Outcome, Report, Revision, Training,
};

/// A contest entry. Put `#[predictor]` on the `impl` and write only the callbacks that you need:
/// the harness delivers exactly those. A checkpoint type that is left out is `()`.
#[allow(unused_variables)]
pub trait Predictor: Storage + Written {
    /// What a conditional branch carries from its prediction to its own `resolve` and `retire`.
    type Checkpoint: Storage + Copy;
    /// What an indirect branch carries to its own `resolve_target` and `retire_target`.
    type TargetCheckpoint: Storage + Copy;

    /// The bits, at most 32, that [`profile`](Self::profile) leaves in each static branch.
    const HINT_BITS: u32 = 0;
    /// Studies a training trace and sets hints. It has no state to leave behind but those.
    fn profile(training: &mut Training) {}

    /// Runs once, before the trace.
    fn begin(&mut self) {}
    /// Any micro-op is fetched.
    fn fetch(&mut self, op: &Fetched) {}
    /// Shows a branch's outcome before it is predicted. An entry that writes this is a bound and is never ranked.
    fn foresee(&mut self, branch: &Outcome) {}
    /// Shows any micro-op's value as it is fetched, in a timed run. As with `foresee`, the entry is a bound.
    fn preview(&mut self, op: &Executed) {}
    /// Whether a conditional branch will be taken.
    fn predict(&mut self, branch: &Branch) -> (bool, Self::Checkpoint) {
        (false, Storage::initial())
    }
    /// Whether [`predict_in_place`](Self::predict_in_place) is written. `#[predictor]` sets it.
    const PREDICTS_IN_PLACE: bool = false;
    /// Write this in place of [`predict`](Self::predict) to fill in a checkpoint that is at its
    /// power-on value. That spares the copying of a checkpoint of hundreds of bytes.
    fn predict_in_place(&mut self, branch: &Branch, checkpoint: &mut Self::Checkpoint) -> bool {
        let answer = self.predict(branch);
        *checkpoint = answer.1;
        answer.0
    }
    /// Where an indirect jump or call will go, if known.
    fn predict_target(&mut self, branch: &Branch) -> (Option<u64>, Self::TargetCheckpoint) {
        (None, Storage::initial())
    }
    /// How long the prediction just made took.
    fn latency(&self, checkpoint: &Self::Checkpoint) -> Latency {
        Latency::None
    }
    /// How long the target prediction just made took.
    fn target_latency(&self, checkpoint: &Self::TargetCheckpoint) -> Latency {
        Latency::None
    }
    /// Any branch, straight after its prediction: the place to update histories.
    fn speculate(&mut self, branch: &Outcome) {}
    /// Any micro-op is decoded.
    fn decode(&mut self, op: &Decoded) {}
    /// A load or store has its address.
    fn address(&mut self, op: &Access) {}
    /// Any micro-op has executed.
    fn execute(&mut self, op: &Executed) {}
    /// Asked after each `decode`, `address` and `execute`, until it gives `None`.
    fn revise(&mut self) -> Option<Revision> {
        None
    }
    /// A conditional branch has executed: the place to train. Follows its `execute`.
    fn resolve(&mut self, branch: &Outcome, checkpoint: &Self::Checkpoint) {}
    /// An indirect jump or call has executed. Follows its `execute`.
    fn resolve_target(&mut self, branch: &Outcome, checkpoint: &Self::TargetCheckpoint) {}
    /// Any micro-op commits.
    fn commit(&mut self, op: &Executed) {}
    /// A conditional branch commits. Follows its `commit`.
    fn retire(&mut self, branch: &Outcome, checkpoint: &Self::Checkpoint) {}
    /// An indirect jump or call commits. Follows its `commit`.
    fn retire_target(&mut self, branch: &Outcome, checkpoint: &Self::TargetCheckpoint) {}
    /// Runs once, after the trace.
    fn end(&self, report: &mut Report) {}
}
