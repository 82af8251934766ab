//! TAGE: tagged tables of geometric history lengths, in interleaved banks.

mod geometry;
mod tables;

use crate::{folded::Folding, low};
use branchmark_api::prelude::*;
use geometry::*;
use tables::{Banks, Base, Knowledge};

const PATH_BITS: u32 = 27;

/// Where a branch lies in every table. It depends on the histories, so it is the checkpoint.
#[derive(Storage, Clone, Copy)]
pub struct Places {
    entries: [u32; WAYS],
    tags: [u16; LANES],
}

/// What the tables say at some [`Places`].
#[derive(Clone, Copy)]
pub struct Reading {
    /// TAGE's prediction.
    pub taken: bool,
    /// The longest match's direction, or the base table's.
    pub longest: bool,
    /// The next longest match's direction, or the base table's.
    pub alternate: bool,
    /// The provider's distance from the middle: 1, 3, 5 or 7. The base table gives 1 or 7.
    pub strength: i32,
    provider: Option<usize>,
    alternate_way: Option<usize>,
    chooser: usize,
}

impl Reading {
    /// The provider's table number, 1 to 36, or 0 for the base table.
    #[inline]
    pub fn provider_number(&self) -> usize {
        self.provider.map_or(0, |way| NUMBERS[way].into())
    }

    /// Whether a second tagged table matched.
    #[inline]
    pub fn has_alternate(&self) -> bool {
        self.alternate_way.is_some()
    }
}

/// A TAGE of any size.
pub trait Tagged: Storage {
    /// Hashes a branch with the present histories.
    fn locate(&self, pc: u64) -> Places;
    /// Looks the branch up.
    fn read(&self, pc: u64, places: &Places) -> Reading;
    /// Takes any branch into the histories.
    fn record(&mut self, branch: &Outcome);
    /// Trains and allocates; `overall` is the prediction of the whole predictor.
    fn train(&mut self, branch: &Outcome, places: &Places, reading: &Reading, overall: bool);
    /// The path history.
    fn path(&self) -> u64;
}

/// Banks of 2^`BANK` entries: `SHORT` entries in all for the short histories and `LONG` for the
/// others, with their tag widths, over a base table of 4 x `BASE` entries.
#[derive(Storage)]
pub struct Tage<
    const BANK: u32,
    const SHORT: usize,
    const SHORT_TAG: u32,
    const LONG: usize,
    const LONG_TAG: u32,
    const BASE: usize,
    const HISTORY: usize,
> {
    base: Base<BASE>,
    short: Banks<SHORT, SHORT_TAG>,
    long: Banks<LONG, LONG_TAG>,
    use_alternate: [SignedCounter<5>; 10],
    /// Rises with failed allocations; useful bits are cleared when it saturates.
    pressure: Counter<10>,
    history: LongHistory<HISTORY>,
    path: Bits<PATH_BITS>,
    random: Random,
    #[derived(Self::refold)]
    folds: [[u16; LANES]; 3],
}

impl<
    const BANK: u32,
    const SHORT: usize,
    const SHORT_TAG: u32,
    const LONG: usize,
    const LONG_TAG: u32,
    const BASE: usize,
    const HISTORY: usize,
