//! Blocks of instructions. A node is a shape with a direction, a target and a count of wide outputs.

use super::varint::{self, put, put_near};
use super::{Blocks, CORRUPT, MOST_NODES, Sections, flow, words};
use crate::bytes::Fault;
use crate::{
    Class, InstructionBatch, InstructionSource, Kind, Record, Shape, TraceError, is_vector,
};
use rustc_hash::FxHashMap;
use std::ops::Range;

const BATCH: usize = 2048;
/// A block ends once it holds so many addresses and values, or its shapes have so many registers.
const MOST_WORDS: usize = 1 << 21;
const UNSEEN: u32 = u32::MAX;

#[derive(Default)]
pub struct Encoder {
    has_values: bool,
    flow: flow::Encoder<Record>,
    shapes: Vec<Shape>,
    numbers: FxHashMap<Shape, u32>,
    /// Our number for each shape of the reader's present generation.
    renumbered: Vec<u32>,
    generation: u64,
    tables: Vec<Table>,
    words: usize,
}

/// A shape's words, a row for each execution: any address, then the values. Rows are quicker to
/// add to than columns, because a program's shapes do not fit in the cache.
struct Table {
    rows: Vec<u64>,
    has_address: bool,
    values: u16,
}

impl Table {
    fn width(&self) -> usize {
        usize::from(self.has_address) + usize::from(self.values)
    }

    fn columns(&self, range: Range<usize>) -> impl Iterator<Item = Vec<u64>> {
        range.map(|at| {
            self.rows[at..]
                .iter()
                .step_by(self.width())
                .copied()
                .collect()
        })
    }
}

impl Encoder {
    pub fn new(has_values: bool) -> Self {
        Self {
            has_values,
            ..Self::default()
        }
    }

    /// Adds a batch and says whether the block is full.
    pub fn add(&mut self, batch: &InstructionBatch) -> bool {
        if std::mem::replace(&mut self.generation, batch.generation) != batch.generation {
            self.renumbered.clear();
        }
        self.renumbered.resize(batch.shapes.len(), UNSEEN);
        let mut values = &batch.values[..];
        for mut record in batch.records.iter().copied() {
            let (shape, number) = (
                &batch.shapes[record.shape as usize],
                &mut self.renumbered[record.shape as usize],
            );
            if *number == UNSEEN {
                *number = *self.numbers.entry(shape.clone()).or_insert_with(|| {
                    self.shapes.push(shape.clone());
                    self.tables.push(Table {
                        rows: Vec::new(),
                        has_address: shape.accesses_memory(),
                        values: if self.has_values {
                            shape.words() as u16
                        } else {
                            0
                        },
                    });
                    self.words += shape.inputs.len() + shape.outputs.len();
                    self.shapes.len() as u32 - 1
                });
            }
            record.shape = *number;
            let table = &mut self.tables[record.shape as usize];
            if table.has_address {
                table.rows.push(std::mem::take(&mut record.address));
                self.words += 1;
            }
            let own = values.split_off(..usize::from(table.values));
            own.into_iter()
                .flatten()
                .for_each(|&value| table.rows.push(value));
            self.flow.push(record);
        }
        self.words += batch.values.len();
        self.flow.is_full() || self.words > MOST_WORDS
    }

    pub fn finish(&mut self) -> (usize, Sections) {
        let mut block = std::mem::replace(self, Self::new(self.has_values));
        let (mut nodes, mut previous) = (Vec::new(), 0);
        put(&mut nodes, block.shapes.len() as u64);
        for shape in &block.shapes {
            put_near(
                &mut nodes,
                std::mem::replace(&mut previous, shape.pc),
                shape.pc,
            );
            nodes.extend([
                shape.class as u8,
                shape.size,
                u8::from(shape.base_update) | u8::from(shape.register_offset) << 1,
            ]);
            for registers in [&shape.inputs, &shape.outputs] {
                put(&mut nodes, registers.len() as u64);
                nodes.extend(registers);
            }
        }
        put(&mut nodes, block.flow.nodes.len() as u64);
        previous = 0;
        for node in &block.flow.nodes {
            put_near(
                &mut nodes,
                std::mem::replace(&mut previous, node.shape.into()),
                node.shape.into(),
            );
            nodes.push(node.wide_outputs << 1 | u8::from(node.taken));
            if node.taken {
                put_near(
                    &mut nodes,
                    block.shapes[node.shape as usize].pc,
                    node.address,
                );
            }
        }
        let tables = || {
            block
                .tables
                .iter()
                .map(|table| (table, usize::from(table.has_address)))
        };
        let addresses = words::encode(tables().flat_map(|(table, split)| table.columns(0..split)));
        let values =
            words::encode(tables().flat_map(|(table, split)| table.columns(split..table.width())));
        (
            block.flow.records,
            [nodes, block.flow.stream(), addresses, values],
        )
    }
}

#[derive(Clone, Copy)]
struct Node {
    record: Record,
    /// Its column of addresses, which is a constant one unless it is a load or store.
    address: u32,
    /// Its first column of values, which is a constant one if it has none.
    values: u32,
    words: u32,
}

