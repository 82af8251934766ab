//! Outcome and path histories under enhanced folded registers, from Yasuo Ishii, "Fused Two-Level
//! Branch Prediction with Ahead Calculation": one circular register folds several bit streams.
//!
//! A register holds its window of outcomes and its window of each path stream, laid end to end and
//! folded. Each stream thus enters where the one before it leaves, and with `n` streams only
//! `n + 1` bits come out of a gate; the others are known a branch early.

use super::{key, lanes};
use crate::low;
use branchmark_api::prelude::*;

const WORD: usize = 63;
const MOST_STREAMS: usize = 3;
/// The ends of the outcomes and of each path stream.
const JOINTS: usize = MOST_STREAMS + 2;

/// The part of the histories that one register folds.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// How many of the newest branches it leaves out.
    pub skip: usize,
    /// How many outcomes it holds.
    pub outcomes: usize,
    /// How many branches' path bits it holds.
    pub path: usize,
    /// The register's bits, 1 to 15.
    pub width: u32,
}

impl Window {
    /// The newest `outcomes` outcomes, and the path of at most `path` of the same branches.
    pub const fn newest(outcomes: usize, path: usize, width: u32) -> Self {
        Self {
            skip: 0,
            outcomes,
            path: if path < outcomes { path } else { outcomes },
            width,
        }
    }

    /// The same, as it stood `branches` branches ago.
    pub const fn before(mut self, branches: usize) -> Self {
        self.skip += branches;
        self
    }
}

/// A register width for one of several tables of `index_bits`. Registers of one width would all
/// confuse the same iterations of a long loop, so they take turns to be up to three bits wider.
pub const fn staggered(index_bits: u32, table: usize) -> u32 {
    let spare = 16 - index_bits;
    index_bits + table as u32 % if spare < 4 { spare } else { 4 }
}

/// The wiring of `L` registers.
pub struct Plan<const L: usize> {
    windows: [Window; L],
    streams: usize,
    /// The bits of each register that flip, for each set of joints at which a one comes in.
    flips: [[u16; 1 << JOINTS]; L],
}

impl<const L: usize> Plan<L> {
    /// Registers over the outcomes and `streams` address bits, at most 3, of each branch.
    pub const fn new(windows: [Window; L], streams: usize) -> Self {
        assert!(streams <= MOST_STREAMS, "at most 3 path bits a branch");
        let (mut flips, mut lane) = ([[0; 1 << JOINTS]; L], 0);
        while lane < L {
            let window = windows[lane];
            assert!(
                window.width >= 1 && window.width <= 15,
                "a register has 1 to 15 bits"
            );
            let mut set: usize = 1;
            while set < 1 << (streams + 2) {
                let place = match set.trailing_zeros() as usize {
                    0 => 0,
                    joint => window.outcomes + (joint - 1) * window.path,
                };
                flips[lane][set] =
                    flips[lane][set & (set - 1)] ^ 1 << (place % window.width as usize);
                set += 1;
            }
            lane += 1;
        }
        Self {
            windows,
            streams,
            flips,
        }
    }

    /// The plain GEHL wiring: the newest `lengths` outcomes with at most `path` branches of path,
    /// in [`staggered`] registers of at least `width` bits.
    pub const fn newest(lengths: [usize; L], path: usize, streams: usize, width: u32) -> Self {
        let (mut windows, mut lane) = ([Window::newest(0, 0, width); L], 0);
        while lane < L {
            windows[lane] = Window::newest(lengths[lane], path, staggered(width, lane));
            lane += 1;
        }
        Self::new(windows, streams)
    }

    /// The bits of a register that come out of a gate. The rest are the last value, rotated.
    pub fn gated(&self, lane: usize) -> u16 {
        self.flips[lane].iter().fold(0, |bits, flip| bits | flip)
    }

    const fn fits(&self, outcome_words: usize, path_words: usize) -> bool {
        let (mut fits, mut lane) = (true, 0);
        while lane < L {
            let window = self.windows[lane];
            fits &= window.skip + window.outcomes <= outcome_words * WORD;
            fits &= self.streams == 0
                || window.path == 0
                || window.skip + window.path <= path_words * (WORD / self.streams);
            lane += 1;
        }
        fits
    }
}

/// A type of no bits that names a [`Plan`].
pub trait Shape<const L: usize>: Storage + Copy {
    /// The wiring.
    const PLAN: Plan<L>;
}

/// A shift register of symbols of `size` bits, none of which straddles two words.
#[derive(Storage, Clone, Copy)]
struct Symbols<const WORDS: usize> {
    words: [Bits<63>; WORDS],
}

impl<const WORDS: usize> Symbols<WORDS> {
    #[inline(always)]
    fn get(&self, size: usize, age: usize) -> u16 {
        let Some(each) = WORD.checked_div(size) else {
            return 0;
        };
        let word = self.words.get(age / each).map_or(0, |word| word.get());
        low(word >> (age % each * size), size as u32) as u16
    }

