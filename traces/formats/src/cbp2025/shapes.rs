//! Recognising a record's shape from its bytes.

use super::SLACK;
use crate::bytes::CUT;
use crate::rules::UNKNOWN_REGISTER;
use crate::{Class, Kind, Shape, is_vector};
use std::collections::HashMap;

const RECENT: usize = 1 << 16;

/// The unchanging bytes of a shape, and for a branch of one direction. The *tail* runs from after
/// the address or target to the values.
pub struct Pattern {
    pub pc: u64,
    tail: u128,
    /// Covers the tail; 0 for a tail too long to compare this way, so that nothing fits.
    tail_mask: u128,
    /// Bit `i` is set if output `i` is a vector register.
    pub vectors: u128,
    /// All ones for a load or store.
    pub address_mask: u64,
    /// The class, and above it a branch's taken flag.
    pub class: u16,
    class_mask: u16,
    pub taken: bool,
    tail_at: u8,
    pub values_at: u16,
    pub length: u16,
    pub shape: u32,
    /// The pattern that last followed this one.
    pub next: u32,
}

pub fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"))
}

fn tail(bytes: &[u8; SLACK], at: u8) -> u128 {
    u128::from_le_bytes(*bytes[at.into()..].first_chunk().expect("sixteen bytes"))
}

impl Pattern {
    #[inline(always)]
    pub fn fits(&self, bytes: &[u8; SLACK]) -> bool {
        word(bytes, 0) == self.pc
            && word(bytes, 8) as u16 & self.class_mask == self.class
            && tail(bytes, self.tail_at) & self.tail_mask == self.tail
    }
}

pub struct Shapes {
    /// Branches must be ones that the official kit accepts.
    pub strict: bool,
    pub patterns: Vec<Pattern>,
    /// A pattern for each hash of the pc and direction.
    recent: Vec<u32>,
    /// Each shape's number, and its patterns when not taken and taken.
    known: HashMap<Shape, (u32, [Option<u32>; 2])>,
}

impl Shapes {
    pub fn new(strict: bool) -> Self {
        Self {
            strict,
            patterns: Vec::new(),
            recent: vec![0; RECENT],
            known: HashMap::new(),
        }
    }

    /// The pattern of a record of which `available` bytes are real. A new shape joins `shapes`.
    #[inline(never)]
    pub fn find(
        &mut self,
        bytes: &[u8; SLACK],
        available: usize,
        previous: u32,
        shapes: &mut Vec<Shape>,
    ) -> Result<u32, &'static str> {
        let taken = matches!(bytes[8], 3..=5 | 9..=11) && bytes[9] == 1;
        let hash = ((word(bytes, 0) >> 1) as usize ^ usize::from(taken)) % RECENT;
        if !self
            .patterns
            .get(self.recent[hash] as usize)
            .is_some_and(|pattern| pattern.fits(bytes))
        {
            let (shape, pattern) = describe(bytes, available)?;
            if self.strict
                && !taken
                && Kind::of(shape.class).is_some_and(|kind| !kind.is_conditional())
            {
                return Err("an unconditional branch is not taken");
            } else if let Some(fault) = shape.fault() {
                return Err(fault);
            }
            let (shape, patterns) = self.known.entry(shape).or_insert_with_key(|shape| {
                shapes.push(shape.clone());
                (shapes.len() as u32 - 1, [None; 2])
            });
            self.recent[hash] = *patterns[usize::from(taken)].get_or_insert_with(|| {
                self.patterns.push(Pattern {
                    shape: *shape,
                    ..pattern
                });
                self.patterns.len() as u32 - 1
            });
        }
        self.patterns[previous as usize].next = self.recent[hash];
        Ok(self.recent[hash])
    }
}

/// Parses the static part of a record, which may still break the model's rules.
#[cold]
pub fn describe(bytes: &[u8; SLACK], available: usize) -> Result<(Shape, Pattern), &'static str> {
    let class = Class::from_number(bytes[8]).ok_or("the instruction class is not valid")?;
    let branch = matches!(bytes[8], 3..=5 | 9..=11);
    let taken = branch && bytes[9] == 1;
    let flag_bytes = match class {
        Class::Load => 2,
        Class::Store => 3,
        _ => 0,
    };
    let memory = flag_bytes > 0;
    let tail_at = 9 + u8::from(branch) + 8 * u8::from(memory || taken);
    let flag = |index: usize| {
        if index < flag_bytes {
            bytes[usize::from(tail_at) + index]
        } else {
            0
        }
    };
    let mut at = usize::from(tail_at) + flag_bytes;
    let [inputs, outputs] = [(); 2].map(|()| {
        let registers = bytes[at + 1..][..usize::from(bytes[at])].to_vec();
        at += 1 + registers.len();
        registers
    });
    let shape = Shape {
        pc: word(bytes, 0),
        class,
        size: flag(0),
        base_update: flag(1) == 1,
        register_offset: flag(2) == 1,
        inputs,
        outputs,
    };
    if at > available {
        return Err(CUT);
    } else if flag(1) > 1 || flag(2) > 1 || (branch && bytes[9] > 1) {
        return Err("a flag is neither 0 nor 1");
    } else if shape.has_unknown_register() {
        return Err(UNKNOWN_REGISTER);
    }
    let vectors = shape
        .outputs
        .iter()
        .rev()
        .fold(0, |vectors: u128, &register| {
            vectors << 1 | u128::from(is_vector(register))
        });
    let (tail, tail_mask) = match at - usize::from(tail_at) {
        length @ ..=16 => {
            let mask = u128::MAX >> (128 - 8 * length);
            (tail(bytes, tail_at) & mask, mask)
        }
        _ => (1, 0),
    };
    let class_mask = if branch { 0xffff } else { 0xff };
    let pattern = Pattern {
        pc: shape.pc,
        tail,
        tail_mask,
        vectors,
        address_mask: if memory { u64::MAX } else { 0 },
        class: word(bytes, 8) as u16 & class_mask,
        class_mask,
        taken,
        tail_at,
        values_at: at as u16,
        length: (at + 8 * (shape.outputs.len() + vectors.count_ones() as usize)) as u16,
        shape: 0,
        next: 0,
    };
    Ok((shape, pattern))
}
