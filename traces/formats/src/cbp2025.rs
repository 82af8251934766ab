//! The CBP 2025 record format. Each static instruction is parsed and checked once; after that a
//! record is recognised by comparing its unchanging bytes with a pattern.

mod encode;
mod shapes;

use crate::bytes::{CUT, Fault, damaged};
use crate::detect::{End, Fit};
use crate::transcode::Stated;
use crate::{Class, Format, InstructionBatch, InstructionSource, Record, TraceError};
use shapes::{Shapes, word};
use std::io::{ErrorKind, Read};

const BUFFER: usize = 1 << 18;
/// More than the longest record that any bytes can describe.
const SLACK: usize = 1 << 13;
const BATCH: usize = 2048;
/// Past this many shapes the table starts again, which keeps memory flat.
const MOST_SHAPES: usize = 1 << 16;

/// How far `sample` reads as CBP 2025 records.
pub fn fit(sample: &[u8]) -> Fit {
    let (padded, mut at, mut records) = ([sample, &[0; SLACK]].concat(), 0, 0);
    let end = loop {
        if at == sample.len() {
            break End::Clean;
        }
        let bytes = padded[at..].first_chunk().expect("the sample has slack");
        match shapes::describe(bytes, sample.len() - at) {
            Ok((_, pattern)) if at + usize::from(pattern.length) <= sample.len() => {
                at += usize::from(pattern.length)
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
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    ended: bool,
    /// Why the input stopped early, told once the records before that place are read.
    damage: Option<Fault>,
    records: u64,
    shapes: Shapes,
}

impl Reader {
    pub fn new(input: Box<dyn Read + Send>, name: &str, format: Format, values: bool) -> Self {
        Self {
            input,
            name: name.to_owned(),
            format,
            values,
            buffer: vec![0; BUFFER + SLACK].into(),
            start: 0,
            end: 0,
            ended: false,
            damage: None,
            records: 0,
            shapes: Shapes::new(format == Format::Cbp2025),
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
                    let fault = error.downcast().map_or_else(damaged, |Stated(fault)| fault);
                    (self.ended, self.damage) = (true, Some(fault));
                }
            }
        }
        if self.ended {
            self.buffer[self.end..].fill(0);
        }
    }

    /// Appends whole records to `batch`, up to the first fault.
    fn parse(&mut self, batch: &mut InstructionBatch) -> Result<(), &'static str> {
        let (end, values) = (self.end, self.values);
        let limit = if self.ended { end } else { end - SLACK };
        let (buffer, shapes) = (&self.buffer[..], &mut self.shapes);
        // `guess` is the pattern that followed `previous` last time.
        let (mut at, mut previous, mut guess) = (self.start, 0, 0);
        for _ in 0..BATCH {
            if at >= limit {
                break;
            }
            let bytes: &[u8; SLACK] = buffer[at..].first_chunk().expect("the buffer has slack");
            let pattern = match shapes.patterns.get(guess as usize) {
                Some(pattern) if pattern.fits(bytes) => pattern,
                _ => {
                    guess = shapes.find(bytes, end - at, previous, &mut batch.shapes)?;
                    &shapes.patterns[guess as usize]
                }
            };
            let length = usize::from(pattern.length);
            at += length;
            if at > end {
                return Err(CUT);
            }
            let mut record = Record {
                address: word(bytes, 9) & pattern.address_mask,
                shape: pattern.shape,
                taken: false,
                wide_outputs: 0,
            };
            if pattern.taken {
                (record.taken, record.address) = (true, word(bytes, 10));
                if record.address == pattern.pc.wrapping_add(4)
                    && pattern.class == Class::Conditional as u16 | 1 << 8
                    && shapes.strict
                {
                    return Err(
                        "a taken conditional branch has the next instruction as its target",
                    );
                }
            }
            if values | (pattern.vectors != 0) {
                let words = &bytes[usize::from(pattern.values_at)..length];
                let (mut vectors, mut value_at) = (pattern.vectors, 0);
                while vectors != 0 {
                    record.wide_outputs +=
                        u8::from(vectors & 1 == 1 && word(words, value_at + 8) != 0);
                    value_at += 8 << (vectors & 1);
                    vectors >>= 1;
                }
                match words.as_chunks().0 {
                    _ if !values => {}
                    [] => {}
                    [only] => batch.values.push(u64::from_le_bytes(*only)),
                    several => batch
                        .values
                        .extend(several.iter().copied().map(u64::from_le_bytes)),
                }
            }
            batch.records.push(record);
            (previous, guess) = (guess, pattern.next);
        }
        self.start = at;
        Ok(())
    }
}

impl InstructionSource for Reader {
    fn read(&mut self, batch: &mut InstructionBatch) -> Result<bool, TraceError> {
        batch.records.clear();
        batch.values.clear();
        if self.shapes.patterns.len() > MOST_SHAPES {
            self.shapes = Shapes::new(self.shapes.strict);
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
        Err(TraceError::at(
            &self.name,
            self.format,
            ("record", self.records + 1),
            fault,
        ))
    }
}
