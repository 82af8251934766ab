//! Keeps the static in a crate that takes the name of the trusted parts.

pub use branchmark_parts::*;
