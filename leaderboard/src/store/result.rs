//! One entry's result on one trace, as it is stored and shared.

use super::{Digest, VERSION};
use crate::Score;
use serde::{Deserialize, Serialize};

/// The counts over a stretch of a trace. What a run cannot give is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Counts {
    /// Instructions.
    pub instructions: Option<u64>,
    /// Cycles.
    pub cycles: Option<u64>,
    /// Conditional branches.
    pub conditional_branches: u64,
    /// Wrong directions.
    pub mispredictions: Option<u64>,
    /// Cycles lost to mispredictions.
    pub wrong_path_cycles: Option<u64>,
    /// Indirect jumps and calls.
    pub indirect_branches: Option<u64>,
    /// Wrong or absent targets.
    pub indirect_mispredictions: Option<u64>,
}

impl From<&Score> for Counts {
    fn from(score: &Score) -> Self {
        Self {
            instructions: score.instructions,
            cycles: score.cycles,
            conditional_branches: score.conditional_branches,
            mispredictions: score.mispredictions,
            wrong_path_cycles: score.wrong_path_cycles,
            indirect_branches: score.indirect_branches,
            indirect_mispredictions: score.indirect_mispredictions,
        }
    }
}

/// What a finished run measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Measured {
    /// The whole trace.
    pub full: Counts,
    /// The part after the warm-up.
    pub scored: Counts,
}

/// Everything on which a result depends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Key {
    /// The entry's source.
    pub entry: Digest,
    /// The trace's decoded content.
    pub trace: Digest,
    /// The machine, and how the entry is run on it.
    pub machine: Digest,
    /// The version of the rules by which runs are counted.
    pub scoring: u32,
}

impl Key {
    /// A name for the result.
    pub fn id(&self) -> String {
        let hashes = [self.entry.0, self.trace.0, self.machine.0];
        Digest::of([hashes.as_flattened(), &self.scoring.to_le_bytes()].concat()).short(32)
    }
}

/// A stored result. It holds no name, time or path, so whoever runs it writes the same bytes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    version: u32,
    /// What was run.
    pub key: Key,
    /// What came of it.
    pub counts: Measured,
    /// Shows an edit or damage without a rerun. It is no signature: a forger can work it out.
    checksum: Digest,
}

impl Record {
    /// The record of a run.
    pub fn new(key: Key, counts: Measured) -> Self {
        let numbers = [counts.full, counts.scored].map(|part| {
            [
                part.instructions,
                part.cycles,
                Some(part.conditional_branches),
                part.mispredictions,
                part.wrong_path_cycles,
                part.indirect_branches,
                part.indirect_mispredictions,
            ]
        });
        Self {
            version: VERSION,
            key,
            counts,
            checksum: Digest::of_json(&(key.id(), numbers)),
        }
    }

    pub(super) fn is_intact(&self) -> bool {
        *self == Self::new(self.key, self.counts)
    }
}
