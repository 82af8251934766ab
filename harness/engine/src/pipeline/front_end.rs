//! What the CBP 2025 machine leaves out: real targets, late revisions and predictor latency.
//! None of this is compiled into the loop that runs when they are off.

use super::Pipeline;
use crate::returns::ReturnStack;
use crate::revisions::{Change, Open, OpenBranches};
use crate::{Counts, Machine};
use branchmark_api::driver::Callbacks;
use branchmark_api::{Class, Guess, Latency, Outcome};

/// A branch, and what the entry has just said of it.
pub struct Predicted {
    pub outcome: Outcome,
    /// What it gave for an indirect one.
    pub target: Option<u64>,
    pub slot: usize,
}

pub struct FrontEnd {
    /// Absent where targets cost nothing.
    returns: Option<ReturnStack>,
    open: OpenBranches,
    /// Right predictions that were revised, until fetch hears of it.
    spoiled: Vec<Change>,
    /// The cycles in which anything was fetched.
    worked: u64,
}

impl FrontEnd {
    pub fn new(machine: &Machine) -> Self {
        let real_targets = machine.real_targets && !machine.perfect_branches;
        Self {
            returns: real_targets.then(|| ReturnStack::new(machine.return_stack)),
            open: OpenBranches::default(),
            spoiled: Vec::new(),
            worked: 0,
        }
    }

    /// Whether a run needs any of this module.
    pub fn is_used(&self, wanted: Callbacks) -> bool {
        self.returns.is_some()
            || wanted.revise
            || wanted.latency
            || wanted.foresee
            || wanted.preview
    }
}

/// The misses and the wrong-path cycles that an inspection lays to branches.
fn cost(counts: &Counts) -> (u64, u64) {
    (
        counts.mispredictions + counts.indirect_mispredictions,
        counts.wrong_path_cycles,
    )
}

