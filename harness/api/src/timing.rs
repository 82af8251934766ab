//! Predictions that take time, and predictions that change while their branch is in flight.

/// How long a prediction took. It costs cycles only on a machine with `predictor_latency` on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Latency {
    /// The prediction is ready in its fetch cycle.
    #[default]
    None,
    /// Fetch waits this many cycles for it.
    Stall(u8),
    /// Fetch follows a quick prediction at once, and starts again if the final one differs.
    Override {
        /// Whether the quick prediction differs from the final one.
        differs: bool,
        /// Cycles until the final one arrives.
        delay: u8,
    },
}

/// A second thought about the first branch at `pc` that is younger than the micro-op whose callback
/// has just run; after `decode`, that micro-op itself may be the one. It counts only on a machine
/// with `revisions` on, and only before the branch executes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Revision {
    /// The branch's address.
    pub pc: u64,
    /// The new prediction.
    pub guess: Guess,
    /// Cycles until fetch hears of it.
    pub delay: u8,
    /// How many branches at `pc` to pass over first.
    pub later: u8,
}

/// A prediction of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    /// Whether a conditional branch is taken.
    Direction(bool),
    /// Where an indirect branch goes.
    Target(u64),
}

impl Revision {
    /// The conditional branch at `pc` goes this way after all.
    pub fn direction(pc: u64, taken: bool) -> Self {
        Self {
            pc,
            guess: Guess::Direction(taken),
            delay: 0,
            later: 0,
        }
    }

    /// The indirect branch at `pc` goes to `target` after all.
    pub fn target(pc: u64, target: u64) -> Self {
        Self {
            pc,
            guess: Guess::Target(target),
            delay: 0,
            later: 0,
        }
    }

    /// The same, after a look-up of `delay` cycles.
    pub fn after(self, delay: u8) -> Self {
        Self { delay, ..self }
    }

    /// The same, about the instance of the branch that comes `later` after the first.
    pub fn later(self, later: u8) -> Self {
        Self { later, ..self }
    }
}
