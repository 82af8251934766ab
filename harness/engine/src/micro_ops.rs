//! Cracking each static instruction into micro-ops, once.

use branchmark_api::Class;
use branchmark_formats::{self as formats, InstructionBatch, Shape, is_vector};

const ZERO_REGISTER: u8 = 65;
/// Stands in for a source that does not delay issue. Nothing writes it.
const ALWAYS_READY: u8 = ZERO_REGISTER;
/// Stands in for a destination that nothing waits for.
const DISCARDED: u8 = 66;

#[derive(Clone, Copy)]
pub struct MicroOp {
    pub class: Class,
    pub is_branch: bool,
    pub latency: u8,
    /// The registers as timing sees them.
    pub waits_for: [u8; 3],
    pub produces: u8,
    /// The registers as an entry sees them.
    pub sources: [Option<u8>; 3],
    pub destination: Option<u8>,
    /// Which of the record's value words the destination takes.
    pub word: u8,
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub pc: u64,
    /// A copy of its first micro-op, which is usually the only one.
    pub head: MicroOp,
    /// `head` is the only one, unless an output is wide.
    pub is_whole: bool,
    /// Where its micro-ops start in [`Program::micro_ops`]. A base update stands just before.
    pub first: u32,
    /// Its micro-ops, without a base update or the extra ones of wide outputs.
    pub pieces: u8,
    pub updates_base: bool,
    pub size: u8,
    /// `size / pieces`.
    pub share: u8,
    pub words: u8,
}

/// The cracked form of a batch's shapes.
#[derive(Default)]
pub struct Program {
    pub instructions: Vec<Instruction>,
    pub micro_ops: Vec<MicroOp>,
    generation: u64,
}

impl MicroOp {
    fn new(class: Class, inputs: &[u8], output: Option<(u8, u8)>) -> Self {
        let sources = std::array::from_fn(|at| inputs.get(at).copied());
        // The kit waits for no source at all when the first is the zero register.
        let waits = sources[0] != Some(ZERO_REGISTER);
        let destination = output.map(|(register, _)| register);
        Self {
            class,
            is_branch: class.is_branch(),
            latency: match class {
                Class::Float => 3,
                Class::SlowAlu => 4,
                _ => 1,
            },
            waits_for: sources.map(|source| source.filter(|_| waits).unwrap_or(ALWAYS_READY)),
            produces: destination
                .filter(|&register| register != ZERO_REGISTER)
                .unwrap_or(DISCARDED),
            sources,
            destination,
            word: output.map_or(0, |(_, word)| word),
        }
    }
}

impl Program {
    /// Cracks the shapes that are new in `batch`.
    pub fn learn(&mut self, batch: &InstructionBatch) {
        if self.generation != batch.generation {
            *self = Self {
                generation: batch.generation,
                ..Self::default()
            };
        }
        for shape in &batch.shapes[self.instructions.len()..] {
            self.crack(shape);
        }
    }

    fn crack(&mut self, shape: &Shape) {
        let (class, base) = (class(shape.class), shape.base_output());
        let (mut slots, mut words) = (Vec::new(), 0);
        for (at, &register) in shape.outputs.iter().enumerate() {
            for _ in 0..=u8::from(is_vector(register)) {
                if base == Some(at) {
                    self.micro_ops.push(MicroOp::new(
                        Class::Alu,
                        &[register],
                        Some((register, words)),
                    ));
                } else {
                    slots.push((register, words));
                }
                words += 1;
            }
        }
        let first = self.micro_ops.len();
        let pieces = if class == Class::Store {
            let (address, values) = shape.inputs.split_at(shape.address_inputs());
            self.micro_ops.extend(
                values
                    .iter()
                    .map(|&value| MicroOp::new(class, &[address, &[value]].concat(), None)),
            );
            values.len()
        } else {
            self.micro_ops.extend(
                slots
                    .into_iter()
                    .map(|slot| MicroOp::new(class, &shape.inputs, Some(slot))),
            );
            shape.outputs.len() - usize::from(base.is_some())
        };
        if pieces == 0 {
            self.micro_ops
                .push(MicroOp::new(class, &shape.inputs, None));
        }
        let pieces = pieces.max(1) as u8;
        self.instructions.push(Instruction {
            pc: shape.pc,
            head: self.micro_ops[first],
            is_whole: pieces == 1 && base.is_none(),
            first: first as u32,
            pieces,
            updates_base: base.is_some(),
            size: shape.size,
            share: shape.size / pieces,
            words,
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
