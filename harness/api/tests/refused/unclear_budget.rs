use branchmark_api::prelude::*;

#[predictor(name = "design", budget = "64 KB")]
struct Design;

fn main() {}
