//! Recognising a format, or something that is no trace at all, from the first bytes.

use crate::bytes::{Bytes, CUT, Fault};
use crate::transcode::{Parser, Restate};
use crate::{Format, bt9, cbp2, cbp2025, course, cvp1, native, sbbt};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{Cursor, Read};

pub const CBP_NG_MAGIC: &[u8] = b"CBPNGAmp";
const SAMPLE: usize = 1 << 16;
/// A format that fits so many records is taken to be right, and the trace to be damaged after them.
const CONVINCING_RECORDS: usize = 16;

/// What a file is when it is not a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stranger {
    #[error("the trace is empty; download or record it again")]
    Empty,
    #[error("this is a tar archive, not a trace; unpack it with `tar xf` and name the files in it")]
    Tar,
    #[error("this is a zip archive, not a trace; unpack it with `unzip` and name the files in it")]
    Zip,
    #[error(
        "this is an HTML page, not a trace; the download probably failed, so download it again from the direct link"
    )]
    Html,
    #[error("this is a Git LFS pointer, not a trace; fetch the real file with `git lfs pull`")]
    LfsPointer,
    #[error(
        "line 1: this is text, but not in a trace format; check the path, or name the format with --trace-format"
    )]
    Text,
    #[error(
        "record 1: no trace format fits; check the path, download it again, or name the format with --trace-format"
    )]
    Unknown,
}

/// `input` as UTF-8, by its byte-order mark or, for UTF-16 without one, by the zeros in `sample`.
pub fn as_text<R: Read>(sample: &[u8], input: R) -> impl Read + use<R> {
    let encoding = match sample {
        [1..=127, 0, 1..=127, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(input)
}

/// How far a format reads a sample.
#[derive(Clone, Copy)]
pub struct Fit {
    pub records: usize,
    pub end: End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Clean,
    Cut,
    Invalid,
}

fn fixed<const N: usize>(sample: &[u8], is_valid: impl Fn(&[u8; N]) -> bool) -> Fit {
    let (all, rest) = sample.as_chunks();
    let records = all.iter().take_while(|record| is_valid(record)).count();
    let end = match rest {
        _ if records < all.len() => End::Invalid,
        [] => End::Clean,
        _ => End::Cut,
    };
    Fit { records, end }
}

/// `step` reads on and says how many records it found, which is 0 at the end.
fn stepped(sample: &[u8], mut step: impl FnMut(&mut Bytes) -> (usize, Result<(), Fault>)) -> Fit {
    let (mut bytes, mut records) = (Bytes::new(Box::new(Cursor::new(sample.to_vec()))), 0);
    loop {
        let (count, result) = step(&mut bytes);
        records += count;
        let end = match result {
            Ok(()) if count > 0 => continue,
            Ok(()) => End::Clean,
            Err(fault) if fault == CUT => End::Cut,
            Err(_) => End::Invalid,
        };
        return Fit { records, end };
    }
}

fn fit(format: Format, sample: &[u8]) -> Fit {
    match format {
        Format::Cbp2014 => fixed::<10>(sample, |record| record[8] < 8 && record[9] < 2),
        Format::ChampSim => fixed::<64>(sample, |record| {
            record[..8] != [0; 8] && record[8] < 2 && record[9] < 2
        }),
        Format::Cbp2025 => cbp2025::fit(sample),
        Format::Cvp1 => stepped(sample, |bytes| {
            match cvp1::Cvp1::default().restate(bytes, &mut Vec::new()) {
                Ok(more) => (more.into(), Ok(())),
                Err(fault) => (0, Err(fault)),
            }
        }),
        _ => {
            let mut parser = cbp2::Cbp2::new();
            stepped(sample, |bytes| {
                let mut batch = Vec::new();
                let result = parser.parse(bytes, &mut batch, crate::branch::BATCH);
                (batch.len(), result)
            })
        }
    }
}

fn text_format(sample: &[u8]) -> Option<Result<Format, Stranger>> {
    let mut text = Vec::new();
    as_text(sample, sample).read_to_end(&mut text).ok()?;
    let lines: Vec<&[u8]> = text
        .split(|byte| b"\r\n".contains(byte))
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty())
        .collect();
    let Some(first) = lines.first().map(|line| line.to_ascii_uppercase()) else {
        return Some(Err(Stranger::Empty));
    };
    if first.starts_with(bt9::MAGIC) {
        return Some(Ok(Format::Bt9));
    }
    // Half of the lines are enough, so that a bad one is reported by its number.
    let fitting = |format| {
        lines
            .iter()
            .filter(|line| course::branch(format, line).is_some())
            .count()
    };
    if let Some(format) = course::FORMATS
        .into_iter()
        .find(|&format| 2 * fitting(format) >= lines.len())
    {
        return Some(Ok(format));
    }
    if text
        .iter()
        .any(|&byte| byte.is_ascii_control() && !byte.is_ascii_whitespace())
    {
        return None;
    }
    Some(Err(match first {
        _ if first.starts_with(b"VERSION HTTPS://GIT-LFS") => Stranger::LfsPointer,
        _ if first.starts_with(b"<") => Stranger::Html,
        _ => Stranger::Text,
    }))
}

/// The format of a stream that starts with `sample`, which is all of it if `whole`.
pub fn detect(sample: &[u8], whole: bool) -> Result<Format, Stranger> {
    let (whole, sample) = (
        whole && sample.len() <= SAMPLE,
        &sample[..sample.len().min(SAMPLE)],
    );
    for (magic, format) in [
        (native::MAGIC, Format::Native),
        (sbbt::MAGIC, Format::Sbbt),
        (CBP_NG_MAGIC, Format::CbpNg),
    ] {
        if sample.starts_with(magic) {
            return Ok(format);
        }
    }
    if sample.get(257..262) == Some(b"ustar") {
        return Err(Stranger::Tar);
    } else if sample.starts_with(b"PK\x03\x04") {
        return Err(Stranger::Zip);
    } else if let Some(verdict) = text_format(sample) {
        return verdict;
    } else if sample.iter().all(|&byte| byte == 0) {
        return Err(Stranger::Unknown);
    }
    let mut fits = Vec::new();
    for format in [
        Format::Cbp2014,
        Format::ChampSim,
        Format::Cbp2025,
        Format::Cvp1,
        Format::Cbp2,
    ] {
        let fit = fit(format, sample);
        if fit.end == End::Clean || (fit.end == End::Cut && !whole) {
            return Ok(format);
        }
        fits.push((format, fit));
    }
    // The trace is damaged; the reader that gets furthest will say where.
    let is_likely = |&(format, fit): &(Format, Fit)| match format {
        Format::Cbp2025 => sample.get(8).is_none_or(|&class| class < 12),
        _ => {
            fit.records
                >= if fit.end == End::Cut {
                    2
                } else {
                    CONVINCING_RECORDS
                }
        }
    };
    let likely = fits
        .into_iter()
        .rev()
        .filter(is_likely)
        .max_by_key(|&(format, fit)| {
            (
                format == Format::Cbp2025 && fit.records > 1,
                fit.end == End::Cut,
                fit.records,
            )
        });
    likely.map(|(format, _)| format).ok_or(Stranger::Unknown)
}
