//! Branches, system calls and system instructions.

use super::{Class, Instruction, RN, RT, Register, Word, memory, when};

/// Where execution goes after an instruction. Distances are in bytes from its own address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// To the next instruction.
    Next,
    /// Into the kernel, and as a rule back to the next instruction.
    SystemCall,
    /// This far, always.
    Relative(i64),
    /// To the address in a register.
    Through(Register),
    /// By the flags.
    OnFlags {
        /// The condition code under which it is taken.
        condition: u8,
        /// How far it goes if taken.
        distance: i64,
    },
    /// By some bits of a register.
    OnBits {
        /// The register tested.
        register: Register,
        /// The bits tested.
        mask: u64,
        /// Taken if any of them is set; otherwise taken if none is.
        if_set: bool,
        /// How far it goes if taken.
        distance: i64,
    },
}

impl Flow {
    /// The address that follows `pc`, given the registers as they were before the instruction.
    pub fn next_pc(self, pc: u64, value: impl Fn(Register) -> u64) -> u64 {
        let distance = match self {
            Self::Through(register) => return value(register),
            Self::Relative(distance) => distance,
            Self::OnFlags {
                condition,
                distance,
            } if holds(condition, value(Register::FLAGS)) => distance,
            Self::OnBits {
                register,
                mask,
                if_set,
                distance,
            } if (value(register) & mask != 0) == if_set => distance,
            _ => 4,
        };
        pc.wrapping_add_signed(distance)
    }
}

/// Whether a condition code other than "always" holds. Each odd code negates the one before it.
fn holds(condition: u8, flags: u64) -> bool {
    let [n, z, c, v] = [8, 4, 2, 1].map(|bit| flags & bit != 0);
    let even = [z, c, n, v, c && !z, n == v, n == v && !z];
    even[usize::from(condition >> 1)] != (condition & 1 == 1)
}

pub(super) fn decode(word: Word) -> Option<Instruction> {
    let with = |flow, class, inputs: &[Register], outputs: &[Register]| {
        Some(Instruction {
            flow,
            ..Instruction::new(class, inputs, outputs)
        })
    };
    let on_bits = |mask, distance| {
        let (register, if_set) = (word.x(RT), word.bit(24));
        let flow = Flow::OnBits {
            register,
            mask,
            if_set,
            distance,
        };
        with(flow, Class::Conditional, &[register], &[])
    };
    let (far, distance) = (word.signed(25, 0) * 4, word.signed(23, 5) * 4);
    let (n, link) = (word.x(RN), [Register::LINK]);
    let register_form = word.0 & 0xffff_fc1f;
    match word.bits(31, 24) {
        0x14..=0x17 => with(Flow::Relative(far), Class::Jump, &[], &[]),
        0x94..=0x97 => with(Flow::Relative(far), Class::Call, &[], &link),
        // cbz and cbnz, of 32 bits and of 64
        0x34 | 0x35 => on_bits(u32::MAX.into(), distance),
        0xb4 | 0xb5 => on_bits(u64::MAX, distance),
        // tbz, tbnz
        0x36 | 0x37 | 0xb6 | 0xb7 => on_bits(
            1 << (word.bits(31, 31) * 32 + word.bits(23, 19)),
            word.signed(18, 5) * 4,
        ),
        0x54 => match word.bits(3, 0) as u8 {
            14 | 15 => with(Flow::Relative(distance), Class::Jump, &[], &[]),
            condition => {
                let flow = Flow::OnFlags {
                    condition,
                    distance,
                };
                with(flow, Class::Conditional, &[Register::FLAGS], &[])
            }
        },
        _ if register_form == 0xd61f_0000 => with(Flow::Through(n), Class::IndirectJump, &[n], &[]),
        _ if register_form == 0xd63f_0000 => {
            with(Flow::Through(n), Class::IndirectCall, &[n], &link)
        }
        _ if register_form == 0xd65f_0000 => with(Flow::Through(n), Class::Return, &[n], &[]),
        // svc: Linux takes the call's number in x8 and answers in x0.
        _ if word.is(0xffe0_001f, 0xd400_0001) => {
            with(Flow::SystemCall, Class::Alu, &[Register(8)], &[Register(0)])
        }
        0xd5 if word.bits(23, 22) == 0 => Some(system(word)),
        _ => None,
    }
}

fn system(word: Word) -> Instruction {
    let t = word.x(RT);
    let flags = when(word.is(0x001f_ffe0, 0x001b_4200), Register::FLAGS);
    if word.is(0xffff_ffe0, 0xd50b_7420) {
        memory::zero_block(t)
    } else if word.bits(20, 19) == 0 {
        // Hints and barriers
        Instruction::new(Class::Alu, &[], &[])
    } else if word.bit(21) {
        // mrs
        Instruction::new(Class::Alu, &[flags], &[t])
    } else {
        // msr and cache maintenance
        Instruction::new(Class::Alu, &[t], &[flags])
    }
}
