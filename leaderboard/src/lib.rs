//! Result records, their ranking, and tables. Nothing here knows of replay.

mod ranking;
mod record;
mod table;

pub use ranking::{Measure, Standing, rank};
pub use record::{RunRecord, Score};
pub use table::{Cell, Table};
