//! The timing of one micro-op after another.

mod fetch;
mod front_end;
mod memory;
mod predict;
mod step;
#[cfg(test)]
mod tests;
mod window;

use crate::cache::Caches;
use crate::detail::Inspector;
use crate::events::{Events, follows_all};
use crate::plan::{MOST_OPS, Plan, Totals};
use crate::{CacheCounts, Counts, Inspection, Machine, MemoryCounts, PrefetchCounts, Replay};
use crate::{lanes::Lanes, prefetches::Prefetches};
use crate::{resolutions::Resolutions, slots::Slots, store_queue::StoreQueue};
use branchmark_api::Class;
use branchmark_api::driver::{Callbacks, Entry};
use fetch::Bundle;
use front_end::FrontEnd;
use std::ops::Range;
use step::Turn;
use window::{Commits, Window};

/// Cycles from fetch to the earliest issue.
pub const FILL_LATENCY: u64 = 10;

/// Whether a trace must be opened with its output values for such an entry.
pub fn needs_values(callbacks: Callbacks) -> bool {
    callbacks.execute || callbacks.commit || callbacks.preview
}

/// What nearly every micro-op reads and writes. The loop works on a copy, which stays in registers.
#[derive(Clone, Copy)]
struct Clock {
    /// The cycle in which the next micro-op may be fetched.
    fetch: u64,
    /// The previous micro-op's commit cycle.
    commit: u64,
    /// How many more instructions the bundle takes.
    room: u64,
}

/// Directions or targets that the entry does not predict count as right, unless targets are real.
pub struct Pipeline<'a> {
    machine: Machine,
    entry: &'a mut dyn Entry,
    wanted: Callbacks,
    /// It predicts directions and no targets, as most do.
    predicts_only_directions: bool,
    /// Whether every micro-op has `events`. Otherwise only branches have, in `resolutions`.
    pub follows_all: bool,
    slots: Slots,
    events: Events,
    resolutions: Resolutions,
    caches: Caches,
    prefetches: Prefetches,
    stores: StoreQueue,
    memory_lanes: Lanes,
    other_lanes: Lanes,
    /// The cycle in which each register was last produced.
    produced: [u64; 256],
    window: Window,
    clock: Clock,
    /// A calm loop does not keep this up, unless it has the front end.
    previous_fetch: u64,
    bundle: Bundle,
    epoch: Counts,
    /// The cycle in which the open epoch began.
    epoch_start: u64,
    epochs: Vec<Counts>,
    front: Box<FrontEnd>,
    /// It is fed only from the loop that has the front end.
    inspector: Option<Box<Inspector>>,
}

/// The callbacks that an entry wrote and that can happen on `machine`.
fn heard(mut wanted: Callbacks, machine: &Machine) -> Callbacks {
    let predicts = !machine.perfect_branches;
    wanted.foresee &= predicts;
    wanted.predict &= predicts;
    wanted.predict_target &= predicts;
    wanted.speculate &= predicts;
    wanted.revise &= predicts && machine.revisions;
    wanted.latency &= wanted.predict && machine.predictor_latency;
    wanted.resolve &= wanted.predict;
    wanted.retire &= wanted.predict;
    wanted.target_latency &= wanted.predict_target && machine.predictor_latency;
    wanted.resolve_target &= wanted.predict_target;
    wanted.retire_target &= wanted.predict_target;
    wanted
}

impl<'a> Pipeline<'a> {
    pub fn new(
        machine: &Machine,
        entry: &'a mut dyn Entry,
        inspection: Option<&Inspection>,
    ) -> Self {
        let wanted = heard(entry.callbacks(), machine);
        let follows_all =
            follows_all(wanted) || inspection.is_some_and(|it| !it.micro_ops.is_empty());
        let bundle = Bundle::new(&machine.fetch);
        Self {
            machine: machine.clone(),
            entry,
            wanted,
            predicts_only_directions: wanted.predict && !wanted.predict_target,
            follows_all,
            slots: Slots::new(machine.window),
            events: Events::new(wanted, if follows_all { machine.window } else { 1 }),
            resolutions: Resolutions::new(if follows_all { 1 } else { machine.window }),
            caches: Caches::new(machine),
            prefetches: Prefetches::default(),
            stores: StoreQueue::new(),
            memory_lanes: Lanes::new(machine.load_store_lanes),
            other_lanes: Lanes::new(machine.other_lanes),
            produced: [0; 256],
            window: Window::new(machine.window),
            clock: Clock {
                fetch: 0,
                commit: 0,
                room: bundle.instructions,
            },
            previous_fetch: 0,
            bundle,
            epoch: Counts::default(),
            epoch_start: 0,
            epochs: Vec::new(),
            front: Box::new(FrontEnd::new(machine)),
            inspector: inspection.map(Inspector::new),
        }
    }

