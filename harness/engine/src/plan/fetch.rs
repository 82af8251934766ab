//! The instruction cache's misses. A hit costs nothing, because the latency is 0 and fetch has
//! already waited for the block.

use super::program::Program;
use crate::Machine;
use crate::cache::FirstLevel;
use branchmark_formats::Run;
use std::ops::RangeInclusive;

pub struct InstructionCache {
    cache: FirstLevel,
}

impl InstructionCache {
    pub fn new(machine: &Machine) -> Self {
        Self {
            cache: FirstLevel::new(&machine.instruction_cache),
        }
    }

    /// Fetches a run that lies in `blocks` and starts at `place` in its stretch. Appends the place
    /// and pc of each micro-op that misses.
    #[inline(always)]
    pub fn fetch(
        &mut self,
        program: &Program,
        run: &Run,
        blocks: RangeInclusive<usize>,
        place: usize,
        misses: &mut Vec<(usize, u64)>,
    ) {
        let first = *blocks.start();
        for (at, block) in program.blocks[blocks].iter().enumerate() {
            if self.cache.hit(block.tag).is_none() {
                self.search(program, run, first + at, place, misses);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn search(
        &mut self,
        program: &Program,
        run: &Run,
        block: usize,
        place: usize,
        misses: &mut Vec<(usize, u64)>,
    ) {
        let block = &program.blocks[block];
        self.cache.search(block.tag, || {
            let first_op = |node: u32| program.starts[node as usize].micro_op as usize;
            let node = block.node.max(run.start);
            misses.push((
                place + first_op(node) - first_op(run.start),
                program.pcs[node as usize],
            ));
            0
        });
    }
}
