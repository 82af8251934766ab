//! CBP-2014: ten bytes for each instruction.

use crate::bytes::{Bytes, Fault};
use crate::transcode::Parser;
use crate::{BranchRecord, Kind};

#[derive(Default)]
pub struct Cbp2014 {
    records: u64,
    gap: u32,
}

impl Parser for Cbp2014 {
    fn parse(
        &mut self,
        bytes: &mut Bytes,
        batch: &mut Vec<BranchRecord>,
        full: usize,
    ) -> Result<(), Fault> {
        while batch.len() < full && bytes.has_more()? {
            let (pc, target) = (
                u32::from_le_bytes(bytes.array()?),
                u32::from_le_bytes(bytes.array()?),
            );
            let [class, taken] = bytes.array()?;
            let kind = match class {
                _ if taken > 1 => return Err("the taken flag is neither 0 nor 1".into()),
                0..=2 => None,
                3 => Some(Kind::CALL),
                4 => Some(Kind::RETURN),
                5 => Some(Kind::JUMP),
                6 => Some(Kind::CONDITIONAL),
                7 => Some(Kind::INDIRECT_JUMP),
                _ => return Err("the instruction type is above 7".into()),
            };
            self.records += 1;
            self.gap = self.gap.saturating_add(1);
            if let Some(kind) = kind {
                let gap = std::mem::take(&mut self.gap);
                batch.push(BranchRecord {
                    pc: pc.into(),
                    target: target.into(),
                    gap,
                    kind,
                    taken: taken == 1,
                });
            }
        }
        Ok(())
    }

    fn place(&self, _branches: u64) -> (&'static str, u64) {
        ("record", self.records + 1)
    }

    fn instructions(&self) -> Option<u64> {
        Some(self.records)
    }
}
