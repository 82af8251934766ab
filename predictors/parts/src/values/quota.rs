//! Which of a pool's tagged entries a miss takes over.

use super::entry::Entry;
use super::pool::Pool;
use super::tage::PoolIndices;
use branchmark_api::prelude::*;

/// What else got a branch right, which makes new entries for it less likely.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rescue {
    /// Nothing did.
    None,
    /// The corrector.
    Corrected,
    /// Pre-execution.
    Precomputed,
}

/// RUNLTS's policy of allocation, with a quota that can be a fraction. A miss claims `SIXTEENTHS`
/// sixteenths of an entry on average, and as few as a fifth as many while new entries go to waste.
#[derive(Storage)]
pub struct Quota<const SIXTEENTHS: i32> {
    /// Rises with failed allocations; useful bits are cleared when it saturates.
    pressure: Counter<12>,
    /// Of the new entries that were lately evicted unused or proved right, the share of the former.
    waste: Counter<12>,
    random: Random,
}

impl<const SIXTEENTHS: i32> Quota<SIXTEENTHS> {
    /// A `waste` of one.
    const ALL: i32 = 1 << 12;
    /// A quota of over three entries goes with a table that has room for corrected misses too.
    const IS_LARGE: bool = SIXTEENTHS > 48;

    pub(super) fn note_use(&mut self, wasted: bool) {
        let error = Self::ALL * i32::from(wasted) - self.waste.get();
        self.waste.add((error + 64) >> 7);
    }

    /// Whether to allocate after a miss that had this rescue.
    #[inline(always)]
    pub(super) fn allows(&mut self, rescue: Rescue) -> bool {
        match rescue {
            Rescue::None => true,
            Rescue::Corrected if Self::IS_LARGE => self.random.one_in(2),
            Rescue::Corrected | Rescue::Precomputed => self.random.one_in(8),
        }
    }

    /// Claims entries in the `ways`.
    #[inline(never)]
    pub(super) fn allocate<const ROWS: usize>(
        &mut self,
        pool: &mut Pool<ROWS>,
        at: &PoolIndices,
        ways: core::ops::Range<usize>,
        taken: bool,
    ) {
        let waste = self.waste.get();
        let excess = i32::max(2 * waste - Self::ALL, 0);
        let sixteenths = SIXTEENTHS * (Self::ALL - excess * 13 / 16) / Self::ALL;
        let mut quota = (sixteenths + self.random.below(16) as i32) / 16;
        let spares_new = waste < Self::ALL / 2;
        let mut way = ways.start + usize::from(self.random.one_in(2));
        let mut longest = None;
        while way < ways.end && quota > 0 {
            let old = Entry(pool.entry(at.entry(way)));
            let mut step = 1;
            let new = if old.is_new() && spares_new {
                quota -= 1;
                old.marked(false)
            } else if old.is_useful() {
                self.pressure.add(1);
                old
            } else if old.counter().centred().abs() > 3 {
                old.trained(!old.counter().taken())
            } else {
                self.pressure.add(-2);
                quota -= 1;
                longest = Some(at.entry(way));
                // Lengths that lie close together would learn the same thing.
                step = 1 + usize::from(way < 17);
                Entry::weak(at.tag(way), taken)
            };
            if old.is_new() {
                self.note_use(true);
            }
            pool.set_entry(at.entry(way), new.0);
            way += step;
        }
        // Only the longest will provide, so only its use says whether the allocation paid.
        if let Some(longest) = longest {
            pool.set_entry(longest, Entry(pool.entry(longest)).marked(true).0);
        }
        if self.pressure.get() == Counter::<12>::MAX {
            self.pressure = Counter::new(0);
            pool.map_entries(|entry| Entry(entry).marked(Entry(entry).is_new()).0);
        }
    }
}
