//! Shift registers of outcomes.

use crate::{BitReader, BitWriter, Bits, Storage, Table};

/// The last `W` bits pushed, at most 64, the newest at bit 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct History<const W: u32>(Bits<W>);

impl<const W: u32> History<W> {
    /// Shifts in one bit.
    pub fn push(&mut self, bit: bool) {
        self.0 = Bits::low(self.0.get() << 1 | u64::from(bit))
    }

    /// The register's contents.
    pub const fn bits(self) -> Bits<W> {
        self.0
    }
}

impl<const W: u32> Storage for History<W> {
    const BITS: u64 = Bits::<W>::BITS;
    fn initial() -> Self {
        Self::default()
    }
    fn pack(&self, out: &mut BitWriter) {
        self.0.pack(out)
    }
    fn unpack(&mut self, input: &mut BitReader) {
        self.0.unpack(input)
    }
}

/// The last `N` bits pushed, of any length. It is a ring in memory, but its position cannot be read.
#[derive(Clone, Debug)]
pub struct LongHistory<const N: usize> {
    ring: Table<bool, N>,
    newest: usize,
}

impl<const N: usize> LongHistory<N> {
    /// Shifts in one bit.
    pub fn push(&mut self, bit: bool) {
        self.newest = self.newest.checked_sub(1).unwrap_or(N - 1);
        self.ring[self.newest] = bit;
    }

    /// The bit pushed `age` pushes ago; 0 is the newest.
    ///
    /// # Panics
    /// If `age` is `N` or more.
    pub fn get(&self, age: usize) -> bool {
        assert!(age < N, "the history holds {N} bits");
        let at = self.newest + age;
        self.ring[if at < N { at } else { at - N }]
    }
}

impl<const N: usize> Storage for LongHistory<N> {
    const BITS: u64 = N as u64;
    fn initial() -> Self {
        Self {
            ring: Table::initial(),
            newest: 0,
        }
    }
    fn pack(&self, out: &mut BitWriter) {
        (0..N).for_each(|age| self.get(age).pack(out))
    }
    fn unpack(&mut self, input: &mut BitReader) {
        self.newest = 0;
        self.ring.unpack(input);
    }
}
