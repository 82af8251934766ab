//! Numbers of seven bits to a byte, lowest first.

use super::CORRUPT;
use crate::bytes::Fault;

pub fn put(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Maps differences near zero, of either sign, to small numbers.
#[inline(always)]
pub fn zigzag(difference: u64) -> u64 {
    difference << 1 ^ (difference as i64 >> 63) as u64
}

#[inline(always)]
pub fn unzigzag(number: u64) -> u64 {
    number >> 1 ^ (number & 1).wrapping_neg()
}

#[derive(Default)]
pub struct Reader {
    bytes: Vec<u8>,
    at: usize,
}

impl Reader {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, at: 0 }
    }

    #[inline(always)]
    pub fn number(&mut self) -> Result<u64, Fault> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let Some(&byte) = self.bytes.get(self.at) else {
                break;
            };
            self.at += 1;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(CORRUPT)
    }

    /// A number that is at most `most`.
    pub fn count(&mut self, most: usize) -> Result<usize, Fault> {
        Some(self.number()? as usize)
            .filter(|&count| count <= most)
            .ok_or(CORRUPT)
    }

    /// `base` plus a signed difference.
    pub fn near(&mut self, base: u64) -> Result<u64, Fault> {
        Ok(base.wrapping_add(unzigzag(self.number()?)))
    }

    pub fn bytes(&mut self, length: usize) -> Result<&[u8], Fault> {
        let bytes = self.bytes[self.at..].get(..length).ok_or(CORRUPT)?;
        self.at += length;
        Ok(bytes)
    }

    pub fn rest(mut self) -> Vec<u8> {
        self.bytes.drain(..self.at);
        self.bytes
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        self.bytes(N)?.try_into().map_err(|_| CORRUPT)
    }
}

/// Writes `value` for [`Reader::near`].
pub fn put_near(out: &mut Vec<u8>, base: u64, value: u64) {
    put(out, zigzag(value.wrapping_sub(base)));
}