pub struct Decoder {
    blocks: Blocks,
    wants_values: bool,
    nodes: Vec<Node>,
    flow: flow::Decoder,
    addresses: words::Decoder,
    values: words::Decoder,
}

fn read_shape(input: &mut varint::Reader, previous: u64) -> Result<Shape, Fault> {
    let (pc, [class, size, flags]) = (input.near(previous)?, input.array()?);
    let mut shape = Shape::bare(pc, Class::from_number(class).ok_or(CORRUPT)?);
    (shape.size, shape.base_update, shape.register_offset) = (size, flags & 1 != 0, flags & 2 != 0);
    for registers in [&mut shape.inputs, &mut shape.outputs] {
        let count = input.count(255)?;
        registers.extend(input.bytes(count)?);
    }
    shape.fault().map_or(Ok(shape), |fault| Err(fault.into()))
}

impl Decoder {
    pub(super) fn new(blocks: Blocks, wants_values: bool) -> Self {
        Self {
            blocks,
            wants_values,
            nodes: Vec::new(),
            flow: Default::default(),
            addresses: Default::default(),
            values: Default::default(),
        }
    }

    fn start_block(
        &mut self,
        records: usize,
        sections: Sections,
        shapes: &mut Vec<Shape>,
    ) -> Result<(), Fault> {
        let [nodes, flow, addresses, values] = sections;
        let (mut input, mut columns, mut counts) = (varint::Reader::new(nodes), Vec::new(), (0, 0));
        shapes.clear();
        for _ in 0..input.count(MOST_NODES)? {
            let shape = read_shape(&mut input, shapes.last().map_or(0, |shape| shape.pc))?;
            let words = if self.wants_values {
                shape.words() as u32
            } else {
                0
            };
            columns.push((counts, words));
            counts = (
                counts.0 + u32::from(shape.accesses_memory()),
                counts.1 + words,
            );
            shapes.push(shape);
        }
        self.addresses = words::Decoder::new(addresses, counts.0 as usize)?;
        if self.wants_values {
            self.values = words::Decoder::new(values, counts.1 as usize)?;
        }
        self.nodes.clear();
        let mut number = 0;
        for _ in 0..input.count(MOST_NODES)? {
            number = input.near(number)?;
            let (shape, [flags]) = (shapes.get(number as usize).ok_or(CORRUPT)?, input.array()?);
            let (taken, wide_outputs) = (flags & 1 == 1, flags >> 1);
            let vectors = shape
                .outputs
                .iter()
                .filter(|&&register| is_vector(register))
                .count();
            if usize::from(wide_outputs) > vectors || (taken && Kind::of(shape.class).is_none()) {
                return Err(CORRUPT);
            }
            let target = if taken { input.near(shape.pc)? } else { 0 };
            let ((address, values), words) = columns[number as usize];
            self.nodes.push(Node {
                record: Record {
                    address: 0,
                    shape: number as u32,
                    taken,
                    wide_outputs,
                },
                address: if shape.accesses_memory() {
                    address
                } else {
                    self.addresses.constant(target)
                },
                values: if words == 0 && self.wants_values {
                    self.values.constant(0)
                } else {
                    values
                },
                words,
            });
        }
        self.flow = flow::Decoder::new(flow, self.nodes.len(), records)?;
        Ok(())
    }

    fn decode(&mut self, batch: &mut InstructionBatch) -> Result<bool, Fault> {
        if self.flow.is_done() {
            let Some((records, sections)) = self.blocks.next(3 + usize::from(self.wants_values))?
            else {
                return Ok(false);
            };
            batch.generation += 1;
            self.start_block(records, sections, &mut batch.shapes)?;
        }
        let (mut numbers, nodes) = ([0; BATCH], &self.nodes[..]);
        let numbers = self.flow.walk(&mut numbers)?;
        let mut addresses = self.addresses.reader();
        batch.records.extend(numbers.iter().map(|&number| {
            let node = &nodes[number as usize];
            Record {
                address: addresses(node.address),
                ..node.record
            }
        }));
        if self.wants_values {
            // Most records have one value or none, so the first is copied without a branch.
            let words: usize = numbers
                .iter()
                .map(|&number| nodes[number as usize].words as usize)
                .sum();
            batch.values.resize(words + 1, 0);
            let (mut next, values, mut at) = (self.values.reader(), &mut batch.values[..], 0);
            for node in numbers.iter().map(|&number| &nodes[number as usize]) {
                values[at] = next(node.values);
                for word in 1..node.words {
                    values[at + word as usize] = next(node.values + word);
                }
                at += node.words as usize;
            }
            batch.values.truncate(words);
        }
        Ok(true)
    }
}

impl InstructionSource for Decoder {
    fn read(&mut self, batch: &mut InstructionBatch) -> Result<bool, TraceError> {
        batch.records.clear();
        batch.values.clear();
        self.decode(batch).map_err(|fault| self.blocks.error(fault))
    }
}
