//! What differs from one execution of a branch, a load or a store to the next.

use super::forwarding::{Extent, Forwarding};
use super::list::shifted;
use super::{Planner, StoreNumber};
use crate::micro_ops::Timing;

impl Planner {
    /// Gives each branch its outcome, and counts the classes.
    #[inline(never)]
    pub(super) fn list_outcomes(&mut self, count: usize) {
        let plan = &mut self.plan;
        let (known, first_seq) = (&plan.program.branches[..], plan.first_seq);
        plan.classes.fill(0);
        let outcomes = plan.outcomes.iter_mut().zip(0..);
        for ((number, shift), (outcome, ordinal)) in self.branches.iter(count).zip(outcomes) {
            *outcome = known[number];
            let place = shifted(outcome.seq as u16, shift);
            outcome.seq = first_seq + place as u64;
            plan.links[place] = ordinal;
            plan.classes[outcome.class as usize] += 1;
        }
    }

    /// Gives each access its address, links each load to the stores that feed it, and trains the
    /// prefetcher.
    #[inline(never)]
    pub(super) fn link(&mut self, count: usize, addresses: &mut &[u64]) {
        let (plan, forwarding) = (&mut self.plan, &mut self.forwarding);
        let known = &mut plan.program.accesses[..];
        let prefetches = Timing::PREFETCHES * u8::from(self.machine.prefetcher);
        let (given, mut used) = (*addresses, 0);
        plan.feeders.clear();
        for (number, shift) in self.accesses.iter(count) {
            let known = &mut known[number];
            let place = shifted(known.micro_op, shift);
            let address = given[used].wrapping_add(known.offset.into());
            used += usize::from(known.is_last);
            plan.addresses[place] = address;
            let Some(load) = known.tag else {
                plan.links[place] = forwarding.store(address, known.extent) as StoreNumber;
                continue;
            };
            if let Some(ahead) = self.strides.observe(load.get(), address, &mut known.stream) {
                plan.timings[place].flags |= prefetches;
                plan.prefetches[place] = ahead;
            }
            plan.links[place] = match forwarding.only_feeder(address, known.extent) {
                Some(store) => store as StoreNumber,
                None => list_feeders(
                    &mut plan.timings[place],
                    address,
                    known.extent,
                    forwarding,
                    &mut plan.feeders,
                ),
            };
        }
        *addresses = &given[used..];
        let held = forwarding.held();
        plan.stores = held.end - held.start + 1;
    }
}

/// Gives a load's link, where that takes a search.
#[cold]
#[inline(never)]
fn list_feeders(
    load: &mut Timing,
    address: u64,
    extent: Extent,
    forwarding: &Forwarding,
    feeders: &mut Vec<StoreNumber>,
) -> u32 {
    let start = feeders.len();
    feeders.push(0);
    forwarding.feeders(address, extent, |store| {
        if feeders[start + 1..].last() != Some(&(store as StoreNumber)) {
            feeders.push(store as StoreNumber);
        }
    });
    if let [_, only] = feeders[start..] {
        feeders.truncate(start);
        return only;
    }
    feeders[start] = (feeders.len() - start - 1) as u32;
    load.flags |= Timing::SEVERAL;
    start as u32
}
