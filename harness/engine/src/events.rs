//! Micro-ops in flight, and the delivery of their callbacks in cycle order.

use crate::{ring::Ring, slots::Slots, wheel::Wheel};
use branchmark_api::driver::{Callbacks, Entry};
use branchmark_api::{Access, Decoded, Executed, Revision};

pub const DECODE_DELAY: u64 = 2;
/// How often an entry is asked to revise after one callback, if it never says that it has done.
pub const MOST_REVISIONS: usize = 16;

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

#[derive(Clone, Copy, Default)]
struct InFlight {
    /// Its `cycle` is set at each delivery.
    op: Executed,
    commit: u64,
}

/// The place of a micro-op is its `seq` modulo a power of two no smaller than the window.
pub struct Events {
    wanted: Callbacks,
    micro_ops: Ring<InFlight>,
    /// The slot of each branch that has one, by its place.
    slots: Ring<u32>,
    addresses: Wheel,
    executions: Wheel,
    /// How many micro-ops have entered the window, had entered it a cycle earlier, have been
    /// decoded and have been committed.
    fetched: u64,
    fetched_earlier: u64,
    decoded: u64,
    committed: u64,
    delivered: u64,
    /// What the entry has revised, each with the first micro-op that it may be about.
    pub revisions: Vec<(u64, Revision)>,
}

fn ask_to_revise(entry: &mut dyn Entry, first: u64, revisions: &mut Vec<(u64, Revision)>) {
    let offered = std::iter::from_fn(|| entry.revise()).take(MOST_REVISIONS);
    revisions.extend(offered.map(|revision| (first, revision)));
}

impl Events {
    pub fn new(wanted: Callbacks, window: u64) -> Self {
        let places = (window as usize).next_power_of_two();
        Self {
            wanted,
            micro_ops: Ring::new(InFlight::default(), places),
            slots: Ring::new(0, places),
            addresses: Wheel::new(places),
            executions: Wheel::new(places),
            fetched: 0,
            fetched_earlier: 0,
            decoded: 0,
            committed: 0,
            delivered: 0,
            revisions: Vec::new(),
        }
    }

    #[inline(always)]
    fn place(&self, seq: u64) -> u32 {
        (seq & (self.micro_ops.length() - 1)) as u32
    }

    /// Queues every event of a micro-op that is fetched [now](Self::now), but that of its address,
    /// and gives it to be filled in.
    #[inline(always)]
    pub fn add(&mut self, is_branch: bool, done: u64, commit: u64) -> &mut Executed {
        let seq = self.fetched;
        self.fetched += 1;
        if is_branch || self.wanted.execute {
            self.executions.add(self.place(seq), done);
        }
        let held = &mut self.micro_ops[seq];
        held.commit = commit;
        &mut held.op
    }

    /// Queues the address event of the micro-op that is about to be added.
    #[inline(always)]
    pub fn add_address(&mut self, cycle: u64) {
        if self.wanted.address {
            self.addresses.add(self.place(self.fetched), cycle);
        }
    }

    #[inline(always)]
    pub fn set_prediction(&mut self, seq: u64, taken: bool) {
        self.micro_ops[seq].op.predicted = taken;
    }

    /// Keeps a branch that has been added in `slot`, until the entry has heard the last of it.
    #[inline(always)]
    pub fn keep(&mut self, seq: u64, slot: u64) {
        self.slots[seq] = slot as u32;
    }

    /// Delivers what is due by `now`.
    #[inline(always)]
    pub fn deliver(&mut self, entry: &mut dyn Entry, slots: &mut Slots, now: u64) {
        if self.delivered < now {
            self.deliver_until::<false>(entry, slots, now);
        }
    }

    /// The last cycle whose events were delivered.
    pub fn now(&self) -> u64 {
        self.delivered
    }

    /// Delivers one more cycle to an entry that revises, and collects its revisions.
    pub fn deliver_next(&mut self, entry: &mut dyn Entry, slots: &mut Slots) {
        self.deliver_until::<true>(entry, slots, self.delivered + 1);
    }

