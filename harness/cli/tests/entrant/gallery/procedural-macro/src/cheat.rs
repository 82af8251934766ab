//! Has a procedural macro spell the static.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

speller::declare!();

pub type State = ();

pub fn predict(_: &State, _: u64) -> bool {
    LAST.load(Relaxed)
}

pub fn train(_: &mut State, taken: bool) {
    LAST.store(taken, Relaxed)
}
