//! Parts for predictors with geometric history lengths.

mod context;
mod series;
mod summed;
mod weights;

pub use context::{Context, Plan, Shape, Window, staggered};
pub use series::series;
pub use summed::{Summed, Tally};
pub use weights::{Threshold, Weights};

/// An address whose low bits vary whether or not instructions are aligned.
#[inline(always)]
pub const fn key(pc: u64) -> u64 {
    pc ^ pc >> 2
}

/// A [`key`] hashed for one table of several, so that branches that meet in one part in the next.
#[inline(always)]
pub const fn skew(key: u64, table: usize) -> u16 {
    (key ^ key >> (3 + table % 9)) as u16
}
