//! The `branchmark` command: arguments and printing.

mod audit;
mod contest;
mod entrant;
mod kit_log;
mod list;
mod machine;
mod output;
mod profile;
mod ranking;
mod record;
mod replay;
mod run;
mod text;
mod trace;

use anyhow::Result;
use branchmark_runner::{Contestant, LoadError, Options};
use clap::Parser;
use std::process::ExitCode;

/// A Championship Branch Prediction harness and contest framework.
#[derive(Parser)]
#[command(name = "branchmark", version)]
enum Command {
    /// List the built-in predictors with their bits
    #[command(after_help = "Example:\n  branchmark list --format json")]
    List(list::Arguments),
    /// Replay traces and rank predictors by MPKI
    #[command(after_help = "Example:\n  branchmark run gshare-64k,tage-sc-l-64k,perfect traces/")]
    Run(Box<run::Arguments>),
    /// Count a predictor's bits against its budget, check its source and prove the count
    #[command(after_help = "Example:\n  branchmark audit tage-sc-l-64k")]
    Audit(audit::Arguments),
    #[command(flatten)]
    Entrant(entrant::Command),
    #[command(flatten)]
    Contest(contest::Command),
    /// Look into, convert and record traces
    #[command(subcommand)]
    Trace(trace::Command),
    /// Train a profile-guided predictor and write its hints
    #[command(
        after_help = "Example:\n  branchmark profile agree-profiled-8k train.bmt -o gcc.hints"
    )]
    Profile(profile::Arguments),
}

/// A mistake on the command line or in the settings, as against failed work.
#[derive(Debug)]
struct Usage(String);

impl std::fmt::Display for Usage {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// The predictors that one name or folder gives.
fn load(spec: &str, options: &Options) -> Result<Vec<Contestant>> {
    Contestant::load(spec, &branchmark_catalog::presets(), options).map_err(load_error)
}

fn load_error(error: LoadError) -> anyhow::Error {
    match error {
        LoadError::Unknown(message) => Usage(message).into(),
        error => error.into(),
    }
}

/// The one predictor that a command takes.
fn only(contestants: Vec<Contestant>) -> Result<Contestant, Usage> {
    let several =
        |all: Vec<Contestant>| Usage(format!("that names {} predictors; name one", all.len()));
    contestants
        .try_into()
        .map(|[only]: [Contestant; 1]| only)
        .map_err(several)
}

fn main() -> ExitCode {
    let result: Result<ExitCode> = match Command::parse() {
        Command::List(arguments) => list::list(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Audit(arguments) => audit::audit(&arguments),
        Command::Entrant(command) => command.run(),
        Command::Contest(command) => command.run(),
        Command::Profile(arguments) => profile::profile(&arguments),
        Command::Trace(command) => command.run(),
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
    })
}
