//! Tables of weights that are summed, and the threshold that decides when they learn.

use branchmark_api::prelude::*;

/// `TABLES` tables of `SIZE` weights of `W` bits.
#[derive(Storage)]
pub struct Weights<const W: u32, const SIZE: usize, const TABLES: usize> {
    tables: Table<[SignedCounter<W>; SIZE], TABLES>,
}

impl<const W: u32, const SIZE: usize, const TABLES: usize> Weights<W, SIZE, TABLES> {
    /// The row of a place, whose high bits are folded onto its low ones.
    #[inline(always)]
    pub fn row(place: u16) -> usize {
        (usize::from(place) ^ (usize::from(place) / SIZE)) % SIZE
    }

    /// The sum of one weight from each table.
    #[inline(always)]
    pub fn sum(&self, places: &[u16; TABLES]) -> i32 {
        let weights = self.tables.iter().zip(places);
        weights.map(|(table, &at)| table[Self::row(at)].get()).sum()
    }

    /// Moves those weights one step towards `taken`.
    #[inline(always)]
    pub fn train(&mut self, places: &[u16; TABLES], taken: bool) {
        for (table, &at) in self.tables.iter_mut().zip(places) {
            table[Self::row(at)].train(taken);
        }
    }
}

/// Seznec's threshold fitting, from `START`: it seeks as many updates after weak right
/// predictions as after wrong ones.
#[derive(Storage)]
pub struct Threshold<const START: usize> {
    #[init(Counter::new(START as i32))]
    threshold: Counter<7>,
    balance: SignedCounter<7>,
}

impl<const START: usize> Threshold<START> {
    /// Whether the weights behind `sum` should learn `taken`. It fits the threshold if so.
    #[inline(always)]
    pub fn admits(&mut self, sum: i32, taken: bool) -> bool {
        let wrong = (sum >= 0) != taken;
        if !wrong && sum.abs() >= self.threshold.get() {
            return false;
        }
        self.balance.train(wrong);
        if self.balance.is_saturated() {
            self.threshold.train(wrong);
            self.balance = SignedCounter::new(0);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn misses_raise_the_threshold_and_weak_hits_lower_it() {
        let mut threshold = Threshold::<8>::initial();
        assert!(!threshold.admits(8, true));
        assert!((0..63).all(|_| threshold.admits(50, false)));
        assert!((0..64).all(|_| threshold.admits(8, true)));
        assert!(!threshold.admits(8, true));
    }
}
