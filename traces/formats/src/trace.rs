//! Opening a trace of any format.

use crate::ahead::BranchesAhead;
use crate::branch::Branches;
use crate::bytes::{Bytes, Fault, decompress};
use crate::detect::{CBP_NG_MAGIC, as_text, detect};
use crate::transcode::{Restated, branches};
use crate::{BranchSource, Carries, Format, Identity, Input, InstructionSource, TraceError};
use crate::{bt9, cbp2, cbp2014, cbp2025, champsim, course, cvp1, native, sbbt};
use std::io::Read;

/// How to read a trace.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Its format, in place of recognising it by content.
    pub format: Option<Format>,
    /// Read the values that instructions write.
    pub values: bool,
    /// Decode on a second thread.
    pub threaded: bool,
}

/// The records of a trace.
pub enum Content {
    /// Every instruction.
    Instructions(Box<dyn InstructionSource>),
    /// Branches alone.
    Branches(Box<dyn BranchSource>),
}

/// A trace that is open at its start.
#[non_exhaustive]
pub struct Trace {
    /// What errors call it.
    pub name: String,
    /// The format of the file.
    pub format: Format,
    /// The compression around it.
    pub compression: Option<&'static str>,
    /// The format that a native trace was made from; otherwise `format`.
    pub source: Format,
    /// What it holds.
    pub carries: Carries,
    /// The identity that a native trace states.
    pub stated_identity: Option<Identity>,
    /// Its records.
    pub content: Content,
}

impl Trace {
    /// Opens a trace.
    pub fn open(input: &Input, options: Options) -> Result<Self, TraceError> {
        Self::read(input.stream()?, &input.to_string(), options)
    }

    /// Reads a trace from any stream; `name` is for errors.
    pub fn read(
        stream: impl Read + Send + 'static,
        name: &str,
        options: Options,
    ) -> Result<Self, TraceError> {
        let (stream, compression) =
            decompress(stream).map_err(|error| TraceError::unreadable(name, error))?;
        let mut bytes = Bytes::new(stream);
        let (sample, whole) = bytes.sample();
        let format = options
            .format
            .map_or_else(|| detect(sample, whole), Ok)
            .map_err(|stranger| match bytes.damage() {
                Some(fault) => TraceError::new(
                    name,
                    format!("record 1: {fault}; download or record it again"),
                ),
                None => TraceError::new(name, stranger),
            })?;
        // These formats cost more to decompress than to parse, or do not hold branches alone.
        let parses_here = !matches!(format, Format::Native | Format::Sbbt | Format::Cbp2);
        bytes = bytes.ahead(options.threaded && parses_here);
        let in_header = |fault: Fault| TraceError::at(name, format, ("byte", 0), fault);
        let text = |bytes: Bytes| {
            let start = bytes.sample().0.iter().take(4).copied().collect::<Vec<_>>();
            Bytes::new(Box::new(as_text(&start, bytes)))
        };
        let (mut source, mut carries, mut stated_identity) = (format, format.carries(), None);
        let values = options.values && carries.values;
        let instructions = |stream| {
            Content::Instructions(Box::new(cbp2025::Reader::new(stream, name, format, values)))
        };
        let content = match format {
            Format::Native => {
                let header = native::Header::read(&mut bytes).map_err(in_header)?;
                (source, carries, stated_identity) =
                    (header.source, header.carries, Some(header.sha256));
                native::content(header, bytes, name, options.values)
            }
            Format::Cbp2025 => instructions(Box::new(bytes)),
            Format::CbpNg => {
                if bytes.sample().0.starts_with(CBP_NG_MAGIC) {
                    bytes.array::<8>().map_err(in_header)?;
                }
                instructions(Box::new(bytes))
            }
            Format::Cvp1 => instructions(Box::new(Restated::new(cvp1::Cvp1::default(), bytes))),
            Format::ChampSim => {
                instructions(Box::new(Restated::new(champsim::ChampSim::new(), bytes)))
            }
            Format::Cbp2 => Content::Branches(branches(cbp2::Cbp2::new(), bytes, name, format)),
            Format::Cbp2014 => {
                Content::Branches(branches(cbp2014::Cbp2014::default(), bytes, name, format))
            }
            Format::Bt9 => {
                Content::Branches(branches(bt9::Bt9::default(), text(bytes), name, format))
            }
            Format::Sbbt => {
                let parser = sbbt::Sbbt::new(&mut bytes).map_err(in_header)?;
                (carries.instruction_counts, carries.targets) =
                    (parser.counts(), parser.has_targets);
                Content::Branches(branches(parser, bytes, name, format))
            }
            Format::Ncsu | Format::Cse240a | Format::Cse240aSevenColumns => {
                Content::Branches(branches(
                    course::Course { format, lines: 0 },
                    text(bytes),
                    name,
                    format,
                ))
            }
        };
        let content = match content {
            Content::Branches(source) if options.threaded && !parses_here => {
                Content::Branches(Box::new(BranchesAhead::new(source)))
            }
            content => content,
        };
        Ok(Self {
            name: name.to_owned(),
            format,
            compression,
            source,
            carries,
            stated_identity,
            content,
        })
    }

    /// Its branches, whatever else it holds.
    pub fn branches(self) -> Box<dyn BranchSource> {
        match self.content {
            Content::Branches(source) => source,
            Content::Instructions(source) => Box::new(Branches::new(source)),
        }
    }
}
