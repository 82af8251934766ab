//! Filling the code and data caches from the micro-ops that commit.

use super::committed::{Committed, HighHalves, StoreProducers, stored_register};
use super::hints::Hint;
use super::instruction::{
    CERTAIN, CONFIDENCE, CodeIndex, CodeKey, EXTENSION, GIVEN_UP, IN_SLICE, IN_USE, Instruction,
    MARKED, PRIORITY, Role, TARGET, WAYS,
};
use super::memory::{Bytes, DataCache, TOP_PRIORITY, constant_address};
use super::operation::{Formula, unsigned};
use super::pool::{Pool, ROWS_PER_KIB, set_word, word};
use super::registers::{NONE, OpId, VECTORS, rename};
use super::stores::StoreBuffer;
use branchmark_api::prelude::*;

/// How many micro-ops in a row make a sample. One starts every 128 to 255.
const SAMPLE: u8 = 24;
/// The most rows of a pool that lets in micro-ops from outside slices.
const SMALL_POOL: usize = 16 * ROWS_PER_KIB;

/// The back-end half of pre-execution. It keeps the committed registers, so that it sees each
/// micro-op's operands beside its result. `S` is its [`StoreProducers`], and `H` its [`HighHalves`].
#[derive(Storage)]
pub struct Learner<const REGISTERS: usize, const WIDTH: u32, S, H> {
    registers: Committed<REGISTERS, WIDTH, H>,
    store_producers: S,
    pub data: DataCache,
    /// Counts down the micro-ops to the end of a sample. Formulas that have long held are checked,
    /// and micro-ops outside slices are let in, only during samples.
    countdown: u8,
    random: Random,
}

