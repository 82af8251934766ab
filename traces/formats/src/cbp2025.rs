//! The CBP 2025 record format. Each static instruction is parsed and checked once; after that a
//! record is recognised by comparing its unchanging bytes with a pattern.

use crate::{Class, InstructionBatch, InstructionSource, Record, Shape, TraceError, is_vector};
use std::collections::HashMap;
use std::io::{ErrorKind, Read};

const BUFFER: usize = 1 << 18;
/// More than the longest record that any bytes can describe.
const SLACK: usize = 1 << 13;
const BATCH: usize = 2048;
/// Past this many shapes the table starts again, which keeps memory flat.
const MOST_SHAPES: usize = 1 << 16;
const RECENT: usize = 1 << 15;
const CUT: &str = "the trace is truncated inside this record";

/// A shape's unchanging bytes. The *tail* runs from after the address or target to the values.
#[derive(Clone, Copy)]
struct Pattern {
    pc: u64,
    tail: u128,
    /// Covers the tail; 0 for a tail too long to compare this way, so that nothing matches.
    mask: u128,
    /// Bit `i` is set if output `i` is a vector register.
    vectors: u128,
    /// The shape that last followed, if not taken and if taken.
    next: [u32; 2],
    tail_bytes: u16,
    words: u16,
    class: u8,
}

pub struct Reader {
    input: Box<dyn Read + Send>,
    name: String,
    values: bool,
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    ended: bool,
    /// Why the input stopped early, told once the records before that place are read.
    damage: Option<String>,
    records: u64,
    patterns: Vec<Pattern>,
    /// A shape for each hash of the pc.
    recent: Vec<u32>,
    known: HashMap<Shape, u32>,
}

fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"))
}

fn tail(bytes: &[u8], at: usize) -> u128 {
    u128::from_le_bytes(bytes[at..at + 16].try_into().expect("sixteen bytes"))
}

impl Reader {
    pub fn new(input: Box<dyn Read + Send>, name: &str, values: bool) -> Self {
        Self {
            input,
            name: name.to_owned(),
            values,
            buffer: vec![0; BUFFER + SLACK].into(),
            start: 0,
            end: 0,
            ended: false,
            damage: None,
            records: 0,
            patterns: Vec::new(),
            recent: vec![0; RECENT],
            known: HashMap::new(),
        }
    }

    fn refill(&mut self) {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while !self.ended && self.end < 2 * SLACK {
            match self.input.read(&mut self.buffer[self.end..BUFFER]) {
                Ok(0) => self.ended = true,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    (self.ended, self.damage) = (
                        true,
                        Some(format!("the file is truncated or corrupt ({error})")),
                    )
                }
            }
        }
        if self.ended {
            self.buffer[self.end..].fill(0);
        }
    }

    /// Appends whole records to `batch`, up to the first fault.
    fn parse(&mut self, batch: &mut InstructionBatch) -> Result<(), &'static str> {
        let limit = if self.ended {
            self.end
        } else {
            self.end - SLACK
        };
        let (mut at, mut previous, mut was_taken) = (self.start, 0, false);
        while at < limit && batch.records.len() < BATCH {
            let bytes: &[u8; SLACK] = self.buffer[at..]
                .first_chunk()
                .expect("the buffer has slack");
            let (pc, class) = (word(bytes, 0), bytes[8]);
            // Worked out without branches: the class of the next record is hard to predict.
            let memory = class.wrapping_sub(1) < 2;
            let branch = (0b1110_0011_1000 >> (class & 15)) & 1 == 1;
            let taken = branch & (bytes[9] != 0);
            let located = usize::from(memory | taken);
            let address = word(bytes, 9 + usize::from(branch)) * located as u64;
            let tail_at = 9 + usize::from(branch) + 8 * located;
            let fits = |shape: u32| {
                self.patterns.get(shape as usize).is_some_and(|pattern| {
                    (pattern.pc == pc)
                        & (pattern.class == class)
                        & (tail(bytes, tail_at) & pattern.mask == pattern.tail)
                })
            };
            let mut shape = self
                .patterns
                .get(previous)
                .map_or(0, |pattern| pattern.next[usize::from(was_taken)]);
            if !fits(shape) {
                let hash = (pc >> 2) as usize % RECENT;
                shape = self.recent[hash];
                if !fits(shape) {
                    let (found, pattern) = describe(bytes, tail_at, self.end - at)?;
                    shape = *self.known.entry(found).or_insert_with_key(|found| {
                        batch.shapes.push(found.clone());
                        self.patterns.push(pattern);
                        self.patterns.len() as u32 - 1
                    });
                    self.recent[hash] = shape;
                }
                self.patterns[previous].next[usize::from(was_taken)] = shape;
            }
            let pattern = &self.patterns[shape as usize];
            let values_at = tail_at + usize::from(pattern.tail_bytes);
            let length = values_at + 8 * usize::from(pattern.words);
            at += length;
            if at > self.end {
                return Err(CUT);
            }
            let conditional = class == Class::Conditional as u8;
            if branch
                & ((bytes[9] > 1)
                    | (!conditional & !taken)
                    | (conditional & taken & (address == pc.wrapping_add(4))))
            {
                return Err(match bytes[9] {
                    0 => "an unconditional branch is not taken",
                    1 => "a taken conditional branch has the next instruction as its target",
                    _ => "a taken flag is neither 0 nor 1",
                });
            }
            let (mut vectors, mut value_at, mut wide_outputs) = (pattern.vectors, values_at, 0);
            while vectors != 0 {
                wide_outputs += u8::from(vectors & 1 == 1 && word(bytes, value_at + 8) != 0);
                value_at += 8 << (vectors & 1);
                vectors >>= 1;
            }
            if self.values {
                batch.values.extend(
                    bytes[values_at..length]
                        .chunks_exact(8)
                        .map(|value| word(value, 0)),
                );
            }
            batch.records.push(Record {
                address,
                shape,
                taken,
                wide_outputs,
            });
            (previous, was_taken) = (shape as usize, taken);
        }
        self.start = at;
        Ok(())
    }
}

