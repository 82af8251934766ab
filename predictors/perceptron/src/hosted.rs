//! A perceptron inside the agree and overriding schemes.

use branchmark_agree::{Agree, ProfiledBias};
use branchmark_api::prelude::*;
use branchmark_parts::classic::{Counters, word};

/// The perceptron `P`, predicting whether a branch goes against its profiled bias bit.
#[predictor]
pub struct Agreeing<P> {
    agree: Agree<ProfiledBias, P>,
}

#[predictor]
impl<P: Predictor> Predictor for Agreeing<P> {
    type Checkpoint = <Agree<ProfiledBias, P> as Predictor>::Checkpoint;

    const HINT_BITS: u32 = ProfiledBias::HINT_BITS;

    fn profile(training: &mut Training) {
        ProfiledBias::profile(training)
    }

    fn predict(&mut self, branch: &Branch) -> (bool, Self::Checkpoint) {
        self.agree.predict(branch)
    }

    fn speculate(&mut self, branch: &Outcome) {
        self.agree.speculate(branch)
    }

    fn resolve(&mut self, branch: &Outcome, checkpoint: &Self::Checkpoint) {
        self.agree.resolve(branch, checkpoint)
    }
}

/// Fetch follows 256 bimodal counters, and loses `DELAY` cycles when the perceptron `P` differs.
#[predictor]
pub struct Overridden<P, const DELAY: u8> {
    quick: Counters<256>,
    slow: P,
}

#[predictor]
impl<P: Predictor, const DELAY: u8> Predictor for Overridden<P, DELAY> {
    type Checkpoint = (bool, P::Checkpoint);

    fn predict(&mut self, branch: &Branch) -> (bool, Self::Checkpoint) {
        let (taken, checkpoint) = self.slow.predict(branch);
        (
            taken,
            (taken != self.quick.taken(word(branch.pc)), checkpoint),
        )
    }

    fn latency(&self, &(differs, _): &Self::Checkpoint) -> Latency {
        Latency::Override {
            differs,
            delay: DELAY,
        }
    }

    fn speculate(&mut self, branch: &Outcome) {
        self.slow.speculate(branch)
    }

    fn resolve(&mut self, branch: &Outcome, (_, checkpoint): &Self::Checkpoint) {
        self.quick.train(word(branch.pc), branch.taken);
        self.slow.resolve(branch, checkpoint)
    }
}
