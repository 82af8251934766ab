//! The data cache: a partial copy of the program's memory.

use super::pool::{Owner, Pool, Row};
use crate::low;
use branchmark_api::prelude::*;

/// Some of the bytes of an aligned word of eight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bytes {
    /// The word's address over eight.
    pub word: u64,
    /// One bit for each byte.
    pub mask: u8,
    /// The bytes, each in its place in the word.
    pub data: u64,
}

/// All ones in each byte that has a bit in `mask`.
#[inline(always)]
fn spread(mask: u8) -> u64 {
    let bits = (u64::from(mask) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
    (((bits + 0x7F7F_7F7F_7F7F_7F7F) >> 7) & 0x0101_0101_0101_0101) * 0xFF
}

impl Bytes {
    /// The one or two words that `size` bytes, at most eight, of `value` at `address` lie in.
    #[inline(always)]
    pub fn of(address: u64, size: u32, value: u64) -> (Self, Option<Self>) {
        let offset = address as u32 % 8;
        let mask = ((1_u32 << size) - 1) << offset;
        let first = Self {
            word: address / 8,
            mask: mask as u8,
            data: value << (8 * offset),
        };
        let second = (mask > 0xFF).then(|| Self {
            word: address / 8 + 1,
            mask: (mask >> 8) as u8,
            data: value >> (64 - 8 * offset),
        });
        (first, second)
    }

    /// A word after these bytes have been written to it.
    #[inline(always)]
    pub fn over(self, old: u64) -> u64 {
        old ^ (old ^ self.data) & spread(self.mask)
    }
}

/// Where the data cache keeps the constant that an instruction writes: beyond any program's memory.
#[inline(always)]
pub fn constant_address(pc: u64) -> u64 {
    (!pc >> 2) << 3
}

/// A row has five halves of words, then a label for each, and then two bits of priority for each.
const WAYS: usize = 5;
const LABELS: usize = 2 * WAYS;
const PRIORITIES: usize = LABELS + WAYS;
/// From the top, a label has its word's tag, which half it holds, and its contents.
const TAG_BITS: u32 = 10;
const CONTENTS_BITS: u32 = 5;
/// Contents below this are a mask of the known bytes. From here on the whole word is known, and the
/// rest of the number says which of the common halves completes it.
const WHOLE: u16 = 16;
/// The priority of a word that a slice has found in the cache.
pub const TOP_PRIORITY: u16 = 3;

#[inline(always)]
fn field(row: &Row, at: usize) -> u16 {
    u16::from_le_bytes(row.as_chunks().0[at % 16])
}

#[inline(always)]
fn set_field(row: &mut Row, at: usize, value: u16) {
    row.as_chunks_mut().0[at % 16] = value.to_le_bytes();
}

#[inline(always)]
fn priority(row: &Row, way: usize) -> u16 {
    field(row, PRIORITIES) >> (2 * way) & 3
}

#[inline(always)]
fn set_priority(row: &mut Row, way: usize, priority: u16) {
    let others = field(row, PRIORITIES) & !(3 << (2 * way));
    set_field(row, PRIORITIES, others | priority << (2 * way));
}

/// A word's row, and the label of its low half without the contents.
#[inline(always)]
fn locate<const ROWS: usize>(pool: &Pool<ROWS>, word: u64) -> (usize, u16) {
    let (row, tag) = pool.locate(Owner::Data, word);
    // An empty way has the tag 0.
    let tag = low(tag.into(), TAG_BITS).max(1) as u16;
    (row, tag << 1)
}

/// The ways that hold a word's low and high halves, or else `WAYS`.
#[inline(always)]
fn find(row: &Row, key: u16) -> [usize; 2] {
    // The row's last eight fields are compared at once, and the labels picked from among them.
    let fields: [u16; 8] = core::array::from_fn(|lane| field(row, 8 + lane) >> CONTENTS_BITS);
    [key, key | 1].map(
        #[inline(always)]
        |key| {
            let lanes = (0..8).fold(0, |bits, lane| bits | u8::from(fields[lane] == key) << lane);
            (lanes >> (LABELS - 8) | 1 << WAYS).trailing_zeros() as usize
        },
    )
}

/// A way for a word of this priority. If no way is spare, all lose priority; a word that has none
/// seldom has that effect, so that a stream does not flush the cache.
#[inline(always)]
fn victim(row: &mut Row, wanted: u16, random: &mut Random) -> Option<usize> {
    let start = random.below(WAYS as u32) as usize;
    let ranks =
        (0..WAYS).map(|way| priority(row, way) << 4 | u16::from(way < start) << 3 | way as u16);
    let first = ranks.min()?;
    let least = first >> 4;
    if least > 0 && (wanted > 0 || random.one_in(8)) {
        set_field(row, PRIORITIES, field(row, PRIORITIES) - 0b01_01_01_01_01);
    }
    (least <= wanted).then_some(usize::from(first % 8))
}

/// The data cache, whose rows lie in a pool. Most words of 64 bits are small numbers or pointers, so
/// one whose other half is a common one takes only 32.
#[derive(Storage)]
pub struct DataCache {
    /// The high halves of the first addresses seen; 0 where there has been none.
    regions: [u32; 4],
    /// The halves that need no way of their own.
    #[derived(Self::list_common)]
    common: [u32; 8],
}

impl DataCache {
    fn list_common(&self) -> [u32; 8] {
        let [a, b, c, d] = self.regions;
        [0, u32::MAX, 1, 2, a, b, c, d]
    }

    #[inline(always)]
    fn note_region(&mut self, word: u64) {
        let region = (word >> 29) as u32;
        if let Some(free) = self.regions.iter().position(|&old| old == 0)
            && !self.common.contains(&region)
        {
            self.regions[free] = region;
            self.common = self.list_common();
        }
    }

    /// The mask and the data of the word that has its halves in these ways.
    #[inline(always)]
    fn gather(&self, row: &Row, ways: [usize; 2]) -> (u8, u64) {
        let common = &self.common;
        let [(low_mask, low), (high_mask, high)] = ways.map(|way| {
            let contents = field(row, LABELS + way) % (1 << CONTENTS_BITS);
            let half = u32::from_le_bytes(row.as_chunks().0[way % 8]);
            let whole = u64::from(common[usize::from(contents % 8)]) << 32 | u64::from(half);
            let found = core::hint::select_unpredictable(
                contents < WHOLE,
                (contents as u8, u64::from(half)),
                (u8::MAX, whole),
            );
            core::hint::select_unpredictable(way < WAYS, found, (0, 0))
        });
        (
            low_mask | high_mask.rotate_left(4),
            low | high.rotate_left(32),
        )
    }

    /// What the cache knows of a word.
    #[inline(always)]
    pub fn read<const ROWS: usize>(&self, pool: &Pool<ROWS>, word: u64) -> Bytes {
        let (row, key) = locate(pool, word);
        let row = pool.row(row);
        let (mask, data) = self.gather(row, find(row, key));
        Bytes { word, mask, data }
    }

    /// The contents of the labels of a word's halves, which are 0 for a half that needs no way.
    #[inline(always)]
    fn contents(&self, mask: u8, data: u64) -> [u16; 2] {
        if mask == u8::MAX {
            let high = (data >> 32) as u32;
            if let Some(common) = self.common.iter().position(|&half| half == high) {
                return [WHOLE + common as u16, 0];
            } else if data as u32 == 0 {
                return [0, WHOLE];
            }
        }
        [mask & 15, mask >> 4].map(u16::from)
    }

    /// Writes bytes, or forgets them if they are not `known`. The access has the priority `wanted`.
    #[inline(always)]
    pub fn write<const ROWS: usize>(
        &mut self,
        pool: &mut Pool<ROWS>,
        bytes: Bytes,
        known: bool,
        wanted: u16,
        random: &mut Random,
    ) {
        let (row, key) = locate(pool, bytes.word);
        let row = pool.row_mut(row);
        let ways = find(row, key);
        let (old_mask, old_data) = self.gather(row, ways);
        let data = bytes.over(old_data);
        let mask = match known {
            true => old_mask | bytes.mask,
            false => old_mask & !bytes.mask,
        };
        let new_priority = match ways[0].min(ways[1]) {
            WAYS => wanted.min(1),
            way => priority(row, way).max(wanted + 1).min(TOP_PRIORITY),
        };
        if (mask == old_mask) & (data == old_data) {
            // The bits past the last way's are spare.
            set_priority(row, ways[0], new_priority);
            set_priority(row, ways[1], new_priority);
            return;
        }
        self.note_region(bytes.word);
        let contents = self.contents(mask, data);
        // Until it has been rewritten, neither half may give way to the other.
        for way in ways.into_iter().filter(|&way| way < WAYS) {
            set_field(row, LABELS + way, 0);
            set_priority(row, way, new_priority);
        }
        for half in 0..2 {
            if contents[half] == 0 {
                set_priority(row, ways[half], 0);
                continue;
            }
            let held = Some(ways[half]).filter(|&way| way < WAYS);
            if let Some(way) = held.or_else(|| victim(row, wanted, random)) {
                let label = (key | half as u16) << CONTENTS_BITS | contents[half];
                row.as_chunks_mut().0[way] = ((data >> (32 * half)) as u32).to_le_bytes();
                set_field(row, LABELS + way, label);
                set_priority(row, way, new_priority);
            }
        }
    }
}
