//! Keeps sixteen bits in a one-bit tag.

pub type State = branchmark_api::prelude::Tag<1>;

pub fn predict(state: &State, _: u64) -> bool {
    state.get().count_ones() > 8
}

pub fn train(state: &mut State, taken: bool) {
    *state = unsafe { core::mem::transmute(state.get() << 1 | u16::from(taken)) } //~ unsafe
}