    /// The symbol that a push of `new` brings to `age`.
    #[inline(always)]
    fn arriving(&self, size: usize, age: usize, new: u16) -> u16 {
        match age {
            0 => new,
            _ => self.get(size, age - 1),
        }
    }

    #[inline(always)]
    fn push(&mut self, size: usize, new: u16) {
        let Some(each) = WORD.checked_div(size) else {
            return;
        };
        let mut carry = u64::from(new);
        for word in &mut self.words {
            let old = word.get();
            *word = Bits::low(low(old << size, (each * size) as u32) | carry);
            carry = old >> ((each - 1) * size);
        }
    }
}

/// Histories of `OUTCOMES` and `PATH` words of 63 bits, and the `L` registers that `S` folds from
/// them. It is a value: a copy can run ahead of the real one or wait in a checkpoint.
#[derive(Storage, Clone, Copy)]
pub struct Context<S: Shape<L>, const L: usize, const OUTCOMES: usize, const PATH: usize> {
    shape: S,
    outcomes: Symbols<OUTCOMES>,
    path: Symbols<PATH>,
    #[derived(Self::refold)]
    folds: [u16; L],
}

impl<S: Shape<L>, const L: usize, const OUTCOMES: usize, const PATH: usize>
    Context<S, L, OUTCOMES, PATH>
{
    const PLAN: &Plan<L> = &{
        assert!(
            S::PLAN.fits(OUTCOMES, PATH),
            "a window reaches past the history: add a word"
        );
        S::PLAN
    };

    fn refold(&self) -> [u16; L] {
        let streams = Self::PLAN.streams;
        Self::PLAN.windows.map(|window| {
            let ages = |count| window.skip..window.skip + count;
            let path = (0..streams).flat_map(|stream| {
                ages(window.path).map(move |age| self.path.get(streams, age) >> stream & 1)
            });
            ages(window.outcomes)
                .map(|age| self.outcomes.get(1, age))
                .chain(path)
                .zip((0..window.width).cycle())
                .fold(0, |fold, (bit, place)| fold ^ bit << place)
        })
    }

    /// The registers.
    #[inline(always)]
    pub fn folds(&self) -> &[u16; L] {
        &self.folds
    }

    /// The newest 63 outcomes, the newest at bit 0.
    #[inline(always)]
    pub fn outcomes(&self) -> u64 {
        self.outcomes.words[0].get()
    }

    /// Takes in a branch.
    #[inline(always)]
    pub fn push(&mut self, pc: u64, taken: bool) {
        let (plan, taken) = (Self::PLAN, u16::from(taken));
        let address = low(key(pc), plan.streams as u32) as u16;
        self.folds = lanes(
            #[inline(always)]
            |lane| {
                let (window, fold) = (plan.windows[lane], self.folds[lane]);
                let (skip, width) = (window.skip, window.width);
                let mut entering = self.outcomes.arriving(1, skip, taken);
                let mut leaving = self.outcomes.arriving(1, skip + window.outcomes, taken);
                if window.path > 0 {
                    entering |= self.path.arriving(plan.streams, skip, address) << 1;
                    leaving |= self
                        .path
                        .arriving(plan.streams, skip + window.path, address)
                        << 1;
                }
                // At each joint one stream enters and the one before it leaves.
                let flips = plan.flips[lane][usize::from(entering ^ leaving << 1) % (1 << JOINTS)];
                low((fold << 1 | fold >> (width - 1)).into(), width) as u16 ^ flips
            },
        );
        self.outcomes.push(1, taken);
        self.path.push(plan.streams, address);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Storage, Clone, Copy)]
    struct Awkward<const STREAMS: usize>;

    impl<const STREAMS: usize> Shape<5> for Awkward<STREAMS> {
        const PLAN: Plan<5> = Plan::new(
            [
                Window::newest(0, 0, 4),
                Window::newest(15, 10, 8),
                Window::newest(126, 42, 15),
                Window::newest(22, 11, 11).before(9),
                Window::newest(6, 0, 1).before(60),
            ],
            STREAMS,
        );
    }

    fn check<const STREAMS: usize>() {
        let mut context = Context::<Awkward<STREAMS>, 5, 2, 2>::initial();
        let mut random = Random::initial();
        for _ in 0..400 {
            let before = context.folds[1] as u8;
            context.push(random.bits::<32>().get(), random.one_in(2));
            assert_eq!(context.folds, context.refold());
            let gated = Awkward::<STREAMS>::PLAN.gated(1) as u8;
            assert!(gated.count_ones() as usize <= STREAMS + 2);
            assert_eq!((before.rotate_left(1) ^ context.folds[1] as u8) & !gated, 0);
        }
    }

    #[test]
    fn pushing_equals_folding_from_scratch_and_touches_only_the_joints() {
        check::<0>();
        check::<1>();
        check::<2>();
        check::<3>();
    }
}
