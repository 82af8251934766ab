//! Cycle-exact replay of the CBP 2025 machine. The engine names no predictor: it drives any
//! [`Entry`](branchmark_api::driver::Entry).

mod cache;
mod counts;
mod events;
mod lanes;
mod machine;
mod micro_ops;
mod pipeline;
mod prefetcher;
mod store_queue;

pub use counts::{CacheCounts, Counts, MemoryCounts, PrefetchCounts, Replay};
pub use machine::{CacheShape, Fetch, Machine, MachineError};
pub use pipeline::{needs_values, replay};
