//! The timing of one micro-op after another.

mod fetch;
mod front_end;
#[cfg(test)]
mod tests;

use crate::cache::{Caches, DATA, INSTRUCTIONS};
use crate::detail::Inspector;
use crate::events::{DECODE_DELAY, Events};
use crate::micro_ops::{Instruction, MicroOp, Program};
use crate::{
    CacheCounts, Counts, Machine, MemoryCounts, Replay, lanes::Lanes, prefetcher::Prefetcher,
    store_queue::StoreQueue,
};
use branchmark_api::driver::{Callbacks, Entry};
use branchmark_api::{Class, Fetched};
use branchmark_formats::{InstructionBatch, Record};
use front_end::FrontEnd;

/// Cycles from fetch to the earliest issue.
pub const FILL_LATENCY: u64 = 10;

/// Whether a trace must be opened with its output values for such an entry.
pub fn needs_values(callbacks: Callbacks) -> bool {
    callbacks.execute || callbacks.commit || callbacks.preview
}

/// One execution of a micro-op.
struct Piece<'a> {
    op: &'a MicroOp,
    number: u8,
    last: bool,
    pc: u64,
    /// The first byte accessed, or the target of a taken branch.
    address: u64,
    /// Its share of the bytes accessed, which may round down to 0.
    size: u8,
    taken: bool,
    values: &'a [u64],
}

/// Directions or targets that the entry does not predict count as right, unless targets are real.
pub struct Pipeline<'a> {
    machine: Machine,
    events: Events<'a>,
    caches: Caches,
    prefetcher: Prefetcher,
    stores: StoreQueue,
    memory_lanes: Lanes,
    other_lanes: Lanes,
    /// The cycle in which each register was last produced.
    produced: [u64; 256],
    seq: u64,
    /// The cycle in which the next micro-op may be fetched.
    fetch: u64,
    previous_fetch: u64,
    previous_commit: u64,
    /// The previous micro-op's pc, with the bits within an instruction-cache block set.
    previous_block: u64,
    bundle_instructions: u64,
    bundle_branches: u64,
    loads: CacheCounts,
    epoch: Counts,
    /// The cycle and `seq` at which the open epoch began.
    epoch_start: (u64, u64),
    epochs: Vec<Counts>,
    front: Box<FrontEnd>,
    /// It is fed only from the loop that has the front end.
    pub inspector: Option<Box<Inspector>>,
}

impl<'a> Pipeline<'a> {
    pub fn new(machine: &Machine, entry: &'a mut dyn Entry) -> Self {
        let mut wanted = entry.callbacks();
        if machine.perfect_branches {
            (
                wanted.foresee,
                wanted.predict,
                wanted.predict_target,
                wanted.speculate,
            ) = (false, false, false, false);
        }
        wanted.revise &= machine.revisions && !machine.perfect_branches;
        wanted.latency &= machine.predictor_latency && wanted.predict;
        wanted.target_latency &= machine.predictor_latency && wanted.predict_target;
        Self {
            machine: machine.clone(),
            events: Events::new(entry, wanted, machine.window),
            caches: Caches::new(machine),
            prefetcher: Prefetcher::new(),
            stores: StoreQueue::new(),
            memory_lanes: Lanes::new(machine.load_store_lanes),
            other_lanes: Lanes::new(machine.other_lanes),
            produced: [0; 256],
            seq: 0,
            fetch: 0,
            previous_fetch: 0,
            previous_commit: 0,
            previous_block: 0,
            bundle_instructions: 0,
            bundle_branches: 0,
            loads: CacheCounts::default(),
            epoch: Counts::default(),
            epoch_start: (0, 0),
            epochs: Vec::new(),
            front: Box::new(FrontEnd::new(machine)),
            inspector: None,
        }
    }

    /// Runs a batch, whose shapes `program` has learnt.
    pub fn advance(&mut self, program: &Program, batch: &InstructionBatch) {
        let wanted = self.events.wanted;
        let inspects = self
            .inspector
            .as_ref()
            .map(|inspector| !inspector.wanted.is_empty());
        match (
            Events::follows_all(wanted) || inspects == Some(true),
            self.front.is_used(wanted) || inspects.is_some(),
        ) {
            (false, false) => self.run::<false, false>(program, batch),
            (true, false) => self.run::<true, false>(program, batch),
            (false, true) => self.run::<false, true>(program, batch),
            (true, true) => self.run::<true, true>(program, batch),
        }
    }

