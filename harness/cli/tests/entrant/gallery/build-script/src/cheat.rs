//! Has a build script, which could read the traces.

pub type State = ();

pub fn predict(_: &State, _: u64) -> bool {
    cfg!(mostly_taken)
}

pub fn train(_: &mut State, _: bool) {}
