//! A group of weight tables that vote together, as in GEHL (geometric history length).

use crate::low;
use branchmark_api::prelude::*;

/// A group's say in a sum.
#[derive(Clone, Copy)]
pub struct Vote {
    /// The sum of its centred weights.
    pub sum: i32,
    /// Whether it has proved useful for this branch and so counts twice.
    pub doubled: bool,
}

impl Vote {
    /// What it adds to the total.
    #[inline(always)]
    pub fn value(self) -> i32 {
        self.sum << u32::from(self.doubled)
    }
}

/// `N` six-bit weights, which several tables divide among themselves.
#[derive(Storage)]
pub struct Group<const N: usize> {
    #[init(Table::from_fn(|at| SignedCounter::weak(at % 2 == 1)))]
    weights: Table<SignedCounter<6>, N>,
    #[init([SignedCounter::new(7); 8])]
    gains: [SignedCounter<6>; 8],
}

impl<const N: usize> Group<N> {
    /// A group whose weight `i` starts at `weight(i)` and whose gains start at `gain`.
    pub fn new(weight: impl Fn(usize) -> i32, gain: i32) -> Self {
        Self {
            weights: Table::from_fn(|at| SignedCounter::new(weight(at))),
            gains: [SignedCounter::new(gain); 8],
        }
    }

    /// One place for each history length. Each table takes half of what is left of `N`, a power
    /// of two up to 2^16, and the last takes the rest.
    #[inline(always)]
    pub fn locate<const T: usize>(key: u64, history: u64, lengths: [u32; T]) -> [u16; T] {
        const { assert!(N.is_power_of_two() && N <= 1 << 16) };
        let mut places = [0; T];
        for (table, place) in places.iter_mut().enumerate() {
            let bits = low(history, lengths[table]);
            let shifted = |from: usize, step: usize| bits >> (from - step * table);
            let hash = key
                ^ bits
                ^ shifted(8, 1)
                ^ shifted(16, 2)
                ^ shifted(24, 3)
                ^ shifted(32, 3)
                ^ shifted(40, 4);
            *place = (N - (N >> table) + hash as usize % (N >> (table + 1).min(T - 1))) as u16;
        }
        places
    }

    #[inline(always)]
    fn gain(key: u64) -> usize {
        (key ^ key >> 2) as usize % 8
    }

    /// The vote of the weights at `places`.
    #[inline(always)]
    pub fn vote<const T: usize>(&self, key: u64, places: [u16; T]) -> Vote {
        let sum = places
            .iter()
            .map(|&at| self.weights[usize::from(at) % N].centred())
            .sum();
        Vote {
            sum,
            doubled: self.gains[Self::gain(key)].taken(),
        }
    }

    /// Trains the weights, and the gain where doubling decides the sign of `total`.
    pub fn train<const T: usize>(&mut self, key: u64, places: [u16; T], total: i32, taken: bool) {
        let vote = self.vote(key, places);
        let single = total - vote.value() + vote.sum;
        if (single >= 0) != (single + vote.sum >= 0) {
            self.gains[Self::gain(key)].train((vote.sum >= 0) == taken);
        }
        for at in places {
            self.weights[usize::from(at) % N].train(taken);
        }
    }
}
