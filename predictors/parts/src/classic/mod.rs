//! Tables of counters and histories from the two-level and skewed predictors.

mod borrowed;
mod commit;
mod counters;
pub mod patterns;
mod skew;

pub use commit::AtCommit;
pub use counters::{Counters, LocalHistories, SplitCounter, SplitCounters};
pub use skew::{fold, majority, skew};

/// The address bits that index tables: all but the two that four-byte instructions leave at zero.
#[inline(always)]
pub const fn word(pc: u64) -> u64 {
    pc >> 2
}

/// The bits of an index into `entries` entries.
pub const fn index_bits(entries: usize) -> u32 {
    entries.next_power_of_two().trailing_zeros()
}
