//! The micro-ops of one kind in a stretch.

use super::{MOST_OPS, Padded};
use std::ops::Range;

/// A stretch's accesses, or its branches.
pub struct List {
    /// Each one's place among its like in the program.
    numbers: Padded<u32>,
    /// What turns its micro-op's place in the program into that in the stretch.
    shifts: Padded<u16>,
}

impl List {
    pub const EMPTY: Self = Self {
        numbers: [0; _],
        shifts: [0; _],
    };

    /// Adds `numbers` after the first `count`. It writes a few more, which costs less than stopping.
    #[inline(always)]
    pub fn add<const STEP: usize>(&mut self, count: &mut usize, numbers: Range<u32>, shift: u16) {
        let (mut next, mut place) = (numbers.start, *count);
        *count += (numbers.end - numbers.start) as usize;
        loop {
            let step: [u32; STEP] = std::array::from_fn(|at| next + at as u32);
            self.numbers[place % MOST_OPS..][..STEP].copy_from_slice(&step);
            self.shifts[place % MOST_OPS..][..STEP].fill(shift);
            next += STEP as u32;
            place += STEP;
            if next >= numbers.end {
                break;
            }
        }
    }

    /// The number and the shift of each of the first `count`.
    #[inline(always)]
    pub fn iter(&self, count: usize) -> impl Iterator<Item = (usize, u16)> {
        let numbers = self.numbers[..count].iter().map(|&number| number as usize);
        numbers.zip(self.shifts[..count].iter().copied())
    }
}

/// The place in its stretch of a micro-op with this one in the program, both modulo 2^16.
#[inline(always)]
pub fn shifted(micro_op: u16, shift: u16) -> usize {
    usize::from(micro_op.wrapping_add(shift)) % MOST_OPS
}