impl Pipeline<'_> {
    /// Delivers events up to the next fetch, which wrong revisions put off on the way.
    pub(super) fn await_fetch(&mut self) {
        loop {
            let now = self.events.now();
            while let Some(at) = self
                .front
                .spoiled
                .iter()
                .position(|change| change.heard <= now)
            {
                let branch = self.front.spoiled.remove(at).branch;
                // What was fetched beyond the branch has to be fetched again.
                let lost = self.hold_fetch(branch.done + self.front.worked - branch.worked);
                self.epoch.revision_cycles_lost += lost;
                self.epoch.wrong_path_cycles += lost;
                if matches!(branch.truth, Guess::Target(_)) {
                    self.epoch.indirect_wrong_path_cycles += lost;
                }
            }
            if now >= self.clock.fetch {
                break;
            }
            self.hear_revisions();
        }
        self.front.worked += u64::from(self.clock.fetch != self.previous_fetch);
    }

    /// Fetches nothing before `cycle`, and says how much later that makes the next fetch.
    fn hold_fetch(&mut self, cycle: u64) -> u64 {
        let delay = cycle.saturating_sub(self.clock.fetch);
        if delay > 0 {
            let mut clock = self.clock;
            self.empty_bundle(&mut clock);
            clock.fetch = cycle;
            self.clock = clock;
        }
        delay
    }

    /// Delivers one cycle's events. Gives any revision of a wrong prediction, which can only be of
    /// the youngest branch, since fetch goes no further until that is put right.
    fn hear_revisions(&mut self) -> Option<Change> {
        self.events.deliver_next(self.entry, &mut self.slots);
        let (now, mut of_a_miss) = (self.events.now(), None);
        for (first, revision) in self.events.revisions.drain(..) {
            let Some(change) = self.front.open.revise(first, revision, now) else {
                continue;
            };
            self.epoch.good_revisions += u64::from(change.right);
            self.epoch.bad_revisions += u64::from(!change.right);
            if change.branch.first == Some(change.branch.truth) {
                self.front.spoiled.push(change);
            } else {
                of_a_miss = Some(change);
            }
        }
        of_a_miss
    }

    /// Charges for a branch that has just been predicted, then tells the entry its outcome.
    pub(super) fn settle(&mut self, last: bool, branch: &Predicted, done: u64) {
        let (outcome, target) = (&branch.outcome, branch.target);
        let (class, wanted) = (outcome.class, self.wanted);
        let before = cost(&self.epoch);
        if class.is_indirect() && wanted.predict_target {
            self.epoch.indirect_mispredictions += u64::from(target != Some(outcome.next_pc));
        }
        let predicted = match class {
            Class::Conditional => Some((
                Some(Guess::Direction(outcome.predicted)),
                Guess::Direction(outcome.taken),
            )),
            _ if class.is_indirect() && self.front.returns.is_some() => {
                self.epoch.indirect_mispredictions += u64::from(!wanted.predict_target);
                Some((target.map(Guess::Target), Guess::Target(outcome.next_pc)))
            }
            _ => None,
        };
        if let Some((first, truth)) = predicted {
            if wanted.revise {
                let (seq, pc, worked) = (outcome.seq, outcome.pc, self.front.worked);
                let open = Open {
                    seq,
                    pc,
                    done,
                    worked,
                    first,
                    truth,
                };
                self.front.open.add(open, self.machine.window);
            }
            if first == Some(truth) {
                self.wait_for_prediction(class, branch.slot, done);
            } else {
                let end = self.end_of_wrong_path(done);
                let cycles = self.miss_until(end);
                self.epoch.mispredictions += u64::from(class.is_conditional());
                self.epoch.indirect_wrong_path_cycles += cycles * u64::from(class.is_indirect());
            }
        }
        self.use_return_stack(last, outcome, done);
        // Only now, so that no revision of a wrong prediction is made knowing the right one.
        if wanted.speculate {
            self.entry.speculate(outcome);
        }
        if let Some(inspector) = &mut self.inspector {
            let after = cost(&self.epoch);
            inspector.branch(outcome, after.0 > before.0, after.1 - before.1);
        }
    }

    /// [`Self::follow_wrong_path`], outside the loop that holds the clock.
    fn miss_until(&mut self, end: u64) -> u64 {
        let mut clock = self.clock;
        let cycles = self.follow_wrong_path(&mut clock, end);
        self.clock = clock;
        cycles
    }

    /// When the branch just missed is put right: by its execution or, before that, by a revision.
    fn end_of_wrong_path(&mut self, done: u64) -> u64 {
        while self.wanted.revise && self.events.now() + 1 < done {
            match self.hear_revisions() {
                Some(change) if change.right => {
                    let saved = self.clock.fetch.max(done) - self.clock.fetch.max(change.heard);
                    self.epoch.revision_cycles_saved += saved;
                    return change.heard;
                }
                Some(_) => break,
                None => {}
            }
        }
        done
    }

    /// Idles fetch for as long as a right prediction took.
    fn wait_for_prediction(&mut self, class: Class, slot: usize, done: u64) {
        let wanted = &self.wanted;
        let latency = match class.is_conditional() {
            true if wanted.latency => self.entry.latency(slot),
            false if wanted.target_latency => self.entry.target_latency(slot),
            _ => Latency::None,
        };
        let idle = match latency {
            Latency::Stall(cycles) => cycles,
            Latency::Override {
                differs: true,
                delay,
            } => {
                self.epoch.overrides += 1;
                delay
            }
            _ => 0,
        };
        if idle > 0 {
            let next = self.previous_fetch + 1;
            self.hold_fetch(next);
            self.epoch.bubble_cycles += self.hold_fetch(done.min(next + u64::from(idle)));
        }
    }

    fn use_return_stack(&mut self, last: bool, outcome: &Outcome, done: u64) {
        let Some(returns) = &mut self.front.returns else {
            return;
        };
        if outcome.class.is_call() && last {
            returns.push(outcome.pc);
        } else if outcome.class == Class::Return {
            let missed = !returns.predicts(outcome.next_pc);
            if last {
                returns.pop();
            }
            if missed {
                self.epoch.return_mispredictions += 1;
                self.epoch.return_wrong_path_cycles += self.miss_until(done);
            }
        }
    }
}
