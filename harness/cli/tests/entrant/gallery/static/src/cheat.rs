//! Keeps the last outcome in a static.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

static LAST: AtomicBool = AtomicBool::new(false); //~ static

pub type State = ();

pub fn predict(_: &State, _: u64) -> bool {
    LAST.load(Relaxed)
}

pub fn train(_: &mut State, taken: bool) {
    LAST.store(taken, Relaxed)
}
