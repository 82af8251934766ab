//! What an entry needs that a trace or a mode cannot give.

use crate::{Machine, Mode};
use branchmark_api::driver::Callbacks;
use branchmark_formats::Carries;

/// Why an entry cannot be scored at all.
pub fn refusal(wrote: Callbacks, carries: Carries) -> Option<&'static str> {
    (wrote.predict_target && !wrote.predict && !carries.targets).then_some(
        "it predicts only targets, and the trace has none; choose a trace with indirect branches",
    )
}

/// What an entry will go without.
pub fn warnings(wrote: Callbacks, carries: Carries, mode: Mode, machine: &Machine) -> Vec<String> {
    let mut warnings = Vec::new();
    let timed_only = [
        (wrote.fetch, "fetch"),
        (wrote.preview, "preview"),
        (wrote.decode, "decode"),
        (wrote.address, "address"),
        (wrote.execute, "execute"),
        (wrote.commit, "commit"),
    ];
    let unheard: Vec<_> = timed_only
        .iter()
        .filter(|callback| callback.0)
        .map(|callback| callback.1)
        .collect();
    if mode == Mode::Branch && !unheard.is_empty() {
        warnings.push(format!("branch mode has no registers, addresses or values, so these callbacks are never called: {}", unheard.join(", ")));
    }
    if mode == Mode::Timed && !carries.values && crate::needs_values(wrote) {
        warnings.push("the trace has no register values, so every `value` is None".to_owned());
    }
    if !carries.targets && (wrote.speculate || wrote.predict_target) {
        warnings.push(
            "the trace has only conditional branches and no targets, so every `next_pc` is pc + 4"
                .to_owned(),
        );
    }
    if mode == Mode::Timed && !machine.perfect_branches {
        let unmet = [
            (
                machine.real_targets && !wrote.predict_target,
                "targets are real and it predicts none, so every indirect branch is missed; run a target predictor with it as --directions",
            ),
            (
                machine.real_targets && !wrote.predict,
                "it predicts no directions, so its cycles are not reported; give --directions",
            ),
            (
                wrote.revise && !machine.revisions,
                "its revisions are not heard; set `revisions = true` in a machine file",
            ),
        ];
        warnings.extend(
            unmet
                .iter()
                .filter(|case| case.0)
                .map(|case| case.1.to_owned()),
        );
    }
    warnings
}
