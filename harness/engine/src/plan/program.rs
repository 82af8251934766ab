//! What is known of each node of a trace before it runs. Every table is in the order of the nodes,
//! so what belongs to a run is one range of each.

use super::{forwarding::Extent, strides::Place};
use crate::Machine;
use crate::cache::{Tag, tag};
use crate::micro_ops::{Kind, MicroOp, Timing, crack};
use branchmark_api::{Class, Outcome};
use branchmark_formats::{Node, RunBatch, Shape};
use std::num::NonZeroU64;

/// Micro-ops are copied this many at a time, which costs less than counting them.
pub const CHUNK: usize = 12;

/// How much of each table comes before a node.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub micro_op: u32,
    pub access: u32,
    pub branch: u32,
    /// Twice the blocks that start before it, plus one if another starts with it.
    blocks: u32,
}

impl Start {
    /// The place in [`Program::blocks`] of the node's own.
    #[inline(always)]
    pub fn block(&self) -> usize {
        (self.blocks as usize - 1) / 2
    }

    /// That of the node before it.
    #[inline(always)]
    pub fn previous_block(&self) -> usize {
        self.blocks as usize / 2 - 1
    }
}

/// A load or store micro-op.
pub struct Access {
    /// A load's tag in the prefetcher. A store has none.
    pub tag: Option<NonZeroU64>,
    /// Where the prefetcher last kept a load's stream.
    pub stream: Place,
    /// The low bits of its place in [`Program::timings`].
    pub micro_op: u16,
    pub extent: Extent,
    /// How far it is from its instruction's address.
    pub offset: u8,
    /// It is its instruction's last.
    pub is_last: bool,
}

/// Consecutive nodes in one block of the instruction cache.
pub struct Block {
    pub tag: Tag,
    /// The first of them.
    pub node: u32,
}

/// All that an entry is told of a micro-op but for its address, value and outcome.
pub struct Description {
    pub pc: u64,
    pub op: MicroOp,
    /// On an instruction's last micro-op, its value words; otherwise 0.
    pub words: u8,
}

#[derive(Default)]
pub struct Program {
    /// One for each node, and one for the end.
    pub starts: Vec<Start>,
    /// With a spare [`CHUNK`] at the end.
    pub timings: Vec<Timing>,
    pub accesses: Vec<Access>,
    /// Each as if predicted rightly, with its place in `timings` as its `seq`.
    pub branches: Vec<Outcome>,
    pub blocks: Vec<Block>,
    /// Each node's pc, for the instruction cache's misses.
    pub pcs: Vec<u64>,
    /// One for each micro-op, if it `describes`.
    pub descriptions: Vec<Description>,
    pub describes: bool,
    generation: u64,
}

impl Program {
    /// Cracks the nodes that are new in `batch`.
    pub fn learn(&mut self, batch: &RunBatch, machine: &Machine) {
        if std::mem::replace(&mut self.generation, batch.generation) != batch.generation {
            self.starts.clear();
            self.timings.clear();
            self.accesses.clear();
            self.branches.clear();
            self.blocks.clear();
            self.pcs.clear();
            self.descriptions.clear();
        }
        let end = self.starts.pop().unwrap_or_default();
        self.timings.truncate(end.micro_op as usize);
        for node in &batch.nodes[self.starts.len()..] {
            self.add(node, &batch.shapes[node.shape as usize], machine);
        }
        self.starts.push(self.end());
        self.timings.extend([Timing::default(); CHUNK]);
    }

    fn end(&self) -> Start {
        Start {
            micro_op: self.timings.len() as u32,
            access: self.accesses.len() as u32,
            branch: self.branches.len() as u32,
            blocks: 2 * self.blocks.len() as u32,
        }
    }

    #[inline(always)]
    fn add(&mut self, node: &Node, shape: &Shape, machine: &Machine) {
        let (pc, taken, fetch) = (shape.pc, node.taken, &machine.fetch);
        let (tag, mut start) = (
            tag(pc, machine.instruction_cache.block.trailing_zeros()),
            self.end(),
        );
        if self.blocks.last().is_none_or(|last| last.tag != tag) {
            let node = self.starts.len() as u32;
            self.blocks.push(Block { tag, node });
            start.blocks += 1;
        }
        self.starts.push(start);
        self.pcs.push(pc);
        crack(shape, node.wide_outputs, |op| {
            let mut timing = op.timing();
            match timing.kind {
                Kind::Simple | Kind::Compute => {}
                Kind::Load | Kind::Store => {
                    timing.flags |= Timing::PERFECT_CACHE * u8::from(machine.perfect_data_cache);
                    self.accesses.push(Access {
                        tag: (timing.kind == Kind::Load).then(|| super::strides::tag(pc)),
                        stream: 0,
                        micro_op: self.timings.len() as u16,
                        extent: Extent::new(op.size),
                        offset: op.offset,
                        is_last: false,
                    });
                }
                Kind::Branch => {
                    let is_indirect = op.class.is_indirect() || op.class == Class::Return;
                    let mut outcome = Outcome::new(pc, op.class, taken, node.target);
                    outcome.piece = op.piece;
                    outcome.seq = self.timings.len() as u64;
                    self.branches.push(outcome);
                    let stops =
                        (taken && fetch.stop_at_taken) || (is_indirect && fetch.stop_at_indirect);
                    timing.flags |= Timing::STOPS * u8::from(stops);
                }
            }
            self.timings.push(timing);
            if self.describes {
                self.descriptions.push(Description {
                    pc,
                    op: *op,
                    words: if op.last { shape.words() as u8 } else { 0 },
                });
            }
        });
        if let Some(last) = self.accesses[start.access as usize..].last_mut() {
            last.is_last = true;
        }
    }
}
