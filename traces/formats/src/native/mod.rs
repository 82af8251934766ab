//! The native format: a header, then blocks that each stand alone. docs/traces.md has the layout.

mod branches;
mod flow;
mod header;
mod instructions;
mod varint;
mod words;

pub use header::{Header, MAGIC};

use crate::bytes::{Bytes, Fault, damaged};
use crate::summary::{Stretch, Summary};
use crate::{Carries, Content, Effort, Format, TraceError};
use std::fs::File;
use std::io::{self, Read, Seek, Write};

/// The most bytes in a block as stored, and in each of its sections once unpacked.
const MOST_BYTES: usize = 1 << 27;
/// The most records and the most nodes in a block.
const MOST_RECORDS: usize = 1 << 22;
const MOST_NODES: usize = 1 << 18;
const CORRUPT: Fault = Fault::Borrowed("the block is corrupt");

/// Nodes, flow, addresses and values.
type Sections = [Vec<u8>; 4];

enum Block {
    Instructions(Box<instructions::Encoder>),
    Branches(flow::Encoder<crate::BranchRecord>),
}

pub struct Writer<'a> {
    file: &'a mut File,
    level: i32,
    block: Block,
    records: u64,
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

/// Writes a length, the bytes and their checksum.
fn write_frame(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.write_all(&[&(bytes.len() as u32).to_le_bytes(), bytes, &checksum(bytes)].concat())
}

/// Replaces the contents of `frame`.
fn read_frame(bytes: &mut Bytes, frame: &mut Vec<u8>) -> Result<(), Fault> {
    const TRUNCATED: &str = "the trace is truncated short of the header's count";
    let length = u32::from_le_bytes(bytes.array().map_err(|_| TRUNCATED)?);
    if length as usize > MOST_BYTES {
        return Err(CORRUPT);
    }
    frame.clear();
    bytes
        .take(length.into())
        .read_to_end(frame)
        .map_err(damaged)?;
    if bytes.array().map_err(|_| TRUNCATED)? != checksum(frame) {
        return Err("the checksum is wrong, so the trace is corrupt".into());
    }
    Ok(())
}

/// Replaces the contents of `section`.
fn unpack(packed: &[u8], section: &mut Vec<u8>) -> Result<(), Fault> {
    section.clear();
    // Unpacking in one step saves a window and a copy, but needs the size, which a writer may leave out.
    if let Ok(Some(size)) = zstd::zstd_safe::get_frame_content_size(packed)
        && size < MOST_BYTES as u64
    {
        // With room for the padding that readers add.
        section.reserve_exact(size as usize + 8);
        if zstd::zstd_safe::decompress(section, packed) == Ok(size as usize) {
            return Ok(());
        }
        section.clear();
    }
    let decoder = zstd::Decoder::with_buffer(packed).map_err(damaged)?;
    match (decoder.take(MOST_BYTES as u64).read_to_end(section)).map_err(damaged)? {
        MOST_BYTES => Err(CORRUPT),
        _ => Ok(()),
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        file: &'a mut File,
        has_instructions: bool,
        carries: Carries,
        effort: Effort,
    ) -> io::Result<Self> {
        file.write_all(&[0; header::LENGTH])?;
        let block = match has_instructions {
            true => Block::Instructions(Box::new(instructions::Encoder::new(carries.values))),
            false => Block::Branches(flow::Encoder::default()),
        };
        Ok(Self {
            file,
            level: if effort == Effort::Best { 19 } else { 3 },
            block,
            records: 0,
        })
    }

    pub fn add(&mut self, stretch: &Stretch) -> io::Result<()> {
        let is_full = match (&mut self.block, stretch.instructions) {
            (Block::Instructions(encoder), Some((batch, _))) => encoder.add(batch),
            (Block::Branches(encoder), None) => {
                stretch
                    .branches
                    .iter()
                    .for_each(|&branch| encoder.push(branch, None));
                encoder.is_full()
            }
            _ => unreachable!("a trace keeps to one kind of content"),
        };
        if is_full { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let (records, sections) = match &mut self.block {
            Block::Instructions(encoder) => encoder.finish(),
            Block::Branches(encoder) => branches::finish(std::mem::take(encoder)),
        };
        if records == 0 {
            return Ok(());
        }
        let mut frame = Vec::new();
        varint::put(&mut frame, self.records);
        varint::put(&mut frame, records as u64);
        for section in sections {
            let packed = zstd::bulk::compress(&section, self.level)?;
            varint::put(&mut frame, packed.len() as u64);
            frame.extend(packed);
        }
        self.records += records as u64;
        write_frame(self.file, &frame)
    }

    pub fn finish(mut self, summary: &Summary) -> io::Result<()> {
        self.flush()?;
        self.file.rewind()?;
        Header::new(summary, matches!(self.block, Block::Instructions(_))).write(self.file)
    }
}

/// The blocks of a file, each checked against its checksum and its place.
struct Blocks {
    bytes: Bytes,
    frame: Vec<u8>,
    name: String,
    promised: u64,
    /// Records before the present block, and up to its end.
    start: u64,
    end: u64,
}

impl Blocks {
    /// Unpacks the next block's first sections, and gives its count of records; `None` at the end.
    fn next(&mut self, sections: &mut [&mut Vec<u8>]) -> Result<Option<usize>, Fault> {
        self.start = self.end;
        if self.start == self.promised {
            return if self.bytes.has_more()? {
                Err("there is more than the header counts".into())
            } else {
                Ok(None)
            };
        }
        read_frame(&mut self.bytes, &mut self.frame)?;
        let mut input = varint::Reader::new(&self.frame);
        let (start, records) = (input.number()?, input.number()?);
        if start != self.start
            || records == 0
            || records > (self.promised - start).min(MOST_RECORDS as u64)
        {
            return Err("a block is missing or out of place".into());
        }
        for section in sections {
            let length = input.number()? as usize;
            unpack(input.bytes(length)?, section)?;
        }
        self.end += records;
        Ok(Some(records as usize))
    }

    fn error(&self, fault: Fault) -> TraceError {
        TraceError::at(
            &self.name,
            Format::Native,
            ("block from record", self.start + 1),
            fault,
        )
    }
}

pub fn content(header: Header, bytes: Bytes, name: &str, values: bool) -> Content {
    let blocks = Blocks {
        bytes,
        frame: Vec::new(),
        name: name.to_owned(),
        promised: header.records(),
        start: 0,
        end: 0,
    };
    if header.has_instructions() {
        Content::Instructions(Box::new(instructions::Decoder::new(
            blocks,
            values && header.carries.values,
        )))
    } else {
        Content::Branches(Box::new(branches::Decoder::new(
            blocks,
            header.instructions,
        )))
    }
}
