//! A TAGE whose tagged entries lie in a pool, in as many banks as it is left.

use super::entry::{Entry, TAG_BITS};
use super::pool::{BANKS, Owner, Pool, ROW_ENTRIES, scatter};
use super::quota::{Quota, Rescue};
use crate::folded::each_lane;
use crate::low;
use crate::tage::{Base, Hashes, MAX_WAYS, Reading, Series};
use branchmark_api::prelude::*;

/// The bits of hash that are scaled to an entry within a bank.
const INDEX_BITS: u32 = 14;
const HASHED: usize = BANKS << INDEX_BITS;

/// A match that lies more ways than this above the next is taken for a false one.
const WIDEST_GAP: usize = 12;

/// The histories of a [`PooledTage`], with the lengths `S`, up to `LONGEST`. The first is 0: that way
/// holds the branches that collide in the base table.
pub type Histories<S, const LONGEST: usize> =
    Hashes<INDEX_BITS, HASHED, TAG_BITS, HASHED, TAG_BITS, LONGEST, S>;

/// Where a branch lies in each way of a [`PooledTage`].
#[derive(Storage, Clone, Copy)]
pub struct PoolIndices {
    entries: [u32; MAX_WAYS],
    tags: [u16; MAX_WAYS],
}

impl PoolIndices {
    #[inline(always)]
    pub(super) fn entry(&self, way: usize) -> usize {
        self.entries[way] as usize
    }

    #[inline(always)]
    pub(super) fn tag(&self, way: usize) -> u16 {
        self.tags[way]
    }
}

/// A bit for each way that matches, without the longest if it stands too far from the rest.
#[inline(always)]
fn without_stray(matches: u32) -> u32 {
    // The base table is bit 0, and always matches.
    let all = matches << 1 | 1;
    let longest = 1 << all.ilog2();
    let is_stray = ((all ^ longest) | 1) < longest >> WIDEST_GAP;
    (all ^ (longest * u32::from(is_stray))) >> 1
}

/// What a [`PooledTage`] found.
#[derive(Clone, Copy)]
pub struct Lookup {
    /// What a corrector is told.
    pub reading: Reading,
    /// If it is right, training would change nothing.
    pub is_settled: bool,
    /// The provider has not been used before.
    pub is_new: bool,
    /// The alternate's counter, or the base table's, as an odd number from -7 to 7.
    pub(super) second: i32,
    /// The sum of the counters of all matches, and the base table's.
    pub(super) total: i32,
    provider: Option<usize>,
    pub(super) alternate: Option<usize>,
    chooser: usize,
}

/// What the rest of the predictor made of a branch that a [`PooledTage`] trains on.
#[derive(Clone, Copy)]
pub struct Review {
    /// What else got it right.
    pub rescue: Rescue,
    /// The corrector was unsure of it.
    pub is_noisy: bool,
}

/// A TAGE without its tables: the [`Histories`] `H` and the [`Quota`] `Q`.
#[derive(Storage)]
pub struct PooledTage<H, Q> {
    histories: H,
    use_alternate: [SignedCounter<5>; 2 * MAX_WAYS / 8],
    quota: Q,
}

