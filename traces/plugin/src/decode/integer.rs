//! Data processing on general registers.

use super::{Class, Instruction, RA, RD, RM, RN, Register, Word, when};

const FLAGS: Register = Register::FLAGS;

fn alu(inputs: &[Register], outputs: &[Register]) -> Option<Instruction> {
    Some(Instruction::new(Class::Alu, inputs, outputs))
}

fn slow(inputs: &[Register], output: Register) -> Option<Instruction> {
    Some(Instruction::new(Class::SlowAlu, inputs, &[output]))
}

/// The outputs of a form that can write the stack pointer unless it sets the flags.
fn flags_or_stack(word: Word, sets_flags: bool) -> [Register; 2] {
    if sets_flags {
        [FLAGS, word.x(RD)]
    } else {
        [Register::ZERO, word.x_or_stack(RD)]
    }
}

pub(super) fn with_immediate(word: Word) -> Option<Instruction> {
    let (d, n, operation) = (word.x(RD), word.x(RN), word.bits(30, 29));
    match word.bits(25, 23) {
        // adr, adrp
        0b000 | 0b001 => alu(&[], &[d]),
        // add, sub
        0b010 => alu(&[word.x_or_stack(RN)], &flags_or_stack(word, word.bit(29))),
        // and, orr, eor, ands
        0b100 => alu(&[n], &flags_or_stack(word, operation == 3)),
        // movn, movz, and movk, which keeps the other bits
        0b101 => alu(&[when(operation == 3, d)], &[d]),
        // sbfm, ubfm, and bfm, which keeps the other bits
        0b110 => alu(&[n, when(operation == 1, d)], &[d]),
        // extr
        0b111 => alu(&[n, word.x(RM)], &[d]),
        _ => None,
    }
}

pub(super) fn with_registers(word: Word) -> Option<Instruction> {
    let (d, n, m) = (word.x(RD), word.x(RN), word.x(RM));
    let flags = when(word.bit(29), FLAGS);
    if !word.bit(28) {
        return match (word.bit(24), word.bit(21)) {
            // Logic; only ands and bics set the flags.
            (false, _) => alu(&[n, m], &[when(word.bit(30), flags), d]),
            // add and sub with a shifted register, then with an extended one
            (true, false) => alu(&[n, m], &[flags, d]),
            (true, true) => alu(
                &[word.x_or_stack(RN), m],
                &flags_or_stack(word, word.bit(29)),
            ),
        };
    }
    match (word.bits(24, 21), word.bits(15, 10)) {
        // adc, sbc
        (0b0000, 0) => alu(&[FLAGS, n, m], &[flags, d]),
        // ccmp, ccmn
        (0b0010, _) => alu(&[FLAGS, n, when(!word.bit(11), m)], &[FLAGS]),
        // csel and its kin
        (0b0100, _) => alu(&[FLAGS, n, m], &[d]),
        // rbit, rev, clz, cls
        (0b0110, 0..=5) if word.bit(30) => (word.bits(20, 16) == 0).then(|| alu(&[n], &[d]))?,
        (0b0110, _) if word.bit(30) => None,
        // udiv, sdiv, crc32
        (0b0110, 2 | 3 | 16..=23) => slow(&[n, m], d),
        // shifts
        (0b0110, 8..=11) => alu(&[n, m], &[d]),
        // Multiplication; smulh and umulh add nothing.
        (0b1000.., _) => slow(&[n, m, when(!word.bit(22), word.x(RA))], d),
        _ => None,
    }
}
