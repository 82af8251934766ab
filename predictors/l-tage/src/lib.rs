//! L-TAGE, from André Seznec, "A 256 Kbits L-TAGE branch predictor" (CBP 2006): a TAGE of twelve
//! tagged tables, and a loop predictor that may overrule it.
#![no_std]

mod histories;
mod tables;

use branchmark_api::prelude::*;
use branchmark_parts::{loops::LoopPredictor, tage::Base};
use histories::Histories;
use tables::{Entry, Places, TABLES, Tables};

/// L-TAGE, with its loop predictor if `LOOPS` is 1 and without if it is 0.
#[predictor]
pub struct LTage<const LOOPS: usize = 1> {
    base: Base<{ 1 << 12 }>,
    tables: Tables,
    histories: Histories,
    /// Whether the alternate prediction is better than that of a weak provider.
    use_alternate: SignedCounter<4>,
    /// The useful counters are halved each time that this wraps.
    branches: Bits<19>,
    random: Random,
    loops: [LoopPredictor<64, 14, 2, 8>; LOOPS],
}

/// What the tagged tables and the base table say.
struct Reading {
    provider: Option<usize>,
    alternate_table: Option<usize>,
    /// The provider is a weak tagged entry, and so probably new.
    fresh: bool,
    longest: bool,
    alternate: bool,
    taken: bool,
}

impl<const LOOPS: usize> LTage<LOOPS> {
    #[inline(always)]
    fn read(&mut self, pc: u64, at: &Places) -> Reading {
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
            provider,
            alternate_table,
            fresh,
            longest,
            alternate,
            taken: if distrusted { alternate } else { longest },
        }
    }

    /// Claims one entry that is not useful, in table `first` or above.
    fn allocate(&mut self, at: &Places, first: usize, taken: bool) {
        // The search starts at once half of the time, else one or two tables further on.
        let skip = self.random.bits::<2>().get().trailing_ones() as usize;
        let start = (first + skip).min(TABLES - 1);
        let mut is_free = |table: usize| self.tables.entry(at, table).useful.get() == 0;
        let victim = if (first..TABLES).any(&mut is_free) {
            (start..TABLES).find(|&table| is_free(table))
        } else {
            Some(start)
        };
        if let Some(table) = victim {
            let entry = Entry {
                counter: SignedCounter::weak(taken),
                useful: Counter::new(0),
            };
            self.tables.claim(at, table, entry);
        }
    }

    fn train_table(&mut self, branch: &Outcome, at: &Places, table: Option<usize>) {
        match table {
            Some(table) => self.tables.entry(at, table).counter.train(branch.taken),
            None => self.base.train(branch.pc, branch.taken),
        }
    }
}

#[predictor]
impl<const LOOPS: usize> Predictor for LTage<LOOPS> {
    /// The places, and the loop predictor's direction.
    type Checkpoint = (Places, Option<bool>);

    fn predict(&mut self, &Branch { pc, .. }: &Branch) -> (bool, Self::Checkpoint) {
        let at = self.histories.locate(pc);
        let direction = self.loops.first().and_then(|loops| loops.predict(pc));
        let trusted = direction.filter(|_| self.loops.iter().all(LoopPredictor::is_trusted));
        (trusted.unwrap_or(self.read(pc, &at).taken), (at, direction))
    }

    fn speculate(&mut self, branch: &Outcome) {
        if branch.class.is_conditional() {
            self.loops.iter_mut().for_each(|loops| loops.record(branch));
        }
        self.histories.record(branch);
    }

    fn resolve(&mut self, branch: &Outcome, (at, direction): &Self::Checkpoint) {
        let (reading, taken) = (self.read(branch.pc, at), branch.taken);
        for loops in &mut self.loops {
            loops.train(branch, *direction, reading.taken);
        }
        if reading.fresh && reading.longest != reading.alternate {
            self.use_alternate.train(reading.alternate == taken);
        }
        let first = reading.provider.map_or(0, |table| table + 1);
        if reading.taken != taken && !(reading.fresh && reading.longest == taken) && first < TABLES
        {
            self.allocate(at, first, taken);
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
}

/// The winner of CBP 2006.
#[predictor(name = "l-tage-32k", budget = "32 KiB")]
pub type LTage32k = LTage;

presets!(LTage32k);

#[cfg(test)]
mod tests {
    use super::*;
    use branchmark_api::testing::misses;

    /// Misses in the last 20 of 100 runs of a loop.
    fn loop_misses(mut predictor: impl Predictor, iterations: u32) -> u64 {
        let mut total = 0;
        for step in 0..100 * iterations {
            let taken = (step + 1) % iterations != 0;
            let branch = Outcome::new(0x1040, Class::Conditional, taken, 0x1000);
            total += misses(&mut predictor, &[branch]) * u64::from(step >= 80 * iterations);
        }
        total
    }

    #[test]
    fn the_tables_see_the_exit_of_a_loop_that_fits_the_history() {
        assert_eq!(loop_misses(LTage::<0>::initial(), 300), 0);
    }

    #[test]
    fn only_the_loop_predictor_sees_the_exit_of_a_longer_one() {
        assert!(loop_misses(LTage::<0>::initial(), 2000) >= 20);
        assert_eq!(loop_misses(LTage32k::initial(), 2000), 0);
    }

    #[test]
    fn the_tables_have_the_published_size() {
        assert_eq!(Tables::BITS + Base::<4096>::BITS, 483 * 512);
    }
}
