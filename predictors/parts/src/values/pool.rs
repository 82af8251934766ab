//! One memory whose banks serve as TAGE tables, as a cache of formulas or as a cache of data.

use branchmark_api::prelude::*;
use core::array::from_fn;

/// What one look-up of a cache reads.
pub type Row = [u8; ROW_BYTES];
const ROW_BYTES: usize = 32;
/// How many 16-bit entries a row holds.
pub(super) const ROW_ENTRIES: usize = ROW_BYTES / 2;

/// The most banks that a [`Pool`] has.
pub const BANKS: usize = 32;
/// The rows that make a KiB: one in each bank.
pub const ROWS_PER_KIB: usize = 1024 / ROW_BYTES;
/// How many orders there are in which to look for a bank: one for each odd stride.
const STRIDES: usize = BANKS / 2;

/// How many consecutive keys of a cache lie in consecutive rows.
const NEIGHBOURS: u64 = 8;

/// What a bank holds.
#[derive(Storage, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// Tagged entries of 16 bits.
    Tage,
    /// What each micro-op computes.
    Code,
    /// Words of the program's memory.
    Data,
}

impl Owner {
    /// All three, in the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Tage, Self::Code, Self::Data];
}

/// `ROWS` rows of 256 bits in up to [`BANKS`] banks, all of which start as TAGE's.
///
/// A key names a first bank and a stride, and belongs to the first bank along that stride that its
/// owner has. So when a bank changes hands, the keys in the other banks stay where they are.
#[derive(Storage)]
pub struct Pool<const ROWS: usize> {
    rows: Table<Row, ROWS>,
    owners: [Owner; BANKS],
    /// For each owner, stride and first bank, the first row of the bank that they lead to. The
    /// first banks go round twice, so that any run of them lies together.
    #[derived(Self::route)]
    starts: [[[u16; 2 * BANKS]; STRIDES]; 3],
}

impl<const ROWS: usize> Pool<ROWS> {
    /// The rows of one bank.
    pub const BANK_ROWS: usize = {
        assert!(
            ROWS >= BANKS && ROWS <= 1 << 16 && ROWS.is_multiple_of(ROWS.div_ceil(BANKS)),
            "a pool has 1 to 2048 rows in each of as near 32 banks as can be, such as 29 banks of 6"
        );
        ROWS.div_ceil(BANKS)
    };
    /// How many banks it has.
    pub const BANKS: usize = ROWS / Self::BANK_ROWS;

    /// The owner of each bank that there is.
    fn owners(&self) -> &[Owner] {
        &self.owners[..Self::BANKS]
    }

    fn route(&self) -> [[[u16; 2 * BANKS]; STRIDES]; 3] {
        let start = |owner: Owner, first: usize, stride: usize| {
            let mut order = (0..BANKS).map(|step| (first + step * (2 * stride + 1)) % BANKS);
            let bank = order.find(|&bank| self.owners().get(bank) == Some(&owner));
            (bank.unwrap_or(0) * Self::BANK_ROWS) as u16
        };
        Owner::ALL.map(|owner| from_fn(|stride| from_fn(|first| start(owner, first, stride))))
    }

    /// How many banks an owner has.
    pub fn share(&self, owner: Owner) -> usize {
        self.owners().iter().filter(|&&own| own == owner).count()
    }

    /// Empties one of `from`'s banks, if it has any, and gives it to `to`.
    pub fn transfer(&mut self, from: Owner, to: Owner) {
        if let Some(bank) = self.owners().iter().rposition(|&owner| owner == from) {
            self.bank_mut(bank).fill([0; ROW_BYTES]);
            self.owners[bank] = to;
            self.starts = self.route();
        }
    }

    fn bank_mut(&mut self, bank: usize) -> &mut [Row] {
        &mut self.rows.as_mut_slice()[bank * Self::BANK_ROWS..][..Self::BANK_ROWS]
    }

