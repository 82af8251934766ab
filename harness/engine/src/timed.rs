//! A timed pass: one plan of the trace, and a pipeline for each entry.

use crate::measure::{EntryError, Results, guarded, step_each};
use crate::{Settings, needs::FlagUse, pipeline::Pipeline, plan::Planner};
use branchmark_api::driver::Entry;
use branchmark_formats::{InstructionSource, Kind, RunBatch, TraceError};

pub fn replay(
    source: &mut dyn InstructionSource,
    entries: Vec<Result<&mut dyn Entry, EntryError>>,
    settings: &Settings,
    flags: &mut FlagUse,
) -> Result<Results, TraceError> {
    let (machine, inspection) = (&settings.machine, settings.inspection.as_ref());
    machine.check().expect("the machine is possible");
    let mut runs: Vec<_> = entries
        .into_iter()
        .map(|entry| Ok(Pipeline::new(machine, entry?, inspection)))
        .collect();
    let describes = runs.iter().flatten().any(|pipeline| pipeline.follows_all);
    let mut planner = Planner::new(machine, describes);
    let mut batch = RunBatch::default();
    let mut branches_left = settings.max_branches;
    while branches_left != Some(0)
        && runs.iter().any(Result::is_ok)
        && source.read_runs(&mut batch)?
    {
        if let Some(left) = &mut branches_left {
            cut_after(&mut batch, left);
        }
        flags.see(batch.generation, &batch.shapes);
        let mut rest = planner.start(&mut batch);
        while planner.plan(&mut rest) {
            let (first, others) = runs.split_at_mut(1);
            step_each(first, |pipeline| pipeline.advance(&planner.plan, None));
            let ahead = first[0].as_ref().ok();
            step_each(others, |pipeline| pipeline.advance(&planner.plan, ahead));
            let mut stores = planner.stores();
            for pipeline in runs.iter().flatten() {
                stores.end = pipeline.oldest_store(stores.clone());
            }
            planner.forget_stores(stores.end);
        }
    }
    let finish = |pipeline: Pipeline| {
        let replay = guarded(|| pipeline.finish(planner.totals()))?;
        Ok((replay.full(), replay.scored(), replay))
    };
    Ok(runs.into_iter().map(|run| run.and_then(finish)).collect())
}

/// Counts the batch's branches off `left`, and drops what follows the last one allowed.
#[inline(never)]
fn cut_after(batch: &mut RunBatch, left: &mut u64) {
    for (place, run) in batch.runs.iter_mut().enumerate() {
        for node in run.start..run.end {
            let shape = &batch.shapes[batch.nodes[node as usize].shape as usize];
            *left -= u64::from(Kind::of(shape.class).is_some());
            if *left == 0 {
                run.end = node + 1;
                return batch.runs.truncate(place + 1);
            }
        }
    }
}
