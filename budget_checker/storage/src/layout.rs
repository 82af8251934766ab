//! The breakdown of a type's bits.

use crate::Storage;
use alloc::vec::Vec;

/// How a field is accounted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Charged to the budget.
    Counted,
    /// A pure function of counted state; not charged.
    Derived,
    /// Never read by a prediction; not charged.
    Statistic,
}

/// A type's bits as a tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The type as the compiler spells it.
    pub type_name: &'static str,
    /// Counted bits of the whole, all copies included.
    pub bits: u64,
    /// How many times `fields` repeats: the length of a table or array, else 1.
    pub copies: u64,
    /// The fields of one copy.
    pub fields: Vec<Field>,
}

/// One named part of a [`Layout`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name in the source.
    pub name: &'static str,
    /// Whether it is charged.
    pub role: Role,
    /// Its own breakdown.
    pub layout: Layout,
}

impl Layout {
    /// A type with no parts.
    pub fn leaf<T: Storage>() -> Self {
        Self::of::<T, 0>([])
    }

    /// A struct with these fields.
    pub fn of<T: Storage, const N: usize>(fields: [Field; N]) -> Self {
        Self {
            type_name: core::any::type_name::<T>(),
            bits: T::BITS,
            copies: 1,
            fields: fields.into(),
        }
    }

    pub(crate) fn repeated<Whole: Storage, T: Storage>(length: usize) -> Self {
        let element = T::layout();
        Self {
            copies: element.copies * length as u64,
            fields: element.fields,
            ..Self::leaf::<Whole>()
        }
    }
}
