//! A branch predictor for Branchmark.
#![no_std]

use branchmark_api::prelude::*;

/// Two-bit counters indexed by the address xor the global history.
#[predictor(name = "{name}", budget = "64 KiB")]
pub struct Mine {
    counters: Table<Counter<2>, 16_384>,
    history: History<14>,
}

#[predictor]
impl Predictor for Mine {
    /// What a branch carries from its prediction to its own `resolve`.
    type Checkpoint = Bits<14>;

    fn predict(&mut self, branch: &Branch) -> (bool, Bits<14>) {
        let index = Bits::low(branch.pc >> 2) ^ self.history.bits();
        (self.counters[index].taken(), index)
    }

    /// Follows each prediction at once: the place to update histories.
    fn speculate(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            self.history.push(branch.taken);
        }
    }

    /// Comes when the branch has executed: the place to train.
    fn resolve(&mut self, branch: &Outcome, index: &Bits<14>) {
        self.counters[*index].train(branch.taken);
    }
}

presets!(Mine);

#[cfg(test)]
mod tests {
    use super::*;
    use branchmark_api::testing::misses;

    #[test]
    fn it_learns_an_alternating_branch() {
        let outcomes: [_; 200] =
            core::array::from_fn(|i| Outcome::new(0x40, Class::Conditional, i % 2 == 0, 0x80));
        let mut predictor = Mine::initial();
        misses(&mut predictor, &outcomes);
        assert_eq!(misses(&mut predictor, &outcomes), 0);
    }
}
