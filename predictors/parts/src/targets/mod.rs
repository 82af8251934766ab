//! Machinery for predicting targets: short targets, tagged sets and tables of geometric history.

mod buffer;
mod histories;
mod sets;
mod short;

pub use buffer::TargetBuffer;
pub use histories::{Geometry, Histories, Places};
pub use sets::{Key, Lru, Sets, Way};
pub use short::{InFlight, InRegion, Near, Regions};

/// All of `value` xored down to `bits` bits, 1 to 63.
#[inline]
pub const fn fold(mut value: u64, bits: u32) -> u64 {
    let mut folded = 0;
    while value != 0 {
        folded ^= value;
        value >>= bits;
    }
    crate::low(folded, bits)
}

/// An address whose low bits vary whether or not instructions are aligned. No two addresses
/// give the same.
#[inline]
pub const fn spread(address: u64) -> u64 {
    address ^ address >> 2
}
