//! What a contest entry sees: the [`Predictor`] callbacks, their events and the sized types.
#![no_std]

extern crate alloc;

pub mod driver;
mod event;
mod immediate;
mod predictor;
mod preset;
mod report;
pub mod testing;

pub use branchmark_storage as storage;
pub use event::{Access, Branch, Class, Decoded, Executed, Fetched, Outcome};
pub use predictor::Predictor;
pub use report::{Report, Statistic};

/// Everything that an entry needs.
pub mod prelude {
    pub use crate::storage::{
        Bits, Counter, History, LongHistory, Random, SignedCounter, Storage, Table,
    };
    pub use crate::{
        Access, Branch, Class, Decoded, Executed, Fetched, Outcome, Predictor, Report, presets,
    };
    pub use branchmark_macros::{Storage, predictor};
}

/// For the macros' output alone.
#[doc(hidden)]
pub mod __private {
    pub use crate::preset::{Declared, Fits, Verdict, WithinBudget};
    pub use alloc::{vec, vec::Vec};
}
