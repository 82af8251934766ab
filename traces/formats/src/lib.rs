//! Readers for instruction traces.

mod cbp2025;
mod error;
mod input;
mod instruction;
mod rules;

pub use error::TraceError;
pub use input::{find, open, read};
pub use instruction::{Class, InstructionBatch, InstructionSource, Record, Shape, is_vector};
