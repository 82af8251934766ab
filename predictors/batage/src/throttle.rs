//! Controlled allocation throttling (CAT).

use branchmark_api::prelude::*;

/// Watches how many entries are only moderately sure. Many such entries mean that the tables are
/// too small or the branches too noisy for new entries to pay, so fewer are made.
#[derive(Storage)]
pub struct Throttle {
    level: Counter<16>,
}

impl Throttle {
    /// Whether a miss may allocate: always at the lowest level, one time in 16 at the highest.
    pub fn permits(&self, random: &mut Random) -> bool {
        random.below(16) as i32 >= self.level.get() >> 12
    }

    /// Whether it refuses most allocations.
    #[inline(always)]
    pub fn is_tight(&self) -> bool {
        self.level.taken()
    }

    /// Notes an allocation that passed over so many moderately sure entries.
    pub fn observe(&mut self, moderate: i32) {
        self.level.add(2 - 3 * moderate)
    }
}
