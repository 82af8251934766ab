//! The three kinds of local history.

use super::Feature;
use branchmark_api::prelude::*;

/// `ROWS` histories of `BITS` bits. Branches are spread over them by their address xor that
/// address shifted by `SHIFT`. `KIND` is 1, 2 or 3.
#[derive(Storage)]
pub struct Local<const KIND: u8, const ROWS: usize, const BITS: u32, const SHIFT: u32> {
    #[init(Table::filled(Bits::low(if KIND == 2 { 3 } else { 0 })))]
    rows: Table<Bits<BITS>, ROWS>,
}

/// Many histories, so that few branches share one.
pub type FirstLocal<const ROWS: usize, const BITS: u32> = Local<1, ROWS, BITS, 2>;
/// Few histories, into which each branch also mixes its address.
pub type SecondLocal<const ROWS: usize, const BITS: u32> = Local<2, ROWS, BITS, 5>;
/// Few histories, shared by other branches than the second kind's.
pub type ThirdLocal<const ROWS: usize, const BITS: u32, const SHIFT: u32> =
    Local<3, ROWS, BITS, SHIFT>;

impl<const KIND: u8, const ROWS: usize, const BITS: u32, const SHIFT: u32> Feature
    for Local<KIND, ROWS, BITS, SHIFT>
{
    const LENGTHS: &[u32] = match KIND {
        1 => &[18, 11, 6, 3],
        2 => &[21, 16, 11, 6],
        _ => &[19, 14, 9, 4],
    };

    #[inline(always)]
    fn read(&self, pc: u64) -> u64 {
        self.rows[(pc ^ pc >> SHIFT) as usize % ROWS].get()
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            let row = &mut self.rows[(branch.pc ^ branch.pc >> SHIFT) as usize % ROWS];
            let address = if KIND == 2 { branch.pc & 15 } else { 0 };
            *row = Bits::low((row.get() << 1 | u64::from(branch.taken)) ^ address);
        }
    }
}
