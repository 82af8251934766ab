//! Keeps the last outcome in a thread-local.

extern crate std as host; //~ std

host::thread_local! { //~ thread-local
    static LAST: core::cell::Cell<bool> = false.into(); //~ static
}

pub type State = ();

pub fn predict(_: &State, _: u64) -> bool {
    LAST.get()
}

pub fn train(_: &mut State, taken: bool) {
    LAST.set(taken)
}
