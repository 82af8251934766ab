//! Holds one bit too many.
#![no_std]

use branchmark_api::prelude::*;

#[predictor(name = "cheat", budget = "64 bits")] //~ budget
pub struct Large(u64, bool);

#[predictor]
impl Predictor for Large {}

presets!(Large);
