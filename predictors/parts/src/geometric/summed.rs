//! Equal tables, each indexed by the address and one folded register.

use super::{Threshold, Weights, key, lanes, skew};
use branchmark_api::prelude::*;

/// The weights that a branch read, and their sum.
#[derive(Storage, Clone, Copy)]
pub struct Tally<const TABLES: usize> {
    /// One place in each table.
    pub places: [u16; TABLES],
    /// The sum, centred on zero.
    pub sum: SignedCounter<16>,
}

impl<const TABLES: usize> Tally<TABLES> {
    /// The prediction.
    #[inline(always)]
    pub fn taken(&self) -> bool {
        self.sum.taken()
    }
}

/// `TABLES` tables of `SIZE` weights of `W` bits under a fitted threshold.
#[derive(Storage)]
pub struct Summed<const W: u32, const SIZE: usize, const TABLES: usize> {
    weights: Weights<W, SIZE, TABLES>,
    threshold: Threshold<TABLES>,
}

impl<const W: u32, const SIZE: usize, const TABLES: usize> Summed<W, SIZE, TABLES> {
    /// Sums the weights of the branch at `pc` under any `folds`.
    #[inline(always)]
    pub fn tally(&self, pc: u64, folds: &[u16; TABLES]) -> Tally<TABLES> {
        let places = lanes(
            #[inline(always)]
            |table| folds[table] ^ skew(key(pc), table),
        );
        let sum = SignedCounter::new(self.weights.sum(&places) + TABLES as i32 / 2);
        Tally { places, sum }
    }

    /// Trains after a wrong or weak sum.
    #[inline(always)]
    pub fn train(&mut self, tally: &Tally<TABLES>, taken: bool) {
        if self.threshold.admits(tally.sum.get(), taken) {
            self.weights.train(&tally.places, taken);
        }
    }
}
