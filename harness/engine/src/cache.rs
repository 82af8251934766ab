//! The caches: true LRU, with a ready cycle for each block.

use crate::{CacheCounts, CacheShape, Machine};

pub const INSTRUCTIONS: usize = 0;
pub const DATA: usize = 1;
const L2: usize = 2;

struct Cache {
    /// Each set from most to least recent, as (block number + 1, ready cycle); 0 is an empty way.
    blocks: Vec<(u64, u64)>,
    ways: usize,
    set_mask: u64,
    block_bits: u32,
    latency: u64,
}

pub struct Caches {
    levels: [Cache; 4],
    memory_latency: u64,
    pub counts: [[CacheCounts; 2]; 4],
}

impl Caches {
    pub fn new(machine: &Machine) -> Self {
        let levels = [
            machine.instruction_cache,
            machine.l1,
            machine.l2,
            machine.l3,
        ]
        .map(|shape: CacheShape| Cache {
            blocks: vec![(0, 0); (shape.sets() * shape.ways) as usize],
            ways: shape.ways as usize,
            set_mask: shape.sets() - 1,
            block_bits: shape.block.ilog2(),
            latency: shape.latency,
        });
        Self {
            levels,
            memory_latency: machine.memory_latency,
            counts: Default::default(),
        }
    }

    /// The cycle in which `level` answers an access made at `cycle`.
    #[inline(always)]
    pub fn access(&mut self, level: usize, address: u64, cycle: u64, prefetch: bool) -> u64 {
        let cache = &self.levels[level];
        let block = address >> cache.block_bits;
        let set = (block & cache.set_mask) as usize * cache.ways;
        let (tag, ready) = cache.blocks[set];
        self.counts[level][usize::from(prefetch)].accesses += 1;
        if tag == block + 1 {
            return ready.max(cycle + cache.latency);
        }
        self.search(level, set, address, cycle + cache.latency, prefetch)
    }

    #[inline(never)]
    fn search(
        &mut self,
        level: usize,
        set: usize,
        address: u64,
        searched: u64,
        prefetch: bool,
    ) -> u64 {
        let cache = &mut self.levels[level];
        let tag = (address >> cache.block_bits) + 1;
        // Each block moves one way down until the wanted one is met; on a miss the last falls out.
        let mut carried = (tag, 0);
        let hit = cache.blocks[set..set + cache.ways].iter_mut().any(|way| {
            std::mem::swap(way, &mut carried);
            carried.0 == tag
        });
        if !hit {
            self.counts[level][usize::from(prefetch)].misses += 1;
            carried.1 = match level {
                INSTRUCTIONS | DATA => self.access(L2, address, searched, prefetch),
                L2 => self.access(L2 + 1, address, searched, prefetch),
                _ => searched + self.memory_latency,
            };
        }
        self.levels[level].blocks[set].1 = carried.1;
        carried.1.max(searched)
    }
}
