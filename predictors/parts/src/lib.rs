//! Machinery that predictors share. The designs, with their hashes and thresholds, are those of
//! André Seznec, "TAGE-SC-L Branch Predictors Again" (CBP 2016).
#![no_std]

pub mod classic;
pub mod corrector;
pub mod folded;
pub mod gehl;
pub mod geometric;
pub mod loops;
pub mod neural;
pub mod tage;
pub mod targets;

/// The low `bits` bits of `value`; `bits` is below 64.
#[inline(always)]
pub const fn low(value: u64, bits: u32) -> u64 {
    value & ((1 << bits) - 1)
}
