//! The stores that have been fetched and have not committed.

use super::memory::Bytes;
use super::pool::{scale, scatter};
use super::registers::{Dependence, Estimate, OpId, Status};
use branchmark_api::prelude::*;

/// What the stores in flight have done to one word.
#[derive(Storage, Clone, Copy)]
struct Pending {
    tag: Tag<10>,
    written: u8,
    /// Those of the written bytes whose value is known. The others hold a signature.
    known: u8,
    /// The bytes that the word's dependence is about.
    waiting: u8,
    data: u64,
    /// The worst among the known bytes.
    status: Status,
    /// The youngest of the stores.
    store: OpId,
}

impl Pending {
    #[inline(always)]
    fn learn(&mut self, mask: u8, status: Status) {
        self.status = if self.known == 0 {
            status
        } else {
            self.status.and(status)
        };
        self.known |= mask;
    }
}

/// A buffer of `WORDS` words. It is direct-mapped, and a store that is pushed out is forgotten until
/// it commits.
#[derive(Storage)]
pub struct StoreBuffer<const WORDS: usize> {
    words: [Pending; WORDS],
    dependences: [Dependence; WORDS],
}

impl<const WORDS: usize> StoreBuffer<WORDS> {
    /// A word's index and tag.
    #[inline(always)]
    fn locate(word: u64) -> (usize, Tag<10>) {
        let hash = scatter(word);
        (scale(hash, WORDS), Tag::low((hash >> 14).into()))
    }

    /// Notes a store of bytes that have this `status` and, if they are unknown, this `dependence`.
    #[inline(always)]
    pub(super) fn store(&mut self, bytes: Bytes, status: Status, dependence: Dependence, id: OpId) {
        let (index, tag) = Self::locate(bytes.word);
        let pending = &mut self.words[index];
        let kept = u8::from(pending.tag == tag).wrapping_neg();
        pending.tag = tag;
        pending.written &= kept;
        pending.known &= kept & !bytes.mask;
        if dependence.exists() | (pending.waiting & (bytes.mask | !pending.written) != 0) {
            self.dependences[index] = dependence;
            pending.waiting = bytes.mask;
        }
        pending.written |= bytes.mask;
        if status.is_known() {
            pending.learn(bytes.mask, status);
        }
        pending.data = bytes.over(pending.data);
        pending.store = id;
    }

    /// Fills in the stored values that waited for this result.
    #[inline(always)]
    pub(super) fn wake(&mut self, producer: OpId, result: u64) {
        Dependence::wake_all(&mut self.dependences, producer, |index, dependence| {
            let pending = &mut self.words[index];
            let shift = pending.waiting.trailing_zeros() % 8 * 8;
            let bytes = Bytes {
                word: 0,
                mask: pending.waiting & pending.written,
                data: dependence.value(pending.data >> shift, result) << shift,
            };
            pending.data = bytes.over(pending.data);
            pending.learn(bytes.mask, dependence.status());
        });
    }

    /// Hides the bytes of a store that has executed, if it was not noted at its fetch.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, bytes: Bytes, id: OpId) {
        let (index, tag) = Self::locate(bytes.word);
        let pending = &self.words[index];
        if (pending.written == 0) | ((pending.tag == tag) & id.is_after(pending.store)) {
            self.store(bytes, Status::DataMiss, Dependence::NONE, id);
        }
    }

    /// Lets go of a word when the micro-op `id` commits, unless a younger store has written to it.
    #[inline(always)]
    pub(super) fn release(&mut self, word: u64, id: OpId) {
        let pending = &mut self.words[Self::locate(word).0];
        let kept = u8::from(pending.store.is_after(id)).wrapping_neg();
        pending.written &= kept;
        pending.known &= kept;
    }

    /// The word that the cache has as `cached`, as the stores in flight leave it. The status and the
    /// dependence are those of the bytes in the mask `wanted`.
    #[inline(always)]
    pub(super) fn load(&self, cached: Bytes, wanted: u8) -> Estimate {
        let (index, tag) = Self::locate(cached.word);
        let pending = &self.words[index];
        let written = pending.written & u8::from(pending.tag == tag).wrapping_neg();
        if wanted & written == 0 {
            return match wanted & !cached.mask {
                0 => Estimate::new(cached.data, Status::Sure),
                _ => Estimate::new(0, Status::DataMiss),
            };
        }
        let newer = Bytes {
            word: cached.word,
            mask: written,
            data: pending.data,
        };
        let mut estimate = Estimate::new(newer.over(cached.data), pending.status);
        if wanted & !(cached.mask & !written | pending.known) != 0 {
            estimate.status = Status::DataMiss;
            if wanted == pending.waiting {
                estimate.dependence = self.dependences[index];
            }
        }
        estimate
    }
}
