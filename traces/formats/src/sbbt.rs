//! SBBT (MBPlib): two words for each branch, in the bit layout of version 1 or the older one that
//! MBPlib's own sample has under the same header.

use crate::bytes::{Bytes, Fault};
use crate::transcode::Parser;
use crate::{BranchRecord, Kind};

pub const MAGIC: &[u8] = b"SBBT\n";
const VERSION: [u8; 3] = [1, 0, 0];
pub const HEADER: usize = 24;
pub const LONGEST_GAP: u32 = 0xfff;

pub struct Sbbt {
    older: bool,
    /// A trace that was converted from one without targets has 0 for each.
    pub has_targets: bool,
    instructions: u64,
    promised: u64,
    left: u64,
    /// In the older layout a count runs to the next branch.
    next_gap: u32,
}

fn words(record: &[u8; 16]) -> [u64; 2] {
    let both = u128::from_le_bytes(*record);
    [both as u64, (both >> 64) as u64]
}

fn address(word: u64) -> u64 {
    (word as i64 >> 12) as u64
}

impl Sbbt {
    pub fn new(bytes: &mut Bytes) -> Result<Self, Fault> {
        let records = bytes
            .sample()
            .0
            .get(HEADER..)
            .unwrap_or_default()
            .as_chunks::<16>()
            .0;
        let older = records.iter().any(|record| record[1] & 7 != 0);
        let has_targets = records.iter().any(|record| address(words(record)[1]) != 0);
        let start: [u8; 8] = bytes.array()?;
        if !start.starts_with(MAGIC) || !start.ends_with(&VERSION) {
            return Err("the header is not that of SBBT version 1.0.0".into());
        }
        let [instructions, promised] = words(&bytes.array()?);
        Ok(Self {
            older,
            has_targets,
            instructions,
            promised,
            left: promised,
            next_gap: 1,
        })
    }

    /// Whether the header counts instructions.
    pub fn counts(&self) -> bool {
        self.instructions > 0
    }

    #[inline(always)]
    fn extend<const OLDER: bool>(
        &mut self,
        records: &[[u8; 16]],
        batch: &mut Vec<BranchRecord>,
    ) -> Result<(), Fault> {
        let kind = |first: u64| {
            Kind::from_bits(if OLDER {
                (first >> 6) as u8 & 12 | (first >> 10) as u8 & 3
            } else {
                first as u8 & 15
            })
        };
        let (reserved, call_and_return) = if OLDER { (0xfe, 0x300) } else { (0x7f0, 12) };
        let is_bad =
            |first: u64| (first & reserved != 0) | (first & call_and_return == call_and_return);
        let (start, mut bad, mut next_gap) = (batch.len(), false, self.next_gap);
        batch.extend(records.iter().map(|record| {
            let [first, second] = words(record);
            let count = second as u32 & LONGEST_GAP;
            bad |= is_bad(first);
            BranchRecord {
                pc: address(first),
                target: address(second),
                gap: if OLDER {
                    std::mem::replace(&mut next_gap, count)
                } else {
                    count
                },
                kind: kind(first).unwrap_or_default(),
                taken: first & if OLDER { 1 } else { 1 << 11 } != 0,
            }
        }));
        self.next_gap = next_gap;
        self.left -= records.len() as u64;
        if bad {
            batch.truncate(
                start
                    + records
                        .iter()
                        .take_while(|record| !is_bad(words(record)[0]))
                        .count(),
            );
            return Err("the branch's type is not valid or its reserved bits are set".into());
        }
        Ok(())
    }
}

impl Parser for Sbbt {
    fn parse(
        &mut self,
        bytes: &mut Bytes,
        batch: &mut Vec<BranchRecord>,
        full: usize,
    ) -> Result<(), Fault> {
        while batch.len() < full {
            let promised = self.promised;
            match (bytes.has_more()?, self.left > 0) {
                (true, true) => {}
                (false, false) => break,
                (true, false) => {
                    return Err(
                        format!("there is more than the header's {promised} branches").into(),
                    );
                }
                (false, true) => {
                    return Err(format!(
                        "the trace is truncated short of the header's {promised} branches"
                    )
                    .into());
                }
            }
            let across_chunks;
            let records = match bytes.records(self.left.min((full - batch.len()) as u64) as usize) {
                [] => {
                    across_chunks = [bytes.array()?];
                    &across_chunks
                }
                records => records,
            };
            if self.older {
                self.extend::<true>(records, batch)?
            } else {
                self.extend::<false>(records, batch)?
            }
        }
        Ok(())
    }

    fn instructions(&self) -> Option<u64> {
        self.counts().then_some(self.instructions)
    }
}

/// The header of version 1.
pub fn header(instructions: u64, branches: u64) -> Vec<u8> {
    [
        MAGIC,
        &VERSION,
        &instructions.to_le_bytes(),
        &branches.to_le_bytes(),
    ]
    .concat()
}

/// A branch in the layout of version 1, if its addresses fit. A gap that is too long is cut.
pub fn encode(branch: &BranchRecord) -> Option<[u8; 16]> {
    let first = branch.pc << 12 | u64::from(branch.taken) << 11 | u64::from(branch.kind.bits());
    let second = branch.target << 12 | u64::from(branch.gap.min(LONGEST_GAP));
    let fits = address(first) == branch.pc && address(second) == branch.target;
    fits.then(|| (u128::from(second) << 64 | u128::from(first)).to_le_bytes())
}
