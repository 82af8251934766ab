//! Help for an entry's own tests.

use crate::{Outcome, Predictor};

/// Replays `branches` with immediate update and counts the wrong directions. It does not call
/// `begin`, so that it can be called again on a warm predictor.
pub fn misses<P: Predictor>(predictor: &mut P, branches: &[Outcome]) -> u64 {
    crate::immediate::replay(predictor, branches).directions
}
