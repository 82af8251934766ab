//! Micro-ops as an entry sees them.

use super::program::Description;
use super::{MOST_OPS, Plan};
use crate::micro_ops::Kind;
use branchmark_api::Executed;
use branchmark_formats::Run;

impl Plan {
    /// Notes what the micro-ops of `runs` are and wrote, and takes those runs' words from `values`.
    #[inline(never)]
    pub(super) fn describe(&mut self, runs: &[Run], values: &mut &[u64]) {
        let (program, given) = (&self.program, *values);
        let (mut place, mut first_word) = (0, 0);
        for run in runs {
            let first_op = |node: u32| program.starts[node as usize].micro_op;
            let (start, end) = (first_op(run.start), first_op(run.end));
            for (known, micro_op) in program.descriptions[start as usize..end as usize]
                .iter()
                .zip(start..)
            {
                let value = given.get(first_word + usize::from(known.op.word));
                self.values[place % MOST_OPS] = known.op.destination.and(value.copied());
                self.numbers[place % MOST_OPS] = micro_op;
                first_word += usize::from(known.words);
                place += 1;
            }
        }
        *values = given.get(first_word..).unwrap_or_default();
    }

    #[inline(always)]
    pub fn description(&self, place: usize) -> &Description {
        &self.program.descriptions[self.numbers[place] as usize]
    }

    /// Fills in all of a micro-op's event but its cycle.
    #[inline(always)]
    pub fn fill(&self, event: &mut Executed, place: usize, kind: Kind) {
        let known = self.description(place);
        let is_access = matches!(kind, Kind::Load | Kind::Store);
        event.seq = self.first_seq + place as u64;
        event.piece = known.op.piece;
        event.pc = known.pc;
        event.class = known.op.class;
        event.sources = known.op.sources;
        event.destination = known.op.destination;
        event.value = self.values[place];
        event.address = is_access.then(|| self.addresses[place]);
        event.size = if is_access { known.op.size } else { 0 };
        event.taken = false;
        event.predicted = false;
        event.next_pc = known.pc.wrapping_add(4);
        if kind == Kind::Branch {
            let outcome = self.outcome(place);
            event.taken = outcome.taken;
            event.next_pc = outcome.next_pc;
        }
    }
}
