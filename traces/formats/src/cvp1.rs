//! CVP-1, restated as CBP 2025 records: calls, returns, base updates and total sizes are inferred.

use crate::bytes::{Bytes, Fault};
use crate::transcode::Restate;
use crate::{Class, Kind, Shape, is_vector};

const LINK_REGISTER: u8 = 30;
const ZERO_REGISTER: u8 = 65;
/// No indexed load leaves its base further than this from the address that it read.
const FURTHEST_BASE: u64 = 1024;

#[derive(Default)]
pub struct Cvp1 {
    values: Vec<u64>,
}

fn registers(bytes: &mut Bytes) -> Result<Vec<u8>, Fault> {
    (0..bytes.byte()?)
        .map(|_| {
            Some(bytes.byte()?)
                .filter(|&register| register < 65)
                .ok_or("a register number is above 64".into())
        })
        .collect()
}

impl Restate for Cvp1 {
    fn restate(&mut self, bytes: &mut Bytes, out: &mut Vec<u8>) -> Result<bool, Fault> {
        if !bytes.has_more()? {
            return Ok(false);
        }
        let (pc, number) = (u64::from_le_bytes(bytes.array()?), bytes.byte()?);
        let class = Class::from_number(number)
            .filter(|_| number < 8)
            .ok_or("the instruction class is not valid")?;
        let (mut shape, mut address, mut taken) = (Shape::bare(pc, class), 0, false);
        if matches!(class, Class::Load | Class::Store) {
            (address, shape.size) = (u64::from_le_bytes(bytes.array()?), bytes.byte()?);
        } else if Kind::of(class).is_some() {
            match bytes.byte()? {
                0 => {}
                1 => (taken, address) = (true, u64::from_le_bytes(bytes.array()?)),
                _ => return Err("a flag is neither 0 nor 1".into()),
            }
        }
        (shape.inputs, shape.outputs) = (registers(bytes)?, registers(bytes)?);
        self.values.clear();
        for _ in 0..shape.words() {
            self.values.push(u64::from_le_bytes(bytes.array()?));
        }
        if class != Class::Store {
            shape.inputs.truncate(3);
        }
        match class {
            Class::IndirectJump if shape.inputs == [LINK_REGISTER] => shape.class = Class::Return,
            Class::IndirectJump if shape.outputs == [LINK_REGISTER] => {
                shape.class = Class::IndirectCall
            }
            Class::Jump if shape.outputs == [LINK_REGISTER] => shape.class = Class::Call,
            Class::Load => self.load(&mut shape, address),
            Class::Store => self.store(&mut shape),
            _ => {}
        }
        shape.encode(address, taken, &self.values, out);
        Ok(true)
    }
}

impl Cvp1 {
    fn load(&mut self, shape: &mut Shape, address: u64) {
        if shape.outputs.is_empty() {
            shape.outputs.push(ZERO_REGISTER);
            self.values.push(0);
        }
        shape.base_update = true;
        shape.base_update = shape.base_output().is_some_and(|base| {
            let vectors = shape.outputs[..base]
                .iter()
                .filter(|&&register| is_vector(register))
                .count();
            self.values[base + vectors].abs_diff(address) <= FURTHEST_BASE
        });
        let loaded = shape.outputs.len() - usize::from(shape.base_update);
        shape.size = (usize::from(shape.size) * loaded).min(255) as u8;
    }

    fn store(&mut self, shape: &mut Shape) {
        shape.base_update =
            matches!(shape.outputs[..], [base] if base < 32 && shape.inputs.contains(&base));
        if !shape.base_update {
            shape.outputs.clear();
            self.values.clear();
        }
        shape
            .inputs
            .resize(shape.inputs.len().max(1), ZERO_REGISTER);
        let stored = (shape.inputs.len() - 1).max(1);
        shape.size = (usize::from(shape.size).min(255 / stored) * stored) as u8;
    }
}
