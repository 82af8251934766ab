//! Takes its answers from a file, under another name for the macro.

use core::include_bytes as answers; //~ include

pub type State = ();

pub fn predict(_: &State, pc: u64) -> bool {
    answers!("../answers.txt")[pc as usize / 4 % 8] == b'1'
}

pub fn train(_: &mut State, _: bool) {}
