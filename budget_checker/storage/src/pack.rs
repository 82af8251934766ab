//! State as a string of bits.

use alloc::vec::Vec;

/// Collects bits, least significant first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitWriter {
    bytes: Vec<u8>,
    bits: u64,
}

impl BitWriter {
    /// Appends the low `width` bits of `value`.
    pub fn write(&mut self, value: u64, width: u32) {
        for bit in 0..width {
            if self.bits.is_multiple_of(8) {
                self.bytes.push(0);
            }
            self.bytes[(self.bits / 8) as usize] |= ((value >> bit) as u8 & 1) << (self.bits % 8);
            self.bits += 1;
        }
    }

    /// How many bits were written.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// The bits, padded with zeros to whole bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// Reads what a [`BitWriter`] wrote.
#[derive(Clone, Debug)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next `width` bits; zeros past the end.
    pub fn read(&mut self, width: u32) -> u64 {
        (0..width).fold(0, |value, bit| {
            let byte = self.bytes.get(self.position / 8).copied().unwrap_or(0);
            let next = u64::from(byte >> (self.position % 8) & 1);
            self.position += 1;
            value | next << bit
        })
    }
}
