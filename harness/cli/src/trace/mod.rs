//! `branchmark trace`.

mod dump;
mod info;

use anyhow::Result;
use branchmark_formats::{Effort, Format, Input, Options, Trace};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show counts, branch mix, footprint and identity
    #[command(after_help = "Example:\n  branchmark trace info traces/ --format csv")]
    Info(info::Arguments),
    /// Print a range of records
    #[command(
        after_help = "Example:\n  branchmark trace dump int_0_trace.gz --skip 1000 --count 20"
    )]
    Dump(dump::Arguments),
    /// Write a trace as native, CBP 2025 or SBBT
    #[command(
        after_help = "Examples:\n  branchmark trace convert int_0_trace.gz int_0.bmt\n  branchmark trace convert int_0.bmt int_0.sbbt.zst --to sbbt"
    )]
    Convert(Convert),
    #[command(flatten)]
    Record(crate::record::Command),
}

#[derive(clap::Args)]
struct Reading {
    /// The trace's format, in place of recognising it by content
    #[arg(long, value_name = "FORMAT", visible_alias = "from")]
    trace_format: Option<Format>,
}

impl Reading {
    fn open(&self, input: &Input) -> Result<Trace> {
        Ok(Trace::open(
            input,
            Options {
                format: self.trace_format,
                values: true,
                threaded: true,
            },
        )?)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Writable {
    Native,
    Cbp2025,
    Sbbt,
}

#[derive(clap::Args)]
pub struct Convert {
    /// The trace to read, or - for standard input
    input: PathBuf,
    /// The file to write; .gz, .bz2, .xz or .zst compresses CBP 2025 and SBBT
    output: PathBuf,
    /// The format to write
    #[arg(long, value_enum, default_value = "native")]
    to: Writable,
    /// Write a larger native file sooner
    #[arg(long)]
    fast: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Convert {
    fn run(&self) -> Result<ExitCode> {
        crate::output::check_distinct(&self.input, &self.output)?;
        let format = match self.to {
            Writable::Native => Format::Native,
            Writable::Cbp2025 => Format::Cbp2025,
            Writable::Sbbt => Format::Sbbt,
        };
        let (trace, effort) = (
            self.reading.open(&crate::replay::trace(&self.input)?)?,
            if self.fast {
                Effort::Fast
            } else {
                Effort::Best
            },
        );
        for loss in branchmark_formats::convert(trace, &self.output, format, effort)?.losses {
            eprintln!(
                "warning: {loss}, so {} has a new identity",
                self.output.display()
            );
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Info(arguments) => info::info(&arguments),
            Self::Dump(arguments) => dump::dump(&arguments),
            Self::Convert(arguments) => arguments.run(),
            Self::Record(command) => command.run(),
        }
    }
}
