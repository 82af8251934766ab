//! `branchmark audit`.

use crate::output::{Format, print};
use anyhow::{Result, anyhow};
use branchmark_leaderboard::{Cell, Table};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Arguments {
    /// A preset that `list` shows
    predictor: String,
    /// How to print the breakdown
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

pub fn audit(arguments: &Arguments) -> Result<ExitCode> {
    let preset = crate::preset(&arguments.predictor)?;
    let thread = std::thread::Builder::new()
        .stack_size(preset.stack_bytes())
        .spawn(move || branchmark_audit::audit(&preset))?;
    let audit = thread
        .join()
        .map_err(|_| anyhow!("{} panicked at power-on", preset.name))?;

    let row = |name: String, role: &str, bits| {
        vec![
            Cell::Text(name),
            role.into(),
            Cell::Count(bits),
            Cell::kib(bits),
        ]
    };
    let fields = audit
        .fields
        .iter()
        .map(|part| match part.path.rsplit_once('.') {
            Some((_, name)) if arguments.format == Format::Table => row(
                "  ".repeat(part.path.matches('.').count()) + name,
                part.role,
                part.bits,
            ),
            _ => row(part.path.clone(), part.role, part.bits),
        });
    let totals = [
        ("total", "counted", audit.total_bits),
        ("budget", "", audit.budget_bits),
        (
            "each conditional branch",
            "checkpoint",
            audit.checkpoint_bits,
        ),
        (
            "each indirect branch",
            "checkpoint",
            audit.target_checkpoint_bits,
        ),
    ];
    let rows = fields.chain(totals.map(|(name, role, bits)| row(format!("({name})"), role, bits)));
    arguments
        .format
        .print(&audit, &Table::new(&["field", "role", "bits", "KiB"], rows))?;
    if arguments.format.is_for_people() {
        print(&format!(
            "\n{}: {}\n",
            preset.name,
            if audit.passed { "passed" } else { "failed" }
        ))?;
    }
    for finding in &audit.findings {
        eprintln!("error: {}: {}", preset.name, finding.message);
    }
    Ok(ExitCode::from(u8::from(!audit.passed)))
}
