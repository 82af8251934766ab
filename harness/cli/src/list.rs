//! `branchmark list`.

use crate::output::Format;
use branchmark_api::driver::Preset;
use branchmark_audit::{Part, Role, breakdown};
use branchmark_leaderboard::{Cell, Table};
use std::process::ExitCode;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Direction,
    Target,
    Both,
    Bound,
    #[value(skip)]
    None,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Only presets whose name or family holds this text
    text: Option<String>,
    /// Only presets that fit a size such as '8 KiB'
    #[arg(long, value_name = "SIZE", value_parser = budget)]
    budget: Option<u64>,
    /// Only presets that predict this
    #[arg(long, value_enum)]
    kind: Option<Kind>,
    /// Say what each preset is, in place of its bits by field
    #[arg(long)]
    about: bool,
    /// How to print the list
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

/// A size in bits, or no limit for `none`.
pub fn budget(text: &str) -> Result<u64, &'static str> {
    let bits = if text == "none" {
        Some(u64::MAX)
    } else {
        branchmark_audit::parse_size(text)
    };
    bits.ok_or("write a whole number and bits, B, KiB or MiB, as in '64 KiB'")
}

#[derive(serde::Serialize)]
struct Listing {
    name: &'static str,
    family: &'static str,
    bits: u64,
    budget_bits: u64,
    hint_bits: u32,
    kind: Kind,
    source: &'static str,
    source_sha256: Option<&'static str>,
    summary: &'static str,
    fields: Vec<Part>,
}

impl Listing {
    fn of(preset: &Preset) -> Self {
        Self {
            name: preset.name,
            family: preset.package.trim_start_matches("branchmark-"),
            bits: preset.bits,
            budget_bits: preset.budget,
            hint_bits: preset.hint_bits,
            kind: match (preset.callbacks.predict, preset.callbacks.predict_target) {
                _ if preset.is_bound() => Kind::Bound,
                (true, true) => Kind::Both,
                (true, false) => Kind::Direction,
                (false, true) => Kind::Target,
                (false, false) => Kind::None,
            },
            source: preset.package,
            source_sha256: branchmark_catalog::source_hash(preset),
            summary: preset.summary,
            fields: breakdown(&(preset.layout)()),
        }
    }

    fn kind(&self) -> String {
        let kind = format!("{}", serde_json::json!(self.kind)).replace('"', "");
        if self.hint_bits > 0 {
            format!("{kind}, {} hint bits", self.hint_bits)
        } else {
            kind
        }
    }

    fn fields(&self) -> String {
        let top = self
            .fields
            .iter()
            .filter(|part| part.role == Role::Counted && !part.path.contains('.'));
        top.map(|part| format!("{} {}", part.path, part.bits))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

pub fn list(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let mut listings: Vec<_> = branchmark_catalog::presets()
        .iter()
        .map(Listing::of)
        .collect();
    let text = arguments.text.as_deref().unwrap_or_default().to_lowercase();
    listings.retain(|it| {
        (it.name.contains(&text) || it.family.contains(&text))
            && arguments.budget.is_none_or(|budget| it.bits <= budget)
            && arguments.kind.is_none_or(|kind| it.kind == kind)
    });
    listings.sort_by_key(|it| (it.family, it.bits));
    if listings.is_empty() {
        eprintln!("note: no preset fits; `branchmark list` shows them all");
    }
    let table = if arguments.format.is_for_people() {
        let families = listings
            .chunk_by(|a, b| a.family == b.family)
            .flat_map(|family| family.iter().enumerate());
        let rows = families.map(|(place, it)| {
            let about = if arguments.about {
                it.summary.to_owned()
            } else {
                it.fields()
            };
            vec![
                if place == 0 { it.family } else { "" }.into(),
                it.name.into(),
                Cell::Count(it.bits),
                Cell::kib(it.bits),
                Cell::Text(it.kind()),
                Cell::Text(about),
            ]
        });
        Table::new(
            &[
                "family",
                "name",
                "bits",
                "KiB",
                "kind",
                if arguments.about { "about" } else { "fields" },
            ],
            rows,
        )
    } else {
        let rows = listings.iter().map(|it| {
            vec![
                it.name.into(),
                Cell::Count(it.bits),
                Cell::kib(it.bits),
                Cell::Text(it.kind()),
                it.source.into(),
                Cell::Text(it.fields()),
                it.summary.into(),
            ]
        });
        Table::new(
            &["name", "bits", "KiB", "kind", "source", "fields", "summary"],
            rows,
        )
    };
    arguments.format.print(&listings, &table)?;
    Ok(ExitCode::SUCCESS)
}