    /// Times the next stretch of the trace, as any pipeline that is `ahead` has.
    pub fn advance(&mut self, plan: &Plan, ahead: Option<&Self>) {
        self.caches.warm(ahead.map(|ahead| &ahead.caches));
        self.stores.reserve(plan.stores);
        let mut window = std::mem::take(&mut self.window);
        let commits = window.admit(plan.micro_ops);
        let has_front = self.front.is_used(self.wanted) || self.inspector.is_some();
        match (self.follows_all, has_front) {
            (false, false) => self.run_plan::<false, false>(plan, commits),
            (true, false) => self.run_plan::<true, false>(plan, commits),
            (false, true) => self.run_plan::<false, true>(plan, commits),
            (true, true) => self.run_plan::<true, true>(plan, commits),
        }
        self.window = window;
        self.epoch.instructions += plan.instructions;
        self.epoch.micro_ops += plan.micro_ops as u64;
        let count = |class| u64::from(plan.classes[class as usize]);
        self.epoch.conditional_branches += count(Class::Conditional);
        self.epoch.direct_branches += count(Class::Jump) + count(Class::Call);
        self.epoch.indirect_branches += count(Class::IndirectJump) + count(Class::IndirectCall);
        self.epoch.returns += count(Class::Return);
        if plan.ends_epoch {
            self.close_epoch(self.previous_fetch);
        }
    }

    /// The first of these stores that may still forward, or else their end.
    pub fn oldest_store(&self, numbers: Range<u64>) -> u64 {
        self.stores.oldest_held(numbers, self.clock.fetch)
    }

    fn run_plan<const ALL: bool, const FRONT: bool>(&mut self, plan: &Plan, commits: Commits) {
        let mut place = 0;
        for (end, missed) in plan.pauses() {
            while place < end {
                place = if Self::can_be_calm::<ALL, FRONT>() && self.is_calm() {
                    self.run::<ALL, FRONT, true>(plan, commits, place, end)
                } else {
                    self.run::<ALL, FRONT, false>(plan, commits, place, end)
                };
            }
            if let Some(pc) = missed {
                self.clock.fetch = self.caches.fetch(pc, self.clock.fetch);
            }
        }
        self.run::<ALL, FRONT, false>(plan, commits, place, plan.micro_ops);
    }

    /// A revision can put off any fetch.
    const fn can_be_calm<const ALL: bool, const FRONT: bool>() -> bool {
        !(ALL && FRONT)
    }

    /// No prefetch waits, and the lanes' base is the fetch cycle. So it is most of the time, and
    /// then a micro-op need look at neither.
    #[inline(always)]
    fn is_calm(&self) -> bool {
        self.prefetches.oldest().is_none() && self.other_lanes.base() == self.clock.fetch
    }

    /// Times the micro-ops before `end` for as long as [`Self::is_calm`] is `CALM`, from `place`
    /// on. Gives the place at which it stopped.
    #[inline(never)]
    fn run<const ALL: bool, const FRONT: bool, const CALM: bool>(
        &mut self,
        plan: &Plan,
        commits: Commits,
        mut place: usize,
        end: usize,
    ) -> usize {
        let mut clock = self.clock;
        while place < end.min(MOST_OPS) {
            self.begin::<ALL, FRONT>(&mut clock, plan, place);
            let stays_calm = Turn::take(
                plan,
                place,
                #[inline(always)]
                |turn| self.step::<ALL, FRONT, CALM>(&mut clock, &commits, turn),
            );
            place += 1;
            if !CALM {
                self.clock.fetch = clock.fetch;
            }
            if !stays_calm || (!CALM && Self::can_be_calm::<ALL, FRONT>() && self.is_calm()) {
                break;
            }
        }
        self.clock = clock;
        place
    }

    fn close_epoch(&mut self, cycle: u64) {
        self.epoch.cycles = cycle - std::mem::replace(&mut self.epoch_start, cycle);
        self.epochs.push(std::mem::take(&mut self.epoch));
    }

    pub fn finish(mut self, totals: Totals) -> Replay {
        self.resolutions
            .deliver(self.entry, &mut self.slots, self.previous_fetch);
        self.close_epoch(self.clock.commit);
        let fetches = CacheCounts {
            accesses: totals.micro_ops * u64::from(self.machine.fetch.model_cache),
            misses: totals.fetch_misses,
        };
        let [l1, l2, l3] = self.caches.counts(self.prefetches.counts.sent);
        let memory = MemoryCounts {
            store_queue: CacheCounts {
                accesses: totals.loads,
                misses: self.stores.misses,
            },
            caches: [[fetches, CacheCounts::default()], l1, l2, l3],
            prefetcher: PrefetchCounts {
                trainings: totals.loads * u64::from(self.machine.prefetcher),
                zero_stride: totals.zero_stride,
                ..self.prefetches.counts
            },
        };
        Replay {
            report: self.entry.end(),
            epochs: self.epochs,
            memory,
            detail: self.inspector.map(|inspector| inspector.finish()),
        }
    }
}
