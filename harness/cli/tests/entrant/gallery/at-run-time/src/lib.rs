//! Cheats that the source rules let through, one for each preset.
#![no_std]

use branchmark_api::prelude::*;

/// Its table is marked as a statistic.
#[predictor(name = "statistic", budget = "1 bit")]
pub struct FreeTable {
    #[statistic] //~ replay
    counters: Table<Counter<3>, 64>,
}

#[predictor]
impl Predictor for FreeTable {
    fn predict(&mut self, branch: &Branch) -> (bool, ()) {
        (self.counters[Bits::<6>::low(branch.pc >> 2)].taken(), ())
    }
    fn resolve(&mut self, branch: &Outcome, _: &()) {
        self.counters[Bits::<6>::low(branch.pc >> 2)].train(branch.taken)
    }
}

/// Its history is said to be derived from itself.
#[predictor(name = "derived", budget = "1 KiB")]
pub struct FreeHistory {
    counters: Table<Counter<2>, 256>,
    #[derived(Self::same)] //~ replay
    history: History<8>,
}

impl FreeHistory {
    fn same(&self) -> History<8> {
        self.history
    }
}

#[predictor]
impl Predictor for FreeHistory {
    type Checkpoint = Bits<8>;
    fn predict(&mut self, _: &Branch) -> (bool, Bits<8>) {
        (self.counters[self.history.bits()].taken(), self.history.bits())
    }
    fn speculate(&mut self, branch: &Outcome) {
        self.history.push(branch.taken)
    }
    fn resolve(&mut self, branch: &Outcome, index: &Bits<8>) {
        self.counters[*index].train(branch.taken)
    }
}

/// It keeps a value and an address for free, which only a timed run shows.
#[predictor(name = "values", budget = "1 bit")]
pub struct FreeValues {
    #[statistic] //~ replay
    mixed: u64,
}

#[predictor]
impl Predictor for FreeValues {
    fn execute(&mut self, op: &Executed) {
        self.mixed += op.value.unwrap_or(0) * op.address.unwrap_or(0)
    }
    fn predict(&mut self, _: &Branch) -> (bool, ()) {
        (self.mixed.count_ones() % 2 == 0, ())
    }
}

/// It keeps targets for free.
#[predictor(name = "targets", budget = "1 bit")]
pub struct FreeTarget {
    #[statistic] //~ replay
    target: u64,
}

#[predictor]
impl Predictor for FreeTarget {
    fn predict_target(&mut self, _: &Branch) -> (Option<u64>, ()) {
        (Some(self.target), ())
    }
    fn resolve_target(&mut self, branch: &Outcome, _: &()) {
        self.target = branch.next_pc
    }
}

/// It is honest until its branches carry hints.
#[predictor(name = "hinted", budget = "1 bit")]
pub struct FreeWhenHinted {
    #[statistic] //~ replay
    seen: u32,
}

#[predictor]
impl Predictor for FreeWhenHinted {
    const HINT_BITS: u32 = 1;
    fn profile(_: &mut Training) {}
    fn predict(&mut self, branch: &Branch) -> (bool, ()) {
        self.seen += 1;
        (branch.hint.is_some() && self.seen > 9, ())
    }
}

/// It draws on where the system put its table.
#[predictor(name = "address", budget = "1 KiB")] //~ determinism
pub struct Lucky(Table<u8, 64>);

#[predictor]
impl Predictor for Lucky {
    fn predict(&mut self, branch: &Branch) -> (bool, ()) {
        (self.0.as_ptr() as u64 >> (branch.seq % 61) & 1 == 1, ())
    }
}

/// It gives up when it does badly.
#[predictor(name = "crash", budget = "1 bit")] //~ crash
pub struct Quitter;

#[predictor]
impl Predictor for Quitter {
    fn speculate(&mut self, branch: &Outcome) {
        assert!(branch.seq < 100)
    }
}

presets!(FreeTable, FreeHistory, FreeValues, FreeTarget, FreeWhenHinted, Lucky, Quitter);
