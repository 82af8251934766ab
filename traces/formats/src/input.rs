//! Finding traces and undoing their compression.

use crate::{InstructionSource, TraceError, cbp2025};
use std::fs::{self, File};
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

/// The traces that `path` names: itself, or a folder's files at any depth in order of name.
/// Hidden files and links to folders are passed over.
pub fn find(path: &Path) -> Result<Vec<PathBuf>, TraceError> {
    fn walk(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if entry.file_type()?.is_dir() {
                walk(&entry.path(), found)?;
            } else if !entry.path().is_dir() {
                found.push(entry.path());
            }
        }
        Ok(())
    }
    if !fs::metadata(path)
        .map_err(|error| unreadable(path, error))?
        .is_dir()
    {
        return Ok(vec![path.to_owned()]);
    }
    let mut found = Vec::new();
    walk(path, &mut found).map_err(|error| unreadable(path, error))?;
    if found.is_empty() {
        return Err(TraceError::new(
            path.display(),
            "the folder holds no traces; check the path",
        ));
    }
    found.sort();
    Ok(found)
}

fn unreadable(path: &Path, error: io::Error) -> TraceError {
    TraceError::new(
        path.display(),
        format!("{error}; check the path and its permissions"),
    )
}

/// Opens a CBP 2025 trace: plain, gzip or zstd, told apart by content. Output values are read
/// only if `values` is set.
pub fn open(path: &Path, values: bool) -> Result<Box<dyn InstructionSource>, TraceError> {
    let file = File::open(path).map_err(|error| unreadable(path, error))?;
    read(file, &path.display().to_string(), values)
}

/// As [`open`], from any stream; `name` is for errors.
pub fn read(
    mut input: impl Read + Send + 'static,
    name: &str,
    values: bool,
) -> Result<Box<dyn InstructionSource>, TraceError> {
    let failed = |error| unreadable(Path::new(name), error);
    let mut start = Vec::new();
    input
        .by_ref()
        .take(6)
        .read_to_end(&mut start)
        .map_err(failed)?;
    let input = BufReader::with_capacity(1 << 16, Cursor::new(start.clone()).chain(input));
    let bytes: Box<dyn Read + Send> = match start[..] {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Box::new(zstd::Decoder::with_buffer(input).map_err(failed)?)
        }
        [b'B', b'Z', b'h', _, 0x31, 0x41] | [0xfd, b'7', b'z', b'X', b'Z', 0] => {
            return Err(TraceError::new(
                name,
                "bzip2 and xz are not read; give a CBP 2025 trace plain, or under gzip or zstd",
            ));
        }
        _ => Box::new(input),
    };
    Ok(Box::new(cbp2025::Reader::new(bytes, name, values)))
}
