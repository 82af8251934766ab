//! How a trace is to be replayed.

use crate::{Inspection, Machine};
use branchmark_api::driver::Callbacks;
use branchmark_formats::{Format, Options, Trace};
use serde::{Deserialize, Serialize};

/// The two ways to replay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Every instruction goes through the machine, and callbacks come when they fall due.
    Timed,
    /// Each branch is predicted and trained before the next.
    Branch,
}

impl std::fmt::Display for Mode {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(if *self == Self::Timed {
            "timed"
        } else {
            "branch"
        })
    }
}

/// Everything that a result depends on beside the entry and the trace.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// `None` is timed for a trace that carries values, and branch mode for the rest.
    pub mode: Option<Mode>,
    /// The machine of a timed run. It must pass [`Machine::check`].
    pub machine: Machine,
    /// In branch mode, how many branches of any kind go unscored at the start.
    pub warmup: u64,
    /// Stop after this many branches of any kind.
    pub max_branches: Option<u64>,
    /// The trace's format, in place of recognising it.
    pub format: Option<Format>,
    /// Asks for [`Replay::detail`](crate::Replay::detail). No count depends on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inspection: Option<Inspection>,
}

impl Settings {
    /// How to open a trace for entries that wrote these callbacks.
    pub fn options(&self, entries: impl IntoIterator<Item = Callbacks>, threaded: bool) -> Options {
        let values =
            self.mode != Some(Mode::Branch) && entries.into_iter().any(crate::needs_values);
        Options {
            format: self.format,
            values,
            threaded,
        }
    }

    /// The mode in which `trace` will run.
    pub fn mode_for(&self, trace: &Trace) -> Mode {
        self.mode.unwrap_or(if trace.carries.values {
            Mode::Timed
        } else {
            Mode::Branch
        })
    }
}
