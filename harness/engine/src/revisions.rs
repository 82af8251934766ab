//! The branches in flight that an entry may still revise.

use branchmark_api::{Guess, Revision};
use std::collections::VecDeque;

/// A branch from its fetch until it is revised or executes.
#[derive(Clone, Copy)]
pub struct Open {
    pub seq: u64,
    pub pc: u64,
    /// The cycle in which it executes.
    pub done: u64,
    /// The cycles in which fetch had worked, up to and with its own.
    pub worked: u64,
    pub first: Option<Guess>,
    pub truth: Guess,
}

/// A revision that changed a prediction in time.
#[derive(Clone, Copy)]
pub struct Change {
    pub branch: Open,
    /// The cycle in which fetch hears of it.
    pub heard: u64,
    pub right: bool,
}

#[derive(Default)]
pub struct OpenBranches {
    /// In program order, each with whether it has been revised.
    branches: VecDeque<(Open, bool)>,
}

impl OpenBranches {
    /// Adds the youngest branch and forgets those that have left the window.
    pub fn add(&mut self, branch: Open, window: u64) {
        while (self.branches.front()).is_some_and(|(old, _)| old.seq + window <= branch.seq) {
            self.branches.pop_front();
        }
        self.branches.push_back((branch, false));
    }

    /// Applies a revision given in `cycle` about the micro-ops from `first` on.
    pub fn revise(&mut self, first: u64, revision: Revision, cycle: u64) -> Option<Change> {
        let start = self
            .branches
            .partition_point(|(branch, _)| branch.seq < first);
        let (branch, revised) = (self.branches.range_mut(start..))
            .filter(|(branch, _)| branch.pc == revision.pc)
            .nth(revision.later.into())?;
        let heard = cycle + u64::from(revision.delay);
        let same_kind =
            std::mem::discriminant(&revision.guess) == std::mem::discriminant(&branch.truth);
        if *revised || !same_kind || heard >= branch.done || branch.first == Some(revision.guess) {
            return None;
        }
        *revised = true;
        Some(Change {
            branch: *branch,
            heard,
            right: revision.guess == branch.truth,
        })
    }
}
