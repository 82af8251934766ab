//! The TAGE of André Seznec's "A 256 Kbits L-TAGE branch predictor" (CBP 2006): a table for each
//! history length, two useful bits, and one new entry a miss.

mod shapes;

pub use shapes::{Cbp2006, Entry, LANES, Mbplib, Places, Shape};

use super::hashes::mix_path;
use super::{Base, Usage};
use crate::folded::{Folding, each_lane, high_product};
use crate::low;
use branchmark_api::prelude::*;

/// The tables `S` over a base table of 2^14 entries. Each branch, of any kind, adds one bit to the
/// `HISTORY` bits of global history and one to the `PATH` bits of path history.
#[derive(Storage)]
pub struct Separate<S: Shape, const HISTORY: usize, const PATH: u32> {
    base: Base<{ 1 << 12 }>,
    tables: S,
    global: LongHistory<HISTORY>,
    path: History<PATH>,
    /// Whether the alternate prediction is better than that of a weak provider.
    use_alternate: SignedCounter<4>,
    /// The useful counters are halved each time that this wraps.
    branches: Bits<19>,
    random: Random,
    #[derived(Self::refold)]
    folds: [[u16; LANES]; 3],
    #[statistic]
    usage: Usage<{ LANES + 1 }>,
}

/// What the tagged tables and the base table say.
pub struct Reading {
    /// TAGE's prediction.
    pub taken: bool,
    provider: Option<usize>,
    alternate_table: Option<usize>,
    /// The provider is a weak tagged entry, and so probably new.
    fresh: bool,
    longest: bool,
    alternate: bool,
}

impl<S: Shape, const HISTORY: usize, const PATH: u32> Separate<S, HISTORY, PATH> {
    /// One folding for the index and two for the tag.
    const FOLDINGS: &[Folding<LANES>; 3] = &{
        let (mut narrow, mut table) = (S::TAG_BITS, 0);
        while table < LANES {
            narrow[table] -= 1;
            table += 1;
        }
        [
            Folding::new(S::LENGTHS, S::INDEX_BITS),
            Folding::new(S::LENGTHS, S::TAG_BITS),
            Folding::new(S::LENGTHS, narrow),
        ]
    };

    /// For each table, the shift of the address in its index, as a multiplier, and its tag's mask.
    const HASHING: &[[u16; LANES]; 2] = &{
        let (mut hashing, mut table) = ([[0; LANES]; 2], 0);
        while table < LANES {
            hashing[0][table] = 1 << (15 - S::INDEX_BITS[table].abs_diff(table as u32 + 1));
            hashing[1][table] = (1 << S::TAG_BITS[table]) - 1;
            table += 1;
        }
        hashing
    };

    fn refold(&self) -> [[u16; LANES]; 3] {
        (Self::FOLDINGS.each_ref()).map(|folding| folding.fold(&self.global))
    }

    /// Hashes a branch with the present histories.
    #[inline(always)]
    pub fn locate(&self, pc: u64) -> Places {
        let (mut at, [index, wide, narrow]) = (Places::initial(), &self.folds);
        each_lane!(table < S::COUNT, {
            let path = low(self.path.bits().get(), PATH.min(S::LENGTHS[table] as u32));
            at.rows[table] = mix_path(path, table as u32 + 1, S::INDEX_BITS[table]) as u16;
        });
        let ([shift, mask], address, upper) = (Self::HASHING, pc as u16, (pc >> 16) as u16);
        for table in 0..LANES {
            let shifted = high_product(address, shift[table]) | upper.wrapping_mul(shift[table]);
            at.rows[table] ^= address ^ shifted ^ index[table];
            at.tags[table] = (address ^ wide[table] ^ narrow[table] << 1) & mask[table];
        }
        at
    }

