//! All that does not depend on timing, worked out once for every entry in a pass: the micro-ops,
//! the instruction cache's misses, which stores feed each load, and what the prefetcher asks for.

mod events;
mod fetch;
mod forwarding;
mod links;
mod list;
mod program;
mod strides;

use crate::Machine;
use crate::micro_ops::Timing;
use branchmark_api::Outcome;
use branchmark_formats::{Run, RunBatch};
use fetch::InstructionCache;
use forwarding::Forwarding;
use list::List;
use program::{CHUNK, Program};
use std::ops::Range;
use strides::Strides;

/// More than the micro-ops in a stretch.
pub const MOST_OPS: usize = 1 << 12;
/// More micro-ops than any instruction has.
const MOST_PIECES: usize = 256;
/// A stretch ends with the instruction that brings it to this many micro-ops, or else with its batch.
/// The longer it is, the less often the entries of a pass drive each other from the host's caches.
const STRETCH: usize = 3800;
const _: () = assert!(STRETCH + MOST_PIECES < MOST_OPS);

/// A list that a whole chunk can be written to at any place.
type Padded<T> = [T; MOST_OPS + CHUNK];

/// The low half of a store's number, which tells it from all others that may forward.
pub type StoreNumber = u32;

/// A stretch of the trace, ready to be timed. It lies within one epoch. Its tables are by a
/// micro-op's place in it, so that the timing loop needs only one index.
pub struct Plan {
    pub instructions: u64,
    pub first_seq: u64,
    pub micro_ops: usize,
    pub ends_epoch: bool,
    pub timings: Padded<Timing>,
    /// The first byte of a load or store, and what a load would prefetch.
    pub addresses: [u64; MOST_OPS],
    pub prefetches: Box<[u64; MOST_OPS]>,
    /// A store's own number, that of the store that feeds a load, or a branch's place in `outcomes`.
    /// Where [several](Timing::SEVERAL) feed a load, it is a place in `feeders`, which holds a count
    /// and then that many stores.
    pub links: [u32; MOST_OPS],
    pub feeders: Vec<StoreNumber>,
    /// The branches in order, as if predicted rightly, and how many there are of each class.
    outcomes: Box<[Outcome; MOST_OPS]>,
    pub classes: [u32; 16],
    /// Each micro-op's place in the program and its result, if some entry follows every one.
    numbers: [u32; MOST_OPS],
    values: Box<[Option<u64>; MOST_OPS]>,
    /// The place and pc of each micro-op that misses in the instruction cache.
    fetch_misses: Vec<(usize, u64)>,
    /// How many consecutive store numbers its accesses may name.
    pub stores: u64,
    program: Program,
}

impl Plan {
    /// The places before which timing must leave its calm loop: each miss of the instruction cache,
    /// with its pc, and the last micro-op, at whose fetch cycle an epoch may close.
    pub fn pauses(&self) -> impl Iterator<Item = (usize, Option<u64>)> {
        let misses = self.fetch_misses.iter();
        (misses.map(|&(place, pc)| (place, Some(pc)))).chain([(self.micro_ops - 1, None)])
    }

    /// The branch at this place.
    #[inline(always)]
    pub fn outcome(&self, place: usize) -> &Outcome {
        &self.outcomes[self.links[place] as usize % MOST_OPS]
    }
}

/// The counts that are the same for every entry.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub micro_ops: u64,
    pub fetch_misses: u64,
    pub loads: u64,
    pub zero_stride: u64,
}

/// The part of a batch that has not been planned.
pub struct Unplanned<'a> {
    runs: &'a mut [Run],
    addresses: &'a [u64],
    values: &'a [u64],
}

pub struct Planner {
    pub plan: Plan,
    machine: Machine,
    accesses: List,
    branches: List,
    instruction_cache: InstructionCache,
    forwarding: Forwarding,
    strides: Strides,
    /// Instructions until the epoch closes.
    epoch_left: u64,
    totals: Totals,
}

/// How much of a stretch has been laid out.
#[derive(Default)]
struct Laid {
    runs: usize,
    instructions: u64,
    micro_ops: usize,
    accesses: usize,
    branches: usize,
}

/// A table that is never on the stack, where a whole plan would not fit in an unoptimised build.
fn on_heap<T: Clone + Default>() -> Box<[T; MOST_OPS]> {
    let table = vec![T::default(); MOST_OPS].try_into();
    table.unwrap_or_else(|_| unreachable!("it has that length"))
}

/// Ends `run` with the instruction that brings it to so many micro-ops, and gives any rest.
#[cold]
fn cut(run: &mut Run, program: &Program, micro_ops: usize) -> Option<Run> {
    let first_op = |node: u32| program.starts[node as usize].micro_op as usize;
    let start =
        (run.start + 1..run.end).find(|&end| first_op(end) - first_op(run.start) >= micro_ops)?;
    let end = std::mem::replace(&mut run.end, start);
    Some(Run { start, end })
}

