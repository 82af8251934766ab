//! What the commands that replay traces share: predictors, traces and settings from arguments.

use crate::Usage;
use anyhow::{Context, Result};
use branchmark_engine::{Mode, Settings};
use branchmark_formats::{Format, Input};
use branchmark_leaderboard::RunRecord;
use branchmark_runner::{Contestant, Profile};
use branchmark_samples::{SUITE, Sample};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::{BTreeMap, BTreeSet};
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, clap::ValueEnum)]
enum ModeName {
    Timed,
    Branch,
}

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// Through the machine, or with immediate update [default: timed where a trace has values]
    #[arg(long, value_enum)]
    mode: Option<ModeName>,
    /// Stop after N branches of any kind
    #[arg(long, value_name = "N")]
    max_branches: Option<NonZeroU64>,
    /// In branch mode, leave the first N branches of any kind unscored
    #[arg(long, value_name = "N", default_value_t = 0)]
    warmup: u64,
    /// The traces' format, in place of recognising it by content
    #[arg(long, value_name = "FORMAT")]
    trace_format: Option<Format>,
    /// Profile predictors that take hints on this trace first
    #[arg(long, value_name = "TRACE", conflicts_with = "hints")]
    train: Option<PathBuf>,
    /// A file from `branchmark profile`; give one for each predictor that takes hints
    #[arg(long, value_name = "FILE")]
    hints: Vec<PathBuf>,
    /// A built-in preset to predict directions beside each predictor of targets
    #[arg(long, value_name = "PRESET")]
    directions: Option<String>,
    /// Threads [default: one for each core]
    #[arg(long, short)]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub outside: crate::entrant::Arguments,
    #[command(flatten)]
    pub machine: crate::machine::Arguments,
}

impl Arguments {
    pub fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.mode = self.mode.map(|mode| match mode {
            ModeName::Timed => Mode::Timed,
            ModeName::Branch => Mode::Branch,
        });
        settings.machine = self.machine.machine()?;
        (settings.warmup, settings.format) = (self.warmup, self.trace_format);
        settings.max_branches = self.max_branches.map(NonZeroU64::get);
        if settings
            .max_branches
            .is_some_and(|most| most <= self.warmup)
        {
            return Err(Usage(
                "--warmup leaves no branch to score; make it less than --max-branches".into(),
            )
            .into());
        }
        Ok(settings)
    }

    pub fn jobs(&self) -> usize {
        self.jobs
            .or(std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
    }

    /// The predictors of a list with commas between, each with its profile.
    pub fn contestants(&self, list: &str, settings: &Settings) -> Result<Vec<Contestant>> {
        let (mut named, mut loaded) = (BTreeSet::new(), Vec::new());
        for spec in list
            .split(',')
            .map(str::trim)
            .filter(|spec| named.insert(*spec))
        {
            loaded.push((spec, crate::load(spec, &self.outside.options())?));
        }
        self.prepared(crate::entrant::told_apart(loaded), settings)
    }

    /// The predictors with the partner and the profiles that the flags ask for.
    pub fn prepared(
        &self,
        mut all: Vec<Contestant>,
        settings: &Settings,
    ) -> Result<Vec<Contestant>> {
        if let Some(spec) = &self.directions {
            let directions = crate::only(crate::load(spec, &self.outside.options())?)?;
            if !all.iter().any(|it| it.callbacks().predict_target) {
                return Err(Usage(
                    "--directions goes with a predictor of targets; name one, or leave it out"
                        .into(),
                )
                .into());
            }
            let paired = all
                .into_iter()
                .map(|it| it.beside(&directions).map_err(Usage));
            all = paired.collect::<Result<_, _>>()?;
        }
        for path in &self.hints {
            let text = crate::read_text(path, Profile::MOST_FILE_BYTES);
            let profile = text
                .and_then(|text| Profile::from_text(&text).map_err(anyhow::Error::msg))
                .with_context(|| path.display().to_string())?;
            let owner = all
                .iter_mut()
                .find(|contestant| contestant.name() == profile.predictor);
            let unowned = || {
                Usage(format!(
                    "{}: these hints are for {:?}; name it among the predictors",
                    path.display(),
                    profile.predictor
                ))
            };
            let owner = owner.ok_or_else(unowned)?;
            *owner = owner
                .clone()
                .with_profile(profile)
                .map_err(|error| Usage(format!("{}: {error}", path.display())))?;
        }
        let Some(path) = &self.train else {
            return Ok(all);
        };
        let trace = trace(path)?;
        all.into_iter()
            .map(|it| Ok(it.trained_on(&trace, settings)?))
            .collect()
    }
}

