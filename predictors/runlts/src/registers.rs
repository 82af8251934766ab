//! The register components: weights indexed by the digests of recent values.

use crate::digests::{Digests, REGISTERS, Snapshot};
use branchmark_api::prelude::*;
use branchmark_parts::corrector::{Component, Tally};

/// Register `r` belongs to bank `r % BANKS`, and one register of each bank votes.
const BANKS: usize = 8;
/// The registers of bank 0.
const FIRST_BANK: u128 = 0x01_0101_0101_0101_0101;
/// What a register's weights are multiplied by.
const GAIN: i32 = 5;

type Weight = SignedCounter<6>;

/// Eight banks of weights, and how useful each register has been to each branch.
#[derive(Storage)]
pub struct Registers {
    pub(crate) digests: Digests,
    /// For each bank, tables of 512, 256 and 128.
    weights: Table<[Weight; 896], BANKS>,
    /// Three tables of eight rows, each with its own hash of the address.
    #[init(Table::filled([Weight::new(-8); REGISTERS]))]
    usefulness: Table<[Weight; REGISTERS], 24>,
    random: Random,
}

#[inline(always)]
fn usefulness_rows(pc: u64) -> [usize; 3] {
    let row = |shift: u32| (pc ^ pc >> shift) as usize % 8;
    [row(2), 8 + row(4), 16 + row(6)]
}

/// Where a register's digest lies in the three tables of its bank.
#[inline(always)]
fn weight_places(pc: u64, register: usize, seen: &Snapshot) -> [usize; 3] {
    let key = ((pc ^ pc >> 8) as usize ^ usize::from(seen.payloads[register].get())) % 4096;
    [
        (key + 633 * register) % 512,
        512 + ((key >> 2 ^ key << 6) + register) % 256,
        768 + (key ^ register << 3) % 128,
    ]
}

impl Registers {
    /// Each bank's most useful valid register, if any is useful; of equals, the lowest.
    #[inline(always)]
    fn voters(&self, pc: u64, valid: u128) -> [Option<usize>; BANKS] {
        let [a, b, c] = usefulness_rows(pc).map(|row| &self.usefulness[row]);
        // A rank has the usefulness above the place in the bank, and is negative if the register
        // cannot vote. Written without branches, the eight banks share one vector register.
        let rank = |place: usize, bank: usize| {
            let register = place * BANKS + bank;
            let usefulness = (a[register].get() + b[register].get() + c[register].get()) as i16;
            let hidden = u16::from((valid >> (place * BANKS)) as u8) & 1 << bank == 0;
            usefulness << 4 | (15 - place as i16) | -i16::from(hidden)
        };
        let mut best = [-1; BANKS];
        for place in 0..REGISTERS / BANKS {
            for (bank, best) in best.iter_mut().enumerate() {
                *best = rank(place, bank).max(*best);
            }
        }
        best[0] = rank(REGISTERS / BANKS, 0).max(best[0]);
        core::array::from_fn(|bank| {
            (best[bank] >= 0).then(|| (15 - best[bank] as usize % 16) * BANKS + bank)
        })
    }

    #[inline(always)]
    fn vote(&self, register: usize, places: [usize; 3]) -> i32 {
        let bank = &self.weights[register % BANKS];
        GAIN * places.iter().map(|&at| bank[at].get()).sum::<i32>()
    }
}

impl Component for Registers {
    type Places = Snapshot;

    #[inline(always)]
    fn locate(&self, _: u64) -> Snapshot {
        self.digests.snapshot()
    }

    #[inline(always)]
    fn tally(&self, pc: u64, seen: &Snapshot) -> Tally {
        let mut tally = Tally::default();
        if seen.valid() != 0 {
            for register in self.voters(pc, seen.valid()).into_iter().flatten() {
                tally.sum += self.vote(register, weight_places(pc, register, seen));
                tally.margin += 6 * GAIN;
            }
        }
        tally
    }

    #[inline(always)]
    fn record(&mut self, _: &Outcome) {}

    fn train(&mut self, &Outcome { pc, taken, .. }: &Outcome, seen: &Snapshot, total: i32) {
        if seen.valid() == 0 {
            return;
        }
        let start = self.random.below(REGISTERS as u32);
        for (bank, voter) in self.voters(pc, seen.valid()).into_iter().enumerate() {
            let valid = seen.valid() & FIRST_BANK << bank;
            if valid == 0 {
                continue;
            }
            // A bank with no voter tries out the first valid register from a random one on.
            let later = valid >> start << start;
            let trial = if later == 0 { valid } else { later }.trailing_zeros();
            let register = voter.unwrap_or(trial as usize);
            let places = weight_places(pc, register, seen);
            let vote = self.vote(register, places);
            let without = total - voter.map_or(0, |_| vote);
            if (without >= 0) != (without + vote >= 0) {
                for row in usefulness_rows(pc) {
                    self.usefulness[row][register].train((vote >= 0) == taken);
                }
            }
            for at in places {
                self.weights[bank][at].train(taken);
            }
        }
    }
}
