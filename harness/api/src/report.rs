//! An entry's own statistics.

use alloc::{string::String, vec::Vec};

/// One reported value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statistic {
    /// A count.
    Count(u64),
    /// Anything else, as text.
    Text(String),
}

/// Named statistics, shown under `stats` in the results.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report(Vec<(String, Statistic)>);

impl Report {
    /// Reports a count.
    pub fn count(&mut self, name: impl core::fmt::Display, value: u64) {
        self.0
            .push((alloc::format!("{name}"), Statistic::Count(value)));
    }

    /// Reports a text, such as the result of `format_args!`.
    pub fn text(&mut self, name: impl core::fmt::Display, value: impl core::fmt::Display) {
        self.0.push((
            alloc::format!("{name}"),
            Statistic::Text(alloc::format!("{value}")),
        ));
    }

    /// What was reported, in order.
    pub fn entries(&self) -> &[(String, Statistic)] {
        &self.0
    }
}