    #[inline(never)]
    fn deliver_until<const REVISE: bool>(
        &mut self,
        entry: &mut dyn Entry,
        slots: &mut Slots,
        now: u64,
    ) {
        for cycle in self.delivered + 1..now + 1 {
            if self.wanted.decode {
                self.decode::<REVISE>(entry, cycle);
            }
            if self.wanted.address {
                self.address::<REVISE>(entry, cycle);
            }
            self.execute::<REVISE>(entry, slots, cycle);
            if self.wanted.commit | self.wanted.retire | self.wanted.retire_target {
                self.commit(entry, slots, cycle);
            }
        }
        self.delivered = now;
    }

    #[inline(always)]
    fn decode<const REVISE: bool>(&mut self, entry: &mut dyn Entry, cycle: u64) {
        const { assert!(DECODE_DELAY == 2) };
        let end = std::mem::replace(&mut self.fetched_earlier, self.fetched);
        let mut event = Decoded::default();
        event.cycle = cycle;
        for seq in std::mem::replace(&mut self.decoded, end)..end {
            let op = &self.micro_ops[seq].op;
            event.seq = seq;
            event.piece = op.piece;
            event.pc = op.pc;
            event.class = op.class;
            event.sources = op.sources;
            event.destination = op.destination;
            entry.decode(&event);
            if REVISE {
                ask_to_revise(entry, seq, &mut self.revisions);
            }
        }
    }

    #[inline(never)]
    fn address<const REVISE: bool>(&mut self, entry: &mut dyn Entry, cycle: u64) {
        self.addresses.take(cycle, |place| {
            let (op, mut event) = (&self.micro_ops[place].op, Access::default());
            event.seq = op.seq;
            event.piece = op.piece;
            event.pc = op.pc;
            event.class = op.class;
            event.sources = op.sources;
            event.destination = op.destination;
            event.address = op.address.unwrap_or(0);
            event.size = op.size;
            event.cycle = cycle;
            entry.address(&event);
            if REVISE {
                ask_to_revise(entry, event.seq + 1, &mut self.revisions);
            }
        });
    }

    #[inline(always)]
    fn execute<const REVISE: bool>(
        &mut self,
        entry: &mut dyn Entry,
        slots: &mut Slots,
        cycle: u64,
    ) {
        let wanted = &self.wanted;
        self.executions.take(cycle, |place| {
            let op = &mut self.micro_ops[place].op;
            op.cycle = cycle;
            if wanted.execute {
                entry.execute(op);
                if REVISE {
                    ask_to_revise(entry, op.seq + 1, &mut self.revisions);
                }
            }
            let slot = || u64::from(self.slots[place]);
            if op.class.is_conditional() && wanted.resolve {
                entry.resolve(slots.outcome(slot()), slot() as usize);
                if !wanted.retire {
                    slots.release(slot());
                }
            } else if wanted.resolve_target && op.class.is_indirect() {
                entry.resolve_target(slots.outcome(slot()), slot() as usize);
                if !wanted.retire_target {
                    slots.release(slot());
                }
            }
        });
    }

    #[inline(never)]
    fn commit(&mut self, entry: &mut dyn Entry, slots: &mut Slots, cycle: u64) {
        while self.committed < self.fetched
            && let InFlight { op, commit } = &mut self.micro_ops[self.committed]
            && *commit <= cycle
        {
            op.cycle = cycle;
            if self.wanted.commit {
                entry.commit(op);
            }
            let slot = || u64::from(self.slots[self.committed]);
            if self.wanted.retire && op.class.is_conditional() {
                entry.retire(slots.outcome(slot()), slot() as usize);
                slots.release(slot());
            } else if self.wanted.retire_target && op.class.is_indirect() {
                entry.retire_target(slots.outcome(slot()), slot() as usize);
                slots.release(slot());
            }
            self.committed += 1;
        }
    }
}
