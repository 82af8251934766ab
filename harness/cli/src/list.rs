//! `branchmark list`.

use crate::output::Format;
use branchmark_api::driver::Preset;
use branchmark_audit::{Part, Role, breakdown};
use branchmark_leaderboard::{Cell, Table};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Arguments {
    /// How to print the list
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

#[derive(serde::Serialize)]
struct Listing {
    name: &'static str,
    bits: u64,
    budget_bits: u64,
    kind: &'static str,
    source: &'static str,
    summary: &'static str,
    fields: Vec<Part>,
}

fn kind(preset: &Preset) -> &'static str {
    match (preset.callbacks.predict, preset.callbacks.predict_target) {
        _ if preset.is_bound() => "bound",
        (true, true) => "both",
        (true, false) => "direction",
        (false, true) => "target",
        (false, false) => "none",
    }
}

pub fn list(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let listings: Vec<_> = branchmark_catalog::presets()
        .iter()
        .map(|preset| Listing {
            name: preset.name,
            bits: preset.bits,
            budget_bits: preset.budget,
            kind: kind(preset),
            source: preset.package,
            summary: preset.summary,
            fields: breakdown(&(preset.layout)()),
        })
        .collect();
    let rows = listings.iter().map(|listing| {
        let top = listing
            .fields
            .iter()
            .filter(|part| part.role == Role::Counted && !part.path.contains('.'));
        let fields = top
            .map(|part| format!("{} {}", part.path, part.bits))
            .collect::<Vec<_>>()
            .join(", ");
        vec![
            listing.name.into(),
            Cell::Count(listing.bits),
            Cell::kib(listing.bits),
            listing.kind.into(),
            listing.source.into(),
            Cell::Text(fields),
        ]
    });
    arguments.format.print(
        &listings,
        &Table::new(&["name", "bits", "KiB", "kind", "source", "fields"], rows),
    )?;
    Ok(ExitCode::SUCCESS)
}
