//! Printing data in the format that was asked for.

use anyhow::{Context, Result};
use branchmark_leaderboard::Table;
use std::io::{self, Write};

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
