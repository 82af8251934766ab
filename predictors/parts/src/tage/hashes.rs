//! A TAGE's histories, and the indices and tags that they give.

use super::geometry::{MAX_WAYS, Series, Skewed, each_way};
use crate::{folded::Folding, low};
use branchmark_api::prelude::*;

const PATH_BITS: u32 = 27;

/// Where a branch lies in every way. It depends on the histories, so it is the checkpoint.
#[derive(Storage, Clone, Copy)]
pub struct Places {
    entries: [u32; MAX_WAYS],
    tags: [u16; MAX_WAYS],
}

impl Places {
    /// The way's entry among all the short banks, or all the long ones.
    #[inline(always)]
    pub fn entry(&self, way: usize) -> usize {
        self.entries[way] as usize
    }

    /// The branch's tag in this way.
    #[inline(always)]
    pub fn tag(&self, way: usize) -> u16 {
        self.tags[way]
    }
}

/// The address and path history's share of an index of `width` bits into table `number`. Only the
/// low `width` bits count.
#[inline(always)]
pub fn mix(pc: u64, path: u64, number: u32, width: u32) -> u64 {
    let rotate = |value: u64| {
        if number < width {
            low(value << number, width) + (value >> (width - number))
        } else {
            value
        }
    };
    pc ^ pc >> (width.abs_diff(number) + 1) ^ rotate(low(path, width) ^ rotate(path >> width))
}

/// Whether a branch adds three bits to the global history, not two.
#[inline(always)]
fn adds_three(branch: &Outcome) -> bool {
    branch.class.is_indirect() || branch.class == Class::Return
}

/// The `K` bits that a branch adds to the global history, the newest at bit 0.
#[inline(always)]
fn entering<const K: u32>(branch: &Outcome) -> u16 {
    let bits = branch.pc ^ branch.pc >> 2 ^ u64::from(branch.taken);
    (0..K).fold(0, |entering, bit| entering << 1 | (bits >> bit & 1) as u16)
}

/// Moves `folds` past the `K` bits of a branch that `history` has yet to take in.
#[inline(always)]
fn advance<const K: u32, const L: usize, const F: usize, const N: usize>(
    history: &LongHistory<N>,
    branch: &Outcome,
    foldings: &[Folding<L>; F],
    folds: &mut [[u16; L]; F],
) {
    const { assert!(F >= 1 && F <= 3, "one to three foldings go together") };
    let (entering, leaving) = (entering::<K>(branch), foldings[0].leaving::<K, N>(history));
    // Written out, so that each folding's multipliers are constants.
    foldings[0].advance::<K>(&mut folds[0], entering, &leaving);
    if F > 1 {
        foldings[1].advance::<K>(&mut folds[1], entering, &leaving);
    }
    if F > 2 {
        foldings[2].advance::<K>(&mut folds[2], entering, &leaving);
    }
}

/// The global and path histories of a [`Tage`](super::Tage) that has the same parameters.
#[derive(Storage)]
pub struct Hashes<
    const BANK: u32,
    const SHORT: usize,
    const SHORT_TAG: u32,
    const LONG: usize,
    const LONG_TAG: u32,
    const HISTORY: usize,
    S: Series = Skewed<HISTORY>,
> {
    series: S,
    global: LongHistory<HISTORY>,
    path: Bits<PATH_BITS>,
    #[derived(Self::refold)]
    folds: [[u16; MAX_WAYS]; 3],
}

impl<
    const BANK: u32,
    const SHORT: usize,
    const SHORT_TAG: u32,
    const LONG: usize,
    const LONG_TAG: u32,
    const HISTORY: usize,
    S: Series,
