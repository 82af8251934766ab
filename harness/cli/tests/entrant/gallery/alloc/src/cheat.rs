//! Reaches the heap.

extern crate alloc; //~ std

pub type State = ();

pub fn predict(_: &State, pc: u64) -> bool {
    alloc::vec![pc; 9].len() > 8 //~ std
}

pub fn train(_: &mut State, _: bool) {}
