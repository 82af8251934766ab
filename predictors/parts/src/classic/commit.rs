//! Training at commit.

use branchmark_api::prelude::*;

/// `P`, trained when a branch commits instead of when it executes. `P` may write only `predict`,
/// `latency`, `speculate` and `resolve`.
#[predictor]
pub struct AtCommit<P> {
    inner: P,
}

#[predictor]
impl<P: Predictor> Predictor for AtCommit<P> {
    type Checkpoint = P::Checkpoint;

    fn predict(&mut self, branch: &Branch) -> (bool, P::Checkpoint) {
        self.inner.predict(branch)
    }

    fn latency(&self, checkpoint: &P::Checkpoint) -> Latency {
        self.inner.latency(checkpoint)
    }

    fn speculate(&mut self, branch: &Outcome) {
        self.inner.speculate(branch)
    }

    fn retire(&mut self, branch: &Outcome, checkpoint: &P::Checkpoint) {
        self.inner.resolve(branch, checkpoint)
    }
}
