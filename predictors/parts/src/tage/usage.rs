//! Which tables provide and which are written to.

use branchmark_api::prelude::*;

/// Counts for a base table, number 0, and tagged tables from 1, shortest history first. Keep it in
/// a `#[statistic]` field; `N` is more than the highest number.
#[derive(Storage)]
pub struct Usage<const N: usize> {
    provided: [u64; N],
    allocated: [u64; N],
}

impl<const N: usize> Usage<N> {
    /// This table had the longest match.
    #[inline(always)]
    pub fn provided(&mut self, table: usize) {
        self.provided[table] += 1
    }

    /// An entry of this table was taken over.
    #[inline(always)]
    pub fn allocated(&mut self, table: usize) {
        self.allocated[table] += 1
    }

    /// Reports `provider.0` to `provider.last`, and `allocations.1` to `allocations.last`.
    pub fn report(&self, last: usize, report: &mut Report) {
        for table in 0..=last {
            report.count(format_args!("provider.{table}"), self.provided[table]);
        }
        for table in 1..=last {
            report.count(format_args!("allocations.{table}"), self.allocated[table]);
        }
    }
}
