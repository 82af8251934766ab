//! Loads, stores, atomics and prefetches.

use super::{Class, Flow, Instruction, RM, RN, RS, RT, RT2, Register, Word, when};

const NONE: Register = Register::ZERO;
/// The bytes that `dc zva` clears on a Neoverse N1.
const ZEROED_BLOCK: u8 = 64;

/// The memory that a load or store touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    /// The register from which the address is reckoned.
    pub base: Register,
    /// How the address follows from the base.
    pub offset: Offset,
    /// Bytes in all.
    pub size: u8,
    /// The record's base-update flag: the first output is not loaded from memory.
    pub base_update: bool,
    /// The register that is added to the base, before or after the access; else the zero register.
    pub index: Register,
    /// QEMU need not report the access: a store-exclusive can fail, and `dc zva` bypasses plugins.
    pub may_be_unseen: bool,
}

/// How an address follows from its base register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offset {
    /// The base plus a constant.
    Constant(i64),
    /// The instruction's own address plus a constant; there is no base.
    FromPc(i64),
    /// The base plus the index register.
    Index {
        /// The instruction's `option` field: 2 and 6 take the low 32 bits, unsigned and signed.
        extension: u8,
        /// Places by which the index moves left.
        shift: u8,
    },
    /// The base, rounded down to a multiple of the size.
    Block,
}

impl Access {
    /// The address, given the registers as they were before the instruction.
    pub fn address(&self, pc: u64, value: impl Fn(Register) -> u64) -> u64 {
        let base = value(self.base);
        match self.offset {
            Offset::Constant(offset) => base.wrapping_add_signed(offset),
            Offset::FromPc(offset) => pc.wrapping_add_signed(offset),
            Offset::Block => base & !(u64::from(self.size) - 1),
            Offset::Index { extension, shift } => {
                let index = match (extension, value(self.index)) {
                    (2, index) => u64::from(index as u32),
                    (6, index) => index as i32 as u64,
                    (_, index) => index,
                };
                base.wrapping_add(index << shift)
            }
        }
    }

    fn new(base: Register, size: u32) -> Self {
        Self {
            base,
            offset: Offset::Constant(0),
            size: size as u8,
            base_update: false,
            index: NONE,
            may_be_unseen: false,
        }
    }

    fn at(self, offset: Offset) -> Self {
        Self { offset, ..self }
    }

    /// Applies the two bits that choose among offset, post-index and pre-index addressing.
    fn in_mode(self, mode: u32, offset: i64) -> Self {
        Self {
            base_update: mode & 1 == 1,
            ..self.at(Offset::Constant(if mode == 0b01 { 0 } else { offset }))
        }
    }

    fn updated_base(&self) -> impl Iterator<Item = Register> + use<> {
        self.base_update.then_some(self.base).into_iter()
    }

    /// A load keeps the zero register as an output, since the format wants one for each access.
    fn load(self, also_read: &[Register], loaded: &[Register]) -> Instruction {
        let inputs = [&[self.base, self.index], also_read].concat();
        Instruction {
            outputs: self.updated_base().chain(loaded.iter().copied()).collect(),
            access: Some(self),
            ..Instruction::new(Class::Load, &inputs, &[])
        }
    }

    /// A store's inputs mean what their places say, so a zero among its values stays.
    fn store(self, values: &[Register]) -> Instruction {
        let index = (self.index != NONE).then_some(self.index);
        Instruction {
            class: Class::Store,
            inputs: [&[self.base], index.as_slice(), values].concat(),
            outputs: self.updated_base().collect(),
            access: Some(self),
            flow: Flow::Next,
        }
    }

    fn transfer(self, is_load: bool, registers: &[Register]) -> Instruction {
        if is_load {
            self.load(&[], registers)
        } else {
            self.store(registers)
        }
    }

    fn prefetch(self) -> Instruction {
        Instruction::new(Class::Alu, &[self.base, self.index], &[])
    }
}

pub(super) fn zero_block(base: Register) -> Instruction {
    let access = Access {
        may_be_unseen: true,
        ..Access::new(base, ZEROED_BLOCK.into()).at(Offset::Block)
    };
    access.store(&[Register::ZERO])
}

pub(super) fn decode(word: Word) -> Option<Instruction> {
    match (word.bits(29, 28), word.bit(26), word.bit(24)) {
        (0b00, false, false) => Some(ordered(word)),
        (0b00, true, _) if !word.bit(31) => structures(word),
        (0b01, _, false) => Some(literal(word)),
        (0b10, ..) => Some(pair(word)),
        (0b11, ..) => single(word),
        _ => None,
    }
}

/// The general or vector register that is loaded or stored.
fn data(word: Word, field: u32) -> Register {
    if word.bit(26) {
        word.v(field)
    } else {
        word.x(field)
    }
}