> Tage<BANK, SHORT, SHORT_TAG, LONG, LONG_TAG, BASE, HISTORY>
{
    const LENGTHS: [usize; LANES] = lengths(HISTORY);
    /// One folding for the index and two for the tag.
    const FOLDINGS: &[Folding<LANES>; 3] = &[
        Folding::new(Self::LENGTHS, widths(BANK, BANK)),
        Folding::new(Self::LENGTHS, widths(SHORT_TAG, LONG_TAG)),
        Folding::new(Self::LENGTHS, widths(SHORT_TAG - 1, LONG_TAG - 1)),
    ];

    fn refold(&self) -> [[u16; LANES]; 3] {
        Self::FOLDINGS
            .each_ref()
            .map(|folding| folding.fold(&self.history))
    }

    /// Pushes the low `K` bits of `bits`, lowest first.
    #[inline(always)]
    fn push<const K: u32>(&mut self, bits: u64, path: u64) {
        let leaving = Self::FOLDINGS[0].leaving::<K, HISTORY>(&self.history);
        let mut entering = 0;
        for bit in 0..K {
            entering = entering << 1 | (bits >> bit & 1) as u16;
            self.history.push(entering & 1 == 1);
            self.path = Bits::low(self.path.get() << 1 ^ low(path >> bit, 7));
        }
        unroll!(at in [0 1 2] { Self::FOLDINGS[at].advance::<K>(&mut self.folds[at], entering, &leaving); });
    }

    #[inline(always)]
    fn index(&self, pc: u64, lane: usize) -> u32 {
        let number = 2 * LANE_STEPS[lane] as u32 + 1;
        let rotate = |value: u64| {
            if number < BANK {
                low(value << number, BANK) + (value >> (BANK - number))
            } else {
                value
            }
        };
        let path = low(self.path.get(), PATH_BITS.min(Self::LENGTHS[lane] as u32));
        let mixed = rotate(low(path, BANK) ^ rotate(path >> BANK));
        low(
            pc ^ pc >> (BANK.abs_diff(number) + 1) ^ u64::from(self.folds[0][lane]) ^ mixed,
            BANK,
        ) as u32
    }

    #[inline(always)]
    fn entry(&self, places: &Places, way: usize) -> Knowledge {
        let entries: &[Knowledge] = if way < SHORT_WAYS {
            &*self.short.entries
        } else {
            &*self.long.entries
        };
        entries[places.entries[way] as usize]
    }

    #[inline(always)]
    fn entry_mut(&mut self, places: &Places, way: usize) -> &mut Knowledge {
        let entries: &mut [Knowledge] = if way < SHORT_WAYS {
            &mut *self.short.entries
        } else {
            &mut *self.long.entries
        };
        &mut entries[places.entries[way] as usize]
    }

    /// Claims up to two entries, of lengths that are not neighbours, above the provider's.
    fn allocate(&mut self, places: &Places, reading: &Reading, taken: bool) {
        let mut step = reading.provider_number().div_ceil(2) + usize::from(self.random.one_in(4));
        let first_twin = self.random.below(2) as usize;
        let (mut claimed, mut refused) = (0, 0);
        while step < STEPS && claimed < 2 {
            let ways = [first_twin, 1 - first_twin].map(|twin| {
                NUMBERS
                    .iter()
                    .position(|&number| usize::from(number) == 2 * step + 1 + twin)
            });
            let victim = ways.into_iter().flatten().find(|&way| {
                let entry = self.entry_mut(places, way);
                let confident = entry.counter.centred().abs() > 3;
                if entry.useful {
                    refused += 1;
                } else if confident {
                    entry.counter.train(!entry.counter.taken());
                }
                !entry.useful && !confident
            });
            if let Some(way) = victim {
                let (at, tag) = (
                    places.entries[way] as usize,
                    places.tags[WAY_LANES[way]].into(),
                );
                if way < SHORT_WAYS {
                    self.short.tags[at] = Tag::low(tag)
                } else {
                    self.long.tags[at] = Tag::low(tag)
                }
                self.entry_mut(places, way).counter = SignedCounter::weak(taken);
                claimed += 1;
            }
            step += 1 + usize::from(victim.is_some());
        }
        self.pressure.add(refused - 2 * claimed);
        if self.pressure.get() == Counter::<10>::MAX {
            self.pressure = Counter::new(0);
            self.short
                .entries
                .iter_mut()
                .chain(self.long.entries.iter_mut())
                .for_each(|entry| entry.useful = false);
        }
    }
}

impl<
    const BANK: u32,
    const SHORT: usize,
    const SHORT_TAG: u32,
    const LONG: usize,
    const LONG_TAG: u32,
    const BASE: usize,
    const HISTORY: usize,
