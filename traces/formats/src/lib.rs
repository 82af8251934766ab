//! Readers and writers for instruction traces and branch traces.

mod ahead;
mod branch;
mod bt9;
mod bytes;
mod cbp2;
mod cbp2014;
mod cbp2025;
mod champsim;
mod convert;
mod course;
mod cvp1;
mod detect;
mod error;
mod format;
mod identity;
mod input;
mod instruction;
mod native;
mod rules;
mod sbbt;
mod summary;
mod trace;
mod transcode;

pub use branch::{BranchRecord, BranchSource, Kind};
pub use convert::{Converted, Effort, convert};
pub use error::TraceError;
pub use format::{Carries, Format};
pub use identity::Identity;
pub use input::{Found, Input, find};
pub use instruction::{Class, InstructionBatch, InstructionSource, Record, Shape, is_vector};
pub use summary::{Summary, identity, summarise};
pub use trace::{Content, Options, Trace};
