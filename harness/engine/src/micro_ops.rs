//! Cracking an instruction into micro-ops.

use branchmark_api::Class;
use branchmark_formats::{self as formats, Shape, is_vector};

const ZERO_REGISTER: u8 = 65;
/// Stands in for a source that does not delay issue. Nothing writes it.
const ALWAYS_READY: u8 = ZERO_REGISTER;
/// Stands in for a destination that nothing waits for.
const DISCARDED: u8 = 66;

/// The ways in which micro-ops are timed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    /// The commonest case of `Compute`: one cycle, two sources at most, and last in its instruction.
    #[default]
    Simple = 0,
    Compute = 1,
    Load = 2,
    Store = 4,
    Branch = 8,
}

impl Kind {
    /// How many sources its micro-ops have at most, unless they have [`Timing::MORE_SOURCES`].
    #[inline(always)]
    pub fn usual_sources(self) -> usize {
        match self {
            Self::Branch => 1,
            Self::Simple | Self::Load => 2,
            Self::Compute | Self::Store => 3,
        }
    }

    /// `==` for all but `Simple`, as a test of one bit so that several do not become a jump table.
    #[inline(always)]
    pub fn is(self, other: Self) -> bool {
        self as u8 & other as u8 != 0
    }
}

/// A micro-op as timing sees it, in one word.
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
pub struct Timing {
    pub kind: Kind,
    pub latency: u8,
    pub waits_for: [u8; 3],
    pub produces: u8,
    /// It completes its instruction.
    pub last: bool,
    /// What is unusual about it.
    pub flags: u8,
}

impl Timing {
    /// The load asks for its address in [`Plan::prefetches`](crate::plan::Plan::prefetches).
    pub const PREFETCHES: u8 = 1;
    /// Several stores feed the load.
    pub const SEVERAL: u8 = 2;
    /// The branch ends its bundle, whatever room is left.
    pub const STOPS: u8 = 4;
    /// It has more than the [usual](Kind::usual_sources) sources.
    pub const MORE_SOURCES: u8 = 8;
    /// The load or store is on a machine whose data cache is perfect.
    pub const PERFECT_CACHE: u8 = 16;
}

/// A micro-op as an entry sees it.
#[derive(Clone, Copy)]
pub struct MicroOp {
    pub class: Class,
    pub sources: [Option<u8>; 3],
    pub destination: Option<u8>,
    /// Which of the instruction's value words the destination takes.
    pub word: u8,
    pub piece: u8,
    /// It completes its instruction.
    pub last: bool,
    /// The bytes that a load or store accesses, and how far they are from the instruction's address.
    pub size: u8,
    pub offset: u8,
}

impl MicroOp {
    #[inline(always)]
    pub fn timing(&self) -> Timing {
        // The kit waits for no source at all when the first is the zero register.
        let waits = self.sources[0] != Some(ZERO_REGISTER);
        let kind = match self.class {
            Class::Alu if self.last && self.sources[2].is_none() => Kind::Simple,
            Class::Load => Kind::Load,
            Class::Store => Kind::Store,
            class if class.is_branch() => Kind::Branch,
            _ => Kind::Compute,
        };
        let has_more = (self.sources[kind.usual_sources()..].iter()).any(Option::is_some);
        Timing {
            kind,
            latency: match self.class {
                Class::Float => 3,
                Class::SlowAlu => 4,
                _ => 1,
            },
            waits_for: (self.sources)
                .map(|source| source.filter(|_| waits).unwrap_or(ALWAYS_READY)),
            produces: (self.destination)
                .filter(|&register| register != ZERO_REGISTER)
                .unwrap_or(DISCARDED),
            last: self.last,
            flags: Timing::MORE_SOURCES * u8::from(has_more),
        }
    }
}

/// Calls `emit` with each micro-op of an instruction that has so many wide outputs.
#[inline(always)]
pub fn crack(shape: &Shape, wide_outputs: u8, mut emit: impl FnMut(&MicroOp)) {
    let class = class(shape.class);
    let mut sources = std::array::from_fn(|at| shape.inputs.get(at).copied());
    // Most instructions are one micro-op, and large programs have many to crack.
    if class != Class::Store && shape.outputs.len() <= 1 && wide_outputs == 0 {
        return emit(&MicroOp {
            class,
            sources,
            destination: shape.outputs.first().copied(),
            word: 0,
            piece: 0,
            last: true,
            size: shape.size.max(1) * u8::from(shape.accesses_memory()),
            offset: 0,
        });
    }
    let base = shape.base_output();
    let stored = match class {
        Class::Store => &shape.inputs[shape.address_inputs()..],
        _ => &[],
    };
    let outputs = shape.outputs.len() - usize::from(base.is_some());
    let pieces = (stored.len() + outputs + usize::from(wide_outputs)).max(1) as u8;
    let share = if pieces == 1 {
        shape.size
    } else {
        shape.size / pieces
    };
    // Each output's words, as (place among the outputs, register, word).
    let halves = |(at, &register): (usize, &u8)| {
        std::iter::repeat_n((at, register), 1 + usize::from(is_vector(register)))
    };
    let words = shape
        .outputs
        .iter()
        .enumerate()
        .flat_map(halves)
        .zip(0..=u8::MAX);
    let mut slots = words.clone().filter(|((at, _), _)| base != Some(*at));
    for piece in 0..pieces {
        if let Some(&value) = stored.get(usize::from(piece)) {
            sources[2] = None;
            sources[shape.address_inputs()] = Some(value);
        }
        let slot = slots.next();
        emit(&MicroOp {
            class,
            sources,
            destination: slot.map(|((_, register), _)| register),
            word: slot.map_or(0, |(_, word)| word),
            piece,
            last: piece + 1 == pieces && base.is_none(),
            size: share.max(1) * u8::from(shape.accesses_memory()),
            offset: piece * share,
        });
    }
    if let Some(base) = base {
        let register = shape.outputs[base];
        emit(&MicroOp {
            class: Class::Alu,
            sources: [Some(register), None, None],
            destination: Some(register),
            word: words.take_while(|((at, _), _)| *at < base).count() as u8,
            piece: pieces,
            last: true,
            size: 0,
            offset: 0,
        });
    }
}

pub fn class(class: formats::Class) -> Class {
    match class {
        formats::Class::Alu => Class::Alu,
        formats::Class::Load => Class::Load,
        formats::Class::Store => Class::Store,
        formats::Class::Conditional => Class::Conditional,
        formats::Class::Jump => Class::Jump,
        formats::Class::IndirectJump => Class::IndirectJump,
        formats::Class::Float => Class::Float,
        formats::Class::SlowAlu => Class::SlowAlu,
        formats::Class::Call => Class::Call,
        formats::Class::IndirectCall => Class::IndirectCall,
        formats::Class::Return => Class::Return,
    }
}
