//! Uses the state of the C library.

unsafe extern "C" { //~ unsafe foreign-call
    safe fn rand() -> i32;
}

pub type State = ();

pub fn predict(_: &State, _: u64) -> bool {
    rand() % 8 != 0
}

pub fn train(_: &mut State, _: bool) {}
