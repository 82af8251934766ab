//! Floating point, Advanced SIMD and cryptography. Most of the work is to tell which instructions
//! also read their destination, because they add to it or keep a part of it.

use super::{Class, Instruction, RA, RD, RM, RN, Register, Word, when};

const FLAGS: Register = Register::FLAGS;

fn float(inputs: &[Register], output: Register) -> Instruction {
    Instruction::new(Class::Float, inputs, &[output])
}

/// An instruction that writes vector register Rd, and perhaps reads it first.
fn into_vector(word: Word, reads_destination: bool, sources: &[Register]) -> Instruction {
    let d = word.v(RD);
    float(&[sources, &[when(reads_destination, d)]].concat(), d)
}

/// Whether a narrowing instruction fills the upper half and so keeps the lower.
fn upper_half(word: Word) -> bool {
    word.bit(30) && !word.bit(28)
}

pub(super) fn decode(word: Word) -> Option<Instruction> {
    if word.bit(28) && !word.bit(30) {
        return Some(scalar(word));
    }
    if word.bit(31) {
        return None;
    }
    Some(match (word.bit(24), word.bit(21), word.bit(10)) {
        (true, _, true) => with_immediate(word),
        (true, _, false) => by_element(word),
        (false, true, true) => same_width(word),
        (false, true, false) if word.bit(11) => one_source(word),
        (false, true, false) => different_width(word),
        (false, false, true) => copy_or_extension(word),
        (false, false, false) => rearrangement(word),
    })
}

fn scalar(word: Word) -> Instruction {
    let (d, n, m) = (word.v(RD), word.v(RN), word.v(RM));
    if word.bit(24) {
        // fmadd and its kin
        return float(&[n, m, word.v(RA)], d);
    }
    if !word.bit(21) || word.bits(15, 10) == 0 {
        return match word.bits(18, 16) {
            // scvtf, ucvtf
            2 | 3 => float(&[word.x(RN)], d),
            // fmov from a general register, perhaps to the upper half
            7 => into_vector(word, word.bit(19), &[word.x(RN)]),
            _ => float(&[n], word.x(RD)),
        };
    }
    match word.bits(11, 10) {
        // fccmp
        0b01 => float(&[FLAGS, n, m], FLAGS),
        0b10 => float(&[n, m], d),
        // fcsel
        0b11 => float(&[FLAGS, n, m], d),
        // fmov of a constant
        _ if word.bit(12) => float(&[], d),
        // fcmp, perhaps with zero
        _ if word.bit(13) => float(&[n, when(!word.bit(3), m)], FLAGS),
        _ => float(&[n], d),
    }
}

fn with_immediate(word: Word) -> Instruction {
    if word.bits(22, 19) == 0 {
        // movi, mvni and fmov; or orr and bic
        return into_vector(word, word.bit(12) && word.bits(15, 12) < 12, &[]);
    }
    let reads_destination = match word.bits(15, 11) {
        // ssra, usra, srsra, ursra
        2 | 6 => true,
        // sri, sli
        8 | 10 => word.bit(29),
        // shrn and its kin
        16..=19 => upper_half(word),
        _ => false,
    };
    into_vector(word, reads_destination, &[word.v(RN)])
}

fn by_element(word: Word) -> Instruction {
    // With 16-bit elements, the top bit of Rm belongs to the element's number.
    let m = Word(word.0 & !(u32::from(!word.bit(23)) << 20)).v(RM);
    let accumulates = match word.bits(15, 12) {
        // Multiply-add and multiply-subtract; dot products
        0..=7 | 14 => true,
        // sqrdmlah, sqrdmlsh
        13 | 15 => word.bit(29),
        _ => false,
    };
    into_vector(word, accumulates, &[word.v(RN), m])
}

fn same_width(word: Word) -> Instruction {
    let reads_destination = match word.bits(15, 11) {
        // bsl, bit, bif
        3 => word.bit(29) && word.bits(23, 22) != 0,
        // saba, uaba, mla, mls
        15 | 18 => true,
        // fmla, fmls
        25 => !word.bit(29),
        _ => false,
    };
    into_vector(word, reads_destination, &[word.v(RN), word.v(RM)])
}

fn different_width(word: Word) -> Instruction {
    let reads_destination = match word.bits(15, 12) {
        // sabal, uabal, and widening multiply-add
        5 | 8..=11 => true,
        // addhn, subhn
        4 | 6 => upper_half(word),
        _ => false,
    };
    into_vector(word, reads_destination, &[word.v(RN), word.v(RM)])
}

fn one_source(word: Word) -> Instruction {
    let reads_destination = match (word.bits(20, 17), word.bits(16, 12)) {
        // suqadd, usqadd, sadalp, uadalp
        (0b0000, 3 | 6) => true,
        // xtn, fcvtn and their kin
        (0b0000, 18 | 20 | 22) => upper_half(word),
        // sha1su1, sha256su0, aese, aesd
        (0b0100, 1 | 2 | 4 | 5) => true,
        _ => false,
    };
    into_vector(word, reads_destination, &[word.v(RN)])
}

fn copy_or_extension(word: Word) -> Instruction {
    let (n, m) = (word.v(RN), word.v(RM));
    match word.bits(14, 11) {
        // sqrdmlah, sqrdmlsh, sdot, udot
        _ if word.bit(15) => into_vector(word, true, &[n, m]),
        // Half precision, where fmla and fmls accumulate
        operation if word.bit(22) => into_vector(word, operation == 1 && !word.bit(29), &[n, m]),
        // ins from an element
        _ if word.bit(29) => into_vector(word, true, &[n]),
        // dup from an element
        0 => into_vector(word, false, &[n]),
        // dup and ins from a general register
        operation @ (1 | 3) => into_vector(word, operation == 3, &[word.x(RN)]),
        // smov, umov
        _ => float(&[n], word.x(RD)),
    }
}

fn rearrangement(word: Word) -> Instruction {
    let (n, m) = (word.v(RN), word.v(RM));
    if word.bit(28) {
        // The rounds of SHA-1 and SHA-256
        into_vector(word, true, &[n, m])
    } else if word.bit(29) || word.bit(11) {
        // ext, zip, uzp, trn
        into_vector(word, false, &[n, m])
    } else {
        // tbl, and tbx, which keeps the lanes that it cannot look up
        let table = word.v_list(RN, word.bits(14, 13) + 1);
        into_vector(word, word.bit(12), &[&[m], &table[..]].concat())
    }
}