    /// The first rows of the banks in which `owner` keeps the keys of a stride, for each first bank
    /// from `first` on.
    #[inline(always)]
    pub(super) fn bank_starts(&self, owner: Owner, first: usize, stride: usize) -> &[u16] {
        &self.starts[owner as usize][stride % STRIDES][first % BANKS..][..BANKS]
    }

    /// The row in which `owner` keeps a hash, or the one `offset` rows on within that bank. It is
    /// chosen by the top bits, and by the lowest four.
    #[inline(always)]
    pub fn row_of(&self, owner: Owner, hash: u32, offset: u32) -> usize {
        let first = hash >> (32 - BANKS.ilog2());
        let step = u32::MAX / Self::BANK_ROWS as u32;
        let fraction = u32::wrapping_add(hash << BANKS.ilog2(), offset.wrapping_mul(step));
        let within = scale(fraction, Self::BANK_ROWS);
        usize::from(self.bank_starts(owner, first as usize, hash as usize)[0]) + within
    }

    /// The number of the entry in TAGE's banks that a hash names.
    #[inline(always)]
    pub(super) fn entry_of(&self, hash: u32) -> usize {
        self.row_of(Owner::Tage, hash, 0) * ROW_ENTRIES + (hash >> 4) as usize % ROW_ENTRIES
    }

    /// The row and the tag of a key that is often used with its neighbours. Those get neighbouring
    /// rows, so that they do not conflict. A tag has as many low bits as its user takes.
    #[inline(always)]
    pub fn locate(&self, owner: Owner, key: u64) -> (usize, u32) {
        let hash = scatter(key / NEIGHBOURS);
        let offset = (key % NEIGHBOURS) as u32;
        (self.row_of(owner, hash, offset), hash >> 4 ^ offset)
    }

    /// A row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &Row {
        &self.rows[row]
    }

    /// A row, to write.
    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut Row {
        &mut self.rows[row]
    }

    /// The 16-bit entry number `at`.
    #[inline(always)]
    pub fn entry(&self, at: usize) -> u16 {
        u16::from_le_bytes(self.rows.as_flattened().as_chunks().0[at])
    }

    /// Writes a 16-bit entry, unless TAGE has lost its bank since it was located.
    #[inline(always)]
    pub fn set_entry(&mut self, at: usize, entry: u16) {
        if self.owners[at / ROW_ENTRIES / Self::BANK_ROWS] == Owner::Tage {
            self.rows.as_flattened_mut().as_chunks_mut().0[at] = entry.to_le_bytes();
        }
    }

    /// Changes every entry in TAGE's banks.
    pub fn map_entries(&mut self, change: impl Fn(u16) -> u16) {
        for bank in 0..Self::BANKS {
            if self.owners[bank] == Owner::Tage {
                for entry in self.bank_mut(bank).as_flattened_mut().as_chunks_mut().0 {
                    *entry = change(u16::from_le_bytes(*entry)).to_le_bytes();
                }
            }
        }
    }
}

/// One of a row's four words of 64 bits.
#[inline(always)]
pub(super) fn word(row: &Row, at: usize) -> u64 {
    u64::from_le_bytes(row.as_chunks().0[at])
}

#[inline(always)]
pub(super) fn set_word(row: &mut Row, at: usize, word: u64) {
    row.as_chunks_mut().0[at] = word.to_le_bytes();
}

/// 2^64 over the golden ratio.
pub(super) const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Multiplying by the golden ratio spreads neighbouring keys evenly over the top bits.
#[inline(always)]
pub(super) fn scatter(key: u64) -> u32 {
    (key.wrapping_mul(GOLDEN) >> 32) as u32
}

/// The one of `count` places that a hash's top bits choose.
#[inline(always)]
pub(super) fn scale(hash: u32, count: usize) -> usize {
    ((u64::from(hash) * count as u64) >> 32) as usize
}
