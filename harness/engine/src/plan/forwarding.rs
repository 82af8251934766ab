//! Which stores last wrote the bytes of each load. Whether they forward is left to the timing.

use crate::{later, ring::Ring};
use std::ops::Range;

const BUCKETS: usize = 1 << 11;

/// The part of a store that falls in one aligned eight-byte word.
#[derive(Clone, Copy, Default)]
struct Part {
    /// The word's address.
    word: u64,
    /// The store's number, above a byte with a bit for each of the word's bytes that it leaves alone.
    mark: u64,
}

impl Part {
    #[inline(always)]
    fn store(self) -> u64 {
        self.mark >> 8
    }

    #[inline(always)]
    fn untouched(self) -> u8 {
        self.mark as u8
    }
}

/// The parts of recent stores, by a hash of their word. Stores are numbered from 1 and forgotten
/// oldest first, so a released store still hides an older one that is not yet released.
pub struct Forwarding {
    newest: [Part; BUCKETS],
    /// For each bucket, the number in `displaced` of the part before its newest that may still show.
    older: [u64; BUCKETS],
    /// Parts that a newer one in their bucket did not hide, each with the number of the one before.
    displaced: Ring<(Part, u64)>,
    /// The numbers in use there.
    kept: Range<u64>,
    /// Every pipeline has released the stores up to this one, which also stands for bytes that
    /// none wrote since.
    released: u64,
    /// The least mark of a later store.
    first_held: u64,
    /// The latest store.
    latest: u64,
}

/// The size of an access.
#[derive(Clone, Copy)]
pub struct Extent {
    size: u8,
    /// A bit for each of its first eight bytes.
    mask: u8,
}

impl Extent {
    pub fn new(size: u8) -> Self {
        let mask = ((1_u16 << size.min(8)) - 1) as u8;
        Self { size, mask }
    }

    /// The bytes of its word that it covers, unless it goes beyond that word.
    #[inline(always)]
    fn bytes(self, address: u64) -> Option<u8> {
        let offset = address as u32 % 8;
        (offset + u32::from(self.size) <= 8).then(|| self.mask << offset)
    }
}

#[inline(always)]
fn word_of(address: u64) -> u64 {
    address & !7
}

#[inline(always)]
fn bucket(word: u64) -> usize {
    word as usize / 8 % BUCKETS
}

/// Calls `visit` with each word that an access touches and the mask of its bytes there.
#[inline(always)]
fn each_word(mut address: u64, mut size: u8, mut visit: impl FnMut(u64, u8)) {
    while size > 0 {
        let count = size.min(8 - address as u8 % 8);
        visit(word_of(address), Extent::new(count).mask << (address % 8));
        address = address.wrapping_add(count.into());
        size -= count;
    }
}

impl Forwarding {
    pub fn new() -> Self {
        Self {
            newest: [Part::default(); BUCKETS],
            older: [0; BUCKETS],
            displaced: Ring::new(Default::default(), 64),
            kept: 1..1,
            released: 0,
            first_held: 1 << 8,
            latest: 0,
        }
    }

    /// The numbers of the stores that some pipeline may not have released.
    pub fn held(&self) -> Range<u64> {
        self.released + 1..self.latest + 1
    }

    /// Every pipeline has released the stores before `oldest`.
    pub fn forget(&mut self, oldest: u64) {
        self.released = oldest - 1;
        self.first_held = oldest << 8;
    }

    /// Whether there are `differences` from a part whose store some pipeline may still hold. It is one
    /// comparison, as the host would often miss a branch on either half.
    #[inline(always)]
    fn is_in_the_way(&self, part: Part, differences: u64) -> bool {
        let ones_if_released = part.mark.wrapping_sub(self.first_held) as i64 >> 63;
        differences > ones_if_released as u64
    }

    /// Notes a store, and gives its number.
    #[inline(always)]
    pub fn store(&mut self, address: u64, extent: Extent) -> u64 {
        self.latest += 1;
        match extent.bytes(address) {
            Some(bytes) => self.add(word_of(address), bytes),
            None => self.add_several(address, extent.size),
        }
        self.latest
    }

    #[cold]
    #[inline(never)]
    fn add_several(&mut self, address: u64, size: u8) {
        each_word(address, size, |word, bytes| self.add(word, bytes));
    }

    #[inline(always)]
    fn add(&mut self, word: u64, bytes: u8) {
        let bucket = bucket(word);
        let old = self.newest[bucket];
        let untouched = u64::from(!bytes);
        let shows = (old.word ^ word) | (untouched & !old.mark);
        if self.is_in_the_way(old, shows) {
            self.displace(bucket);
        }
        let mark = self.latest << 8 | untouched;
        self.newest[bucket] = Part { word, mark };
    }

    #[cold]
    #[inline(never)]
    fn displace(&mut self, bucket: usize) {
        let kept = &mut self.kept;
        if kept.end - kept.start == self.displaced.length() {
            while !kept.is_empty() && self.displaced[kept.start].0.store() <= self.released {
                kept.start += 1;
            }
            if kept.end - kept.start > self.displaced.length() / 2 {
                self.displaced.double();
            }
        }
        let older = std::mem::replace(&mut self.older[bucket], kept.end);
        self.displaced[kept.end] = (self.newest[bucket], older);
        kept.end += 1;
    }

    /// The one store that last wrote all of a load's bytes, where that is plain at a glance.
    #[inline(always)]
    pub fn only_feeder(&self, address: u64, extent: Extent) -> Option<u64> {
        let (word, wanted) = (word_of(address), extent.bytes(address)?);
        let part = self.newest[bucket(word)];
        let unexplained = (part.word ^ word) | (u64::from(wanted) & part.mark);
        (!self.is_in_the_way(part, unexplained)).then(|| later(part.store(), self.released))
    }

    /// Calls `add` with every store that last wrote a byte of a load: once at least, and at most
    /// once a byte.
    #[inline(always)]
    pub fn feeders(&self, address: u64, extent: Extent, mut add: impl FnMut(u64)) {
        each_word(address, extent.size, |word, mut wanted| {
            let bucket = bucket(word);
            let (mut part, mut older) = (self.newest[bucket], self.older[bucket]);
            while part.store() > self.released {
                if part.word == word && wanted & !part.untouched() != 0 {
                    add(part.store());
                    wanted &= part.untouched();
                    if wanted == 0 {
                        return;
                    }
                }
                if older < self.kept.start {
                    break;
                }
                (part, older) = self.displaced[older];
            }
            add(self.released);
        });
    }
}
