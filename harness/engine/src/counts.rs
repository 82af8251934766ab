//! What a replay measured.

use branchmark_api::Report;
use serde::{Deserialize, Serialize};

/// Counts over a stretch of a trace. Branches are counted by micro-op, as the kit does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Instructions.
    pub instructions: u64,
    /// Micro-ops.
    pub micro_ops: u64,
    /// Cycles.
    pub cycles: u64,
    /// Conditional branches.
    pub conditional_branches: u64,
    /// Those whose direction was predicted wrongly.
    pub mispredictions: u64,
    /// Cycles from the fetch of each of those to the next fetch, and what wrong targets, wrong
    /// returns and bad revisions cost on a machine that charges for them.
    pub wrong_path_cycles: u64,
    /// Direct jumps and calls.
    pub direct_branches: u64,
    /// Indirect jumps and calls.
    pub indirect_branches: u64,
    /// Those given a wrong target or none; without real targets, only by an entry that predicts them.
    pub indirect_mispredictions: u64,
    /// Returns.
    pub returns: u64,
    /// The part of `wrong_path_cycles` that indirect jumps and calls caused.
    pub indirect_wrong_path_cycles: u64,
    /// Returns that the return stack got wrong.
    pub return_mispredictions: u64,
    /// The part of `wrong_path_cycles` that those caused.
    pub return_wrong_path_cycles: u64,
    /// Revisions that put a wrong prediction right.
    pub good_revisions: u64,
    /// Revisions that changed a prediction to a wrong one.
    pub bad_revisions: u64,
    /// Wrong-path cycles that good revisions avoided.
    pub revision_cycles_saved: u64,
    /// The part of `wrong_path_cycles` that bad revisions caused.
    pub revision_cycles_lost: u64,
    /// Right final predictions that differed from the quick one.
    pub overrides: u64,
    /// Cycles in which fetch waited for a right prediction.
    pub bubble_cycles: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.instructions += other.instructions;
        self.micro_ops += other.micro_ops;
        self.cycles += other.cycles;
        self.conditional_branches += other.conditional_branches;
        self.mispredictions += other.mispredictions;
        self.wrong_path_cycles += other.wrong_path_cycles;
        self.direct_branches += other.direct_branches;
        self.indirect_branches += other.indirect_branches;
        self.indirect_mispredictions += other.indirect_mispredictions;
        self.returns += other.returns;
        self.indirect_wrong_path_cycles += other.indirect_wrong_path_cycles;
        self.return_mispredictions += other.return_mispredictions;
        self.return_wrong_path_cycles += other.return_wrong_path_cycles;
        self.good_revisions += other.good_revisions;
        self.bad_revisions += other.bad_revisions;
        self.revision_cycles_saved += other.revision_cycles_saved;
        self.revision_cycles_lost += other.revision_cycles_lost;
        self.overrides += other.overrides;
        self.bubble_cycles += other.bubble_cycles;
    }
}

/// Accesses of one kind to one cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CacheCounts {
    /// All of them.
    pub accesses: u64,
    /// Those that missed.
    pub misses: u64,
}

/// What the stride prefetcher did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PrefetchCounts {
    /// Loads trained on.
    pub trainings: u64,
    /// Prefetches queued.
    pub generated: u64,
    /// Prefetches sent to L1.
    pub sent: u64,
    /// Prefetches left out because their line was queued already.
    pub filtered: u64,
    /// Prefetches dropped as too old.
    pub dropped: u64,
    /// Times that no lane was free.
    pub blocked: u64,
    /// Steady loads whose stride was 0.
    pub zero_stride: u64,
}

/// What the memory system did over the whole trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemoryCounts {
    /// Load micro-ops, and those with a byte that no store forwarded.
    pub store_queue: CacheCounts,
    /// Demand and prefetch accesses of the instruction cache, L1, L2 and L3.
    pub caches: [[CacheCounts; 2]; 4],
    /// The prefetcher.
    pub prefetcher: PrefetchCounts,
}

/// The result of replaying a whole trace.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Replay {
    /// Each epoch in order. The last may hold no instructions.
    pub epochs: Vec<Counts>,
    /// The memory system.
    pub memory: MemoryCounts,
    /// The entry's own statistics.
    #[serde(with = "crate::report")]
    pub report: Report,
    /// What an inspection found.
    pub detail: Option<crate::Detail>,
}

impl Replay {
    /// The shortest run of last epochs that holds more than `instructions`, or else all of them.
    pub fn last(&self, instructions: u64) -> Counts {
        let mut sum = Counts::default();
        for epoch in self.epochs.iter().rev() {
            sum += *epoch;
            if sum.instructions > instructions {
                break;
            }
        }
        sum
    }

    /// The whole trace.
    pub fn full(&self) -> Counts {
        self.last(u64::MAX)
    }

    /// The second half, which CBP 2025 scores.
    pub fn scored(&self) -> Counts {
        self.last(self.full().instructions / 2)
    }
}
