//! Branch mode: each branch is predicted and trained before the next.

use crate::driver::Misses;
use crate::{Hints, Outcome, Predictor};

pub(crate) fn replay<P: Predictor>(
    predictor: &mut P,
    hints: &Hints,
    branches: &[Outcome],
) -> Misses {
    let (written, mut misses) = (P::callbacks(), Misses::default());
    for mut branch in branches.iter().copied() {
        if P::HINT_BITS > 0 {
            branch.hint = hints.get(branch.pc);
        }
        predictor.foresee(&branch);
        if written.predict && branch.class.is_conditional() {
            let checkpoint;
            (branch.predicted, checkpoint) = predictor.predict(&branch.branch());
            misses.directions += u64::from(branch.predicted != branch.taken);
            predictor.speculate(&branch);
            predictor.resolve(&branch, &checkpoint);
            predictor.retire(&branch, &checkpoint);
        } else if written.predict_target && branch.class.is_indirect() {
            let (target, checkpoint) = predictor.predict_target(&branch.branch());
            misses.targets += u64::from(target != Some(branch.next_pc));
            predictor.speculate(&branch);
            predictor.resolve_target(&branch, &checkpoint);
            predictor.retire_target(&branch, &checkpoint);
        } else {
            predictor.speculate(&branch);
        }
    }
    misses
}
