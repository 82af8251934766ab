//! Readers and writers for instruction and branch traces.

mod branch;
mod error;
mod instruction;

pub use branch::{BranchKind, BranchRecord, BranchSource};
pub use error::TraceError;
pub use instruction::{Class, InstructionBatch, InstructionSource, Record, Shape};
