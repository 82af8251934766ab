//! TAGE, from André Seznec and Pierre Michaud, "A case for (partially) TAgged GEometric history
//! length branch prediction" (2006), with the tables of Seznec's CBP 2016 entry.
#![no_std]

use branchmark_api::prelude::*;
use branchmark_parts::tage::{self, Places, Tagged};

/// TAGE with no corrector.
#[predictor]
pub struct Tage<T> {
    tage: T,
}

#[predictor]
impl<T: Tagged> Predictor for Tage<T> {
    type Checkpoint = Places;

    fn predict(&mut self, branch: &Branch) -> (bool, Places) {
        let places = self.tage.locate(branch.pc);
        (self.tage.read(branch.pc, &places).taken, places)
    }

    fn speculate(&mut self, branch: &Outcome) {
        self.tage.record(branch)
    }

    fn resolve(&mut self, branch: &Outcome, places: &Places) {
        let reading = self.tage.read(branch.pc, places);
        self.tage.train(branch, places, &reading, reading.taken);
    }
}

/// The TAGE of `tage-sc-l-8k` alone.
#[predictor(name = "tage-8k", budget = "8 KiB")]
pub type Tage8k = Tage<tage::Tage8k>;

/// The TAGE of `tage-sc-l-64k` alone.
#[predictor(name = "tage-64k", budget = "64 KiB")]
pub type Tage64k = Tage<tage::Tage64k>;

/// The TAGE of `tage-sc-l-192k` alone.
#[predictor(name = "tage-192k", budget = "192 KiB")]
pub type Tage192k = Tage<tage::Tage192k>;

presets!(Tage8k, Tage64k, Tage192k);

#[cfg(test)]
mod tests {
    use super::*;
    use branchmark_api::testing::misses;

    #[test]
    fn long_histories_see_the_exit_of_a_long_loop() {
        let run: [_; 100] =
            core::array::from_fn(|i| Outcome::new(0x1040, Class::Conditional, i != 99, 0x1000));
        let mut tage = Tage64k::initial();
        let each: [_; 200] = core::array::from_fn(|_| misses(&mut tage, &run));
        assert!(each[0] > 0);
        assert_eq!(each[150..], [0; 50]);
    }
}
