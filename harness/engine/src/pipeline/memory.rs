//! Loads, stores and prefetches.

use super::{Pipeline, step::Turn};
use crate::later;
use crate::micro_ops::{Kind, Timing};

impl Pipeline<'_> {
    /// The done cycle of a load whose address is known at `known`.
    #[inline(always)]
    pub(super) fn load(
        &mut self,
        Turn {
            plan,
            timing,
            place,
            ..
        }: Turn,
        known: u64,
    ) -> u64 {
        let answer = if self.machine.perfect_data_cache {
            known + self.caches.l1_latency
        } else {
            self.caches
                .access(plan.tags[place], &plan.addresses[place], known, false)
        };
        if !timing.has(Timing::SEVERAL) {
            return self.stores.load(plan.links[place], known + 1, answer);
        }
        std::hint::cold_path();
        let listed = &plan.feeders[plan.links[place] as usize..];
        let feeders = &listed[1..=listed[0] as usize];
        self.stores.load_several(feeders, known + 1, answer)
    }

    /// `commit` is the previous micro-op's commit cycle.
    #[inline(always)]
    pub(super) fn store(&mut self, Turn { plan, place, .. }: Turn, done: u64, commit: u64) {
        let answer = if self.machine.perfect_data_cache {
            done
        } else {
            self.caches
                .access(plan.tags[place], &plan.addresses[place], done, false)
        };
        self.stores
            .store(plan.links[place], done, later(answer, commit));
    }

    /// Adds any prefetch that a micro-op asks for, and sends those that can go. If the pipeline was
    /// `CALM`, says whether none is left waiting.
    #[inline(always)]
    pub(super) fn prefetch<const CALM: bool>(
        &mut self,
        Turn {
            plan,
            kind,
            timing,
            place,
        }: Turn,
        fetch: u64,
    ) -> bool {
        if kind != Kind::Load || !timing.has(Timing::PREFETCHES) {
            self.send_prefetches::<CALM>(fetch);
            return true;
        }
        let address = plan.prefetches[place];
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
