//! Micro-ops in flight, and the delivery of their callbacks in cycle order.

use branchmark_api::driver::{Callbacks, Entry};
use branchmark_api::{Access, Decoded, Executed, Outcome, Revision};

pub const DECODE_DELAY: u64 = 2;
const WHEEL: usize = 1 << 11;
const NONE: u32 = u32::MAX;
/// How often an entry is asked to revise after one callback, if it never says that it has done.
pub const MOST_REVISIONS: usize = 16;

/// Events that fall due out of program order: a list of slots for each cycle modulo [`WHEEL`],
/// in program order.
struct Wheel {
    /// First and last slot of each list.
    lists: Box<[(u32, u32); WHEEL]>,
    /// For each slot, its cycle and the next slot in its list.
    links: Vec<(u64, u32)>,
}

impl Wheel {
    fn new(slots: usize) -> Self {
        Self {
            lists: Box::new([(NONE, NONE); WHEEL]),
            links: vec![(0, NONE); slots],
        }
    }

    #[inline(always)]
    fn add(&mut self, slot: usize, cycle: u64) {
        self.links[slot] = (cycle, NONE);
        let (first, last) = &mut self.lists[cycle as usize % WHEEL];
        let link = if *first == NONE {
            first
        } else {
            &mut self.links[*last as usize].1
        };
        (*link, *last) = (slot as u32, slot as u32);
    }

    #[inline(always)]
    fn take(&mut self, cycle: u64, mut deliver: impl FnMut(usize)) {
        let mut slot = std::mem::replace(&mut self.lists[cycle as usize % WHEEL].0, NONE);
        while slot != NONE {
            let (due, next) = self.links[slot as usize];
            if due == cycle {
                deliver(slot as usize)
            } else {
                self.add(slot as usize, due)
            }
            slot = next;
        }
    }
}

/// The slot of a micro-op is its `seq` modulo a power of two no smaller than the window.
pub struct Events<'a> {
    pub entry: &'a mut dyn Entry,
    pub wanted: Callbacks,
    mask: usize,
    /// Filled for every micro-op only when the entry follows them all; `cycle` starts as the
    /// decode cycle and moves on at each later delivery.
    micro_ops: Vec<Executed>,
    branches: Vec<Outcome>,
    commit_cycles: Vec<u64>,
    addresses: Wheel,
    executions: Wheel,
    next_decode: u64,
    next_commit: u64,
    delivered: u64,
    /// What the entry has revised, each with the first micro-op that it may be about.
    pub revisions: Vec<(u64, Revision)>,
}

fn ask_to_revise(entry: &mut dyn Entry, first: u64, revisions: &mut Vec<(u64, Revision)>) {
    let offered = std::iter::from_fn(|| entry.revise()).take(MOST_REVISIONS);
    revisions.extend(offered.map(|revision| (first, revision)));
}

impl<'a> Events<'a> {
    pub fn new(entry: &'a mut dyn Entry, wanted: Callbacks, window: u64) -> Self {
        let slots = (window as usize).next_power_of_two();
        Self {
            entry,
            wanted,
            mask: slots - 1,
            micro_ops: vec![Executed::default(); slots],
            branches: vec![Outcome::default(); slots],
            commit_cycles: vec![0; slots],
            addresses: Wheel::new(slots),
            executions: Wheel::new(slots),
            next_decode: 0,
            next_commit: 0,
            delivered: 0,
            revisions: Vec::new(),
        }
    }

    /// Whether an entry needs more than its branches' executions.
    pub fn follows_all(wanted: Callbacks) -> bool {
        wanted.fetch
            || wanted.preview
            || wanted.revise
            || wanted.decode
            || wanted.address
            || wanted.execute
            || wanted.commit
            || wanted.retire
            || wanted.retire_target
    }

    #[inline(always)]
    pub fn slot(&self, seq: u64) -> usize {
        seq as usize & self.mask
    }

    /// The commit cycle of a micro-op, which is 0 for a `seq` that wrapped below zero.
    #[inline(always)]
    pub fn commit_cycle(&mut self, seq: u64) -> &mut u64 {
        &mut self.commit_cycles[seq as usize & self.mask]
    }

    /// Queues every event of a micro-op, and gives its description to fill in.
    #[inline(always)]
    pub fn add_micro_op(
        &mut self,
        seq: u64,
        fetch: u64,
        address: Option<u64>,
        done: u64,
    ) -> &mut Executed {
        let slot = self.slot(seq);
        self.micro_ops[slot].cycle = fetch + DECODE_DELAY;
        if let (Some(cycle), true) = (address, self.wanted.address) {
            self.addresses.add(slot, cycle);
        }
        self.executions.add(slot, done);
        &mut self.micro_ops[slot]
    }

