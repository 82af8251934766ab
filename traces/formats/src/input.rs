//! Where traces are, and finding them in folders.

use crate::TraceError;
use crate::bytes::{Bytes, decompress};
use crate::detect::{Stranger, detect};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Endings of files that are never traces.
const DOCUMENTS: [&str; 13] = [
    "md", "rst", "html", "pdf", "png", "jpg", "json", "toml", "csv", "yaml", "yml", "sh", "py",
];
/// Endings of files that are meant to be traces, whatever they hold.
const TRACES: [&str; 11] = [
    "gz",
    "bz2",
    "xz",
    "zst",
    "bmt",
    "sbbt",
    "bt9",
    "trace",
    "cbp4",
    "champsimtrace",
    "tgz",
];

/// Where a trace's bytes are.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// A file.
    File(PathBuf),
    /// Standard input, which can be read once.
    Stdin,
    /// Bytes in the program itself.
    Embedded {
        /// What results call it.
        name: &'static str,
        /// The trace.
        bytes: &'static [u8],
    },
}

impl Input {
    /// Its bytes as they are stored.
    pub fn stream(&self) -> Result<Box<dyn Read + Send>, TraceError> {
        Ok(match self {
            Self::File(path) => {
                Box::new(File::open(path).map_err(|error| TraceError::unreadable(self, error))?)
            }
            Self::Stdin => Box::new(io::stdin()),
            Self::Embedded { bytes, .. } => Box::new(*bytes),
        })
    }

    /// Whether it can be opened again, unlike a pipe.
    pub fn is_repeatable(&self) -> bool {
        match self {
            Self::File(path) => fs::metadata(path).map_or(true, |found| found.is_file()),
            Self::Stdin => false,
            Self::Embedded { .. } => true,
        }
    }

    /// Its name without folders.
    pub fn short_name(&self) -> String {
        match self {
            Self::File(path) => path
                .file_name()
                .unwrap_or(path.as_os_str())
                .to_string_lossy()
                .into_owned(),
            _ => self.to_string(),
        }
    }
}

impl std::fmt::Display for Input {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(out),
            Self::Stdin => out.write_str("stdin"),
            Self::Embedded { name, .. } => out.write_str(name),
        }
    }
}

/// A path, where `-` is standard input.
impl From<&Path> for Input {
    fn from(path: &Path) -> Self {
        if path == "-" {
            Self::Stdin
        } else {
            Self::File(path.to_owned())
        }
    }
}

/// What a path names.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Found {
    /// Traces, in order of name.
    pub traces: Vec<Input>,
    /// Files in the folder that are plainly something else, such as a README.
    pub skipped: Vec<PathBuf>,
}

/// The traces that `path` names: itself, standard input for `-`, or a folder's files at any depth.
/// Hidden files and links to folders are passed over. A file that may be a damaged trace is kept,
/// so that reading it fails.
pub fn find(path: &Path) -> Result<Found, TraceError> {
    let unreadable = |error| TraceError::unreadable(path.display(), error);
    if path == "-" || !fs::metadata(path).map_err(unreadable)?.is_dir() {
        return Ok(Found {
            traces: vec![path.into()],
            skipped: Vec::new(),
        });
    }
    let mut files = Vec::new();
    walk(path, &mut files).map_err(unreadable)?;
    files.sort();
    let (skipped, traces): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| is_stray(file));
    if traces.is_empty() {
        return Err(TraceError::new(
            path.display(),
            "the folder holds no traces; check the path",
        ));
    }
    Ok(Found {
        traces: traces.into_iter().map(Input::File).collect(),
        skipped,
    })
}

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

fn is_stray(file: &Path) -> bool {
    let name = file
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    if fs::metadata(file).is_ok_and(|found| !found.is_file()) {
        return true;
    } else if TRACES.contains(&ending) {
        return false;
    }
    let Ok((stream, _)) = File::open(file).and_then(decompress) else {
        return false;
    };
    let bytes = Bytes::new(stream);
    let (sample, whole) = bytes.sample();
    detect(sample, whole).is_err_and(|stranger| {
        stranger == Stranger::Text || DOCUMENTS.contains(&ending) || name.starts_with("readme")
    })
}
