//! One entry's targets beside another's directions.

use branchmark_api::driver::{Callbacks, Entry, Misses};
use branchmark_api::{
    Access, Branch, Decoded, Executed, Fetched, Guess, Hints, Latency, Outcome, Report, Revision,
    Statistic,
};

/// Two entries that run as one. Each gets the callbacks that it wrote, but only the directions of
/// the one and the targets of the other count, and each can revise only its own.
pub struct Paired {
    directions: Box<dyn Entry>,
    targets: Box<dyn Entry>,
    /// What each of the two wrote.
    wrote: (Callbacks, Callbacks),
    /// What the target entry itself predicted, in each slot, if it predicts directions too.
    own_directions: Vec<bool>,
    latest_slot: usize,
}

/// Calls a method on each of the two that wrote it.
macro_rules! both {
    ($pair:ident . $callback:ident ( $($argument:expr)? )) => {{
        if $pair.wrote.0.$callback {
            $pair.directions.$callback($($argument)?);
        }
        if $pair.wrote.1.$callback {
            $pair.targets.$callback($($argument)?);
        }
    }};
}

impl Paired {
    /// Pairs two entries. Give each its hints beforehand.
    pub fn new(directions: Box<dyn Entry>, targets: Box<dyn Entry>) -> Self {
        Self {
            wrote: (directions.callbacks(), targets.callbacks()),
            directions,
            targets,
            own_directions: Vec::new(),
            latest_slot: 0,
        }
    }

    /// The callbacks of a pair of entries that wrote these.
    pub fn callbacks_of(directions: Callbacks, targets: Callbacks) -> Callbacks {
        macro_rules! merged {
            (either: $($shared:ident)*; targets: $($own:ident)*) => {
                Callbacks {
                    $($shared: directions.$shared || targets.$shared,)*
                    $($own: targets.$own,)*
                    ..directions
                }
            };
        }
        merged! {
            either: begin fetch foresee preview speculate decode address execute revise resolve commit retire end;
            targets: predict_target target_latency resolve_target retire_target
        }
    }

    /// A branch as the target entry sees it: with no direction prediction but its own.
    fn as_its_own(&self, branch: &Outcome, slot: usize) -> Outcome {
        let own = self
            .own_directions
            .get(slot)
            .filter(|_| branch.class.is_conditional());
        let mut branch = *branch;
        branch.predicted = *own.unwrap_or(&branch.taken);
        branch
    }
}

/// The entry's next revision of one kind, among as many as the engine would ask for.
fn next_revision(entry: &mut dyn Entry, of_target: bool) -> Option<Revision> {
    std::iter::from_fn(|| entry.revise())
        .take(crate::events::MOST_REVISIONS)
        .find(|revision| matches!(revision.guess, Guess::Target(_)) == of_target)
}

impl Entry for Paired {
    fn callbacks(&self) -> Callbacks {
        Self::callbacks_of(self.wrote.0, self.wrote.1)
    }
    fn begin(&mut self) {
        both!(self.begin())
    }
    fn fetch(&mut self, op: &Fetched) {
        both!(self.fetch(op))
    }
    fn foresee(&mut self, branch: &Outcome) {
        both!(self.foresee(branch))
    }
    fn preview(&mut self, op: &Executed) {
        both!(self.preview(op))
    }
    fn predict(&mut self, branch: &Branch, slot: usize) -> bool {
        if self.wrote.1.predict {
            if slot >= self.own_directions.len() {
                self.own_directions.resize(slot + 1, false);
            }
            self.own_directions[slot] = self.targets.predict(branch, slot);
            self.latest_slot = slot;
        }
        self.directions.predict(branch, slot)
    }
    fn predict_target(&mut self, branch: &Branch, slot: usize) -> Option<u64> {
        self.targets.predict_target(branch, slot)
    }
    fn latency(&mut self, slot: usize) -> Latency {
        self.directions.latency(slot)
    }
    fn target_latency(&mut self, slot: usize) -> Latency {
        self.targets.target_latency(slot)
    }
    fn speculate(&mut self, branch: &Outcome) {
        self.directions.speculate(branch);
        self.targets
            .speculate(&self.as_its_own(branch, self.latest_slot));
    }
    fn decode(&mut self, op: &Decoded) {
        both!(self.decode(op))
    }
    fn address(&mut self, op: &Access) {
        both!(self.address(op))
    }
    fn execute(&mut self, op: &Executed) {
        both!(self.execute(op))
    }
    fn revise(&mut self) -> Option<Revision> {
        next_revision(&mut *self.directions, false)
            .or_else(|| next_revision(&mut *self.targets, true))
    }
    fn resolve(&mut self, branch: &Outcome, slot: usize) {
        self.directions.resolve(branch, slot);
        if self.wrote.1.predict {
            self.targets.resolve(&self.as_its_own(branch, slot), slot);
        }
    }
    fn resolve_target(&mut self, branch: &Outcome, slot: usize) {
        self.targets.resolve_target(branch, slot)
    }
    fn commit(&mut self, op: &Executed) {
        both!(self.commit(op))
    }
    fn retire(&mut self, branch: &Outcome, slot: usize) {
        self.directions.retire(branch, slot);
        if self.wrote.1.predict {
            self.targets.retire(&self.as_its_own(branch, slot), slot);
        }
    }
    fn retire_target(&mut self, branch: &Outcome, slot: usize) {
        self.targets.retire_target(branch, slot)
    }
    /// The target entry's statistics, then the other's under `directions.`.
    fn end(&mut self) -> Report {
        let mut report = self.targets.end();
        for (name, value) in self.directions.end().entries() {
            match value {
                Statistic::Count(count) => report.count(format_args!("directions.{name}"), *count),
                Statistic::Text(text) => report.text(format_args!("directions.{name}"), text),
            }
        }
        report
    }
    /// Hints lie in conditional branches, so they go to the direction entry.
    fn set_hints(&mut self, hints: Hints) {
        self.directions.set_hints(hints)
    }
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses {
        Misses {
            directions: self.directions.replay_branches(branches).directions,
            targets: self.targets.replay_branches(branches).targets,
        }
    }
}
