//! The storage audit: a predictor's bits by field, against its budget.

use branchmark_api::driver::Preset;
use branchmark_api::storage::{Layout, Role};
use serde::Serialize;

/// One field, at any depth.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// The names from the predictor down, joined by dots.
    pub path: String,
    /// `counted`, `derived` or `statistic`.
    pub role: &'static str,
    /// Its bits over all the table entries that hold it, its own parts included.
    pub bits: u64,
}

/// A reason to fail.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The check that failed.
    pub rule: &'static str,
    /// What it found.
    pub message: String,
}

/// The breakdown and the verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The preset's name.
    pub predictor: &'static str,
    /// Bits charged.
    pub total_bits: u64,
    /// Bits allowed.
    pub budget_bits: u64,
    /// Bits marked as functions of counted state.
    pub derived_bits: u64,
    /// Bits marked as statistics.
    pub statistic_bits: u64,
    /// Bits that each conditional branch in flight carries.
    pub checkpoint_bits: u64,
    /// Bits that each indirect branch in flight carries.
    pub target_checkpoint_bits: u64,
    /// There are no findings.
    pub passed: bool,
    /// The reasons to fail.
    pub findings: Vec<Finding>,
    /// Every field, parents before their parts.
    pub fields: Vec<Part>,
}

/// Every field of `layout`. The parts of a field that is not charged are left out.
pub fn breakdown(layout: &Layout) -> Vec<Part> {
    let mut parts = Vec::new();
    for field in &layout.fields {
        let role = match field.role {
            Role::Counted => "counted",
            Role::Derived => "derived",
            Role::Statistic => "statistic",
        };
        parts.push(Part {
            path: field.name.to_owned(),
            role,
            bits: field.layout.bits * layout.copies,
        });
        if field.role == Role::Counted {
            let inner = breakdown(&field.layout).into_iter();
            parts.extend(inner.map(|part| Part {
                path: format!("{}.{}", field.name, part.path),
                bits: part.bits * layout.copies,
                ..part
            }));
        }
    }
    parts
}

/// Checks that the preset fits its budget and that its state packs into exactly the counted bits.
/// It builds the predictor, so the thread needs [`Preset::stack_bytes`].
pub fn audit(preset: &Preset) -> Audit {
    let fields = breakdown(&(preset.layout)());
    let marked = |role| {
        fields
            .iter()
            .filter(|part| part.role == role)
            .map(|part| part.bits)
            .sum()
    };
    let (bits, packed) = (preset.bits, (preset.packed_bits)());
    let mut findings = Vec::new();
    if bits > preset.budget {
        findings.push(Finding {
            rule: "budget",
            message: format!("it holds {bits} bits, but its budget is {}", preset.budget),
        });
    }
    if packed != bits {
        findings.push(Finding {
            rule: "packing",
            message: format!("it counts {bits} bits, but packs into {packed}; derive `Storage`"),
        });
    }
    Audit {
        predictor: preset.name,
        total_bits: bits,
        budget_bits: preset.budget,
        derived_bits: marked("derived"),
        statistic_bits: marked("statistic"),
        checkpoint_bits: (preset.checkpoint)().bits,
        target_checkpoint_bits: (preset.target_checkpoint)().bits,
        passed: findings.is_empty(),
        findings,
        fields,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use branchmark_api::prelude::*;

    #[derive(Storage)]
    struct Row {
        tag: Bits<7>,
        #[statistic]
        hits: u8,
    }

    #[predictor]
    struct Design {
        rows: Table<[Row; 2], 5>,
    }

    #[predictor]
    impl Predictor for Design {
        type Checkpoint = Bits<3>;
    }

    #[test]
    fn fields_are_multiplied_by_the_tables_that_hold_them() {
        let audit = audit(&Preset::of::<Design>("design", "", "", 70));
        let fields: Vec<_> = audit
            .fields
            .iter()
            .map(|part| (part.path.as_str(), part.bits))
            .collect();
        assert_eq!(fields, [("rows", 70), ("rows.tag", 70), ("rows.hits", 80)]);
        assert_eq!(
            (audit.passed, audit.statistic_bits, audit.checkpoint_bits),
            (true, 80, 3)
        );
    }

    #[test]
    fn an_overrun_and_a_false_count_are_findings() {
        let mut preset = Preset::of::<Design>("design", "", "", 60);
        preset.bits = 65;
        let audit = audit(&preset);
        assert_eq!(
            audit
                .findings
                .iter()
                .map(|finding| finding.rule)
                .collect::<Vec<_>>(),
            ["budget", "packing"]
        );
        assert!(!audit.passed);
    }
}
