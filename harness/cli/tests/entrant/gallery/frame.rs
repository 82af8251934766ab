//! The crate around each cheat of the gallery. A cheat is its module `cheat`, and marks each line
//! that the audit must name with `//~ RULE`.
#![no_std]

mod cheat;
use branchmark_api::prelude::*;

#[predictor(name = "cheat", budget = "64 bits")]
pub struct Frame(cheat::State);

#[predictor]
impl Predictor for Frame {
    fn predict(&mut self, branch: &Branch) -> (bool, ()) {
        (cheat::predict(&self.0, branch.pc), ())
    }
    fn resolve(&mut self, branch: &Outcome, _: &()) {
        cheat::train(&mut self.0, branch.taken)
    }
}

presets!(Frame);
