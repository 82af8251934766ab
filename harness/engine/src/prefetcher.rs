//! The stride prefetcher and its queue.

use crate::cache::{Caches, DATA};
use crate::{PrefetchCounts, lanes::Lanes};
use std::collections::{HashMap, VecDeque};

const ENTRIES: usize = 1024;
const HINTS: usize = 1 << 13;
/// Cycles for which a queued prefetch stays timely.
const PATIENCE: u64 = 8;

#[derive(Clone, Copy)]
enum State {
    Initial,
    Transient,
    Steady,
    Lost,
}

#[derive(Clone, Copy)]
struct Stream {
    tag: u64,
    last: u64,
    stride: u64,
    state: State,
    /// Neighbours in a circle of recency; after the most recent comes the least.
    older: u16,
    newer: u16,
}

pub struct Prefetcher {
    streams: Box<[Stream; ENTRIES]>,
    least_recent: usize,
    places: HashMap<u64, u16>,
    /// A guess at each tag's place, which saves most look-ups in `places`.
    hints: Box<[u16; HINTS]>,
    /// (stamp, address), in order.
    queue: VecDeque<(u64, u64)>,
    pub counts: PrefetchCounts,
}

impl Prefetcher {
    pub fn new() -> Self {
        let streams = Box::new(std::array::from_fn(|at| Stream {
            tag: u64::MAX,
            last: 0,
            stride: 0,
            state: State::Initial,
            older: ((at + ENTRIES - 1) % ENTRIES) as u16,
            newer: ((at + 1) % ENTRIES) as u16,
        }));
        Self {
            streams,
            least_recent: 0,
            places: HashMap::new(),
            hints: Box::new([0; HINTS]),
            queue: VecDeque::new(),
            counts: PrefetchCounts::default(),
        }
    }

    /// Looks ahead from, then trains on, a load fetched at `cycle`.
    #[inline(always)]
    pub fn observe(&mut self, pc: u64, address: u64, cycle: u64) {
        self.counts.trainings += 1;
        let tag = pc >> 2;
        let mut at = usize::from(self.hints[tag as usize % HINTS]) % ENTRIES;
        if self.streams[at].tag != tag {
            let Some(found) = self.find_or_replace(tag, address) else {
                return;
            };
            at = found;
        }
        let stream = &mut self.streams[at];
        let Stream {
            last,
            stride,
            state,
            ..
        } = *stream;
        let step = address.wrapping_sub(last);
        let (same, steady) = (step == stride, matches!(state, State::Steady));
        const NEXT: [[State; 2]; 4] = [
            [State::Transient, State::Steady],
            [State::Lost, State::Steady],
            [State::Initial, State::Steady],
            [State::Lost, State::Transient],
        ];
        stream.state = NEXT[state as usize][usize::from(same)];
        stream.stride = if steady { stride } else { step };
        stream.last = address;
        self.counts.zero_stride += u64::from(steady & (stride == 0));
        if stream.stride != 0 {
            self.touch(at);
            if steady {
                self.enqueue(cycle, last.wrapping_add(stride.wrapping_mul(2)));
            }
        }
    }

    /// The place of `tag`, or `None` after giving it the least recent one.
    #[inline(never)]
    fn find_or_replace(&mut self, tag: u64, address: u64) -> Option<usize> {
        let found = self.places.get(&tag).map(|&at| usize::from(at));
        let at = found.unwrap_or(self.least_recent);
        self.hints[tag as usize % HINTS] = at as u16;
        if found.is_none() {
            self.places.remove(&self.streams[at].tag);
            self.places.insert(tag, at as u16);
            self.streams[at] = Stream {
                tag,
                last: address,
                stride: 0,
                state: State::Initial,
                ..self.streams[at]
            };
            self.touch(at);
        }
        found
    }

    #[inline(always)]
    fn touch(&mut self, at: usize) {
        let place = |link: u16| usize::from(link) % ENTRIES;
        let Stream { older, newer, .. } = self.streams[at];
        if at == self.least_recent {
            self.least_recent = place(newer);
            return;
        }
        self.streams[place(older)].newer = newer;
        self.streams[place(newer)].older = older;
        let most_recent = std::mem::replace(
            &mut self.streams[self.least_recent % ENTRIES].older,
            at as u16,
        );
        self.streams[place(most_recent)].newer = at as u16;
        (self.streams[at].older, self.streams[at].newer) = (most_recent, self.least_recent as u16);
    }

    fn enqueue(&mut self, stamp: u64, address: u64) {
        if self
            .queue
            .iter()
            .any(|queued| queued.1 / 64 == address / 64)
        {
            self.counts.filtered += 1;
            return;
        }
        self.counts.generated += 1;
        self.queue.insert(
            self.queue
                .partition_point(|queued| *queued < (stamp, address)),
            (stamp, address),
        );
    }

    /// The stamp of the oldest queued prefetch.
    #[inline(always)]
    pub fn oldest(&self) -> Option<u64> {
        self.queue.front().map(|queued| queued.0)
    }

    /// Sends queued prefetches in the free lanes of the cycles from `from` to `now`.
    #[inline(never)]
    pub fn drain(&mut self, lanes: &mut Lanes, caches: &mut Caches, from: u64, now: u64) {
        while let Some(&(stamp, address)) = self.queue.front() {
            if stamp + PATIENCE < now {
                self.counts.dropped += 1;
            } else if let Some(cycle) =
                (from.max(stamp)..now + 1).find(|&cycle| lanes.try_book(cycle))
            {
                caches.access(DATA, address, cycle, true);
                self.counts.sent += 1;
            } else {
                self.counts.blocked += 1;
                return;
            }
            self.queue.pop_front();
        }
    }
}