> Tagged for Tage<BANK, SHORT, SHORT_TAG, LONG, LONG_TAG, BASE, HISTORY>
{
    #[inline(always)]
    fn locate(&self, pc: u64) -> Places {
        let (mut tags, mut entries) = ([0; LANES], [0; WAYS]);
        for (lane, width) in const { widths(SHORT_TAG, LONG_TAG) }
            .into_iter()
            .enumerate()
        {
            tags[lane] = (pc as u16 ^ self.folds[1][lane] ^ self.folds[2][lane] << 1)
                & low(u64::MAX, width) as u16;
        }
        // Consecutive ways take consecutive banks, from one that the branch picks.
        let first_bank = |lane: usize, size: usize| {
            let path = low(self.path.get(), PATH_BITS.min(Self::LENGTHS[lane] as u32));
            (((pc ^ path) % (size >> BANK) as u64) as u32) << BANK
        };
        let (short, long) = (first_bank(0, SHORT), first_bank(SHORT_LANES, LONG));
        unroll!(way in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20] {
            let lane = WAY_LANES[way];
            let (first, offset, size) = match way.checked_sub(SHORT_WAYS) {
                None => (short, way, SHORT as u32),
                Some(offset) => (long, offset, LONG as u32),
            };
            let skew = if NUMBERS[way].is_multiple_of(2) { low(tags[lane].into(), BANK) as u32 } else { 0 };
            let bank = first + ((offset as u32) << BANK) % size;
            entries[way] = bank.min(bank.wrapping_sub(size)) + (self.index(pc, lane) ^ skew);
        });
        Places { entries, tags }
    }

    #[inline(always)]
    fn read(&self, pc: u64, places: &Places) -> Reading {
        let mut matches = 0_u32;
        unroll!(way in [20 19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0] {
            let at = places.entries[way] as usize;
            let tag = if way < SHORT_WAYS { self.short.tags[at].get() } else { self.long.tags[at].get() };
            matches = 2 * matches + u32::from(tag == places.tags[WAY_LANES[way]]);
        });
        let base = self.base.read(pc);
        let Some(provider) = matches.checked_ilog2().map(|way| way as usize) else {
            let (taken, strength) = (base.taken(), if base.is_weak() { 1 } else { 7 });
            return Reading {
                taken,
                longest: taken,
                alternate: taken,
                strength,
                provider: None,
                alternate_way: None,
                chooser: 0,
            };
        };
        let alternate_way = (matches ^ 1 << provider)
            .checked_ilog2()
            .map(|way| way as usize);
        let alternate = alternate_way.map_or(base.centred(), |way| {
            self.entry(places, way).counter.centred()
        });
        let counter = self.entry(places, provider).counter;
        let chooser = usize::from(NUMBERS[provider] - 1) / 8 * 2 + usize::from(alternate.abs() > 1);
        let taken = if counter.is_weak() && self.use_alternate[chooser].taken() {
            alternate > 0
        } else {
            counter.taken()
        };
        Reading {
            taken,
            longest: counter.taken(),
            alternate: alternate > 0,
            strength: counter.centred().abs(),
            provider: Some(provider),
            alternate_way,
            chooser,
        }
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        let address = branch.pc ^ branch.pc >> 2;
        let (bits, path) = (address ^ u64::from(branch.taken), address ^ branch.pc >> 4);
        if branch.class.is_indirect() || branch.class == Class::Return {
            self.push::<3>(bits, path)
        } else {
            self.push::<2>(bits, path)
        }
    }

    #[inline(always)]
    fn train(&mut self, branch: &Outcome, places: &Places, reading: &Reading, overall: bool) {
        let taken = branch.taken;
        let (right, disagree) = (
            reading.longest == taken,
            reading.longest != reading.alternate,
        );
        let fresh = reading.provider.is_some() && reading.strength == 1;
        if fresh && disagree {
            self.use_alternate[reading.chooser].train(!right);
        }
        // A miss that the rest of the predictor corrected seldom earns an entry.
        if reading.taken != taken
            && !(fresh && right)
            && (overall != taken || self.random.one_in(32))
        {
            self.allocate(places, reading, taken);
        }
        let Some(provider) = reading.provider else {
            return self.base.train(branch.pc, taken);
        };
        if fresh && !right {
            match reading.alternate_way {
                Some(way) => self.entry_mut(places, way).counter.train(taken),
                None => self.base.train(branch.pc, taken),
            }
        }
        let redundant = right
            && reading
                .alternate_way
                .is_some_and(|way| self.entry(places, way).counter.is_saturated());
        let entry = self.entry_mut(places, provider);
        entry.counter.train(taken);
        entry.useful =
            (right && disagree) || (entry.useful && !redundant && !entry.counter.is_weak());
    }

    fn path(&self) -> u64 {
        self.path.get()
    }
}

/// The TAGE of the 8 KiB TAGE-SC-L.
pub type Tage8k = Tage<7, { 9 << 7 }, 8, { 17 << 7 }, 12, { 1 << 10 }, 1000>;
/// The TAGE of the 64 KiB TAGE-SC-L.
pub type Tage64k = Tage<10, { 10 << 10 }, 8, { 20 << 10 }, 12, { 1 << 11 }, 3000>;
/// The TAGE of the 192 KiB TAGE-SC-L.
pub type Tage192k = Tage<11, { 10 << 11 }, 10, { 20 << 11 }, 14, { 1 << 16 }, 3000>;