> Hashes<BANK, SHORT, SHORT_TAG, LONG, LONG_TAG, HISTORY, S>
{
    /// One folding for the index and two for the tag.
    const FOLDINGS: &[Folding<MAX_WAYS>; 3] = &[
        Folding::new(S::WAYS.lengths, [BANK; MAX_WAYS]),
        Folding::new(S::WAYS.lengths, S::WAYS.widths(SHORT_TAG, LONG_TAG)),
        Folding::new(S::WAYS.lengths, S::WAYS.widths(SHORT_TAG - 1, LONG_TAG - 1)),
    ];

    fn refold(&self) -> [[u16; MAX_WAYS]; 3] {
        (Self::FOLDINGS.each_ref()).map(|folding| folding.fold(&self.global))
    }

    /// The global history.
    pub fn global(&self) -> &LongHistory<HISTORY> {
        &self.global
    }

    /// The path history.
    #[inline(always)]
    pub fn path(&self) -> u64 {
        self.path.get()
    }

    /// Keeps somebody else's `folds` of the global history in step: call it before
    /// [`record`](Self::record). The `foldings` must have the same lengths.
    #[inline(always)]
    pub fn follow<const L: usize, const F: usize>(
        &self,
        branch: &Outcome,
        foldings: &[Folding<L>; F],
        folds: &mut [[u16; L]; F],
    ) {
        if adds_three(branch) {
            advance::<3, L, F, HISTORY>(&self.global, branch, foldings, folds)
        } else {
            advance::<2, L, F, HISTORY>(&self.global, branch, foldings, folds)
        }
    }

    #[inline(always)]
    fn push<const K: u32>(&mut self, branch: &Outcome) {
        advance::<K, MAX_WAYS, 3, HISTORY>(&self.global, branch, Self::FOLDINGS, &mut self.folds);
        let (bits, path) = (
            entering::<K>(branch),
            branch.pc ^ branch.pc >> 2 ^ branch.pc >> 4,
        );
        for bit in 0..K {
            self.global.push(bits >> (K - 1 - bit) & 1 == 1);
            self.path = Bits::low(self.path.get() << 1 ^ low(path >> bit, 7));
        }
    }

    /// Takes any branch into the histories.
    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        if adds_three(branch) {
            self.push::<3>(branch)
        } else {
            self.push::<2>(branch)
        }
    }

    /// Hashes a branch with the present histories.
    #[inline(always)]
    pub fn locate(&self, pc: u64) -> Places {
        let ways = const { &S::WAYS };
        let (mut tags, mut entries) = ([0; MAX_WAYS], [0; MAX_WAYS]);
        let widths = const { &S::WAYS.widths(SHORT_TAG, LONG_TAG) };
        for (way, tag) in tags.iter_mut().enumerate() {
            *tag = (pc as u16 ^ self.folds[1][way] ^ self.folds[2][way] << 1)
                & low(u64::MAX, widths[way]) as u16;
        }
        let path = |way: usize| low(self.path.get(), PATH_BITS.min(ways.lengths[way] as u32));
        // Consecutive ways take consecutive banks, from one that the branch picks.
        let first_bank = |way: usize, size: usize| {
            (((pc >> ways.bank_shift ^ path(way)) % (size >> BANK) as u64) as u32) << BANK
        };
        let (short, long) = (first_bank(0, SHORT), first_bank(ways.short, LONG));
        each_way!(way < S::WAYS.count, {
            let (first, offset, size) = match way.checked_sub(ways.short) {
                None => (short, way, SHORT as u32),
                Some(offset) => (long, offset, LONG as u32),
            };
            // The second of two twins has the first's index, skewed by the tag.
            let second = ways.paired && ways.numbers[way].is_multiple_of(2);
            let number = u32::from(ways.numbers[way]) - u32::from(second);
            let history = self.folds[0][way] ^ if second { tags[way] } else { 0 };
            let row = low(mix(pc, path(way), number, BANK) ^ u64::from(history), BANK);
            let bank = first + ((offset as u32) << BANK) % size;
            entries[way] = bank.min(bank.wrapping_sub(size)) + row as u32;
        });
        Places { entries, tags }
    }
}
