//! The caches: true LRU, with a ready cycle for each block.

use crate::{CacheCounts, CacheShape, Machine, later};
use std::hint::select_unpredictable;

const COPIES: usize = 1 << 12;

/// A block's number plus one, so that 0 is an empty way and fresh memory needs no filling.
pub type Tag = u64;
type Ready = u64;
/// The number of the access that last used a block.
type Used = u64;

/// The tag of the block that holds `address`, where blocks have `1 << block_bits` bytes.
#[inline(always)]
pub fn tag(address: u64, block_bits: u32) -> Tag {
    (address >> block_bits) + 1
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Copied {
    tag: Tag,
    ready: Ready,
    /// It is written back when the copy is replaced or its set needs a victim.
    used: Used,
    place: usize,
}

/// A first-level cache, where nearly every access hits. A direct-mapped table of copies answers
/// those with no search.
pub struct FirstLevel {
    copies: [Copied; COPIES],
    blocks: Vec<(Tag, Ready, Used)>,
    ways: usize,
    set_mask: u64,
    accesses: u64,
}

impl FirstLevel {
    pub fn new(shape: &CacheShape) -> Self {
        Self {
            copies: [Copied::default(); COPIES],
            blocks: vec![(0, 0, 0); (shape.sets() * shape.ways) as usize],
            ways: shape.ways as usize,
            set_mask: shape.sets() - 1,
            accesses: 0,
        }
    }

    /// The ready cycle of a block that has a copy. Follow `None` with [`Self::search`].
    #[inline(always)]
    pub fn hit(&mut self, tag: Tag) -> Option<Ready> {
        self.accesses += 1;
        let copy = &mut self.copies[tag as usize % COPIES];
        (copy.tag == tag).then(|| {
            copy.used = self.accesses;
            copy.ready
        })
    }

    /// The ready cycle of any block. One that is absent replaces the least recent, and is ready
    /// when `miss` says.
    #[inline(always)]
    pub fn search(&mut self, tag: Tag, miss: impl FnOnce() -> Ready) -> Ready {
        let replaced = self.copies[tag as usize % COPIES];
        if replaced.tag != 0 {
            self.blocks[replaced.place].2 = replaced.used;
        }
        let first = ((tag - 1) & self.set_mask) as usize * self.ways;
        let set = &mut self.blocks[first..first + self.ways];
        let (mut way, mut least) = (0, u64::MAX);
        for (at, block) in set.iter().enumerate() {
            way = select_unpredictable(block.0 == tag, at, way);
        }
        if set[way].0 != tag {
            for (at, &(held, _, used)) in set.iter().enumerate() {
                let copy = &self.copies[held as usize % COPIES];
                let used = select_unpredictable(copy.tag == held, copy.used, used);
                way = select_unpredictable(used < least, at, way);
                least = least.min(used);
            }
            let copy = &mut self.copies[set[way].0 as usize % COPIES];
            if copy.tag == set[way].0 {
                *copy = Copied::default();
            }
            set[way] = (tag, miss(), self.accesses);
        }
        self.copies[tag as usize % COPIES] = Copied {
            tag,
            ready: set[way].1,
            used: self.accesses,
            place: first + way,
        };
        set[way].1
    }
}

/// L2 or L3.
struct Outer {
    /// Each set from most to least recent.
    blocks: Vec<(Tag, Ready)>,
    ways: usize,
    set_mask: u64,
    block_bits: u32,
    latency: u64,
    /// Demand accesses, then prefetches.
    counts: [CacheCounts; 2],
    /// The first block of each set that this stretch has visited.
    visited: Vec<usize>,
}

impl Outer {
    fn new(shape: &CacheShape) -> Self {
        Self {
            blocks: vec![(0, 0); (shape.sets() * shape.ways) as usize],
            ways: shape.ways as usize,
            set_mask: shape.sets() - 1,
            block_bits: shape.block.ilog2(),
            latency: shape.latency,
            counts: Default::default(),
            visited: Vec::new(),
        }
    }

    fn warm(&mut self, ahead: Option<&Self>) {
        self.visited.clear();
        // These lie in each of the host's lines that a set of eight covers.
        let ways = [0, self.ways / 2, self.ways - 1];
        for first in ahead.into_iter().flat_map(|ahead| &ahead.visited) {
            std::hint::black_box(ways.map(|way| self.blocks[first + way].0));
        }
    }

    /// The answer to an access at `cycle`. `next` is the next level's to an access at a given cycle.
    #[inline(always)]
    fn access(
        &mut self,
        address: u64,
        cycle: u64,
        prefetch: bool,
        next: impl FnOnce(u64) -> u64,
    ) -> u64 {
        let (tag, searched) = (tag(address, self.block_bits), cycle + self.latency);
        let first = ((tag - 1) & self.set_mask) as usize * self.ways;
        let set = &mut self.blocks[first..first + self.ways];
        self.visited.push(first);
        let counts = &mut self.counts[usize::from(prefetch)];
        counts.accesses += 1;
        // Each block moves one way down until the wanted one is met; on a miss the last falls out.
        let mut carried = (tag, 0);
        for way in &mut *set {
            std::mem::swap(way, &mut carried);
            if carried.0 == tag || carried.0 == 0 {
                break;
            }
        }
        if carried.0 != tag {
            counts.misses += 1;
            carried.1 = next(searched);
        }
        set[0].1 = carried.1;
        carried.1.max(searched)
    }
}

/// The caches whose contents depend on timing. The instruction cache's do not.
pub struct Caches {
    l1: FirstLevel,
    pub l1_latency: u64,
    l1_block_bits: u32,
    /// Of demand accesses, then of prefetches.
    l1_misses: [u64; 2],
    l2: Outer,
    l3: Outer,
    memory_latency: u64,
}

impl Caches {
    pub fn new(machine: &Machine) -> Self {
        Self {
            l1: FirstLevel::new(&machine.l1),
            l1_latency: machine.l1.latency,
            l1_block_bits: machine.l1.block.ilog2(),
            l1_misses: [0; 2],
            l2: Outer::new(&machine.l2),
            l3: Outer::new(&machine.l3),
            memory_latency: machine.memory_latency,
        }
    }

    /// Starts a stretch. Caches that are `ahead` have been through it, and visited nearly the sets
    /// that these will. The host reads those far sooner all at once than one by one.
    pub fn warm(&mut self, ahead: Option<&Self>) {
        self.l2.warm(ahead.map(|ahead| &ahead.l2));
        self.l3.warm(ahead.map(|ahead| &ahead.l3));
    }

    /// The cycle in which L1 answers an access made at `cycle`.
    #[inline(always)]
    pub fn access(&mut self, address: u64, cycle: u64, prefetch: bool) -> u64 {
        let (tag, searched) = (tag(address, self.l1_block_bits), cycle + self.l1_latency);
        let ready = (self.l1.hit(tag)).unwrap_or_else(|| self.search(address, searched, prefetch));
        later(ready, searched)
    }

    #[inline(always)]
    pub fn prefetch(&mut self, address: u64, cycle: u64) {
        self.access(address, cycle, true);
    }

    #[cold]
    #[inline(never)]
    fn search(&mut self, address: u64, searched: u64, prefetch: bool) -> Ready {
        self.l1.search(tag(address, self.l1_block_bits), || {
            self.l1_misses[usize::from(prefetch)] += 1;
            self.l2.access(address, searched, prefetch, |cycle| {
                (self.l3).access(address, cycle, prefetch, |at| at + self.memory_latency)
            })
        })
    }

    /// The cycle in which L2 answers a miss of the instruction cache at `cycle`.
    pub fn fetch(&mut self, pc: u64, cycle: u64) -> u64 {
        self.l2.access(pc, cycle, false, |cycle| {
            (self.l3).access(pc, cycle, false, |at| at + self.memory_latency)
        })
    }

    /// The counts of L1, L2 and L3, once `prefetches` have been sent.
    pub fn counts(&self, prefetches: u64) -> [[CacheCounts; 2]; 3] {
        let accesses = [self.l1.accesses - prefetches, prefetches];
        let l1 = [0, 1].map(|kind| CacheCounts {
            accesses: accesses[kind],
            misses: self.l1_misses[kind],
        });
        [l1, self.l2.counts, self.l3.counts]
    }
}