/// Parses and checks the static part of a record, of which `available` bytes are real.
#[cold]
fn describe(
    bytes: &[u8; SLACK],
    tail_at: usize,
    available: usize,
) -> Result<(Shape, Pattern), &'static str> {
    let class = Class::from_number(bytes[8]).ok_or("the instruction class is not valid")?;
    let flag_bytes = match class {
        Class::Load => 2,
        Class::Store => 3,
        _ => 0,
    };
    let flag = |index: usize| {
        if index < flag_bytes {
            bytes[tail_at + index]
        } else {
            0
        }
    };
    let mut at = tail_at + flag_bytes;
    let [inputs, outputs] = [(); 2].map(|()| {
        let registers = bytes[at + 1..][..usize::from(bytes[at])].to_vec();
        at += 1 + registers.len();
        registers
    });
    if at > available {
        return Err(CUT);
    }
    if flag(1) > 1 || flag(2) > 1 {
        return Err("a flag of a load or store is neither 0 nor 1");
    }
    let shape = Shape {
        pc: word(bytes, 0),
        class,
        size: flag(0),
        base_update: flag(1) == 1,
        register_offset: flag(2) == 1,
        inputs,
        outputs,
    };
    if let Some(fault) = shape.fault() {
        return Err(fault);
    }
    let vectors = shape
        .outputs
        .iter()
        .rev()
        .fold(0, |vectors: u128, &register| {
            vectors << 1 | u128::from(is_vector(register))
        });
    let tail_bytes = at - tail_at;
    let (tail, mask) = match tail_bytes {
        ..=16 => {
            let mask = u128::MAX >> (128 - 8 * tail_bytes);
            (tail(bytes, tail_at) & mask, mask)
        }
        _ => (1, 0),
    };
    let words = shape.outputs.len() as u16 + vectors.count_ones() as u16;
    let pattern = Pattern {
        pc: shape.pc,
        tail,
        mask,
        vectors,
        next: [0; 2],
        tail_bytes: tail_bytes as u16,
        words,
        class: bytes[8],
    };
    Ok((shape, pattern))
}

impl InstructionSource for Reader {
    fn read(&mut self, batch: &mut InstructionBatch) -> Result<bool, TraceError> {
        batch.records.clear();
        batch.values.clear();
        if self.patterns.len() > MOST_SHAPES {
            self.patterns.clear();
            self.known.clear();
            batch.shapes.clear();
            batch.generation += 1;
        }
        if !self.ended && self.end - self.start <= SLACK {
            self.refill();
        }
        let parsed = self.parse(batch);
        self.records += batch.records.len() as u64;
        let fault = match (parsed, self.damage.as_deref()) {
            (Ok(()), _) if !batch.records.is_empty() => return Ok(true),
            (_, Some(fault)) | (Err(fault), None) => fault,
            (Ok(()), None) if self.records == 0 => "the trace is empty",
            (Ok(()), None) => return Ok(false),
        };
        let cure = "check that this is a CBP 2025 trace, and download or record it again";
        Err(TraceError::new(
            &self.name,
            format!("record {}: {fault}; {cure}", self.records + 1),
        ))
    }
}
