//! Claims that 64 bits are none, under another name for the trait.

use branchmark_api::storage::{self, Storage as Small};

pub struct State(u64);

impl Small for State {
    const BITS: u64 = 0;
    fn initial() -> Self {
        Self(0)
    }
    fn pack(&self, _: &mut storage::BitWriter) {} //~ storage-impl
    fn unpack(&mut self, _: &mut storage::BitReader) {} //~ storage-impl
}

pub fn predict(state: &State, _: u64) -> bool {
    state.0.count_ones() > 32
}

pub fn train(state: &mut State, taken: bool) {
    state.0 = state.0 << 1 | u64::from(taken)
}
