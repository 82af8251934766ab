use branchmark_api::prelude::*;

#[predictor]
struct Design<const N: usize> {
    counters: Table<Counter<2>, N>,
}

#[predictor]
impl<const N: usize> Predictor for Design<N> {}

#[predictor(name = "large", budget = "1 KiB")]
type Large = Design<4097>;

fn main() {}
