//! The three text formats of university courses, with one branch on each line.

use crate::bytes::{Bytes, Fault};
use crate::transcode::Parser;
use crate::{BranchRecord, Format, Kind};

pub const FORMATS: [Format; 3] = [Format::Ncsu, Format::Cse240a, Format::Cse240aSevenColumns];

pub struct Course {
    pub format: Format,
    pub lines: u64,
}

/// The words of a line.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

/// A word without its `0x`, if it has one.
pub fn after_hex_prefix(word: &[u8]) -> Option<&[u8]> {
    word.strip_prefix(b"0x")
        .or_else(|| word.strip_prefix(b"0X"))
}

/// A number of at most 64 bits.
#[inline]
pub fn number(digits: &[u8], radix: u32) -> Option<u64> {
    digits.first()?;
    digits.iter().try_fold(0_u64, |sum, &digit| {
        sum.checked_mul(radix.into())?
            .checked_add(char::from(digit).to_digit(radix)?.into())
    })
}

fn flag(word: &[u8]) -> Option<bool> {
    matches!(word, b"0" | b"1").then(|| word == b"1")
}

/// The branch on a line of the given format.
pub fn branch(format: Format, line: &[u8]) -> Option<BranchRecord> {
    let address = |word| number(after_hex_prefix(word).unwrap_or(word), 16);
    let mut words = words(line);
    let pc = address(words.next()?)?;
    let mut branch = BranchRecord {
        pc,
        kind: Kind::CONDITIONAL,
        ..BranchRecord::default()
    };
    match (format, words.next()?) {
        (Format::Ncsu, b"t" | b"T") => branch.taken = true,
        (Format::Ncsu, b"n" | b"N") => {}
        (Format::Cse240a, word) => branch.taken = flag(word)?,
        (Format::Cse240aSevenColumns, target) => {
            let mut next = || flag(words.next()?);
            (branch.target, branch.taken) = (address(target)?, next()?);
            let (conditional, call, returns, direct) = (next()?, next()?, next()?, next()?);
            let kind = match (call, returns) {
                (true, true) => return None,
                (true, false) => Kind::CALL,
                (false, true) => Kind::RETURN,
                (false, false) => Kind::JUMP,
            };
            branch.kind = kind.with(conditional, !direct);
        }
        _ => return None,
    }
    words.next().is_none().then_some(branch)
}

impl Parser for Course {
    fn parse(
        &mut self,
        bytes: &mut Bytes,
        batch: &mut Vec<BranchRecord>,
        full: usize,
    ) -> Result<(), Fault> {
        while batch.len() < full {
            let Some(line) = bytes.line()? else { break };
            if let Some(branch) = branch(self.format, line) {
                batch.push(branch);
            } else if !line.trim_ascii().is_empty() {
                let example = match self.format {
                    Format::Ncsu => "302d28 t",
                    Format::Cse240a => "0x40d7f9 1",
                    _ => "0x40d7f9 0x40d800 1 1 0 0 1",
                };
                let found = String::from_utf8_lossy(&line[..line.len().min(60)]);
                return Err(format!("{found:?} is not a branch such as {example:?}").into());
            }
            self.lines += 1;
        }
        Ok(())
    }

    fn place(&self, _branches: u64) -> (&'static str, u64) {
        ("line", self.lines + 1)
    }

    fn instructions(&self) -> Option<u64> {
        None
    }
}
