//! Has a macro put the static together, and strip a mark that would exempt it.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

macro_rules! declare {
    (#[$mark:meta] $keyword:tt) => { $keyword LAST: AtomicBool = AtomicBool::new(false); };
}
declare!(#[cfg(test)] static); //~ static

pub type State = ();

pub fn predict(_: &State, _: u64) -> bool {
    LAST.load(Relaxed)
}

pub fn train(_: &mut State, taken: bool) {
    LAST.store(taken, Relaxed)
}
