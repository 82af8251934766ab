//! A closer look at one replay: each static branch, the course of time, and single micro-ops.

use branchmark_api::{Class, Outcome};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// Branches in the shortest interval. Intervals double whenever there are too many.
const SHORTEST_INTERVAL: u64 = 1 << 10;
const MOST_INTERVALS: usize = 128;

/// Asks for the [`Detail`] of a replay, which makes it slower.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The micro-ops of a timed run whose stages are wanted, by `seq`.
    pub micro_ops: Range<u64>,
}

/// What one static branch did and cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Site {
    /// Its address.
    pub pc: u64,
    /// Its direction is predicted; otherwise its target is.
    pub is_conditional: bool,
    /// How often it ran.
    pub executions: u64,
    /// How often it was taken.
    pub taken: u64,
    /// Wrong directions, or wrong targets.
    pub misses: u64,
    /// The cycles that those cost.
    pub wrong_path_cycles: u64,
}

/// A stretch of the trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// Its instructions; 0 if the trace does not say.
    pub instructions: u64,
    /// Its branches of any kind.
    pub branches: u64,
    /// Wrong directions.
    pub mispredictions: u64,
    /// Wrong targets.
    pub indirect_mispredictions: u64,
}

/// When one micro-op passed each stage.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stages {
    /// Its place in program order.
    pub seq: u64,
    /// Its instruction's address.
    pub pc: u64,
    /// Its class and registers, in words.
    pub text: String,
    /// The registers that it read.
    pub sources: Vec<u8>,
    /// The register that it wrote.
    pub destination: Option<u8>,
    /// It is a branch that was missed.
    pub missed: bool,
    /// The cycles of its fetch, decode, issue, completion and commit.
    pub cycles: [u64; 5],
}

/// What an [`Inspection`] found, over all that was replayed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Detail {
    /// The conditional and indirect branches, in order of address.
    pub sites: Vec<Site>,
    /// Stretches of equally many branches, but for the last.
    pub intervals: Vec<Interval>,
    /// The micro-ops that were asked for.
    pub micro_ops: Vec<Stages>,
}

pub struct Inspector {
    pub wanted: Range<u64>,
    sites: BTreeMap<(u64, bool), Site>,
    intervals: Vec<Interval>,
    length: u64,
    micro_ops: Vec<Stages>,
    /// Instructions since the last branch.
    pub gap: u64,
}

impl Inspector {
    pub fn new(inspection: &Inspection) -> Box<Self> {
        Box::new(Self {
            wanted: inspection.micro_ops.clone(),
            sites: BTreeMap::new(),
            intervals: Vec::new(),
            length: SHORTEST_INTERVAL,
            micro_ops: Vec::new(),
            gap: 0,
        })
    }

    pub fn micro_op(&mut self, op: &branchmark_api::Executed, cycles: [u64; 5]) {
        let sources: Vec<u8> = op.sources.iter().flatten().copied().collect();
        let mut text = format!("{:?}", op.class);
        text.extend(op.destination.map(|register| format!(" r{register} <-")));
        text.extend(sources.iter().map(|register| format!(" r{register}")));
        text.extend(op.address.map(|address| format!(" [{address:#x}]")));
        text.extend(op.taken.then(|| format!(" to {:#x}", op.next_pc)));
        self.micro_ops.push(Stages {
            seq: op.seq,
            pc: op.pc,
            text,
            sources,
            destination: op.destination,
            missed: false,
            cycles,
        });
    }

    pub fn branch(&mut self, branch: &Outcome, missed: bool, wrong_path_cycles: u64) {
        if let Some(last) = self
            .micro_ops
            .last_mut()
            .filter(|last| last.seq == branch.seq)
        {
            last.missed = missed;
        }
        let (pc, is_conditional) = (branch.pc, branch.class == Class::Conditional);
        if is_conditional || branch.class.is_indirect() {
            let site = self.sites.entry((pc, is_conditional)).or_insert(Site {
                pc,
                is_conditional,
                ..Site::default()
            });
            site.executions += 1;
            site.taken += u64::from(branch.taken);
            site.misses += u64::from(missed);
            site.wrong_path_cycles += wrong_path_cycles;
        }
        let gap = std::mem::take(&mut self.gap);
        let interval = self.interval();
        interval.instructions += gap;
        interval.branches += 1;
        interval.mispredictions += u64::from(missed && is_conditional);
        interval.indirect_mispredictions += u64::from(missed && branch.class.is_indirect());
    }

    /// The interval that has room for another branch.
    fn interval(&mut self) -> &mut Interval {
        if self
            .intervals
            .last()
            .is_none_or(|last| last.branches == self.length)
        {
            if self.intervals.len() == MOST_INTERVALS {
                let join = |[first, second]: &[Interval; 2]| Interval {
                    instructions: first.instructions + second.instructions,
                    branches: first.branches + second.branches,
                    mispredictions: first.mispredictions + second.mispredictions,
                    indirect_mispredictions: first.indirect_mispredictions
                        + second.indirect_mispredictions,
                };
                self.intervals = self.intervals.as_chunks().0.iter().map(join).collect();
                self.length *= 2;
            }
            self.intervals.push(Interval::default());
        }
        self.intervals.last_mut().expect("one was just added")
    }

    pub fn finish(mut self) -> Detail {
        if let Some(last) = self.intervals.last_mut() {
            last.instructions += self.gap;
        }
        Detail {
            sites: self.sites.into_values().collect(),
            intervals: self.intervals,
            micro_ops: self.micro_ops,
        }
    }
}
