//! The histories that index a [`HashedCorrector`](super::HashedCorrector).

use crate::corrector::Feature;
use crate::low;
use branchmark_api::prelude::*;

/// Histories, each of which gives a branch some contexts. A context selects one weight.
pub trait Contexts: Storage {
    /// How many contexts a branch has.
    const COUNT: usize;
    /// Writes them at the start of `contexts`.
    fn read(&self, pc: u64, contexts: &mut [u64]);
    /// Takes any branch into the histories.
    fn record(&mut self, branch: &Outcome);
    /// Hears that the corrector missed the branch at this address.
    #[inline(always)]
    fn note_miss(&mut self, _pc: u64) {}
}

/// No contexts, and no bits.
impl Contexts for () {
    const COUNT: usize = 0;

    #[inline(always)]
    fn read(&self, _: u64, _: &mut [u64]) {}

    #[inline(always)]
    fn record(&mut self, _: &Outcome) {}
}

/// The history `F` at the `COUNT` shortest of its lengths.
#[derive(Storage)]
pub struct Lengths<F, const COUNT: usize>(F);

impl<F: Feature, const COUNT: usize> Contexts for Lengths<F, COUNT> {
    const COUNT: usize = COUNT;

    #[inline(always)]
    fn read(&self, pc: u64, contexts: &mut [u64]) {
        let lengths: [u32; COUNT] = const { *F::LENGTHS.last_chunk().expect("so many lengths") };
        let history = self.0.read(pc);
        for (context, length) in contexts.iter_mut().zip(lengths) {
            *context = low(history, length);
        }
    }

    #[inline(always)]
    fn record(&mut self, branch: &Outcome) {
        self.0.record(branch)
    }
}
