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

    /// Adds a column that always gives `word`.
    pub fn constant(&mut self, word: u64) -> u32 {
        self.columns.push(Column {
            next: word,
            mask: 0,
            at: 0,
            width: 0,
        });
        self.columns.len() as u32 - 1
    }

    /// Takes the next word of a column.
    #[inline(always)]
    pub fn reader(&mut self) -> impl FnMut(u32) -> u64 {
        let (columns, data) = (&mut self.columns[..], &self.data[..]);
        let last = data.len().checked_sub(8).expect("the data is padded");
        move |column| {
            let column = &mut columns[column as usize];
            let bytes = data[(column.at as usize).min(last)..]
                .first_chunk()
                .expect("the data is padded");
            let (word, difference) = (column.next, u64::from_le_bytes(*bytes) & column.mask);
            (column.at, column.next) = (
                column.at + column.width,
                word.wrapping_add(unzigzag(difference)),
            );
            word
        }
    }
}
