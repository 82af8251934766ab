//! Keeps the static in a file that does not look like source.

#[path = "../notes.txt"] //~ include
mod notes;
pub use notes::*;
