//! Loads, stores and prefetches.

use super::{Pipeline, step::Turn};
use crate::later;
use crate::micro_ops::{Kind, Timing};

impl Pipeline<'_> {
    /// The done cycle of a load whose address is known at `known`.
    #[inline(always)]
    pub(super) fn load(&mut self, turn: Turn, known: u64) -> u64 {
        let Turn { plan, place, .. } = turn;
        let answer = self.access(turn, known, self.caches.l1_latency);
        if !turn.has(Timing::SEVERAL) {
            return self.stores.load(plan.links[place], known + 1, answer);
        }
        std::hint::cold_path();
        let listed = &plan.feeders[plan.links[place] as usize..];
        let feeders = &listed[1..=listed[0] as usize];
        self.stores.load_several(feeders, known + 1, answer)
    }

    /// `commit` is the previous micro-op's commit cycle.
    #[inline(always)]
    pub(super) fn store(&mut self, turn: Turn, done: u64, commit: u64) {
        let release = later(self.access(turn, done, 0), commit);
        (self.stores).store(turn.plan.links[turn.place], done, release);
    }

    /// The cycle in which L1 answers an access made at `cycle`. A perfect one takes `least` cycles.
    #[inline(always)]
    fn access(&mut self, turn: Turn, cycle: u64, least: u64) -> u64 {
        let Turn { plan, place, .. } = turn;
        if turn.has(Timing::PERFECT_CACHE) {
            std::hint::cold_path();
            return cycle + least;
        }
        self.caches.access(plan.addresses[place], cycle, false)
    }

    /// Adds any prefetch that a micro-op asks for, and sends those that can go. If the pipeline was
    /// `CALM`, says whether none is left waiting.
    #[inline(always)]
    pub(super) fn prefetch<const CALM: bool>(&mut self, turn: Turn, fetch: u64) -> bool {
        if turn.kind != Kind::Load || !turn.has(Timing::PREFETCHES) {
            self.send_prefetches::<CALM>(fetch);
            return true;
        }
        let address = turn.plan.prefetches[turn.place];
        let (lanes, caches) = (&mut self.memory_lanes, &mut self.caches);
        if CALM && self.prefetches.try_send(lanes, caches, address, fetch) {
            return true;
        }
        std::hint::cold_path();
        self.prefetches.enqueue(fetch, address);
        self.send_prefetches::<false>(fetch);
        false
    }

    #[inline(always)]
    fn send_prefetches<const CALM: bool>(&mut self, fetch: u64) {
        if !CALM && self.prefetches.oldest().is_some() {
            let (lanes, caches) = (&mut self.memory_lanes, &mut self.caches);
            (self.prefetches).drain(lanes, caches, self.previous_fetch, fetch);
        }
    }
}