    /// Takes any branch into the histories.
    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        let leaving = Self::FOLDINGS[0].leaving::<1, HISTORY>(&self.global);
        let ([index, wide, narrow], entering) = (Self::FOLDINGS, branch.taken.into());
        index.advance::<1>(&mut self.folds[0], entering, &leaving);
        wide.advance::<1>(&mut self.folds[1], entering, &leaving);
        narrow.advance::<1>(&mut self.folds[2], entering, &leaving);
        self.global.push(branch.taken);
        // Bit 2 as well, as bit 0 says nothing where instructions are aligned.
        self.path.push((branch.pc ^ branch.pc >> 2) & 1 == 1);
    }

    /// Looks the branch up.
    #[inline(always)]
    pub fn read(&mut self, pc: u64, at: &Places) -> Reading {
        let highest = |bits: u32| bits.checked_ilog2().map(|table| table as usize);
        let matches = self.tables.matches(at);
        let provider = highest(matches);
        let alternate_table = provider.and_then(|table| highest(matches ^ 1 << table));
        let alternate = match alternate_table {
            Some(table) => self.tables.entry(at, table).counter.taken(),
            None => self.base.read(pc).taken(),
        };
        let counter = provider.map(|table| self.tables.entry(at, table).counter);
        let fresh = counter.is_some_and(SignedCounter::is_weak);
        let longest = counter.map_or(alternate, SignedCounter::taken);
        let distrusted = fresh && self.use_alternate.taken();
        Reading {
            taken: if distrusted { alternate } else { longest },
            provider,
            alternate_table,
            fresh,
            longest,
            alternate,
        }
    }

    /// Claims one entry in table `first` or above: one that is not useful, if there is any.
    #[inline(never)]
    fn allocate(&mut self, at: &Places, first: usize, taken: bool) {
        // The search starts at once half of the time, else one or two tables further on.
        let skip = self.random.bits::<2>().get().trailing_ones() as usize;
        let start = (first + skip).min(S::COUNT - 1);
        let mut is_free = |table: usize| self.tables.entry(at, table).useful.get() == 0;
        let victim = if (first..S::COUNT).any(&mut is_free) {
            (start..S::COUNT).find(|&table| is_free(table))
        } else {
            Some(start)
        };
        if let Some(table) = victim {
            self.tables.retag(at, table);
            *self.tables.entry(at, table) = Entry {
                counter: SignedCounter::weak(taken),
                useful: Counter::new(0),
            };
            self.usage.allocated(table + 1);
        }
    }

    #[inline(always)]
    fn train_table(&mut self, branch: &Outcome, at: &Places, table: Option<usize>) {
        match table {
            Some(table) => self.tables.entry(at, table).counter.train(branch.taken),
            None => self.base.train(branch.pc, branch.taken),
        }
    }

    /// Trains and allocates.
    #[inline(always)]
    pub fn train(&mut self, branch: &Outcome, at: &Places, reading: &Reading) {
        let (taken, next) = (branch.taken, reading.provider.map_or(0, |table| table + 1));
        self.usage.provided(next);
        if reading.fresh && reading.longest != reading.alternate {
            self.use_alternate.train(reading.alternate == taken);
        }
        let learns_anyway = reading.fresh && reading.longest == taken;
        if reading.taken != taken && !learns_anyway && next < S::COUNT {
            self.allocate(at, next, taken);
        }
        self.train_table(branch, at, reading.provider);
        if let Some(provider) = reading.provider {
            // An entry that has not proved useful may soon go, so its stand-in learns too.
            if self.tables.entry(at, provider).useful.get() == 0 {
                self.train_table(branch, at, reading.alternate_table);
            }
            if reading.taken != reading.alternate {
                let useful = &mut self.tables.entry(at, provider).useful;
                useful.train(reading.taken == taken);
            }
        }
        self.branches = Bits::low(self.branches.get() + 1);
        if self.branches.get() == 0 {
            self.tables.age();
        }
    }

    /// Reports its [`Usage`].
    pub fn report(&self, report: &mut Report) {
        self.usage.report(S::COUNT, report)
    }
}
