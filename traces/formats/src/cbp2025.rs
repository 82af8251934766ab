//! The CBP 2025 record format. Each static instruction is parsed and checked once; after that a
//! record is recognised by comparing its unchanging bytes with a pattern.

mod encode;
mod shapes;

use crate::bytes::{CUT, Fault, damaged};
use crate::detect::{End, Fit};
use crate::transcode::Stated;
use crate::{Class, Format, InstructionBatch, InstructionSource, Run, RunBatch, Shape, TraceError};
use shapes::{Patterns, wide_outputs, word};
use std::io::{ErrorKind, Read};

const BUFFER: usize = crate::bytes::CHUNK + SLACK;
/// More than the longest record that any bytes can describe.
const SLACK: usize = 1 << 13;
const BATCH: usize = 2048;

/// How far `sample` reads as CBP 2025 records.
pub fn fit(sample: &[u8]) -> Fit {
    let (padded, mut at, mut records) = ([sample, &[0; SLACK]].concat(), 0, 0);
    let mut shape = Shape::bare(0, Class::Alu);
    let end = loop {
        if at == sample.len() {
            break End::Clean;
        }
        let bytes = padded[at..].first_chunk().expect("the sample has slack");
        match shapes::describe(bytes, sample.len() - at, &mut shape) {
            Ok(layout) if at + usize::from(layout.length) <= sample.len() => {
                at += usize::from(layout.length)
            }
            Ok(_) | Err(CUT) => break End::Cut,
            Err(_) => break End::Invalid,
        }
        records += 1;
    };
    Fit { records, end }
}

pub struct Reader {
    input: Box<dyn Read + Send>,
    name: String,
    /// The format that the records came from. Only CBP 2025 itself is held to the kit's rules on branches.
    format: Format,
    values: bool,
    buffer: Box<[u8; BUFFER + SLACK]>,
    start: usize,
    end: usize,
    ended: bool,
    /// Why the input stopped early, told once the records before that place are read.
    damage: Option<Fault>,
    records: u64,
    patterns: Patterns,
    /// The last record's node, and the one that followed it last time.
    previous: u32,
    guess: u32,
    /// A batch's addresses.
    addresses: Box<[u64; BATCH]>,
    /// For a consumer that wants records.
    runs: Option<Box<RunBatch>>,
}

impl Reader {
    pub fn new(input: Box<dyn Read + Send>, name: &str, format: Format, values: bool) -> Self {
        Self {
            input,
            name: name.to_owned(),
            format,
            values,
            buffer: vec![0; BUFFER + SLACK]
                .try_into()
                .expect("it has that length"),
            start: 0,
            end: 0,
            ended: false,
            damage: None,
            records: 0,
            patterns: Patterns::new(format == Format::Cbp2025),
            previous: 0,
            guess: 0,
            addresses: Box::new([0; BATCH]),
            runs: None,
        }
    }

    fn refill(&mut self) {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        while !self.ended && self.end < 2 * SLACK {
            match self.input.read(&mut self.buffer[self.end..BUFFER]) {
                Ok(0) => self.ended = true,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    let fault = error.downcast().map_or_else(damaged, |Stated(fault)| fault);
                    self.ended = true;
                    self.damage = Some(fault);
                }
            }
        }
        if self.ended {
            self.buffer[self.end..].fill(0);
        }
    }

    /// Puts whole records in `batch`, up to the first fault.
    #[inline(never)]
    fn parse<const VALUES: bool>(&mut self, batch: &mut RunBatch) -> Result<(), &'static str> {
        let limit = if self.ended {
            self.end
        } else {
            self.end - SLACK
        };
        let (buffer, mut at) = (&*self.buffer, self.start);
        let (mut previous, mut guess) = (self.previous, self.guess);
        let (mut count, mut accesses, mut result) = (0, 0, Ok(()));
        let (addresses, mut patterns) = (&mut *self.addresses, &self.patterns.patterns[..]);
        let mut run = Run::default();
        while count < BATCH && at < limit.min(BUFFER) {
            let bytes: &[u8; SLACK] = buffer[at..].first_chunk().expect("the buffer has slack");
            let pattern = match patterns.get(guess as usize) {
                Some(pattern)
                    if pattern.fits(bytes)
                        && (!pattern.layout.has_vectors || {
                            let node = &batch.nodes[guess as usize];
                            let shape = &batch.shapes[node.shape as usize];
                            node.wide_outputs == wide_outputs(bytes, pattern.layout, shape)
                        }) =>
                {
                    pattern
                }
                _ => {
                    std::hint::cold_path();
                    match self.patterns.follow(previous, bytes, self.end - at, batch) {
                        Ok(node) => guess = node,
                        Err(fault) => {
                            result = Err(fault);
                            break;
                        }
                    }
                    patterns = &self.patterns.patterns;
                    &patterns[guess as usize]
                }
            };
            let layout = pattern.layout;
            at += usize::from(layout.length);
            run.extend(guess, guess + 1, &mut batch.runs);
            count += 1;
            addresses[accesses % BATCH] = word(bytes, 9);
            accesses += usize::from(layout.accesses_memory);
            if VALUES {
                push_words(
                    &bytes[layout.values_at.into()..layout.length.into()],
                    &mut batch.values,
                );
            }
            previous = std::mem::replace(&mut guess, pattern.next);
        }
        if at > self.end {
            count -= 1;
            run.end -= 1;
            result = Err(CUT);
        }
        self.start = at.min(self.end);
        self.previous = previous;
        self.guess = guess;
        self.records += count as u64;
        batch.addresses.extend(&self.addresses[..accesses]);
        run.close(&mut batch.runs);
        result
    }
}

#[inline(always)]
fn push_words(bytes: &[u8], words: &mut Vec<u64>) {
    match bytes.as_chunks().0 {
        [] => {}
        [only] => words.push(u64::from_le_bytes(*only)),
        several => words.extend(several.iter().copied().map(u64::from_le_bytes)),
    }
}

impl InstructionSource for Reader {
    fn read(&mut self, batch: &mut InstructionBatch) -> Result<bool, TraceError> {
        let mut runs = self.runs.take().unwrap_or_default();
        let result = runs.read_as_records(batch, |runs| self.read_runs(runs));
        self.runs = Some(runs);
        result
    }

    fn read_runs(&mut self, batch: &mut RunBatch) -> Result<bool, TraceError> {
        batch.clear();
        if self.patterns.numbers.is_full() {
            self.patterns.clear();
            self.previous = 0;
            batch.shapes.clear();
            batch.nodes.clear();
            batch.generation += 1;
        }
        if !self.ended && self.end - self.start <= SLACK {
            self.refill();
        }
        let parsed = match self.values {
            true => self.parse::<true>(batch),
            false => self.parse::<false>(batch),
        };
        let fault = match (parsed, self.damage.as_deref()) {
            (Ok(()), _) if !batch.runs.is_empty() => return Ok(true),
            (_, Some(fault)) | (Err(fault), None) => fault,
            (Ok(()), None) if self.records == 0 => "the trace is empty",
            (Ok(()), None) => return Ok(false),
        };
        Err(TraceError::at(
            &self.name,
            self.format,
            ("record", self.records + 1),
            fault,
        ))
    }
}
