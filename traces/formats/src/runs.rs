//! Instructions as runs of nodes, so that a consumer works once for each run, not for each instruction.

use crate::{InstructionBatch, InstructionSource, Record, Shape, TraceError};
use rustc_hash::FxHashMap;

/// A reader that numbers nodes itself starts a new generation past this many of them,
const MOST_NODES: usize = 1 << 17;
/// or past this many registers among them. That keeps memory flat.
const MOST_REGISTERS: usize = 1 << 20;

/// All that one execution of an instruction says but for its address in memory and its values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Node {
    /// The target of a taken branch; otherwise 0.
    pub target: u64,
    /// Index into [`RunBatch::shapes`].
    pub shape: u32,
    /// A branch was taken.
    pub taken: bool,
    /// How many vector outputs have a high half that is not zero.
    pub wide_outputs: u8,
    /// It is a load or a store.
    pub accesses_memory: bool,
}

/// Instructions whose nodes have consecutive numbers. Nodes are numbered as they first appear, so
/// a run is usually a basic block or more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// Its first node.
    pub start: u32,
    /// The node after its last, which is above `start`.
    pub end: u32,
}

/// A reader keeps its latest run open, since a consumer pays for each one. That may be empty.
impl Run {
    /// Takes in the nodes from `start` to `end`. Unless they follow on, it is first closed.
    #[inline(always)]
    pub(crate) fn extend(&mut self, start: u32, end: u32, runs: &mut Vec<Self>) {
        if start != self.end {
            self.close(runs);
            self.start = start;
        }
        self.end = end;
    }

    /// Appends it to `runs`, unless it is empty.
    #[inline(always)]
    pub(crate) fn close(self, runs: &mut Vec<Self>) {
        if self.start < self.end {
            runs.push(self);
        }
    }
}

/// What an [`InstructionBatch`] holds, in the form that is quickest to replay. Pass the same batch
/// to every [`InstructionSource::read_runs`] of a trace.
#[derive(Debug, Default)]
pub struct RunBatch {
    /// Every shape seen in this generation. It only grows until `generation` changes.
    pub shapes: Vec<Shape>,
    /// Every node seen in this generation, likewise.
    pub nodes: Vec<Node>,
    /// Rises when a reader empties `shapes` and `nodes` to keep its memory flat.
    pub generation: u64,
    /// The instructions, in program order.
    pub runs: Vec<Run>,
    /// The address of each load and store among them.
    pub addresses: Vec<u64>,
    /// As [`InstructionBatch::values`].
    pub values: Vec<u64>,
    /// What a source that gives only records last gave.
    records: InstructionBatch,
    numbers: Numbers,
}

/// Numbers nodes as they first appear.
#[derive(Debug, Default)]
pub(crate) struct Numbers {
    /// Each shape's first node, which is its only one unless it is a branch or writes a vector.
    first: Vec<Option<u32>>,
    others: FxHashMap<Node, u32>,
    count: usize,
    registers: usize,
}

impl Numbers {
    /// The number of `node`, which joins `nodes` if it is new.
    pub fn of(&mut self, node: Node, nodes: &mut Vec<Node>, shapes: &[Shape]) -> u32 {
        let (shape, unused) = (node.shape as usize, nodes.len() as u32);
        self.first.resize(shapes.len(), None);
        let mut number = *self.first[shape].get_or_insert(unused);
        if number != unused && nodes[number as usize] != node {
            number = *self.others.entry(node).or_insert(unused);
        }
        if number == unused {
            nodes.push(node);
            self.count += 1;
            self.registers += shapes[shape].inputs.len() + shapes[shape].outputs.len();
        }
        number
    }

    pub fn is_full(&self) -> bool {
        self.count > MOST_NODES || self.registers > MOST_REGISTERS
    }

    pub fn clear(&mut self) {
        self.first.clear();
        self.others.clear();
        self.count = 0;
        self.registers = 0;
    }
}

impl RunBatch {
    /// Leaves no instructions in it.
    pub(crate) fn clear(&mut self) {
        self.runs.clear();
        self.addresses.clear();
        self.values.clear();
    }

    /// Reads runs from a source that gives only records.
    pub(crate) fn read_from<S: InstructionSource + ?Sized>(
        &mut self,
        source: &mut S,
    ) -> Result<bool, TraceError> {
        self.clear();
        let generation = self.records.generation;
        let more = source.read(&mut self.records)?;
        if self.records.generation != generation || self.numbers.is_full() {
            self.generation += 1;
            self.shapes.clear();
            self.nodes.clear();
            self.numbers.clear();
        }
        (self.shapes).extend_from_slice(&self.records.shapes[self.shapes.len()..]);
        self.values.extend(&self.records.values);
        let mut run = Run::default();
        for record in &self.records.records {
            let accesses_memory = self.shapes[record.shape as usize].accesses_memory();
            let node = Node {
                target: if record.taken { record.address } else { 0 },
                shape: record.shape,
                taken: record.taken,
                wide_outputs: record.wide_outputs,
                accesses_memory,
            };
            self.addresses
                .extend(accesses_memory.then_some(record.address));
            let start = self.numbers.of(node, &mut self.nodes, &self.shapes);
            run.extend(start, start + 1, &mut self.runs);
        }
        run.close(&mut self.runs);
        Ok(more)
    }

    /// Fills `batch` with the records of the runs that `read` gives. `self` must be used for nothing else.
    pub(crate) fn read_as_records(
        &mut self,
        batch: &mut InstructionBatch,
        read: impl FnOnce(&mut Self) -> Result<bool, TraceError>,
    ) -> Result<bool, TraceError> {
        let mut trade = |runs: &mut Self| {
            std::mem::swap(&mut runs.shapes, &mut batch.shapes);
            std::mem::swap(&mut runs.values, &mut batch.values);
            std::mem::swap(&mut runs.generation, &mut batch.generation);
        };
        trade(self);
        let result = read(self);
        trade(self);
        // Every record looks at the next address, which saves a branch.
        self.addresses.push(0);
        let (addresses, mut next) = (&self.addresses[..], 0);
        batch.records.clear();
        for run in &self.runs {
            let nodes = &self.nodes[run.start as usize..run.end as usize];
            batch.records.extend(nodes.iter().map(|node| {
                let address = addresses[next];
                next += usize::from(node.accesses_memory);
                Record {
                    address: std::hint::select_unpredictable(
                        node.accesses_memory,
                        address,
                        node.target,
                    ),
                    shape: node.shape,
                    taken: node.taken,
                    wide_outputs: node.wide_outputs,
                }
            }));
        }
        result
    }
}
