use branchmark_api::prelude::*;

#[predictor]
struct Design {
    list: Vec<u8>,
    map: std::collections::HashMap<u64, u8>,
    boxed: Box<u8>,
    pointer: *const u8,
    reference: &'static u8,
    cell: core::cell::Cell<u8>,
}

fn main() {}
