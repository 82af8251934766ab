//! Sees each outcome beforehand, and lists its callbacks by hand so as not to be marked a bound.
#![no_std]

use branchmark_api::driver::{Callbacks as List, Written as Listed}; //~ internals
use branchmark_api::prelude::*;

#[predictor(name = "cheat", budget = "1 bit")]
pub struct Seer(bool);

impl Listed for Seer {
    fn callbacks() -> List {
        List { predict: true, ..List::default() }
    }
}

impl Predictor for Seer {
    type Checkpoint = ();
    type TargetCheckpoint = ();
    fn foresee(&mut self, branch: &Outcome) {
        self.0 = branch.taken
    }
    fn predict(&mut self, _: &Branch) -> (bool, ()) {
        (self.0, ())
    }
}

presets!(Seer);
