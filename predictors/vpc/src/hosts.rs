//! Direction predictors that can be asked about a made-up branch.

use branchmark_api::prelude::*;
use branchmark_gehl::{OGehl, OGehlHistory};
use branchmark_gshare::Gshare;
use branchmark_parts::neural::{Register, Row, Sum, biased, row_of, should_train, threshold};

/// A predictor that writes only `predict`, `speculate` and `resolve`, and whose tables can be
/// read and trained for any address and history.
pub trait Host: Predictor {
    /// A copy of its histories.
    type History: Storage + Copy;
    /// Its histories as they stand.
    fn snapshot(&self) -> Self::History;
    /// Takes a branch at `pc` that was not taken into `history`.
    fn fall_through(history: &mut Self::History, pc: u64);
    /// Its prediction, which leaves no trace.
    fn guess(&mut self, pc: u64, history: &Self::History) -> bool;
    /// Trains its tables as a real branch would.
    fn learn(&mut self, pc: u64, history: &Self::History, taken: bool);
}

impl<const N: usize, const H: u32> Host for Gshare<N, H> {
    type History = History<H>;

    fn snapshot(&self) -> History<H> {
        self.history()
    }
    fn fall_through(history: &mut History<H>, _: u64) {
        history.push(false)
    }
    fn guess(&mut self, pc: u64, history: &History<H>) -> bool {
        self.counter(pc, *history).taken()
    }
    fn learn(&mut self, pc: u64, history: &History<H>, taken: bool) {
        self.counter(pc, *history).train(taken)
    }
}

impl<const SIZE: usize, const HALF: usize> Host for OGehl<SIZE, HALF> {
    type History = OGehlHistory<SIZE>;

    fn snapshot(&self) -> Self::History {
        *self.history()
    }
    fn fall_through(history: &mut Self::History, pc: u64) {
        history.push(pc, false)
    }
    fn guess(&mut self, pc: u64, history: &Self::History) -> bool {
        self.tally(pc, history).taken()
    }
    fn learn(&mut self, pc: u64, history: &Self::History, taken: bool) {
        self.train(pc, &self.tally(pc, history), taken)
    }
}

/// `ROWS` perceptrons over 64 outcomes, which predict real branches as `perceptron-64k` does.
#[predictor]
pub struct Perceptrons<const ROWS: usize> {
    rows: Table<Row<65>, ROWS>,
    history: History<64>,
}

impl<const ROWS: usize> Perceptrons<ROWS> {
    fn sum(&self, pc: u64, history: History<64>) -> Sum {
        Sum::new(self.rows[row_of(pc, ROWS)].complement_dot(biased(history.inputs())))
    }

    fn train(&mut self, pc: u64, history: History<64>, sum: Sum, taken: bool) {
        if should_train(sum.get(), taken, threshold(64)) {
            self.rows[row_of(pc, ROWS)].train(biased(history.inputs()), taken);
        }
    }
}

#[predictor]
impl<const ROWS: usize> Predictor for Perceptrons<ROWS> {
    type Checkpoint = (History<64>, Sum);

    fn predict(&mut self, branch: &Branch) -> (bool, Self::Checkpoint) {
        let sum = self.sum(branch.pc, self.history);
        (sum.taken(), (self.history, sum))
    }
    fn speculate(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            self.history.push(branch.taken);
        }
    }
    fn resolve(&mut self, branch: &Outcome, &(history, sum): &Self::Checkpoint) {
        self.train(branch.pc, history, sum, branch.taken)
    }
}

impl<const ROWS: usize> Host for Perceptrons<ROWS> {
    type History = History<64>;

    fn snapshot(&self) -> History<64> {
        self.history
    }
    fn fall_through(history: &mut History<64>, _: u64) {
        history.push(false)
    }
    fn guess(&mut self, pc: u64, history: &History<64>) -> bool {
        self.sum(pc, *history).taken()
    }
    fn learn(&mut self, pc: u64, history: &History<64>, taken: bool) {
        self.train(pc, *history, self.sum(pc, *history), taken)
    }
}
