//! Depends on a crate whose source is not in the entry.

pub type State = ();

pub fn predict(_: &State, pc: u64) -> bool {
    unseen::predict(pc)
}

pub fn train(_: &mut State, _: bool) {}
