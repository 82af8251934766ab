//! The corrector's histories that RUNLTS does not have.

use branchmark_api::prelude::*;
use branchmark_parts::corrector::Feature;

/// The directions of the last conditional branches. If it is `BACKWARD`, only those that went back
/// count as taken.
#[derive(Storage)]
pub struct Directions<const BACKWARD: bool>(History<24>);

impl<const BACKWARD: bool> Feature for Directions<BACKWARD> {
    const LENGTHS: &[u32] = if BACKWARD { &[24] } else { &[20, 8] };

    #[inline(always)]
    fn read(&self, _: u64) -> u64 {
        self.0.bits().get()
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            let counts = !BACKWARD | (branch.next_pc < branch.pc);
            self.0.push(branch.taken & counts);
        }
    }
}

/// The last branches that went the other way from their time before, among `ROWS` classes of
/// branch. Steady branches leave no trace in it, so a few bits reach far back.
#[derive(Storage)]
pub struct Reversals<const ROWS: usize> {
    last: Table<bool, ROWS>,
    history: Bits<40>,
}

impl<const ROWS: usize> Feature for Reversals<ROWS> {
    const LENGTHS: &[u32] = &[40, 24, 12, 6];

    #[inline(always)]
    fn read(&self, _: u64) -> u64 {
        self.history.get()
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        let row = (branch.pc ^ branch.pc >> 2) as usize % ROWS;
        if branch.class.is_conditional() && self.last[row] != branch.taken {
            self.last[row] = branch.taken;
            let reversal = (row as u64 * 2 + u64::from(branch.taken)) % 61;
            self.history = Bits::low(self.history.get() << 3 ^ reversal);
        }
    }
}
