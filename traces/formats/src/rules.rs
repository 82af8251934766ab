//! What the CBP 2025 model asks of an instruction.

use crate::{Class, Shape, is_vector};

pub const UNKNOWN_REGISTER: &str = "a register number is above 65";

impl Shape {
    /// The position among the outputs of the base register that a load or store updates.
    pub fn base_output(&self) -> Option<usize> {
        match self.class {
            Class::Store if self.base_update => Some(0),
            Class::Load if self.base_update && self.outputs.len() > 1 => {
                let mut both = (0..self.outputs.len())
                    .filter(|&at| self.outputs[at] < 32 && self.inputs.contains(&self.outputs[at]));
                both.next().filter(|_| both.next().is_none())
            }
            _ => None,
        }
    }

    /// How many of a store's inputs form its address; the rest are values.
    pub fn address_inputs(&self) -> usize {
        1 + usize::from(self.register_offset)
    }

    pub(crate) fn has_unknown_register(&self) -> bool {
        self.inputs
            .iter()
            .chain(&self.outputs)
            .any(|&register| register > 65)
    }

    /// Why the model forbids this shape, if it does.
    #[inline]
    pub(crate) fn fault(&self) -> Option<&'static str> {
        if self.has_unknown_register() {
            Some(UNKNOWN_REGISTER)
        } else if self.outputs.len() > 127 || self.stored_registers() > 127 {
            Some("an instruction has more than 127 outputs or stored registers")
        } else if self.class == Class::Store {
            self.fault_as_a_store()
        } else if self.inputs.len() > 3 {
            Some("an instruction other than a store has more than three inputs")
        } else if self.class == Class::Load && self.outputs.is_empty() {
            Some("a load has no output")
        } else {
            None
        }
    }

    /// How many parts a store's value has.
    #[inline]
    fn stored_registers(&self) -> usize {
        let values = self.inputs.len().saturating_sub(self.address_inputs());
        values.max(1)
    }

    fn fault_as_a_store(&self) -> Option<&'static str> {
        if self.outputs.len() > 1 {
            Some("a store has more than one output")
        } else if self.outputs.is_empty() == self.base_update {
            Some("a store's output disagrees with its base-update flag")
        } else if self.outputs.iter().any(|&register| is_vector(register)) {
            Some("a store updates a vector register")
        } else if self.inputs.len() < self.address_inputs() {
            Some("a store lacks its address or offset register")
        } else if !usize::from(self.size).is_multiple_of(self.stored_registers()) {
            Some("a store's value registers do not divide its size")
        } else {
            None
        }
    }
}
