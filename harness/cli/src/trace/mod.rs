//! `branchmark trace`.

mod convert;
mod dump;
mod info;

use crate::Usage;
use anyhow::Result;
use branchmark_files::text::escaped;
use branchmark_formats::{Columns, Format, Input, Layout, Options, Radix, Trace, TraceError};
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
    /// Write a trace, a slice of one or a folder of them as native, CBP 2025 or SBBT
    #[command(
        after_help = "Examples:\n  branchmark trace convert int_0_trace.gz int_0.bmt\n  branchmark trace convert int_0.bmt int_0.sbbt.zst --to sbbt\n  branchmark trace convert gcc.bmt gcc-3.bmt --skip 300000000 --count 100000000\n  branchmark trace convert official/ native/"
    )]
    Convert(convert::Arguments),
    #[command(flatten)]
    Record(crate::record::Command),
}

/// The flags that say how to read traces.
#[derive(clap::Args)]
pub struct Reading {
    /// The traces' format, in place of recognising it by content
    #[arg(long, value_name = "FORMAT", visible_alias = "from")]
    trace_format: Option<Format>,
    /// A text trace's columns in order, from address, outcome, target, kind, instruction, gap, ignore,
    /// and the flags conditional, call, return, direct and indirect [default: worked out]
    #[arg(long, value_name = "NAME,...", allow_hyphen_values = true)]
    columns: Option<Columns>,
    /// How a text trace writes addresses that lack 0x [default: worked out]
    #[arg(long, value_name = "hex|decimal")]
    addresses: Option<Radix>,
}

impl Reading {
    /// The format that the flags come to, if they name one.
    pub fn format(&self) -> Result<Option<Format>, Usage> {
        let given = Layout {
            columns: self.columns,
            radix: self.addresses,
        };
        if given == Layout::default() {
            return Ok(self.trace_format);
        }
        let format = self.trace_format.unwrap_or(Format::TEXT);
        let named = format.layout().ok_or_else(|| {
            Usage(format!(
                "--columns and --addresses are for text, and {format} is not; leave them out"
            ))
        })?;
        Ok(Some(Format::Text(Layout {
            columns: given.columns.or(named.columns),
            radix: given.radix.or(named.radix),
        })))
    }
}

/// Opens a trace with its values, and says what was assumed in order to read it.
fn open(input: &Input, format: Option<Format>) -> Result<Trace, TraceError> {
    let options = Options {
        format,
        values: true,
        threaded: true,
    };
    let trace = Trace::open(input, options)?;
    warn(input, &trace.warnings);
    Ok(trace)
}

fn warn(trace: &impl ToString, warnings: &[String]) {
    for warning in warnings {
        eprintln!("warning: {}: {warning}", escaped(&trace.to_string()));
    }
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Info(arguments) => info::info(&arguments),
            Self::Dump(arguments) => dump::dump(&arguments),
            Self::Convert(arguments) => convert::convert(&arguments),
            Self::Record(command) => {
                // The writer looks up every instruction in several large tables.
                branchmark_execute::request_huge_pages();
                command.run()
            }
        }
    }
}
