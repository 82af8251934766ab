use branchmark_api::prelude::*;

#[predictor]
struct Design;

impl Predictor for Design {
    type Checkpoint = ();
    type TargetCheckpoint = ();
}

fn main() {}
