//! Dividing a pool's banks by the misses that each owner is saving.

use super::pool::{Owner, Pool};
use super::registers::Status;
use branchmark_api::prelude::*;

/// Shares are worked out in these parts of a bank.
const PARTS: i64 = 16;
/// A bank that moves loses what it held, so an imbalance of up to this many parts is left alone.
const TOLERANCE: i64 = 3 * PARTS;
/// The banks that TAGE always keeps.
const TAGE_BANKS: i64 = 9;
/// A miss that a new entry saves counts this many times more, as it shows that TAGE keeps relearning
/// what it has lost.
const NEW_WEIGHT: i64 = 16;
/// What a miss that pre-execution saves counts for in a program far larger than the code cache.
const LEAST_WEIGHT: i64 = 16;
/// The reviews for which new caches are left to prove themselves.
const TRIAL: i32 = 3;
/// The fewest reviews from the end of one loan to the start of the next.
const SHORTEST_PAUSE: i64 = 32;

/// A count of misses that fades by a 32nd at each review.
#[derive(Storage, Clone, Copy)]
struct Misses(i32);

impl Misses {
    #[inline(always)]
    fn add(&mut self, misses: i32) {
        self.0 = self.0.saturating_add(misses)
    }

    /// The count, which is at least 1.
    fn review(&mut self) -> i64 {
        let count = i64::from(self.0.max(0)) + 1;
        self.0 -= self.0 / 32;
        count
    }
}

/// What each owner has lately saved, and what the caches have lacked.
#[derive(Storage)]
struct Accounts {
    saved_by_new_entries: Misses,
    saved_by_entries: Misses,
    saved_by_caches: Misses,
    misses: Misses,
    code_misses: Misses,
    data_misses: Misses,
}

/// Gives TAGE and the caches banks in proportion to the misses that they save, a bank at a time. A
/// miss that pre-execution saves counts up to `CACHE_WEIGHT` times, and the more that is, the more
/// banks the caches start with. Each cache gets a quarter of their share, and the other half is
/// divided by which of them lacked something when a branch was missed. Caches that earn fewer than
/// `LEAST_LOAN` banks lose them all, and are tried again after a pause that grows with each failure.
#[derive(Storage)]
pub struct Partition<const CACHE_WEIGHT: i64 = 24, const LEAST_LOAN: i64 = 0> {
    /// Micro-ops committed since the last review.
    clock: Bits<17>,
    /// The caches have banks.
    is_lending: bool,
    /// The reviews since that changed, and how many a pause lasts.
    age: Counter<11>,
    pause: Counter<10>,
    accounts: Accounts,
}

impl<const CACHE_WEIGHT: i64, const LEAST_LOAN: i64> Partition<CACHE_WEIGHT, LEAST_LOAN> {
    /// TAGE's provider, which may have been new, saved a miss (1), caused one (-1) or neither.
    #[inline(always)]
    pub fn credit_tage(&mut self, misses: i32, is_new: bool) {
        self.accounts.saved_by_entries.add(misses);
        self.accounts
            .saved_by_new_entries
            .add(misses * i32::from(is_new));
    }

    /// Pre-execution saved a miss (1) or caused one (-1).
    #[inline(always)]
    pub fn credit_caches(&mut self, misses: i32) {
        self.accounts.saved_by_caches.add(misses)
    }

    /// A branch was missed, and pre-execution had given it this `status`.
    #[inline(always)]
    pub fn note_miss(&mut self, status: Status) {
        self.accounts.misses.add(1);
        self.accounts
            .code_misses
            .add((status == Status::CodeMiss).into());
        self.accounts
            .data_misses
            .add((status == Status::DataMiss).into());
    }

    /// Counts a micro-op that commits, and says whether the caches have banks. They get their first
    /// from the first micro-op, so in branch mode the whole pool stays TAGE's.
    #[inline(always)]
    pub fn tick<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>) -> bool {
        if self.clock.get() == 0 {
            self.review(pool);
        }
        self.clock = Bits::low(self.clock.get() + 1);
        self.is_lending
    }

    /// The share of so many banks that each owner should have, in `PARTS` of a bank.
    fn targets(&mut self, banks: usize) -> [i64; 3] {
        let tage = NEW_WEIGHT * self.accounts.saved_by_new_entries.review()
            + self.accounts.saved_by_entries.review();
        // Even where its entries save little, TAGE misses more as it shrinks.
        let tage = tage + self.accounts.misses.review() / 4;
        let saved = self.accounts.saved_by_caches.review();
        let code_misses = self.accounts.code_misses.review();
        // Where most slices do not fit, TAGE is short of room too, and could learn much of what the
        // caches seem to save.
        let weight =
            2 * CACHE_WEIGHT * saved / (saved + code_misses) * saved / (saved + code_misses);
        let caches = saved * weight.max(LEAST_WEIGHT).min(CACHE_WEIGHT);
        let whole = PARTS * banks as i64;
        let lent = i64::min(whole * caches / (tage + caches), whole - PARTS * TAGE_BANKS);
        // A miss of the code cache hides any of the data cache, and costs less to put right.
        let code = 2 * code_misses;
        let data = self.accounts.data_misses.review();
        let to_code = lent / 4 + lent / 2 * code / (code + data);
        [whole - lent, to_code, lent - to_code]
    }

    /// Gives the caches their first banks.
    fn lend<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>) {
        for _ in 0..i64::clamp(CACHE_WEIGHT / 6, 2, 4) {
            for cache in [Owner::Code, Owner::Code, Owner::Data] {
                pool.transfer(Owner::Tage, cache);
            }
        }
        self.is_lending = true;
        self.age = Counter::new(0);
        self.accounts = Accounts::initial();
    }

    /// Takes all their banks back.
    fn recall<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>) {
        for cache in [Owner::Code, Owner::Data] {
            for _ in 0..pool.share(cache) {
                pool.transfer(cache, Owner::Tage);
            }
        }
        // A trial empties some of TAGE's banks, which costs more the more that TAGE saves.
        let cost = self.accounts.saved_by_entries.review() / self.accounts.misses.review();
        let shortest = (SHORTEST_PAUSE * cost.clamp(1, 8)) as i32;
        let has_failed = self.age.get() < 4 * TRIAL;
        self.pause = Counter::new(shortest.max(8 * self.pause.get() * i32::from(has_failed)));
        self.is_lending = false;
        self.age = Counter::new(0);
    }

    #[cold]
    fn review<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>) {
        self.age.add(1);
        if !self.is_lending {
            if self.age.get() > self.pause.get() {
                self.lend(pool);
            }
            return;
        }
        let targets = self.targets(Pool::<ROWS>::BANKS);
        let [_, code, data] = targets;
        if self.age.get() >= TRIAL && code + data < PARTS * LEAST_LOAN {
            return self.recall(pool);
        } else if self.age.get() == 1 {
            // The caches have only begun to fill.
            return;
        }
        let excess = |owner: &Owner| PARTS * pool.share(*owner) as i64 - targets[*owner as usize];
        let owners = Owner::ALL.into_iter();
        let givers = owners.clone().filter(|&owner| pool.share(owner) > 1);
        if let Some(giver) = givers.max_by_key(excess)
            && let Some(taker) = owners.min_by_key(excess)
            && excess(&giver) - excess(&taker) > TOLERANCE
        {
            pool.transfer(giver, taker);
        }
    }
}
