//! Cycle-exact replay of the CBP 2025 machine. The engine names no predictor: it drives any
//! [`Entry`](branchmark_api::driver::Entry).

mod branch_mode;
mod cache;
mod counts;
mod detail;
mod events;
mod lanes;
mod machine;
mod measure;
mod micro_ops;
mod needs;
mod paired;
mod pipeline;
mod plan;
mod prefetches;
mod report;
mod resolutions;
mod returns;
mod revisions;
mod ring;
mod settings;
mod slots;
mod store_queue;
mod timed;
mod wheel;

pub use branch_mode::Outcomes;
pub use counts::{CacheCounts, Counts, MemoryCounts, PrefetchCounts, Replay};
pub use detail::{Detail, Inspection, Interval, Site, Stages};
pub use machine::{CacheShape, Fetch, Machine, MachineError};
pub use measure::{EntryError, Measured, guarded, measure};
pub use paired::Paired;
pub use pipeline::{FILL_LATENCY, needs_values};
pub use settings::{Mode, Settings};

/// The later of two cycles, which are below 2^63. The compiler may make a branch of `max`, or of any
/// plain comparison that it takes for one, and the host often misses that branch.
#[inline(always)]
fn later(one: u64, other: u64) -> u64 {
    let is_earlier = (one.wrapping_sub(other) as i64).is_negative();
    std::hint::select_unpredictable(is_earlier, other, one)
}