    /// Notes a branch's outcome; `resolves` says that the entry will hear of its execution.
    #[inline(always)]
    pub fn add_branch<const ALL: bool>(&mut self, branch: &Outcome, resolves: bool, done: u64) {
        let slot = self.slot(branch.seq);
        self.branches[slot] = *branch;
        if ALL {
            self.micro_ops[slot].predicted = branch.predicted;
        } else if resolves {
            self.executions.add(slot, done);
        }
    }

    /// Delivers what is due by `now`, when `fetched` micro-ops have entered the window.
    #[inline(always)]
    pub fn deliver<const ALL: bool>(&mut self, now: u64, fetched: u64) {
        while self.delivered < now {
            self.delivered += 1;
            if ALL {
                self.deliver_all::<false>(self.delivered, fetched);
            } else {
                self.executions
                    .take(self.delivered, |slot| match &self.branches[slot] {
                        branch if branch.class.is_conditional() => self.entry.resolve(branch, slot),
                        branch => self.entry.resolve_target(branch, slot),
                    });
            }
        }
    }

    /// The last cycle whose events were delivered.
    pub fn now(&self) -> u64 {
        self.delivered
    }

    /// Delivers one more cycle to an entry that revises, and collects its revisions.
    pub fn deliver_next(&mut self, fetched: u64) {
        self.delivered += 1;
        self.deliver_all::<true>(self.delivered, fetched);
    }

    /// The micro-op that has just been queued.
    pub fn micro_op(&self, seq: u64) -> &Executed {
        &self.micro_ops[self.slot(seq)]
    }

    /// Shows a bound the micro-op that has just been queued.
    pub fn preview(&mut self, seq: u64, fetch: u64) {
        let mut op = *self.micro_op(seq);
        op.cycle = fetch;
        self.entry.preview(&op);
    }

    fn deliver_all<const REVISE: bool>(&mut self, cycle: u64, fetched: u64) {
        let wanted = self.wanted;
        while wanted.decode
            && self.next_decode < fetched
            && self.micro_ops[self.slot(self.next_decode)].cycle <= cycle
        {
            let (op, mut event) = (
                &self.micro_ops[self.slot(self.next_decode)],
                Decoded::default(),
            );
            (event.seq, event.piece, event.pc, event.cycle) = (op.seq, op.piece, op.pc, cycle);
            (event.class, event.sources, event.destination) =
                (op.class, op.sources, op.destination);
            self.entry.decode(&event);
            if REVISE {
                ask_to_revise(self.entry, event.seq, &mut self.revisions);
            }
            self.next_decode += 1;
        }
        self.addresses.take(cycle, |slot| {
            let (op, mut event) = (&self.micro_ops[slot], Access::default());
            (event.seq, event.piece, event.pc, event.cycle) = (op.seq, op.piece, op.pc, cycle);
            (event.class, event.sources, event.destination) =
                (op.class, op.sources, op.destination);
            (event.address, event.size) = (op.address.unwrap_or(0), op.size);
            self.entry.address(&event);
            if REVISE {
                ask_to_revise(self.entry, event.seq + 1, &mut self.revisions);
            }
        });
        self.executions.take(cycle, |slot| {
            let op = &mut self.micro_ops[slot];
            op.cycle = cycle;
            if wanted.execute {
                self.entry.execute(op);
                if REVISE {
                    ask_to_revise(self.entry, op.seq + 1, &mut self.revisions);
                }
            }
            if wanted.resolve && wanted.predict && op.class.is_conditional() {
                self.entry.resolve(&self.branches[slot], slot);
            } else if wanted.resolve_target && wanted.predict_target && op.class.is_indirect() {
                self.entry.resolve_target(&self.branches[slot], slot);
            }
        });
        let commits = wanted.commit || wanted.retire || wanted.retire_target;
        while commits
            && self.next_commit < fetched
            && self.commit_cycles[self.slot(self.next_commit)] <= cycle
        {
            let slot = self.slot(self.next_commit);
            let op = &mut self.micro_ops[slot];
            op.cycle = cycle;
            if wanted.commit {
                self.entry.commit(op);
            }
            if wanted.retire && wanted.predict && op.class.is_conditional() {
                self.entry.retire(&self.branches[slot], slot);
            } else if wanted.retire_target && wanted.predict_target && op.class.is_indirect() {
                self.entry.retire_target(&self.branches[slot], slot);
            }
            self.next_commit += 1;
        }
    }
}
