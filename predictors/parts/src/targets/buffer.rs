//! The last target seen under each hash.

use super::{Key, Lru, Near};
use branchmark_api::prelude::*;

/// `SETS` sets of four targets of `TARGET` bits, with 16-bit tags and LRU replacement.
#[derive(Storage)]
pub struct TargetBuffer<const SETS: usize, const TARGET: u32> {
    targets: Lru<Near<TARGET>, SETS, 4, 16, 2>,
}

impl<const SETS: usize, const TARGET: u32> TargetBuffer<SETS, TARGET> {
    /// What lies under `hash`, for the branch at `pc`.
    #[inline]
    pub fn get(&self, hash: u64, pc: u64) -> Option<u64> {
        let target = self.targets.get(Key::split(hash, SETS))?;
        Some(target.beside(pc))
    }

    /// Puts `target` under `hash`.
    #[inline]
    pub fn set(&mut self, hash: u64, target: u64) {
        *self.targets.claim(Key::split(hash, SETS)) = Near::new(target);
    }
}