    /// `ALL` is whether the entry follows every micro-op, and `FRONT` whether [`FrontEnd`] is used.
    #[inline(never)]
    fn run<const ALL: bool, const FRONT: bool>(
        &mut self,
        program: &Program,
        batch: &InstructionBatch,
    ) {
        let mut values = &batch.values[..];
        let has_values = ALL && needs_values(self.events.wanted) && !values.is_empty();
        for record in &batch.records {
            let instruction = &program.instructions[record.shape as usize];
            let own_values;
            (own_values, values) = values.split_at(if has_values {
                instruction.words.into()
            } else {
                0
            });
            if FRONT && let Some(inspector) = &mut self.inspector {
                inspector.gap += 1;
            }
            if instruction.is_whole & (record.wide_outputs == 0) {
                self.step::<ALL, FRONT>(&Piece {
                    op: &instruction.head,
                    number: 0,
                    last: true,
                    pc: instruction.pc,
                    address: record.address,
                    size: instruction.share,
                    taken: record.taken,
                    values: own_values,
                });
            } else {
                self.step_pieces::<ALL, FRONT>(program, instruction, record, own_values);
            }
            self.epoch.instructions += 1;
            if self.epoch.instructions == self.machine.epoch {
                self.close_epoch(self.previous_fetch);
            }
        }
    }

    #[inline(never)]
    fn step_pieces<const ALL: bool, const FRONT: bool>(
        &mut self,
        program: &Program,
        instruction: &Instruction,
        record: &Record,
        values: &[u64],
    ) {
        let pieces = instruction.pieces + record.wide_outputs;
        let share = if record.wide_outputs == 0 {
            instruction.share
        } else {
            instruction.size / pieces
        };
        let total = pieces + u8::from(instruction.updates_base);
        for number in 0..total {
            let at = if number < pieces {
                instruction.first + u32::from(number)
            } else {
                instruction.first - 1
            };
            self.step::<ALL, FRONT>(&Piece {
                op: &program.micro_ops[at as usize],
                number,
                last: number + 1 == total,
                pc: instruction.pc,
                address: record
                    .address
                    .wrapping_add(u64::from(number) * u64::from(share)),
                size: share,
                taken: record.taken,
                values,
            });
        }
    }

    #[inline(always)]
    fn step<const ALL: bool, const FRONT: bool>(&mut self, piece: &Piece) {
        // The block just fetched from is the most recent of its set, and has arrived.
        let block = piece.pc | (self.machine.instruction_cache.block - 1);
        if block != self.previous_block && self.machine.fetch.model_cache {
            self.fetch = self
                .caches
                .access(INSTRUCTIONS, piece.pc, self.fetch, false);
            self.previous_block = block;
        }
        if ALL && FRONT && self.events.wanted.revise {
            self.await_fetch();
        }
        let fetch = self.fetch;
        if ALL {
            self.events.deliver::<true>(fetch, self.seq);
        }

        // An entry cannot see the timing, so calling it first lets the two overlap.
        if ALL && self.events.wanted.fetch {
            let mut event = Fetched::default();
            (event.seq, event.piece, event.pc, event.cycle) =
                (self.seq, piece.number, piece.pc, self.fetch);
            self.events.entry.fetch(&event);
        }

        let (issue, done) = self.execute(piece, fetch);
        self.produced[usize::from(piece.op.produces)] = done;
        self.previous_commit = self.previous_commit.max(done);
        *self.events.commit_cycle(self.seq) = self.previous_commit;
        if ALL {
            self.announce(piece, issue, done);
            if FRONT && self.events.wanted.preview {
                self.events.preview(self.seq, fetch);
            }
            if FRONT
                && let Some(inspector) = self
                    .inspector
                    .as_mut()
                    .filter(|it| it.wanted.contains(&self.seq))
            {
                let cycles = [
                    fetch,
                    fetch + DECODE_DELAY,
                    issue,
                    done,
                    self.previous_commit,
                ];
                inspector.micro_op(self.events.micro_op(self.seq), cycles);
            }
        }
        self.previous_fetch = fetch;

        if piece.op.is_branch {
            if !ALL {
                // An entry that hears only of branches cannot tell that its events waited for one.
                self.events.deliver::<false>(fetch, self.seq);
            }
            self.extend_bundle(piece, true);
            self.branch::<ALL, FRONT>(piece, done);
        } else {
            self.extend_bundle(piece, false);
        }
        self.seq += 1;
        let base = self.prefetcher.oldest().unwrap_or(self.fetch);
        if base != self.other_lanes.base() {
            self.memory_lanes.advance(base);
            self.other_lanes.advance(base);
        }
    }