impl<const REGISTERS: usize, const WIDTH: u32, const STORES: usize, const HALVES: usize>
    Learner<REGISTERS, WIDTH, StoreProducers<STORES>, HighHalves<HALVES>>
{
    /// The bytes of a value that are followed.
    const BYTES: u8 = WIDTH as u8 / 8;

    /// What a micro-op's formula should give.
    #[inline(always)]
    fn result(op: &Executed) -> u64 {
        unsigned(op.address.or(op.value).unwrap_or(op.taken.into()), WIDTH)
    }

    /// Corrects an entry that is new, or that has failed to explain a micro-op.
    #[inline(never)]
    fn correct(&self, old: Instruction, op: &Executed) -> Instruction {
        let wiring = self.registers.wiring(op);
        let operands = self.registers.operands(op.pc, wiring.sources);
        let (formula, fits) = match wiring.role {
            Role::Idle => (Formula::OPAQUE, false),
            _ => old
                .formula()
                .revised(wiring.shape, &operands, Self::result(op)),
        };
        let (role, confidence) = if formula != Formula::OPAQUE {
            (wiring.role, usize::from(fits))
        } else if wiring.role == Role::Compute && wiring.sources == [NONE; 3] {
            (Role::Constant, GIVEN_UP)
        } else {
            (wiring.role, GIVEN_UP)
        };
        let size = match role {
            Role::Load => op.size.min(Self::BYTES),
            _ => op.size,
        };
        old.with_role(role, size)
            .with(TARGET, wiring.target)
            .with_formula(formula, wiring.sources)
            .with(CONFIDENCE, confidence)
    }

    /// Tests an entry against a micro-op, and gives the entry that follows.
    #[inline(always)]
    fn check(&mut self, mut entry: Instruction, op: &Executed) -> Instruction {
        let confidence = entry.get(CONFIDENCE);
        let operands = self.registers.operands(op.pc, entry.sources());
        if confidence == GIVEN_UP {
            // The search starts again now and then, as a register that had not yet been seen may
            // have misled it.
            let is_marked = entry.get(PRIORITY) == MARKED;
            if self.random.one_in(if is_marked { 16 } else { 512 }) {
                return self.correct(entry, op);
            }
        } else if entry.role() == Role::Unknown
            || !entry.formula().explains(&operands, Self::result(op))
        {
            return self.correct(entry, op);
        } else if confidence < CERTAIN && (confidence < 3 || self.random.one_in(4)) {
            entry = entry.with(CONFIDENCE, confidence + 1);
        }
        let value = unsigned(op.value.unwrap_or(0), WIDTH);
        if (entry.role() == Role::Load) & (entry.extend(value) != value) {
            entry = entry.with(EXTENSION, (entry.get(EXTENSION) + 1) % 3);
        }
        entry
    }

    /// Marks a micro-op as part of a hard branch's slice, and makes room for it if it can.
    #[inline]
    pub fn mark<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>, key: CodeKey) {
        let at = key.locate(pool);
        let row = pool.row_mut(at.row);
        if let Some(way) = at.way(row) {
            let entry = Instruction(word(row, way));
            return set_word(row, way, entry.with(PRIORITY, MARKED).0);
        }
        let entries: [_; WAYS] = core::array::from_fn(|way| Instruction(word(row, way)));
        let start = self.random.below(WAYS as u32) as usize;
        let ways = (start..start + WAYS).map(|way| way % WAYS);
        let way = ways.min_by_key(|&way| entries[way].get(PRIORITY));
        if let Some(way) = way.filter(|&way| entries[way].get(PRIORITY) < IN_SLICE) {
            set_word(row, way, at.blank().with(PRIORITY, MARKED).0);
        } else if self.random.one_in(2) {
            let entry = entries[start];
            set_word(row, start, entry.with(PRIORITY, entry.get(PRIORITY) - 1).0);
        }
    }

    /// Lets a micro-op that no slice has asked for into a way that nothing is using.
    #[inline(always)]
    fn admit<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>, at: CodeIndex, op: &Executed) {
        let row = pool.row_mut(at.row);
        let way = self.random.below(WAYS as u32) as usize;
        let entry = Instruction(word(row, way));
        let priority = entry.get(PRIORITY);
        if priority == 0 {
            let new = self.correct(at.blank(), op);
            set_word(row, way, new.with(PRIORITY, IN_USE).0);
        } else if priority == IN_USE || self.random.one_in(64) {
            set_word(row, way, entry.with(PRIORITY, priority - 1).0);
        }
    }

    /// Checks the micro-op's entry and passes on its mark, or offers it an entry.
    #[inline(never)]
    fn learn<const ROWS: usize>(&mut self, pool: &mut Pool<ROWS>, key: CodeKey, op: &Executed) {
        let at = key.locate(pool);
        let row = pool.row_mut(at.row);
        let Some(way) = at.way(row) else {
            return self.admit(pool, at, op);
        };
        let entry = self.check(Instruction(word(row, way)), op);
        let result = Self::result(op);
        let priority = entry.get(PRIORITY);
        let kept = priority.clamp(IN_USE, IN_SLICE);
        set_word(row, way, entry.with(PRIORITY, kept).0);
        if entry.role() == Role::Constant {
            let (bytes, _) = Bytes::of(constant_address(op.pc), 8, result);
            self.data
                .write(pool, bytes, true, TOP_PRIORITY, &mut self.random);
        }
        // The mark moves back one step at each execution. It is sometimes dropped, or it would
        // circle a loop for ever.
        if priority == MARKED && entry.status().is_known() && !self.random.one_in(32) {
            if entry.role() == Role::Load
                && let Some(store) = self.store_producers.find(result)
            {
                self.mark(pool, store);
            }
            let stored = match op.class {
                Class::Store => entry.get(TARGET),
                _ => NONE,
            };
            for source in entry.sources().into_iter().chain([stored]) {
                if let Some(producer) = self.registers.recent_producer(source) {
                    self.mark(pool, producer);
                }
            }
        }
    }

    /// What a load shows of memory.
    #[inline(always)]
    fn loaded(op: &Executed) -> Option<u64> {
        // A trace gives a vector load's later pieces the wrong bytes where a high half is 0.
        let is_sound = match rename::<REGISTERS>(op.destination) {
            NONE => false,
            VECTORS.. => op.piece == 0 || (op.size == 8 && op.value != Some(0)),
            _ => true,
        };
        op.value.filter(|_| is_sound)
    }

    /// Copies an access to the data cache, where those `in_slice` have priority, and loads most.
    #[inline(always)]
    fn copy<const ROWS: usize, const WORDS: usize>(
        &mut self,
        pool: &mut Pool<ROWS>,
        stores: &mut StoreBuffer<WORDS>,
        op: &Executed,
        address: u64,
        in_slice: bool,
    ) {
        let is_store = op.class == Class::Store;
        let register = rename::<REGISTERS>(stored_register(op));
        let (mut value, size, wanted) = if is_store {
            let value = self.registers.value(register);
            (Some(value), op.size, u16::from(in_slice))
        } else if let Some(value) = Self::loaded(op) {
            let size = op.size.min(Self::BYTES);
            (Some(value), size, 2 * u16::from(in_slice))
        } else {
            return;
        };
        let mut done = 0;
        // The bytes go a word at a time, and a value may lie across two.
        while done < size {
            let at = address.wrapping_add(done.into());
            let within = done % Self::BYTES;
            let room = u8::min(8 - at as u8 % 8, Self::BYTES - within);
            let count = room.min(size - done);
            let (bytes, _) = Bytes::of(at, count.into(), value.unwrap_or(0) >> (8 * within));
            let known = value.is_some();
            self.data
                .write(pool, bytes, known, wanted, &mut self.random);
            stores.release(bytes.word, OpId::of(op.seq));
            done += count;
            if done < size && done % Self::BYTES == 0 {
                value = self.registers.beyond(register, size);
            }
        }
    }

    /// Whether the micro-op that is committing lies in a sample.
    #[inline(always)]
    fn is_sampled(&mut self) -> bool {
        if self.countdown == 0 {
            // A period that varies cannot keep step with a loop.
            self.countdown = 128 + self.random.below(128) as u8;
        }
        self.countdown -= 1;
        self.countdown < SAMPLE
    }

    /// Learns from a micro-op that commits.
    #[inline(always)]
    pub fn commit<const ROWS: usize, const WORDS: usize>(
        &mut self,
        pool: &mut Pool<ROWS>,
        stores: &mut StoreBuffer<WORDS>,
        op: &Executed,
        hint: Option<Hint>,
    ) {
        let key = CodeKey::of(op.pc, op.piece);
        let hint = hint.unwrap_or_else(|| Hint::of(key.locate(pool).find(pool)));
        // In a small cache the micro-ops outside slices push out the slices that have had their day.
        // In a large one they would only cost time.
        let is_sampled = self.is_sampled() & (hint.in_slice | (ROWS <= SMALL_POOL));
        if is_sampled | hint.is_unsettled {
            self.learn(pool, key, op);
        }
        if let Some(address) = op.address {
            let address = unsigned(address, WIDTH);
            let is_store = op.class == Class::Store;
            if is_store {
                self.store_producers.note(address, key);
            }
            if is_store | hint.in_slice | is_sampled {
                self.copy(pool, stores, op, address, hint.in_slice);
            }
        }
        self.registers.commit(op, key);
    }
}
