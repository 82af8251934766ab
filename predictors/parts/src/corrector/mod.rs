//! The statistical corrector, which overrules TAGE where it is often wrong.

mod components;
mod judge;
mod local;

pub use components::{Component, Feature, Indexed, Tally};
pub use judge::{Judge, Verdict};
pub use local::{FirstLocal, Local, SecondLocal, ThirdLocal};

use crate::{gehl::Group, tage::Reading};
use branchmark_api::prelude::*;

type LocalPlaces = ([u16; 3], [u16; 3], [u16; 2]);

/// Where a branch lies in the tables that histories index.
#[derive(Storage, Clone, Copy)]
pub struct Places {
    global: [u16; 3],
    path: [u16; 3],
    local: LocalPlaces,
    same_iteration: [u16; 2],
    iteration: [u16; 1],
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

/// The inner-most loop iteration counter (IMLI), and a history for each of its `VALUES`.
#[derive(Storage)]
struct Iterations<const VALUES: usize> {
    count: Counter<8>,
    loop_branch: Tag<16>,
    histories: Table<History<10>, VALUES>,
}

impl<const VALUES: usize> Iterations<VALUES> {
    #[inline(always)]
    fn row(&self) -> usize {
        self.count.get() as usize % VALUES
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        let (row, tag) = (self.row(), Tag::low(branch.pc >> 2 ^ branch.pc));
        self.histories[row].push(branch.taken);
        // A branch that falls through does not show its target, so a loop's exit is known by
        // the backward branch that was last taken.
        if branch.next_pc < branch.pc {
            self.count.add(1);
            self.loop_branch = tag;
        } else if self.loop_branch == tag {
            self.count = Counter::new(0);
        }
    }
}

/// The corrector of CBP 2016 around the local components `L`. The first five parameters are the
/// weights in each group; `ITERATIONS` values of the loop counter each have a history.
#[derive(Storage)]
pub struct Statistical<
    const BIAS: usize,
    const GLOBAL: usize,
    const PATH: usize,
    const SAME: usize,
    const COUNT: usize,
    const ITERATIONS: usize,
    L,
> {
    judge: Judge<BIAS, 6, GLOBAL, 3, { 35 << 3 }>,
    path: Group<PATH>,
    local: L,
    same_iteration: Group<SAME>,
    iteration: Group<COUNT>,
    iterations: Iterations<ITERATIONS>,
}

/// The weights of the three local groups, over `FIRST` histories of the first kind and `OTHER` of
/// each further kind.
pub type Locals<
    const LOCAL1: usize,
    const LOCAL2: usize,
    const LOCAL3: usize,
    const FIRST: usize,
    const OTHER: usize,
> = (
    Indexed<FirstLocal<FIRST, 11>, LOCAL1, 3>,
    Indexed<SecondLocal<OTHER, 16>, LOCAL2, 3>,
    Indexed<ThirdLocal<OTHER, 9, 10>, LOCAL3, 2>,
);

/// The full corrector. Its parameters are those of [`Statistical`] and [`Locals`].
pub type Corrector<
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
> = Statistical<
    BIAS,
    GLOBAL,
    PATH,
    SAME,
    COUNT,
    ITERATIONS,
    Locals<LOCAL1, LOCAL2, LOCAL3, FIRST, OTHER>,
>;

/// The corrector of the 64 KiB TAGE-SC-L.
pub type Full64k = Corrector<{ 3 * 256 }, 2048, 1024, 2048, 1024, 1024, 512, 128, 256, 16, 256>;
/// The corrector of the 192 KiB TAGE-SC-L.
pub type Full192k = Corrector<{ 3 * 2048 }, 8192, 4096, 4096, 2048, 2048, 2048, 512, 512, 32, 256>;
/// [`Full192k`] with no local history, and twice the global and path weights in its place.
pub type Global192k =
    Statistical<{ 3 * 2048 }, 16384, 8192, 2048, 512, 256, [Locals<4, 4, 4, 1, 1>; 0]>;

impl<
    const BIAS: usize,
    const GLOBAL: usize,
    const PATH: usize,
    const SAME: usize,
    const COUNT: usize,
    const ITERATIONS: usize,
    L: Component<Places = LocalPlaces>,
> Corrects for Statistical<BIAS, GLOBAL, PATH, SAME, COUNT, ITERATIONS, L>
{
    #[inline(always)]
    fn locate(&self, pc: u64, path: u64) -> Places {
        let iterations = &self.iterations;
        let same = iterations.histories[iterations.row()].bits().get();
        Places {
            global: self.judge.locate(pc),
            path: Group::<PATH>::locate(pc, path, [25, 16, 9]),
            local: self.local.locate(pc),
            same_iteration: Group::<SAME>::locate(pc, same, [10, 4]),
            iteration: Group::<COUNT>::locate(pc, iterations.count.get() as u64, [8]),
        }
    }

    #[inline(always)]
    fn judge(&self, pc: u64, places: &Places, tage: &Reading, input: bool) -> Verdict {
        let provider = ((tage.provider_number() as u64 + 1) / 4) << 3
            | u64::from(tage.has_alternate()) << 2
            | u64::from(tage.strength == 1) << 1
            | u64::from(tage.strength == 7);
        let provider = provider.wrapping_add((pc ^ pc >> 2) << 6);
        let mut others = self.local.tally(pc, &places.local)
            + self.path.vote(pc, places.path).into()
            + self.iteration.vote(pc, places.iteration).into();
        // This group's gain does not raise the threshold.
        others.sum += self.same_iteration.vote(pc, places.same_iteration).value();
        (self.judge).judge(pc, places.global, tage, provider, input, others)
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        self.judge.record(branch);
        self.local.record(branch);
        self.iterations.record(branch);
    }

    #[inline(always)]
    fn train(&mut self, branch: &Outcome, places: &Places, verdict: &Verdict) {
        let (pc, taken, sum) = (branch.pc, branch.taken, verdict.sum);
        if self.judge.train(branch, places.global, verdict) {
            (self.judge).adapt(pc, if verdict.is_wrong(taken) { 1 } else { -1 });
            self.path.train(pc, places.path, sum, taken);
            self.local.train(branch, &places.local, sum);
            (self.same_iteration).train(pc, places.same_iteration, sum, taken);
            self.iteration.train(pc, places.iteration, sum, taken);
        }
    }
}
