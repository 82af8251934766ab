//! Blocks of instructions. A node is a shape with a direction, a target and a count of wide outputs.

use super::varint::{self, put, put_near};
use super::{Blocks, CORRUPT, MOST_NODES, Sections, flow, words};
use crate::bytes::Fault;
use crate::{
    Class, InstructionBatch, InstructionSource, Kind, Node, Record, RunBatch, Shape, TraceError,
};
use rustc_hash::FxHashMap;
use std::ops::Range;

const BATCH: usize = 2048;
/// A block ends once it holds so many addresses and values, or its shapes have so many registers.
const MOST_WORDS: usize = 1 << 21;
/// The most registers among a block's nodes, well above what [`MOST_WORDS`] lets a writer reach.
const MOST_REGISTERS: usize = 1 << 22;
const UNSEEN: u32 = u32::MAX;

#[derive(Default)]
pub struct Encoder {
    has_values: bool,
    flow: flow::Encoder<Record>,
    /// The block's shapes as they are stored.
    descriptions: Vec<u8>,
    /// Each shape's pc, and the part of its description after that.
    shapes: Vec<(u64, Range<usize>)>,
    /// The latest shape at each pc.
    latest: FxHashMap<u64, u32>,
    /// For each shape of the reader's present generation, our number and its words.
    renumbered: Vec<(u32, Words)>,
    generation: u64,
    /// The addresses and values in program order, and the shape of each record. They
    /// are sorted into columns only at the end, because a program's columns do not fit in the cache.
    log: Vec<u64>,
    order: Vec<u32>,
    tables: Vec<Table>,
    sorted: Vec<u64>,
    registers: usize,
}

/// The words of one execution: any address, then the values.
#[derive(Clone, Copy, Default)]
struct Words {
    has_address: bool,
    values: u8,
}

impl Words {
    fn count(self) -> usize {
        usize::from(self.has_address) + usize::from(self.values)
    }
}

/// A shape's place among the sorted words, which is a column for each of its words.
#[derive(Clone, Copy, Default)]
struct Table {
    words: Words,
    executions: u32,
    /// The next free place in its first column.
    next: u32,
}

impl Encoder {
    pub fn new(has_values: bool) -> Self {
        Self {
            has_values,
            ..Self::default()
        }
    }

    /// Our number for a shape, and its words.
    #[cold]
    fn number(&mut self, shape: &Shape) -> (u32, Words) {
        let (out, before) = (&mut self.descriptions, self.shapes.last());
        let length = out.len();
        put_near(out, before.map_or(0, |before| before.0), shape.pc);
        let start = out.len();
        let flags = u8::from(shape.base_update) | u8::from(shape.register_offset) << 1;
        out.extend([shape.class as u8, shape.size, flags]);
        for registers in [&shape.inputs, &shape.outputs] {
            put(out, registers.len() as u64);
            out.extend_from_slice(registers);
        }
        let words = Words {
            has_address: shape.accesses_memory(),
            values: if self.has_values {
                shape.words() as u8
            } else {
                0
            },
        };
        let new = self.shapes.len() as u32;
        let latest = self.latest.entry(shape.pc).or_insert(new);
        if *latest != new && out[self.shapes[*latest as usize].1.clone()] == out[start..] {
            out.truncate(length);
            return (*latest, words);
        }
        *latest = new;
        self.shapes.push((shape.pc, start..out.len()));
        self.tables.push(Table {
            words,
            ..Table::default()
        });
        self.registers += shape.inputs.len() + shape.outputs.len();
        (new, words)
    }

    /// Adds a batch and says whether the block is full.
    pub fn add(&mut self, batch: &InstructionBatch) -> bool {
        if std::mem::replace(&mut self.generation, batch.generation) != batch.generation {
            self.renumbered.clear();
        }
        self.renumbered
            .resize(batch.shapes.len(), (UNSEEN, Words::default()));
        let mut values = batch.values.iter();
        for mut record in batch.records.iter().copied() {
            let theirs = record.shape as usize;
            if self.renumbered[theirs].0 == UNSEEN {
                self.renumbered[theirs] = self.number(&batch.shapes[theirs]);
            }
            let (number, words) = self.renumbered[theirs];
            record.shape = number;
            if words.has_address {
                self.log.push(std::mem::take(&mut record.address));
            }
            for _ in 0..words.values {
                self.log.push(values.next().copied().unwrap_or(0));
            }
            self.order.push(number);
            self.flow.push(record, Some(number));
        }
        self.flow.is_full() || self.log.len() + self.registers > MOST_WORDS
    }

