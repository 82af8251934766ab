//! The statistical corrector, which overrules TAGE where it is often wrong.

use crate::{gehl::Group, tage::Reading};
use branchmark_api::prelude::*;

/// Where a branch lies in the tables that histories index.
#[derive(Storage, Clone, Copy)]
pub struct Places {
    global: [u16; 3],
    path: [u16; 3],
    first_local: [u16; 3],
    second_local: [u16; 3],
    third_local: [u16; 2],
    same_iteration: [u16; 2],
    iteration: [u16; 1],
}

/// The corrector's answer.
#[derive(Clone, Copy)]
pub struct Verdict {
    /// The final prediction.
    pub taken: bool,
    /// The prediction that it was asked about.
    input: bool,
    bias: [u16; 3],
    sum: i32,
    threshold: i32,
    /// The chooser that settled a close disagreement.
    chooser: Option<usize>,
}

/// A statistical corrector of any size.
pub trait Corrects: Storage {
    /// Hashes a branch with the present histories and TAGE's `path`.
    fn locate(&self, pc: u64, path: u64) -> Places;
    /// Confirms or overrules `input`.
    fn judge(&self, pc: u64, places: &Places, tage: &Reading, input: bool) -> Verdict;
    /// Takes a conditional branch into the histories.
    fn record(&mut self, branch: &Outcome);
    /// Trains on the outcome.
    fn train(&mut self, branch: &Outcome, places: &Places, verdict: &Verdict);
}

/// The histories of a corrector: `FIRST` local ones, `OTHER` of each of two further kinds, and
/// one for each of `ITERATIONS` values of the inner-most loop iteration counter (IMLI).
#[derive(Storage)]
pub struct Histories<const FIRST: usize, const OTHER: usize, const ITERATIONS: usize> {
    backward: History<40>,
    first_local: Table<History<11>, FIRST>,
    #[init(Table::filled(Bits::low(3)))]
    second_local: Table<Bits<16>, OTHER>,
    third_local: Table<History<9>, OTHER>,
    same_iteration: Table<History<10>, ITERATIONS>,
    iteration: Counter<8>,
    loop_branch: Tag<16>,
}

impl<const FIRST: usize, const OTHER: usize, const ITERATIONS: usize>
    Histories<FIRST, OTHER, ITERATIONS>
{
    /// The branch's rows in the four tables of histories.
    #[inline(always)]
    fn rows(&self, pc: u64) -> [usize; 4] {
        let hash = |shift: u32| (pc ^ pc >> shift) as usize;
        [
            hash(2) % FIRST,
            hash(5) % OTHER,
            hash(10) % OTHER,
            self.iteration.get() as usize % ITERATIONS,
        ]
    }
}

/// The full corrector. The first eight parameters are the weights in each group, in the order of
/// the fields; the last three are those of [`Histories`].
#[derive(Storage)]
pub struct Corrector<
    const BIAS: usize,
    const GLOBAL: usize,
    const PATH: usize,
    const LOCAL1: usize,
    const LOCAL2: usize,
    const LOCAL3: usize,
    const SAME: usize,
    const COUNT: usize,
    const FIRST: usize,
    const OTHER: usize,
    const ITERATIONS: usize,
> {
    /// Three equal tables, which at first side with the input.
    #[init(Group::new(|at| if at / (BIAS / 3) == 1 { [-8, 7, -32, 31][at % 4] } else { [-32, 31, -1, 0][at % 4] }, 4))]
    bias: Group<BIAS>,
    global: Group<GLOBAL>,
    path: Group<PATH>,
    first_local: Group<LOCAL1>,
    second_local: Group<LOCAL2>,
    third_local: Group<LOCAL3>,
    same_iteration: Group<SAME>,
    iteration: Group<COUNT>,
    histories: Histories<FIRST, OTHER, ITERATIONS>,
    /// In eighths.
    #[init(SignedCounter::new(35 << 3))]
    threshold: SignedCounter<12>,
    branch_thresholds: [SignedCounter<8>; 64],
    /// Whether to keep the input against a weak sum, when TAGE is fairly or very sure.
    choosers: [SignedCounter<7>; 2],
}

#[inline(always)]
fn threshold_row(pc: u64) -> usize {
    (pc ^ pc >> 2) as usize % 64
}

/// The global group's key and places. They take in the input at bit 0.
#[inline(always)]
fn global(pc: u64, places: &Places, input: bool) -> (u64, [u16; 3]) {
    (
        pc << 1 | u64::from(input),
        places.global.map(|at| at ^ u16::from(input)),
    )
}

impl<
    const BIAS: usize,
    const GLOBAL: usize,
    const PATH: usize,
    const LOCAL1: usize,
    const LOCAL2: usize,
    const LOCAL3: usize,
    const SAME: usize,
    const COUNT: usize,
    const FIRST: usize,
    const OTHER: usize,
    const ITERATIONS: usize,
