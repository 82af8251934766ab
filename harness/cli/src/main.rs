//! The `branchmark` command.

fn main() {}
