//! The registers as the micro-ops that have committed leave them.

use super::inference::{Output, Shape};
use super::instruction::{CodeKey, Role};
use super::operation::{Operands, unsigned};
use super::pool::{scale, scatter};
use super::registers::{FLAGS, NONE, OVERWRITTEN, VECTORS, bounded, is_high_half, rename};
use branchmark_api::prelude::*;

/// The high halves of `HALVES` vector registers, through which programs copy memory.
#[derive(Storage)]
pub struct HighHalves<const HALVES: usize>([u64; HALVES]);

/// The stores that last wrote `WORDS` words of memory, so that a slice can be followed through it.
/// With none, slices stay short enough for a very small code cache.
#[derive(Storage)]
pub struct StoreProducers<const WORDS: usize>([(u8, CodeKey); WORDS]);

impl<const WORDS: usize> StoreProducers<WORDS> {
    /// An address's index and tag.
    #[inline(always)]
    fn locate(address: u64) -> (usize, u8) {
        let hash = scatter(address / 8);
        (scale(hash, WORDS), (hash >> 12) as u8)
    }

    #[inline(always)]
    pub(super) fn note(&mut self, address: u64, store: CodeKey) {
        let (index, tag) = Self::locate(address);
        if let Some(last) = self.0.get_mut(index) {
            *last = (tag, store);
        }
    }

    #[inline(always)]
    pub(super) fn find(&self, address: u64) -> Option<CodeKey> {
        let (index, wanted) = Self::locate(address);
        let (tag, store) = *self.0.get(index)?;
        (tag == wanted).then_some(store)
    }
}

/// What a micro-op's registers say about it.
pub struct Wiring {
    pub role: Role,
    pub target: usize,
    pub sources: [usize; 3],
    pub shape: Shape,
}

/// The register whose value a store writes: its last source, if it has more than an address.
#[inline(always)]
pub fn stored_register(op: &Executed) -> Option<u8> {
    op.sources[2].or(op.sources[1])
}

/// `REGISTERS` registers of `WIDTH` bits, and the [`HighHalves`] `H`.
#[derive(Storage)]
pub struct Committed<const REGISTERS: usize, const WIDTH: u32, H> {
    values: [Bits<WIDTH>; REGISTERS],
    high_halves: H,
    /// The micro-op that wrote each.
    producers: [CodeKey; REGISTERS],
    /// A bit for each that was written since the last miss.
    recent: Bits<64>,
    /// The register whose old value is in [`OVERWRITTEN`].
    overwritten: Tag<6>,
}

impl<const REGISTERS: usize, const WIDTH: u32, const HALVES: usize>
    Committed<REGISTERS, WIDTH, HighHalves<HALVES>>
{
    #[inline(always)]
    pub fn value(&self, register: usize) -> u64 {
        self.values[bounded::<REGISTERS>(register)].get()
    }

    /// The micro-op that wrote a register since the last miss. An older one had most likely executed
    /// by the time that fetch went on, so a slice can do without it.
    #[inline(always)]
    pub fn recent_producer(&self, register: usize) -> Option<CodeKey> {
        let register = bounded::<REGISTERS>(register);
        let is_recent = self.recent.get() >> register & 1 == 1;
        (is_recent & (register != NONE)).then_some(self.producers[register])
    }

    #[inline(always)]
    pub fn operands(&self, pc: u64, sources: [usize; 3]) -> Operands {
        let [a, b, c] = sources.map(|source| self.value(source));
        let pc = unsigned(pc, WIDTH);
        Operands { pc, a, b, c }
    }

    /// What a store of `size` bytes of a register writes after its first `WIDTH` bits, if that is known.
    #[inline(always)]
    pub fn beyond(&self, register: usize, size: u8) -> Option<u64> {
        match register {
            NONE => Some(0),
            VECTORS.. if size == 16 => self.high_halves.0.get(register - VECTORS).copied(),
            _ => None,
        }
    }

    /// The role and the registers of a micro-op that is about to commit.
    pub fn wiring(&self, op: &Executed) -> Wiring {
        let mut target = rename::<REGISTERS>(op.destination);
        let mut listed = op.sources;
        let role = match op.class {
            Class::Conditional => Role::Branch,
            Class::Store => {
                target = rename::<REGISTERS>(stored_register(op));
                listed = [op.sources[0], op.sources[2].and(op.sources[1]), None];
                Role::Store
            }
            _ if target == NONE || is_high_half(target, op.piece) => Role::Idle,
            Class::Load => Role::Load,
            _ => Role::Compute,
        };
        let mut sources = [NONE; 3];
        let mut count = 0;
        let mut reads_flags = false;
        for register in listed.map(rename::<REGISTERS>) {
            if register == FLAGS {
                reads_flags = true;
            } else if register != NONE {
                let is_old = op.piece > 0 && register == usize::from(self.overwritten.get());
                sources[count] = if is_old { OVERWRITTEN } else { register };
                count += 1;
            }
        }
        if reads_flags {
            sources[2] = FLAGS;
        }
        let output = match role {
            Role::Branch => Output::Direction,
            Role::Compute if target == FLAGS && sources[0] >= VECTORS => Output::FloatFlags,
            Role::Compute if target == FLAGS => Output::Flags,
            _ => Output::Value,
        };
        Wiring {
            role,
            target,
            sources,
            shape: Shape::of(output, count, reads_flags),
        }
    }

    /// Takes in the result of the micro-op that has this `key`.
    #[inline(always)]
    pub fn commit(&mut self, op: &Executed, key: CodeKey) {
        let target = rename::<REGISTERS>(op.destination);
        let value = op.value.unwrap_or(0);
        let is_miss = op.class.is_conditional() & (op.predicted != op.taken);
        let written = 1 << target | 1 << OVERWRITTEN;
        self.recent = Bits::low((self.recent.get() | written) * u64::from(!is_miss));
        if op.piece == 0 {
            self.overwritten = Tag::low(target as u64);
            self.values[OVERWRITTEN] = self.values[target];
            // It is the first piece that saves the old value at fetch, so a slice needs that too.
            self.producers[OVERWRITTEN] = key;
        }
        let is_high = is_high_half(target, op.piece);
        if let Some(high) = self.high_halves.0.get_mut(target.wrapping_sub(VECTORS)) {
            *high = if is_high { value } else { 0 };
        }
        if !is_high {
            self.producers[target] = key;
            self.values[target] = Bits::low(value);
            self.values[NONE] = Bits::low(0);
        }
    }
}
