//! The two frames that readers are built in: one for branch formats, and one for instruction
//! formats that are restated as CBP 2025 records.

use crate::branch::BATCH;
use crate::bytes::{Bytes, Fault};
use crate::{BranchRecord, BranchSource, Format, TraceError};
use std::io::{self, Read};

/// The parser of a branch format.
pub trait Parser: Send {
    /// Appends branches until `batch` holds `full` of them or the trace ends.
    fn parse(
        &mut self,
        bytes: &mut Bytes,
        batch: &mut Vec<BranchRecord>,
        full: usize,
    ) -> Result<(), Fault>;
    /// Where it is, after it has yielded so many branches.
    fn place(&self, branches: u64) -> (&'static str, u64) {
        ("record", branches + 1)
    }
    /// As [`BranchSource::instructions`].
    fn instructions(&self) -> Option<u64>;
}

struct Parsed<P> {
    parser: P,
    bytes: Bytes,
    name: String,
    format: Format,
    branches: u64,
}

pub fn branches(
    parser: impl Parser + 'static,
    bytes: Bytes,
    name: &str,
    format: Format,
) -> Box<dyn BranchSource> {
    Box::new(Parsed {
        parser,
        bytes,
        name: name.to_owned(),
        format,
        branches: 0,
    })
}

impl<P: Parser> BranchSource for Parsed<P> {
    fn read(&mut self, batch: &mut Vec<BranchRecord>) -> Result<bool, TraceError> {
        let start = batch.len();
        let parsed = self.parser.parse(&mut self.bytes, batch, start + BATCH);
        self.branches += (batch.len() - start) as u64;
        let fault = match parsed {
            Err(fault) => fault,
            Ok(()) if self.branches == 0 => "the trace holds no branches".into(),
            Ok(()) => return Ok(batch.len() > start),
        };
        Err(TraceError::at(
            &self.name,
            self.format,
            self.parser.place(self.branches),
            fault,
        ))
    }

    fn instructions(&self) -> Option<u64> {
        self.parser.instructions()
    }
}

/// Restates the records of an instruction format.
pub trait Restate: Send {
    /// Appends the next instruction as a CBP 2025 record; `false` at the end.
    fn restate(&mut self, bytes: &mut Bytes, out: &mut Vec<u8>) -> Result<bool, Fault>;
}

/// The CBP 2025 bytes of another format.
pub struct Restated<R> {
    format: R,
    bytes: Bytes,
    ready: Vec<u8>,
    at: usize,
    fault: Option<Fault>,
}

impl<R> Restated<R> {
    pub fn new(format: R, bytes: Bytes) -> Self {
        Self {
            format,
            bytes,
            ready: Vec::new(),
            at: 0,
            fault: None,
        }
    }
}

impl<R: Restate> Read for Restated<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.at == self.ready.len() {
            self.ready.clear();
            self.at = 0;
            while self.fault.is_none() && self.ready.len() < 1 << 16 {
                match self.format.restate(&mut self.bytes, &mut self.ready) {
                    Ok(true) => {}
                    Ok(false) => break,
                    Err(fault) => self.fault = Some(fault),
                }
            }
        }
        if let (Some(fault), true) = (&self.fault, self.ready.is_empty()) {
            return Err(io::Error::other(Stated(fault.clone())));
        }
        let count = (&self.ready[self.at..]).read(out)?;
        self.at += count;
        Ok(count)
    }
}

/// A fault that is already in its final words.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Stated(pub Fault);