impl<S: Series, const LONGEST: usize, const SIXTEENTHS: i32>
    PooledTage<Histories<S, LONGEST>, Quota<SIXTEENTHS>>
{
    /// Hashes a branch with the present histories.
    #[inline(always)]
    pub fn locate<const ROWS: usize>(&self, pool: &Pool<ROWS>, pc: u64, at: &mut PoolIndices) {
        const { assert!(S::WAYS.lengths[0] == 0, "the first way reads no history") };
        // The hashes take in only some bits of an address, and those of aligned ones never change.
        let address = scatter(pc);
        let hashed = self.histories.locate((u64::from(address) * 0x1_0001) >> 8);
        let bank_entries = (Pool::<ROWS>::BANK_ROWS * ROW_ENTRIES) as u32;
        // A group of ways takes consecutive first banks, chosen by a history that all of them read.
        // Small groups are slower, but keep one branch's contexts from crowding a small bank.
        let group_ways = if bank_entries < 256 {
            2
        } else if bank_entries < 1024 {
            4
        } else {
            8
        };
        let mut starts = [0; MAX_WAYS];
        for (group, starts) in starts.chunks_mut(group_ways).enumerate() {
            let key = match group {
                0 => address ^ low(self.path(), 4) as u32,
                _ => hashed.entry(group * group_ways - 1) as u32,
            };
            let route = key.wrapping_mul(0x9E37_79B9) as usize;
            starts.copy_from_slice(
                &pool.bank_starts(Owner::Tage, route >> 27, route >> 23)[..group_ways],
            );
        }
        at.entries = core::array::from_fn(|way| {
            // A short history reaches only the low bits, and scaling reads the high ones.
            let mixed = u32::wrapping_mul(hashed.entry(way) as u32, 40503) % (1 << 16);
            u32::from(starts[way]) * ROW_ENTRIES as u32 + ((mixed * bank_entries) >> 16)
        });
        at.entries[0] = pool.entry_of(address) as u32;
        at.tags = core::array::from_fn(|way| hashed.tag(way));
    }

    /// Looks the branch up. `base` is its counter in a [`Base`] table.
    #[inline(always)]
    pub fn read<const ROWS: usize>(
        &self,
        pool: &Pool<ROWS>,
        base: Counter<2>,
        at: &PoolIndices,
    ) -> Lookup {
        let mut found = [Entry(0); MAX_WAYS];
        each_lane!(way < S::WAYS.count, {
            found[way] = Entry(pool.entry(at.entry(way)));
        });
        let hits = |way: usize| (found[way].tag() == at.tags[way]) & (way < S::WAYS.count);
        let matches = (0..MAX_WAYS).fold(0_u32, |bits, way| bits | u32::from(hits(way)) << way);
        let matches = without_stray(matches);
        let longest = |ways: u32| ways.checked_ilog2().map(|way| way as usize);
        let base_strength = if base.is_weak() { 1 } else { 7 };
        let base_vote = base.centred().signum() * base_strength;
        let Some(provider) = longest(matches) else {
            let taken = base.taken();
            return Lookup {
                reading: Reading::new(taken, taken, taken, base_strength, 0, false),
                is_settled: !base.is_weak(),
                is_new: false,
                second: base_vote,
                total: base.centred(),
                provider: None,
                alternate: None,
                chooser: 0,
            };
        };
        let votes = (0..MAX_WAYS).map(|way| found[way].vote() * i16::from(hits(way)));
        let alternate = longest(matches ^ 1 << provider);
        let entry = found[provider];
        let first = entry.counter();
        let second = core::hint::select_unpredictable(
            alternate.is_some(),
            found[alternate.unwrap_or(0)].vote().into(),
            base_vote,
        );
        let chooser = provider / 8 * 2 + usize::from(second.abs() > 1);
        let defers = first.is_weak() & self.use_alternate[chooser].taken();
        let disagree = first.taken() != (second > 0);
        let is_redundant = alternate.is_some() & (second.abs() == 7);
        let stays_useful = disagree | (entry.is_useful() & !is_redundant);
        Lookup {
            reading: Reading::new(
                first.taken() != (defers & disagree),
                first.taken(),
                second > 0,
                first.centred().abs(),
                provider + 1,
                alternate.is_some(),
            ),
            is_settled: first.is_saturated() & (entry.is_useful() == stays_useful),
            is_new: entry.is_new(),
            second,
            total: i32::from(votes.sum::<i16>()) + base.centred(),
            provider: Some(provider),
            alternate,
            chooser,
        }
    }

    /// Takes any branch into the histories.
    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        self.histories.record(branch)
    }

    /// The path history.
    #[inline(always)]
    pub fn path(&self) -> u64 {
        self.histories.path()
    }

    /// Trains, and allocates after a miss of its own, though less often if that had a rescue.
    #[inline(always)]
    pub fn train<const ROWS: usize, const GROUPS: usize>(
        &mut self,
        pool: &mut Pool<ROWS>,
        base: &mut Base<GROUPS>,
        branch: &Outcome,
        at: &PoolIndices,
        found: &Lookup,
        Review { rescue, is_noisy }: Review,
    ) {
        let taken = branch.taken;
        let reading = &found.reading;
        let right = reading.longest == taken;
        let disagree = reading.longest != reading.alternate;
        let is_weak = found.provider.is_some() && reading.strength == 1;
        if is_weak && disagree {
            self.use_alternate[found.chooser].train(!right);
        }
        if reading.taken != taken && !(is_weak && right) && self.quota.allows(rescue) {
            let ways = reading.provider_number()..S::WAYS.count;
            self.quota.allocate(pool, at, ways, taken);
        }
        let alternate = found.alternate.map(|way| at.entry(way));
        let alternate = alternate.map(|index| (index, Entry(pool.entry(index))));
        if found.provider.is_none() || (is_weak && !right) {
            match alternate {
                Some((index, entry)) => pool.set_entry(index, entry.trained(taken).0),
                None => base.train(branch.pc, taken),
            }
        }
        let Some(index) = found.provider.map(|way| at.entry(way)) else {
            return;
        };
        if found.is_new && right {
            self.quota.note_use(false);
        }
        let redundant = right && alternate.is_some_and(|(_, entry)| entry.counter().is_saturated());
        let new = Entry(pool.entry(index)).trained(taken);
        // A saturated counter of a noisy branch is costly to learn again.
        let is_precious = is_noisy && reading.strength == 7;
        let useful = (right && (disagree || is_precious)) || (new.is_useful() && !redundant);
        pool.set_entry(index, new.marked(useful).0);
    }
}
