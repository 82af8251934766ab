//! `branchmark run`.

use crate::output::{Format, print};
use anyhow::Result;
use branchmark_leaderboard::{Cell, RunRecord, Score, Table, rank};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(Clone, Copy, clap::ValueEnum)]
enum RunFormat {
    Table,
    Json,
    Csv,
    Markdown,
    Kit,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Presets that `list` shows, with commas between
    predictors: String,
    /// CBP 2025 traces (plain, gzip or zstd), or folders of them
    #[arg(required = true)]
    traces: Vec<PathBuf>,
    /// A ranking (table, markdown), one row for each run (json, csv), or the official kit's log
    #[arg(long, value_enum, default_value = "table")]
    format: RunFormat,
    /// Runs at a time [default: one for each core]
    #[arg(long, short)]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    machine: crate::machine::Arguments,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let mut named = BTreeSet::new();
    let names = arguments
        .predictors
        .split(',')
        .map(str::trim)
        .filter(|name| named.insert(*name));
    let presets = names.map(crate::preset).collect::<Result<Vec<_>, _>>()?;
    let machine = arguments.machine.machine()?;
    let mut traces = Vec::new();
    for path in &arguments.traces {
        traces.extend(branchmark_formats::find(path)?);
    }
    // A trace named twice must not weigh twice in the means.
    let mut seen = BTreeSet::new();
    traces.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));

    let jobs = arguments
        .jobs
        .or(std::thread::available_parallelism().ok())
        .map_or(1, NonZeroUsize::get);
    let style =
        ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {elapsed} gone, {eta} left")?;
    let progress = ProgressBar::new((presets.len() * traces.len()) as u64).with_style(style);
    progress.enable_steady_tick(std::time::Duration::from_millis(250));
    let runs = branchmark_runner::run_all(&presets, &traces, &machine, jobs, || progress.inc(1))?;
    progress.finish_and_clear();

    let records: Vec<_> = runs
        .iter()
        .map(|run| run.record(&trace_name(run.trace, &traces)))
        .collect();
    let errors: BTreeSet<_> = records
        .iter()
        .filter_map(|record| record.error.as_ref())
        .collect();
    for error in &errors {
        eprintln!("error: {error}");
    }
    if records.iter().all(|record| record.error.is_some()) {
        return Ok(ExitCode::FAILURE);
    }
    match arguments.format {
        RunFormat::Table => Format::Table.print(&records, &ranking(&records))?,
        RunFormat::Markdown => Format::Markdown.print(&records, &ranking(&records))?,
        RunFormat::Json => Format::Json.print(&records, &Table::default())?,
        RunFormat::Csv => Format::Csv.print(&records, &each_run(&records))?,
        RunFormat::Kit => {
            for (run, record) in runs.iter().zip(&records) {
                let Ok(replay) = &run.result else { continue };
                if runs.len() > 1 {
                    print(&format!(
                        "==> {} on {} <==\n",
                        record.predictor,
                        record.trace.escape_debug()
                    ))?;
                }
                print(&crate::kit_log::log(
                    &machine,
                    replay,
                    arguments.machine.epoch.is_some(),
                ))?;
            }
        }
    }
    Ok(ExitCode::from(u8::from(!errors.is_empty())))
}

/// The file's name, or its whole path where another trace has the same name.
fn trace_name(trace: &Path, all: &[PathBuf]) -> String {
    let unique = all
        .iter()
        .filter(|other| other.file_name() == trace.file_name())
        .count()
        == 1;
    trace
        .file_name()
        .filter(|_| unique)
        .unwrap_or(trace.as_os_str())
        .to_string_lossy()
        .into_owned()
}

fn ranking(records: &[RunRecord]) -> Table {
    let rows = rank(records).into_iter().map(|standing| {
        let (first, means) = (standing.runs[0], standing.means);
        let scored = standing
            .runs
            .iter()
            .filter(|run| run.error.is_none())
            .count();
        let place = match standing.rank {
            Some(rank) => Cell::Count(rank as u64),
            None if scored < standing.runs.len() => "failed".into(),
            None if first.bound => "bound".into(),
            None => Cell::Absent,
        };
        vec![
            place,
            first.predictor.as_str().into(),
            means.map(|means| means.mpki).into(),
            means.and_then(|means| means.cyc_wp_pki).into(),
            means.and_then(|means| means.ipc).into(),
            Cell::Count(first.storage_bits),
            Cell::kib(first.storage_bits),
            Cell::Text(format!("{scored}/{}", standing.runs.len())),
        ]
    });
    Table::new(
        &[
            "rank",
            "predictor",
            "MPKI",
            "CycWpPKI",
            "IPC",
            "bits",
            "KiB",
            "traces",
        ],
        rows,
    )
}

type Column = (&'static str, fn(&Score) -> Cell);
const SCORE_COLUMNS: [Column; 10] = [
    ("instructions", |score| score.instructions.into()),
    ("cycles", |score| score.cycles.into()),
    ("conditional_branches", |score| {
        Cell::Count(score.conditional_branches)
    }),
    ("mispredictions", |score| score.mispredictions.into()),
    ("wrong_path_cycles", |score| score.wrong_path_cycles.into()),
    ("indirect_branches", |score| score.indirect_branches.into()),
    ("indirect_mispredictions", |score| {
        score.indirect_mispredictions.into()
    }),
    ("mpki", |score| score.mpki.into()),
    ("cyc_wp_pki", |score| score.cyc_wp_pki.into()),
    ("ipc", |score| score.ipc.into()),
];

fn each_run(records: &[RunRecord]) -> Table {
    let rows = records.iter().map(|record| {
        let error = record.error.as_deref().map_or(Cell::Absent, Cell::from);
        let mut row = vec![
            record.predictor.as_str().into(),
            record.trace.as_str().into(),
            Cell::Count(record.storage_bits),
            error,
        ];
        for part in [&record.full, &record.scored] {
            row.extend(SCORE_COLUMNS.map(|(_, cell)| part.as_ref().map_or(Cell::Absent, cell)));
        }
        row
    });
    let mut table = Table::new(&["predictor", "trace", "storage_bits", "error"], rows);
    for part in ["full", "scored"] {
        table
            .headings
            .extend(SCORE_COLUMNS.map(|(name, _)| format!("{part}_{name}")));
    }
    table
}
