//! Weights whose rows are chosen along the path to a branch, after Daniel A. Jiménez, "Fast
//! Path-Based Neural Branch Prediction" (2003).

use super::{Row, signed};
use branchmark_api::prelude::*;

/// `R` bits, at most 16, for each of the last `D` branches: a row number or part of an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Storage)]
pub struct Path<const D: usize, const R: u32> {
    steps: [Tag<R>; D],
}

impl<const D: usize, const R: u32> Path<D, R> {
    /// Shifts in the low bits of `step`.
    #[inline(always)]
    pub fn push(&mut self, step: u64) {
        if D > 0 {
            self.steps.copy_within(..D - 1, 1);
            self.steps[0] = Tag::low(step);
        }
    }

    /// The step of the branch `back` places back, from 1 to `D`.
    #[inline(always)]
    pub fn get(&self, back: usize) -> usize {
        self.steps[back - 1].get().into()
    }

    /// How many branches back weight `position` is chosen. Past `D` the count starts again at 0,
    /// the branch being predicted: that is modulo path history.
    #[inline(always)]
    pub const fn stage(position: usize) -> usize {
        position % (D + 1)
    }

    /// The row of weight `position` for a branch whose own row is `own`.
    #[inline(always)]
    pub fn row(&self, own: usize, position: usize) -> usize {
        match Self::stage(position) {
            0 => own,
            back => self.get(back),
        }
    }
}

/// `BANKS` banks of `ROWS` rows of `N` weights of `W` bits, from which a sum takes one weight for
/// each position. Position 0 is the bias. Without `BIAS` the positions are 1 to `N`.
#[derive(Storage)]
pub struct Weights<
    const BANKS: usize,
    const ROWS: usize,
    const N: usize,
    const W: u32 = 8,
    const BIAS: bool = true,
> {
    banks: [Table<Row<N, W>, ROWS>; BANKS],
}

impl<const BANKS: usize, const ROWS: usize, const N: usize, const W: u32, const BIAS: bool>
    Weights<BANKS, ROWS, N, W, BIAS>
{
    const FIRST: usize = !BIAS as usize;
    /// The last position, which is the number of inputs.
    pub const INPUTS: usize = Self::FIRST + N - 1;

    /// The weights of one row by position: zero where there is none.
    #[inline(always)]
    pub fn row(&self, bank: usize, row: usize) -> impl Fn(usize) -> i32 {
        let row = &self.banks[bank][row];
        move |position| {
            row.get(position.wrapping_sub(Self::FIRST))
                .map_or(0, |weight| weight.get())
        }
    }

    /// The sum of the weights at `place(position)`, a bank and a row. Bit `position` of `inputs`
    /// gives the sign, as in a [`Row`].
    #[inline(always)]
    pub fn dot(&self, place: impl Fn(usize) -> (usize, usize), inputs: u128) -> i32 {
        let mut sum = 0;
        for position in Self::FIRST..Self::FIRST + N {
            let (bank, row) = place(position);
            sum += signed(
                self.banks[bank][row][position - Self::FIRST].get(),
                inputs >> position & 1 == 1,
            );
        }
        sum
    }

    /// Steps each of those weights up if its input equals `taken`, else down.
    #[inline]
    pub fn train(&mut self, place: impl Fn(usize) -> (usize, usize), inputs: u128, taken: bool) {
        let mut up = (if taken { inputs } else { !inputs }) >> Self::FIRST;
        for column in 0..N {
            let (bank, row) = place(column + Self::FIRST);
            self.banks[bank][row][column].train(up & 1 == 1);
            up >>= 1;
        }
    }
}
