//! Sized types: values that cannot exceed their width, and whose bits the compiler counts.
#![no_std]

extern crate alloc;

mod bits;
mod counter;
mod history;
mod layout;
mod pack;
mod plain;
mod random;
mod table;

pub use bits::{Bits, Tag};
pub use counter::{Counter, SignedCounter};
pub use history::{History, LongHistory};
pub use layout::{Field, Layout, Role};
pub use pack::{BitReader, BitWriter};
pub use random::Random;
pub use table::Table;

/// A piece of hardware state of known size. Derive it; never implement it by hand.
#[diagnostic::on_unimplemented(
    message = "the bits of `{Self}` cannot be counted",
    label = "not a sized type",
    note = "use `Table<T, N>` or an array for a collection, an index for a pointer or reference, the bare value for a cell, and `#[derive(Storage)]` on a struct of your own"
)]
pub trait Storage: Sized + 'static {
    /// Bits charged to the budget.
    const BITS: u64;

    /// The value at power-on.
    fn initial() -> Self;

    /// The bits, field by field.
    fn layout() -> Layout {
        Layout::leaf::<Self>()
    }

    /// Writes exactly [`Self::BITS`] bits.
    fn pack(&self, out: &mut BitWriter);

    /// Reads what [`Self::pack`] wrote, rebuilds derived state and drops statistics.
    fn unpack(&mut self, input: &mut BitReader);
}
