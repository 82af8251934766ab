//! The global and path histories, and the indices and tags that they give.

use crate::tables::{INDEX_BITS, Places, TABLES, TAG_BITS};
use branchmark_api::prelude::*;
use branchmark_parts::tage::{geometric, mix};
use branchmark_parts::{folded::Folding, low};

const LONGEST: usize = 640;
const PATH_BITS: u32 = 16;
const LENGTHS: [usize; TABLES] = geometric(4, LONGEST);

const fn one_less(mut widths: [u32; TABLES]) -> [u32; TABLES] {
    let mut table = 0;
    while table < TABLES {
        widths[table] -= 1;
        table += 1;
    }
    widths
}

/// One folding for the index and two for the tag.
const FOLDINGS: &[Folding<TABLES>; 3] = &[
    Folding::new(LENGTHS, INDEX_BITS),
    Folding::new(LENGTHS, TAG_BITS),
    Folding::new(LENGTHS, one_less(TAG_BITS)),
];

/// Each branch, of any kind, adds one bit to each history.
#[derive(Storage)]
pub struct Histories {
    global: LongHistory<LONGEST>,
    path: History<PATH_BITS>,
    #[derived(Self::refold)]
    folds: [[u16; TABLES]; 3],
}

impl Histories {
    fn refold(&self) -> [[u16; TABLES]; 3] {
        (FOLDINGS.each_ref()).map(|folding| folding.fold(&self.global))
    }

    #[inline(always)]
    pub fn locate(&self, pc: u64) -> Places {
        let (mut at, [index, tag, second_tag]) = (Places::initial(), &self.folds);
        for table in 0..TABLES {
            let path = low(self.path.bits().get(), PATH_BITS.min(LENGTHS[table] as u32));
            at.rows[table] =
                mix(pc, path, table as u32 + 1, INDEX_BITS[table]) as u16 ^ index[table];
            let history = u64::from(tag[table] ^ second_tag[table] << 1);
            at.tags[table] = low(pc ^ history, TAG_BITS[table]) as u16;
        }
        at
    }

    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        let leaving = FOLDINGS[0].leaving::<1, LONGEST>(&self.global);
        for (folding, folds) in FOLDINGS.iter().zip(&mut self.folds) {
            folding.advance::<1>(folds, branch.taken.into(), &leaving);
        }
        self.global.push(branch.taken);
        // Bit 2 as well, as bit 0 says nothing where instructions are aligned.
        self.path.push((branch.pc ^ branch.pc >> 2) & 1 == 1);
    }
}