    /// Moves the words from the log into their columns.
    fn sort(&mut self) {
        for &number in &self.order {
            self.tables[number as usize].executions += 1;
        }
        let mut start = 0;
        for table in &mut self.tables {
            table.next = start;
            start += table.executions * table.words.count() as u32;
        }
        self.sorted.resize(self.log.len(), 0);
        let mut log = self.log.iter();
        for &number in &self.order {
            let table = &mut self.tables[number as usize];
            let places = (table.next as usize..).step_by(table.executions as usize);
            for (place, &word) in places.take(table.words.count()).zip(&mut log) {
                self.sorted[place] = word;
            }
            table.next += 1;
        }
    }

    /// The sorted columns of addresses, or else those of values.
    fn columns(&self, of_addresses: bool) -> impl Iterator<Item = &[u64]> {
        self.tables.iter().flat_map(move |table| {
            let length = table.executions as usize;
            let all = &self.sorted[table.next as usize - length..][..length * table.words.count()];
            let (address, values) = all.split_at(length * usize::from(table.words.has_address));
            if of_addresses { address } else { values }.chunks(length)
        })
    }

    pub fn finish(&mut self) -> (usize, Sections) {
        self.sort();
        let mut flow = std::mem::take(&mut self.flow);
        let (mut nodes, mut previous) = (Vec::new(), 0);
        put(&mut nodes, self.shapes.len() as u64);
        nodes.append(&mut self.descriptions);
        put(&mut nodes, flow.nodes.len() as u64);
        for node in &flow.nodes {
            put_near(
                &mut nodes,
                std::mem::replace(&mut previous, node.shape.into()),
                node.shape.into(),
            );
            nodes.push(node.wide_outputs << 1 | u8::from(node.taken));
            if node.taken {
                put_near(&mut nodes, self.shapes[node.shape as usize].0, node.address);
            }
        }
        let [addresses, values] = [true, false].map(|which| words::encode(self.columns(which)));
        // The large buffers are kept for the next block.
        self.shapes.clear();
        self.latest.clear();
        self.renumbered.clear();
        self.log.clear();
        self.order.clear();
        self.tables.clear();
        self.registers = 0;
        (flow.records, [nodes, flow.stream(), addresses, values])
    }
}

/// What nodes need of a shape.
#[derive(Clone, Copy)]
struct Columns {
    address: u32,
    first_value: u32,
    words: u8,
    registers: u8,
    vectors: u8,
    accesses_memory: bool,
    is_branch: bool,
}

pub struct Decoder {
    blocks: Blocks,
    wants_values: bool,
    /// The block's section of shapes and nodes.
    nodes: Vec<u8>,
    columns: Vec<Columns>,
    flow: flow::Decoder,
    addresses: words::Decoder,
    values: words::Decoder,
    /// For a consumer that wants records.
    runs: Option<Box<RunBatch>>,
}

/// Overwrites `shape`, whose lists of registers keep their memory.
#[inline(always)]
fn read_shape(input: &mut varint::Reader, previous: u64, shape: &mut Shape) -> Result<(), Fault> {
    shape.pc = input.near(previous)?;
    let [class, size, flags] = input.array()?;
    shape.class = Class::from_number(class).ok_or(CORRUPT)?;
    shape.size = size;
    shape.base_update = flags & 1 != 0;
    shape.register_offset = flags & 2 != 0;
    for registers in [&mut shape.inputs, &mut shape.outputs] {
        let count = input.count(255)?;
        registers.clear();
        for &register in input.bytes(count)? {
            registers.push(register);
        }
    }
    shape.fault().map_or(Ok(()), |fault| Err(fault.into()))
}

