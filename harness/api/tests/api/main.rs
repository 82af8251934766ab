//! The API as an entrant uses it.

mod accounting;
mod callbacks;
mod widths;

#[test]
fn the_compiler_refuses_what_it_cannot_account_for() {
    trybuild::TestCases::new().compile_fail("tests/refused/*.rs");
}
