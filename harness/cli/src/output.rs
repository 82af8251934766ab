//! Printing data in the format that was asked for.

use crate::Usage;
use anyhow::{Context, Result};
use branchmark_leaderboard::Table;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
    Markdown,
}

impl Format {
    /// Prints `data` for JSON, and otherwise `table`.
    pub fn print(self, data: &impl serde::Serialize, table: &Table) -> Result<()> {
        print(&match self {
            Self::Table => table.text(),
            Self::Json => serde_json::to_string_pretty(data)? + "\n",
            Self::Csv => table.csv(),
            Self::Markdown => table.markdown(),
        })
    }

    /// Whether prose may stand beside the table.
    pub fn is_for_people(self) -> bool {
        matches!(self, Self::Table | Self::Markdown)
    }
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Writes a file whole or not at all.
pub fn write_file(path: &Path, text: &str) -> Result<()> {
    write_with(path, |file| Ok(file.write_all(text.as_bytes())?))
}

/// Lets `fill` write a draft, which takes the place of `path` if all goes well.
pub fn write_with<T>(path: &Path, fill: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    let failed = || {
        format!(
            "cannot write {}; check the folder and the free space",
            path.display()
        )
    };
    anyhow::ensure!(
        !path.exists() || path.is_file(),
        "{} is not a plain file; name a file to write",
        path.display()
    );
    let folder = path
        .parent()
        .filter(|folder| *folder != "")
        .unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new()
        .make_in(folder, |path| File::create_new(path))
        .with_context(failed)?;
    let made = fill(draft.as_file_mut())?;
    draft.persist(path).with_context(failed)?;
    Ok(made)
}

/// Refuses to write over the file that is being read.
pub fn check_distinct(input: &Path, output: &Path) -> Result<(), Usage> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(input), Ok(same)) if input == same => Err(Usage(format!(
            "{} is the input; name another file to write",
            output.display()
        ))),
        _ => Ok(()),
    }
}