impl Decoder {
    pub(super) fn new(blocks: Blocks, wants_values: bool) -> Self {
        Self {
            blocks,
            wants_values,
            nodes: Vec::new(),
            columns: Vec::new(),
            flow: Default::default(),
            addresses: Default::default(),
            values: Default::default(),
            runs: None,
        }
    }

    #[inline(never)]
    fn start_block(&mut self, records: usize, batch: &mut RunBatch) -> Result<(), Fault> {
        let shapes = &mut batch.shapes;
        let mut input = varint::Reader::new(&self.nodes);
        shapes.resize(input.count(MOST_NODES)?, Shape::bare(0, Class::Alu));
        self.columns.clear();
        let (mut pc, mut addresses, mut values) = (0, 0, 0);
        for shape in &mut *shapes {
            read_shape(&mut input, pc, shape)?;
            pc = shape.pc;
            let words = shape.words();
            self.columns.push(Columns {
                address: addresses,
                first_value: values,
                words: words as u8,
                registers: (shape.inputs.len() + shape.outputs.len()) as u8,
                vectors: (words - shape.outputs.len()) as u8,
                accesses_memory: shape.accesses_memory(),
                is_branch: Kind::of(shape.class).is_some(),
            });
            addresses += u32::from(shape.accesses_memory());
            values += words as u32;
        }
        self.addresses.start(addresses as usize)?;
        if self.wants_values {
            self.values.start(values as usize)?;
        }
        batch.nodes.clear();
        let (mut number, mut registers) = (0, 0);
        for _ in 0..input.count(MOST_NODES)? {
            number = input.near(number)?;
            let ([flags], Some(columns)) = (input.array()?, self.columns.get(number as usize))
            else {
                return Err(CORRUPT);
            };
            let (taken, wide_outputs) = (flags & 1 == 1, flags >> 1);
            registers += usize::from(columns.registers);
            if wide_outputs > columns.vectors
                || (taken && !columns.is_branch)
                || registers > MOST_REGISTERS
            {
                return Err(CORRUPT);
            }
            batch.nodes.push(Node {
                target: if taken {
                    input.near(shapes[number as usize].pc)?
                } else {
                    0
                },
                shape: number as u32,
                taken,
                wide_outputs,
                accesses_memory: columns.accesses_memory,
            });
            let (address, value) = (columns.address, columns.first_value);
            self.addresses
                .add_node(address..address + u32::from(columns.accesses_memory));
            if self.wants_values {
                self.values
                    .add_node(value..value + u32::from(columns.words));
            }
        }
        self.addresses.end_nodes();
        if self.wants_values {
            self.values.end_nodes();
        }
        self.flow.start(records, batch.nodes.len())
    }

    fn decode(&mut self, batch: &mut RunBatch) -> Result<bool, Fault> {
        if self.flow.left == 0 {
            let sections = &mut [
                &mut self.nodes,
                &mut self.flow.stream,
                &mut self.addresses.section,
                &mut self.values.section,
            ][..3 + usize::from(self.wants_values)];
            let Some(records) = self.blocks.next(sections)? else {
                return Ok(false);
            };
            batch.generation += 1;
            self.start_block(records, batch)?;
        }
        (self.flow.walk_runs(BATCH, &mut batch.runs)).inspect_err(|_| batch.runs.clear())?;
        self.addresses.read(&batch.runs, &mut batch.addresses);
        if self.wants_values {
            self.values.read(&batch.runs, &mut batch.values);
        }
        Ok(true)
    }
}

impl InstructionSource for Decoder {
    fn read(&mut self, batch: &mut InstructionBatch) -> Result<bool, TraceError> {
        let mut runs = self.runs.take().unwrap_or_default();
        let result = runs.read_as_records(batch, |runs| self.read_runs(runs));
        self.runs = Some(runs);
        result
    }

    fn read_runs(&mut self, batch: &mut RunBatch) -> Result<bool, TraceError> {
        batch.clear();
        self.decode(batch).map_err(|fault| self.blocks.error(fault))
    }
}
