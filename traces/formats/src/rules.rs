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
    pub(crate) fn fault(&self) -> Option<&'static str> {
        let store = self.class == Class::Store;
        let values = self
            .inputs
            .len()
            .saturating_sub(self.address_inputs())
            .max(1);
        let rules = [
            (self.has_unknown_register(), UNKNOWN_REGISTER),
            (
                self.outputs.len() > 127 || values > 127,
                "an instruction has more than 127 outputs or stored registers",
            ),
            (
                !store && self.inputs.len() > 3,
                "an instruction other than a store has more than three inputs",
            ),
            (
                self.class == Class::Load && self.outputs.is_empty(),
                "a load has no output",
            ),
            (
                store && self.outputs.len() > 1,
                "a store has more than one output",
            ),
            (
                store && self.outputs.is_empty() == self.base_update,
                "a store's output disagrees with its base-update flag",
            ),
            (
                store && self.outputs.iter().any(|&register| is_vector(register)),
                "a store updates a vector register",
            ),
            (
                store && self.inputs.len() < self.address_inputs(),
                "a store lacks its address or offset register",
            ),
            (
                store && !usize::from(self.size).is_multiple_of(values),
                "a store's value registers do not divide its size",
            ),
        ];
        rules
            .into_iter()
            .find_map(|(broken, rule)| broken.then_some(rule))
    }
}