fn from_base(word: Word, size: u32) -> Access {
    Access::new(word.x_or_stack(RN), size)
}

fn literal(word: Word) -> Instruction {
    let access = |size| Access::new(NONE, size).at(Offset::FromPc(word.signed(23, 5) * 4));
    match (word.bit(26), word.bits(31, 30)) {
        (false, 3) => access(0).prefetch(),
        (false, 2) => access(4).load(&[], &[word.x(RT)]),
        (_, scale) => access(4 << scale).load(&[], &[data(word, RT)]),
    }
}

fn pair(word: Word) -> Instruction {
    let scale = 2 + word.bits(31, if word.bit(26) { 30 } else { 31 });
    from_base(word, 2 << scale)
        .in_mode(word.bits(24, 23), word.signed(21, 15) << scale)
        .transfer(word.bit(22), &[data(word, RT), data(word, RT2)])
}

fn single(word: Word) -> Option<Instruction> {
    let (vector, size, operation) = (word.bit(26), word.bits(31, 30), word.bits(23, 22));
    let scale = if vector && word.bit(23) { 4 } else { size };
    let access = from_base(word, 1 << scale);
    let access = match (word.bit(24), word.bit(21), word.bits(11, 10)) {
        (true, ..) => access.at(Offset::Constant(i64::from(word.bits(21, 10)) << scale)),
        (false, false, mode) => access.in_mode(mode, word.signed(20, 12)),
        (false, true, 0b10) => Access {
            index: word.x(RM),
            ..access.at(Offset::Index {
                extension: word.bits(15, 13) as u8,
                shift: (word.bits(12, 12) * scale) as u8,
            })
        },
        (false, true, 0b00) if !vector => return atomic(word, access),
        _ => return None,
    };
    Some(match (vector, size, operation) {
        (true, ..) => access.transfer(word.bit(22), &[word.v(RT)]),
        (false, 3, 2) => access.prefetch(),
        (false, ..) => access.transfer(operation != 0, &[word.x(RT)]),
    })
}

/// A record is a load or a store, never both: an atomic is a load unless it discards its result.
fn atomic(word: Word, access: Access) -> Option<Instruction> {
    let (s, t) = (word.x(RS), word.x(RT));
    match word.bits(15, 12) {
        0..=8 if t == Register::ZERO => Some(access.store(&[s])),
        0..=8 => Some(access.load(&[s], &[t])),
        // ldapr
        12 => Some(access.load(&[], &[t])),
        _ => None,
    }
}

/// Exclusives, acquires, releases and compare-and-swap.
fn ordered(word: Word) -> Instruction {
    let (size, s, t) = (word.bits(31, 30), word.x(RS), word.x(RT));
    let (exclusive, is_load) = (!word.bit(23), word.bit(22));
    let (access, registers) = match (exclusive, word.bit(21)) {
        // cas
        (false, true) => return from_base(word, 1 << size).load(&[s, t], &[s]),
        // casp, on an even register and the next
        (true, true) if size < 2 => {
            let compared = [s, Word(word.0 | 1 << RS).x(RS)];
            return from_base(word, 8 << size).load(&compared, &compared);
        }
        (true, true) => (from_base(word, 2 << size), vec![t, word.x(RT2)]),
        (_, false) => (from_base(word, 1 << size), vec![t]),
    };
    let mut instruction = access.transfer(is_load, &registers);
    if exclusive && !is_load {
        // A store may have an output only under the base-update flag, so the status goes there.
        let base_update = s != Register::ZERO;
        instruction.outputs.extend(base_update.then_some(s));
        instruction.access = Some(Access {
            base_update,
            may_be_unseen: true,
            ..access
        });
    }
    instruction
}

/// ld1 to ld4 and st1 to st4.
fn structures(word: Word) -> Option<Instruction> {
    let (count, bytes_each, one_lane) = if word.bit(24) {
        let scale = match word.bits(15, 14) {
            3 => word.bits(11, 10),
            2 => 2 + word.bits(10, 10),
            scale => scale,
        };
        let count = word.bits(13, 13) * 2 + word.bits(21, 21) + 1;
        (count, 1 << scale, word.bits(15, 14) != 3)
    } else {
        let count = match word.bits(15, 12) {
            0b0111 => 1,
            0b1000 | 0b1010 => 2,
            0b0100 | 0b0110 => 3,
            0b0000 | 0b0010 => 4,
            _ => return None,
        };
        (count, 8 << word.bits(30, 30), false)
    };
    let access = Access {
        base_update: word.bit(23),
        index: when(word.bit(23), word.x(RM)),
        ..from_base(word, count * bytes_each)
    };
    let registers = word.v_list(RT, count);
    Some(if word.bit(22) && one_lane {
        access.load(&registers, &registers)
    } else {
        access.transfer(word.bit(22), &registers)
    })
}