impl Planner {
    /// Its plans can [fill](Plan::fill) events if it `describes`.
    pub fn new(machine: &Machine, describes: bool) -> Box<Self> {
        let mut program = Program::default();
        program.describes = describes;
        Box::new(Self {
            plan: Plan {
                instructions: 0,
                first_seq: 0,
                micro_ops: 0,
                ends_epoch: false,
                timings: [Timing::default(); _],
                addresses: [0; _],
                prefetches: on_heap(),
                links: [0; _],
                outcomes: on_heap(),
                classes: [0; _],
                numbers: [0; _],
                values: on_heap(),
                fetch_misses: Vec::new(),
                feeders: Vec::new(),
                stores: 0,
                program,
            },
            machine: machine.clone(),
            accesses: List::EMPTY,
            branches: List::EMPTY,
            instruction_cache: InstructionCache::new(machine),
            forwarding: Forwarding::new(),
            strides: Strides::new(),
            epoch_left: machine.epoch,
            totals: Totals::default(),
        })
    }

    /// Learns what is new in a batch, whose runs planning will use up.
    pub fn start<'a>(&mut self, batch: &'a mut RunBatch) -> Unplanned<'a> {
        self.plan.program.learn(batch, &self.machine);
        Unplanned {
            runs: &mut batch.runs,
            addresses: &batch.addresses,
            values: &batch.values,
        }
    }

    /// Plans a stretch from the start of `rest`; `false` if nothing is left.
    pub fn plan(&mut self, rest: &mut Unplanned) -> bool {
        if rest.runs.is_empty() {
            return false;
        }
        // The last run may be cut in two. For now it is the first part.
        let (laid, beyond) = self.lay_out(rest.runs);
        let (count, runs) = (laid.runs, &rest.runs[..laid.runs]);
        self.plan.instructions = laid.instructions;
        self.plan.first_seq = self.totals.micro_ops;
        self.plan.micro_ops = laid.micro_ops;
        self.link(laid.accesses, &mut rest.addresses);
        self.list_outcomes(laid.branches);
        let plan = &mut self.plan;
        if plan.program.describes {
            plan.describe(runs, &mut rest.values);
        }
        if let Some(beyond) = beyond {
            rest.runs[count - 1] = beyond;
        }
        rest.runs = &mut std::mem::take(&mut rest.runs)[count - usize::from(beyond.is_some())..];

        self.totals.micro_ops += plan.micro_ops as u64;
        self.totals.fetch_misses += plan.fetch_misses.len() as u64;
        self.epoch_left -= plan.instructions;
        plan.ends_epoch = self.epoch_left == 0;
        if plan.ends_epoch {
            self.epoch_left = self.machine.epoch;
        }
        true
    }

    /// The numbers of the stores that some pipeline may not have released.
    pub fn stores(&self) -> Range<u64> {
        self.forwarding.held()
    }

    /// Every pipeline has released the stores before `oldest`.
    pub fn forget_stores(&mut self, oldest: u64) {
        self.forwarding.forget(oldest)
    }

    /// The prefetcher is trained even where it is off, but then nothing comes of it.
    pub fn totals(&self) -> Totals {
        Totals {
            loads: self.strides.trainings,
            zero_stride: self.strides.zero_stride * u64::from(self.machine.prefetcher),
            ..self.totals
        }
    }

    /// Copies the micro-ops of as many runs as fit, lists their branches and accesses, and fetches
    /// them. If the last run has to be cut short, gives the rest of it too.
    #[inline(never)]
    fn lay_out(&mut self, runs: &mut [Run]) -> (Laid, Option<Run>) {
        let plan = &mut self.plan;
        let (program, mut laid) = (&plan.program, Laid::default());
        // An instruction has a micro-op at least, so the stretch cannot go past the epoch.
        let mut limit = self.epoch_left.min(STRETCH as u64) as usize;
        let mut beyond = None;
        plan.fetch_misses.clear();
        for run in runs {
            let start = program.starts[run.start as usize];
            let mut end = program.starts[run.end as usize];
            if laid.micro_ops + (end.micro_op - start.micro_op) as usize >= limit {
                beyond = cut(run, program, limit - laid.micro_ops);
                end = program.starts[run.end as usize];
                limit = 0;
            }
            if self.machine.fetch.model_cache {
                let blocks = start.block()..=end.previous_block();
                let misses = &mut plan.fetch_misses;
                (self.instruction_cache).fetch(program, run, blocks, laid.micro_ops, misses);
            }
            let (mut from, mut to) = (start.micro_op as usize, laid.micro_ops);
            let shift = to.wrapping_sub(from) as u16;
            laid.micro_ops += end.micro_op as usize - from;
            loop {
                let chunk = &program.timings[from..from + CHUNK];
                plan.timings[to % MOST_OPS..][..CHUNK].copy_from_slice(chunk);
                from += CHUNK;
                to += CHUNK;
                if to >= laid.micro_ops {
                    break;
                }
            }
            (self.accesses).add::<8>(&mut laid.accesses, start.access..end.access, shift);
            (self.branches).add::<4>(&mut laid.branches, start.branch..end.branch, shift);
            laid.instructions += u64::from(run.end - run.start);
            laid.runs += 1;
            if limit == 0 {
                break;
            }
        }
        (laid, beyond)
    }
}
