//! Local histories, kept only for the branches that are missed.

use super::contexts::Contexts;
use super::pool::{scale, scatter};
use crate::low;
use branchmark_api::prelude::*;

const WAYS: usize = 4;
/// The lengths of history that make contexts, as far as there are bits for them.
const LENGTHS: [u32; 4] = [3, 6, 11, 18];

/// A branch's last `BITS` directions, how long it has gone one way, and how long it did the time before.
#[derive(Storage, Clone, Copy)]
struct Past<const BITS: u32> {
    directions: History<BITS>,
    run: Tag<9>,
    last_run: Tag<9>,
}

impl<const BITS: u32> Past<BITS> {
    #[inline(always)]
    fn was_taken(&self) -> bool {
        self.directions.bits().get() & 1 == 1
    }

    /// How the run compares with the last. One weight thus foresees the exit of a loop of any
    /// steady length.
    #[inline(always)]
    fn progress(&self) -> u64 {
        let run = self.run.get();
        let last = self.last_run.get();
        let facts = [run > 8, run > last, run == last, self.was_taken()];
        let shift_in = |bits: u64, fact: bool| bits << 1 | u64::from(fact);
        facts.into_iter().fold(0, shift_in)
    }

    #[inline(always)]
    fn record(&mut self, taken: bool) {
        let run = u64::from(self.run.get());
        let goes_on = self.was_taken() == taken;
        // A loop's exit is a run of its own, which would hide the loop's.
        let has_ended = !goes_on & (run > 0);
        self.last_run = core::hint::select_unpredictable(has_ended, self.run, self.last_run);
        self.run = Tag::low((run + 1) * u64::from(goes_on));
        self.directions.push(taken);
    }
}

#[derive(Storage)]
struct Set<const BITS: u32> {
    tags: [u8; WAYS],
    /// Rises with the branch's misses, and falls with those of branches that want its place.
    claims: [Counter<2>; WAYS],
    pasts: [Past<BITS>; WAYS],
}

/// The local history, of `BITS` bits, and the runs of four branches in each of `SETS` sets. A branch
/// wins its place by being missed, so the many easy ones cannot spoil the histories of the few that
/// need them. It gives a context for each length of history, and two for the runs.
#[derive(Storage)]
pub struct HardHistories<const SETS: usize, const BITS: u32> {
    sets: Table<Set<BITS>, SETS>,
    random: Random,
}

impl<const SETS: usize, const BITS: u32> HardHistories<SETS, BITS> {
    /// A branch's set and tag.
    #[inline(always)]
    fn locate(pc: u64) -> (usize, u8) {
        let hash = scatter(pc);
        (scale(hash, SETS), (hash >> 8) as u8)
    }

    /// A branch's set, and its way there or else [`WAYS`].
    #[inline(always)]
    fn find(&self, pc: u64) -> (usize, usize) {
        const ONES: u32 = 0x0101_0101;
        let (set, tag) = Self::locate(pc);
        let differences = u32::from_le_bytes(self.sets[set].tags) ^ (ONES * u32::from(tag));
        // The lowest of these bits is in the first byte that is 0.
        let zeros = differences.wrapping_sub(ONES) & !differences & ONES << 7;
        (set, zeros.trailing_zeros() as usize / 8)
    }
}

impl<const SETS: usize, const BITS: u32> Contexts for HardHistories<SETS, BITS> {
    const COUNT: usize = {
        assert!(BITS == 11 || BITS == 18, "a history has 11 or 18 bits");
        if BITS == 11 { 5 } else { 6 }
    };

    #[inline(always)]
    fn read(&self, pc: u64, contexts: &mut [u64]) {
        let (set, way) = self.find(pc);
        let held = &self.sets[set].pasts[way % WAYS];
        let blank = Past::initial();
        let past = core::hint::select_unpredictable(way < WAYS, held, &blank);
        contexts[0] = past.progress();
        contexts[1] = u64::from(past.run.get()) << 4 | past.progress();
        for (context, length) in contexts[2..Self::COUNT].iter_mut().zip(LENGTHS) {
            *context = low(past.directions.bits().get(), length);
        }
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            let (set, way) = self.find(branch.pc);
            if let Some(past) = self.sets[set].pasts.get_mut(way) {
                past.record(branch.taken);
            }
        }
    }

    #[inline]
    fn note_miss(&mut self, pc: u64) {
        let (set, way) = self.find(pc);
        let set = &mut self.sets[set];
        if let Some(claim) = set.claims.get_mut(way) {
            return claim.add(1);
        }
        // One miss in four picks a way.
        let way = self.random.below(4 * WAYS as u32) as usize;
        match set.claims.get_mut(way) {
            Some(claim) if claim.get() == 0 => {
                claim.add(1);
                set.tags[way] = Self::locate(pc).1;
            }
            Some(claim) => claim.add(-1),
            None => {}
        }
    }
}