> Corrects
    for Corrector<BIAS, GLOBAL, PATH, LOCAL1, LOCAL2, LOCAL3, SAME, COUNT, FIRST, OTHER, ITERATIONS>
{
    #[inline(always)]
    fn locate(&self, pc: u64, path: u64) -> Places {
        let histories = &self.histories;
        let [first, second, third, same] = histories.rows(pc);
        Places {
            global: Group::<GLOBAL>::locate(pc << 1, histories.backward.bits().get(), [40, 24, 10]),
            path: Group::<PATH>::locate(pc, path, [25, 16, 9]),
            first_local: Group::<LOCAL1>::locate(
                pc,
                histories.first_local[first].bits().get(),
                [11, 6, 3],
            ),
            second_local: Group::<LOCAL2>::locate(
                pc,
                histories.second_local[second].get(),
                [16, 11, 6],
            ),
            third_local: Group::<LOCAL3>::locate(
                pc,
                histories.third_local[third].bits().get(),
                [9, 4],
            ),
            same_iteration: Group::<SAME>::locate(
                pc,
                histories.same_iteration[same].bits().get(),
                [10, 4],
            ),
            iteration: Group::<COUNT>::locate(pc, histories.iteration.get() as u64, [8]),
        }
    }

    #[inline(always)]
    fn judge(&self, pc: u64, places: &Places, tage: &Reading, input: bool) -> Verdict {
        let (unsure, sure) = (u64::from(tage.strength == 1), u64::from(tage.strength == 7));
        let (address, size) = (pc ^ pc >> 2, BIAS / 3);
        let provider = ((tage.provider_number() as u64 + 1) / 4) << 3
            | u64::from(tage.has_alternate()) << 2
            | unsure << 1
            | sure;
        let place = |table: usize, key: u64| {
            (table * size + (key << 1 | u64::from(input)) as usize % size) as u16
        };
        let bias = [
            place(
                0,
                address << 1 ^ (unsure & u64::from(tage.longest != tage.alternate)),
            ),
            place(1, (pc ^ pc >> (size.ilog2() - 2)) << 1 ^ sure),
            place(2, provider.wrapping_add(address << 6)),
        ];
        let (key, global) = global(pc, places, input);
        let votes = [
            self.bias.vote(pc, bias),
            self.global.vote(key, global),
            self.path.vote(pc, places.path),
            self.first_local.vote(pc, places.first_local),
            self.second_local.vote(pc, places.second_local),
            self.third_local.vote(pc, places.third_local),
            self.iteration.vote(pc, places.iteration),
            self.same_iteration.vote(pc, places.same_iteration),
        ];
        let sum: i32 = votes.iter().map(|vote| vote.value()).sum();
        // The same-iteration group's gain does not raise the threshold.
        let doubled: i32 = votes[..7].iter().map(|vote| i32::from(vote.doubled)).sum();
        let threshold = (self.threshold.get() >> 3)
            + self.branch_thresholds[threshold_row(pc)].get()
            + 12 * doubled;
        let (keep, chooser) = match tage.strength {
            _ if (sum >= 0) == input => (true, None),
            7 if sum.abs() < threshold / 4 => (true, None),
            7 if sum.abs() < threshold / 2 => (self.choosers[1].taken(), Some(1)),
            5 if sum.abs() < threshold / 4 => (self.choosers[0].taken(), Some(0)),
            _ => (false, None),
        };
        Verdict {
            taken: input == keep,
            input,
            bias,
            sum,
            threshold,
            chooser,
        }
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        let (histories, taken, backward) = (
            &mut self.histories,
            branch.taken,
            branch.next_pc < branch.pc,
        );
        let [first, second, third, same] = histories.rows(branch.pc);
        histories.backward.push(taken && backward);
        histories.first_local[first].push(taken);
        histories.second_local[second] = Bits::low(
            (histories.second_local[second].get() << 1 | u64::from(taken)) ^ (branch.pc & 15),
        );
        histories.third_local[third].push(taken);
        histories.same_iteration[same].push(taken);
        // A branch that falls through does not show its target, so a loop's exit is known by
        // the backward branch that was last taken.
        if backward {
            histories.iteration.add(1);
            histories.loop_branch = Tag::low(branch.pc >> 2 ^ branch.pc);
        } else if histories.loop_branch == Tag::low(branch.pc >> 2 ^ branch.pc) {
            histories.iteration = Counter::new(0);
        }
    }

    #[inline(always)]
    fn train(&mut self, branch: &Outcome, places: &Places, verdict: &Verdict) {
        let (pc, taken, sum) = (branch.pc, branch.taken, verdict.sum);
        if let Some(chooser) = verdict.chooser {
            self.choosers[chooser].train(verdict.input == taken);
        }
        let wrong = (sum >= 0) != taken;
        if !wrong && sum.abs() >= verdict.threshold {
            return;
        }
        self.threshold.train(wrong);
        self.branch_thresholds[threshold_row(pc)].train(wrong);
        let (key, global) = global(pc, places, verdict.input);
        self.bias.train(pc, verdict.bias, sum, taken);
        self.global.train(key, global, sum, taken);
        self.path.train(pc, places.path, sum, taken);
        self.first_local.train(pc, places.first_local, sum, taken);
        self.second_local.train(pc, places.second_local, sum, taken);
        self.third_local.train(pc, places.third_local, sum, taken);
        self.same_iteration
            .train(pc, places.same_iteration, sum, taken);
        self.iteration.train(pc, places.iteration, sum, taken);
    }
}
