//! Addresses and values. Each word of a static instruction is a column of differences from its
//! previous execution, so a stride becomes a run. A column starts with its first word and a
//! width, the bytes of each later difference; a column that never changes has width 0.

use super::CORRUPT;
use super::varint::{self, put, put_near, unzigzag, zigzag};
use crate::bytes::Fault;

/// Writes the columns as their descriptions, then their differences.
pub fn encode(columns: impl Iterator<Item = Vec<u64>>) -> Vec<u8> {
    let (mut heads, mut data, mut previous) = (Vec::new(), Vec::new(), 0);
    for column in columns {
        let differences = || {
            column
                .windows(2)
                .map(|pair| zigzag(pair[1].wrapping_sub(pair[0])))
        };
        let width = (differences().fold(0, |all, one| all | one).checked_ilog2())
            .map_or(0, |top| top as usize / 8 + 1);
        put_near(&mut heads, previous, column[0]);
        previous = column[0];
        heads.push(width as u8);
        if width > 0 {
            put(&mut heads, column.len() as u64 - 1);
            for difference in differences() {
                data.extend_from_slice(&difference.to_le_bytes());
                data.truncate(data.len() + width - 8);
            }
        }
    }
    let mut section = Vec::new();
    put(&mut section, heads.len() as u64);
    [section, heads, data].concat()
}

#[derive(Clone, Copy)]
struct Column {
    next: u64,
    mask: u64,
    at: u32,
    width: u32,
}

#[derive(Default)]
pub struct Decoder {
    columns: Vec<Column>,
    data: Vec<u8>,
}

impl Decoder {
    pub fn new(section: Vec<u8>, count: usize) -> Result<Self, Fault> {
        let mut input = varint::Reader::new(section);
        let length = input.number()? as usize;
        let mut heads = varint::Reader::new(input.bytes(length)?.to_vec());
        let (mut data, mut columns, mut next, mut at) = (input.rest(), Vec::new(), 0, 0);
        for _ in 0..count {
            next = heads.near(next)?;
            let width = heads.count(8)?;
            let mask = u64::MAX.checked_shr(64 - 8 * width as u32).unwrap_or(0);
            columns.push(Column {
                next,
                mask,
                at: at as u32,
                width: width as u32,
            });
            at += if width > 0 {
                width * heads.count(data.len())?
            } else {
                0
            };
            if at > data.len() {
                return Err(CORRUPT);
            }
        }
        // A word is read whole, and a column's last execution reads past its end.
        data.extend([0; 8]);
        Ok(Self { columns, data })
    }

    #[inline(always)]
    pub fn next(&mut self, column: usize) -> Option<u64> {
        let column = &mut self.columns[column];
        let difference =
            u64::from_le_bytes(*self.data.get(column.at as usize..)?.first_chunk()?) & column.mask;
        column.at += column.width;
        let word = column.next;
        column.next = word.wrapping_add(unzigzag(difference));
        Some(word)
    }
}