/// The one trace that a path names.
pub fn trace(path: &Path) -> Result<Input> {
    let several = |all: Vec<Input>| {
        Usage(format!(
            "{} holds {} traces; name one",
            path.display(),
            all.len()
        ))
    };
    let [only] = traces(&[path.to_owned()])?.try_into().map_err(several)?;
    Ok(only)
}

/// The traces that paths name, each once; with no path, the bundled suite. The name of a bundled
/// trace stands for it unless a file has that name.
pub fn traces(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let embedded = |sample: &Sample| Input::Embedded {
        name: sample.name,
        bytes: sample.bytes,
    };
    let mut traces: Vec<_> = SUITE
        .iter()
        .filter(|_| paths.is_empty())
        .map(embedded)
        .collect();
    for path in paths {
        if let Some(sample) = SUITE
            .iter()
            .find(|sample| *path == *sample.name && !path.exists())
        {
            traces.push(embedded(sample));
            continue;
        }
        let found = branchmark_formats::find(path)?;
        for stray in found.skipped {
            eprintln!("note: skipped {}, which is not a trace", stray.display());
        }
        traces.extend(found.traces);
    }
    // A trace named twice must not weigh twice in the means.
    let mut seen = BTreeSet::new();
    traces.retain(|trace| match trace {
        Input::File(path) => seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())),
        _ => seen.insert(trace.to_string().into()),
    });
    Ok(traces)
}

/// The file's name, or its whole path where another trace has the same name.
pub fn trace_name(trace: &Input, all: &[Input]) -> String {
    let name = trace.short_name();
    if all
        .iter()
        .filter(|other| other.short_name() == name)
        .count()
        == 1
    {
        name
    } else {
        trace.to_string()
    }
}

pub fn progress(runs: usize) -> Result<ProgressBar> {
    let style =
        ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {elapsed} gone, {eta} left")?;
    let progress = ProgressBar::new(runs as u64).with_style(style);
    progress.enable_steady_tick(std::time::Duration::from_millis(250));
    Ok(progress)
}

/// Prints each warning and error once, and says whether there was an error.
pub fn complain(records: &[RunRecord]) -> bool {
    let mut warnings: BTreeMap<&str, (BTreeSet<&str>, BTreeSet<&str>)> = BTreeMap::new();
    for record in records {
        let profiled = record
            .self_profiled
            .then_some("the profile was made on the scored trace, so the run is not ranked");
        for warning in record.warnings.iter().map(String::as_str).chain(profiled) {
            let (predictors, traces) = warnings.entry(warning).or_default();
            predictors.insert(&record.predictor);
            traces.insert(&record.trace);
        }
    }
    for (warning, (predictors, traces)) in warnings {
        let traces = match Vec::from_iter(traces)[..] {
            [only] => only.to_owned(),
            ref several => format!("{} traces", several.len()),
        };
        eprintln!(
            "warning: {} on {traces}: {warning}",
            Vec::from_iter(predictors).join(", ")
        );
    }
    let errors: BTreeSet<_> = records
        .iter()
        .filter_map(|record| record.error.as_ref())
        .collect();
    errors.iter().for_each(|error| eprintln!("error: {error}"));
    !errors.is_empty()
}
