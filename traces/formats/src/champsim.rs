//! ChampSim, restated as CBP 2025 records. Its branches come through exactly. Its other
//! instructions are fitted to what the CBP 2025 machine can run: one access of eight bytes and
//! three inputs at most.

use crate::bytes::{Bytes, Fault};
use crate::transcode::Restate;
use crate::{Class, Kind, Shape, is_vector};

const STACK_POINTER: u8 = 6;
const FLAGS: u8 = 25;
const INSTRUCTION_POINTER: u8 = 26;
const ZERO_REGISTER: u8 = 65;

pub struct ChampSim {
    /// A record waits for the next, whose pc is its target.
    waiting: Option<[u8; 64]>,
    /// Registers take our numbers in order of first use.
    numbers: [Option<u8>; 256],
    used: u8,
    shape: Shape,
}

fn word(record: &[u8; 64], at: usize) -> u64 {
    u64::from_le_bytes(record.as_chunks().0[at])
}

fn next(bytes: &mut Bytes) -> Result<Option<[u8; 64]>, Fault> {
    let record = if bytes.has_more()? {
        bytes.array()?
    } else {
        return Ok(None);
    };
    if word(&record, 0) == 0 || record[8] > 1 || record[9] > 1 {
        return Err("the pc is 0 or a flag is neither 0 nor 1".into());
    }
    Ok(Some(record))
}

/// The class and direction of a record that writes the instruction pointer.
fn branch(outputs: &[u8], inputs: &[u8], flag: bool) -> (Class, bool) {
    let [stack, flags, pointer] =
        [STACK_POINTER, FLAGS, INSTRUCTION_POINTER].map(|register| inputs.contains(&register));
    let general = inputs
        .iter()
        .any(|register| ![0, STACK_POINTER, FLAGS, INSTRUCTION_POINTER].contains(register));
    match (
        stack,
        flags,
        pointer,
        general,
        outputs.contains(&STACK_POINTER),
    ) {
        (false, false, _, false, _) => (Class::Jump, true),
        (false, false, false, true, _) => (Class::IndirectJump, true),
        (false, _, true, _, false) => (Class::Conditional, flag),
        (true, false, true, false, true) => (Class::Call, true),
        (true, false, true, true, true) => (Class::IndirectCall, true),
        (true, _, false, _, true) => (Class::Return, true),
        _ => (Class::Jump, flag),
    }
}

impl ChampSim {
    pub fn new() -> Self {
        let mut numbers = [None; 256];
        (
            numbers[usize::from(STACK_POINTER)],
            numbers[usize::from(FLAGS)],
        ) = (Some(31), Some(64));
        Self {
            waiting: None,
            numbers,
            used: 0,
            shape: Shape::bare(0, Class::Alu),
        }
    }

    fn renumber(&mut self, registers: &[u8], mut numbers: Vec<u8>) -> Vec<u8> {
        numbers.clear();
        for &register in registers
            .iter()
            .filter(|register| ![0, INSTRUCTION_POINTER].contains(register))
        {
            numbers.push(*self.numbers[usize::from(register)].get_or_insert_with(|| {
                let turn = self.used % 63;
                self.used += 1;
                turn + u8::from(turn >= 31)
            }));
        }
        numbers
    }
}

impl Restate for ChampSim {
    fn restate(&mut self, bytes: &mut Bytes, out: &mut Vec<u8>) -> Result<bool, Fault> {
        let Some(record) = self
            .waiting
            .take()
            .map_or_else(|| next(bytes), |record| Ok(Some(record)))?
        else {
            return Ok(false);
        };
        let following = next(bytes);
        self.waiting = following.clone().unwrap_or(None);
        let first = |words: std::ops::Range<usize>| {
            words
                .map(|at| word(&record, at))
                .find(|&address| address != 0)
        };
        let (class, taken, address) = match (first(4..8), first(2..4)) {
            _ if record[10..12].contains(&INSTRUCTION_POINTER) => {
                let (class, taken) = branch(&record[10..12], &record[12..16], record[9] == 1);
                (class, taken, self.waiting.map_or(0, |next| word(&next, 0)))
            }
            (Some(read), _) => (Class::Load, false, read),
            (None, Some(written)) => (Class::Store, false, written),
            (None, None) => (Class::Alu, false, 0),
        };
        let old = std::mem::replace(&mut self.shape, Shape::bare(0, class));
        let mut shape = Shape::bare(word(&record, 0), class);
        shape.inputs = self.renumber(&record[12..16], old.inputs);
        shape.outputs = self.renumber(&record[10..12], old.outputs);
        shape.inputs.truncate(3);
        // A vector register takes two slots, which would push a later output out.
        shape.outputs.sort_by_key(|&register| is_vector(register));
        if class == Class::Store {
            shape.outputs.retain(|&register| !is_vector(register));
            shape.outputs.truncate(1);
            shape
                .inputs
                .resize(shape.inputs.len().max(1), ZERO_REGISTER);
            (shape.size, shape.base_update, shape.register_offset) =
                (8, !shape.outputs.is_empty(), shape.inputs.len() == 3);
        } else if class == Class::Load {
            shape
                .outputs
                .resize(shape.outputs.len().max(1), ZERO_REGISTER);
            shape.size = 8;
        } else if Kind::of(class).is_some() {
            // Each output would be a micro-op, and each micro-op a branch.
            shape.outputs.truncate(1);
        }
        shape.encode(address, taken, &[0; 4][..shape.words()], out);
        self.shape = shape;
        following.map(|_| true)
    }
}