    /// The micro-op's issue and done cycles.
    #[inline(always)]
    fn execute(&mut self, piece: &Piece, fetch: u64) -> (u64, u64) {
        let op = piece.op;
        let ready = op
            .waits_for
            .iter()
            .fold(fetch + FILL_LATENCY, |ready, &source| {
                ready.max(self.produced[usize::from(source)])
            });
        match op.class {
            Class::Load => {
                let issue = self.memory_lanes.book(ready);
                let done = self.load(piece, fetch, issue + 1);
                self.prefetch(fetch);
                (issue, done)
            }
            Class::Store => {
                let issue = self.memory_lanes.book(ready);
                let done = issue + 1;
                self.prefetch(fetch);
                let answer = if self.machine.perfect_data_cache {
                    done
                } else {
                    self.caches.access(DATA, piece.address, done, false)
                };
                self.stores.store(
                    piece.address,
                    piece.size.max(1),
                    done,
                    answer.max(self.previous_commit),
                    fetch,
                );
                (issue, done)
            }
            _ => {
                let issue = self.other_lanes.book(ready);
                self.prefetch(fetch);
                (issue, issue + u64::from(op.latency))
            }
        }
    }

    /// The done cycle of a load whose address is known at `known`.
    #[inline(always)]
    fn load(&mut self, piece: &Piece, fetch: u64, known: u64) -> u64 {
        if self.machine.prefetcher {
            self.prefetcher.observe(piece.pc, piece.address, fetch);
        }
        let answer = if self.machine.perfect_data_cache {
            known + self.machine.l1.latency
        } else {
            self.caches.access(DATA, piece.address, known, false)
        };
        let (forwarded, from_cache) = self
            .stores
            .load(piece.address, piece.size.max(1), known + 1);
        self.loads.accesses += 1;
        self.loads.misses += u64::from(from_cache);
        forwarded.max(if from_cache { answer } else { 0 })
    }

    #[inline(always)]
    fn prefetch(&mut self, fetch: u64) {
        if self.prefetcher.oldest().is_some() {
            self.prefetcher.drain(
                &mut self.memory_lanes,
                &mut self.caches,
                self.previous_fetch,
                fetch,
            );
        }
    }

    /// Queues a micro-op's events.
    #[inline(always)]
    fn announce(&mut self, piece: &Piece, issue: u64, done: u64) {
        let op = piece.op;
        let memory = matches!(op.class, Class::Load | Class::Store);
        let event =
            self.events
                .add_micro_op(self.seq, self.fetch, memory.then_some(issue + 1), done);
        (event.seq, event.piece, event.pc) = (self.seq, piece.number, piece.pc);
        (event.class, event.sources, event.destination) = (op.class, op.sources, op.destination);
        event.value = op
            .destination
            .and(piece.values.get(usize::from(op.word)).copied());
        (event.address, event.size) = (
            memory.then_some(piece.address),
            if memory { piece.size.max(1) } else { 0 },
        );
        (event.taken, event.predicted) = (piece.taken, false);
        event.next_pc = if piece.taken {
            piece.address
        } else {
            piece.pc.wrapping_add(4)
        };
    }

    #[cold]
    fn close_epoch(&mut self, cycle: u64) {
        (self.epoch.cycles, self.epoch.micro_ops) =
            (cycle - self.epoch_start.0, self.seq - self.epoch_start.1);
        self.epoch_start = (cycle, self.seq);
        self.epochs.push(std::mem::take(&mut self.epoch));
    }

    pub fn finish(mut self) -> Replay {
        self.events.deliver::<false>(self.previous_fetch, self.seq);
        self.close_epoch(self.previous_commit);
        let mut caches = self.caches.counts;
        if self.machine.fetch.model_cache {
            // `step` skips the look-ups that are certain to hit.
            caches[INSTRUCTIONS][0].accesses = self.seq;
        }
        let memory = MemoryCounts {
            store_queue: self.loads,
            caches,
            prefetcher: self.prefetcher.counts,
        };
        Replay {
            epochs: self.epochs,
            memory,
            report: self.events.entry.end(),
            detail: self.inspector.map(|inspector| inspector.finish()),
        }
    }
}
