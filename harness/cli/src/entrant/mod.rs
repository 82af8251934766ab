//! The entrant's commands, and the options of outside entries.

mod new;

use branchmark_runner::{Contestant, Limits, Options, WORKER_COMMAND};
use clap::value_parser;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a working entry crate with a test
    #[command(after_help = "Example:\n  branchmark new my-entry\n  branchmark run ./my-entry")]
    New(new::Arguments),
    #[command(name = WORKER_COMMAND, hide = true)]
    Worker { request: PathBuf },
}

impl Command {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::New(arguments) => new::new(&arguments).map(|()| ExitCode::SUCCESS),
            Self::Worker { request } => {
                match branchmark_runner::serve(&request, branchmark_catalog::presets())? {}
            }
        }
    }
}

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The CBP 2025 kit, for headers that a C++ entry does not bring
    #[arg(long, value_name = "DIR", help_heading = HEADING)]
    kit: Option<PathBuf>,
    /// Fail a run that takes longer
    #[arg(long, value_name = "SECONDS", help_heading = HEADING, default_value_t = Limits::default().seconds,
        value_parser = value_parser!(u64).range(1..=1 << 30))]
    time_limit: u64,
    /// Fail a run that takes more memory
    #[arg(long, value_name = "MIB", help_heading = HEADING, default_value_t = Limits::default().memory_mib,
        value_parser = value_parser!(u64).range(256..=1 << 30))]
    memory_limit: u64,
}

const HEADING: &str = "Outside entries";

impl Arguments {
    pub fn options(&self) -> Options {
        Options {
            kit: self.kit.clone(),
            limits: Limits {
                seconds: self.time_limit,
                memory_mib: self.memory_limit,
            },
        }
    }
}

/// The predictors that each name or folder gave. Results go by name, so an outside entry that
/// shares its name with another predictor is called `FOLDER:PRESET`.
pub fn told_apart(loaded: Vec<(&str, Vec<Contestant>)>) -> Vec<Contestant> {
    let names = loaded.iter().flat_map(|(_, all)| all);
    let names: Vec<_> = names.map(|it| it.name().to_owned()).collect();
    let mut distinct: Vec<Contestant> = Vec::new();
    for (spec, all) in loaded {
        for mut contestant in all {
            let name = contestant.name().to_owned();
            if contestant.is_outside() && names.iter().filter(|other| **other == name).count() > 1 {
                let folder = spec.strip_suffix(&format!(":{name}")).unwrap_or(spec);
                contestant = contestant.renamed(format!("{folder}:{name}"));
            }
            if distinct
                .iter()
                .all(|other| other.name() != contestant.name())
            {
                distinct.push(contestant);
            }
        }
    }
    distinct
}
