//! Constant arrays that the compiler fills in, sized from their types.

use super::{RomTable, rom};
use crate::Place;
use std::collections::BTreeMap;
use syn::{BinOp, Expr, Ident, Lit, Type};

/// How far a length is followed through operators and other constants.
const MOST_DEPTH: u32 = 16;

/// The constants of one crate.
#[derive(Default)]
pub struct Constants {
    values: BTreeMap<String, Expr>,
    arrays: Vec<(String, Place, Type, Expr)>,
}

impl Constants {
    pub fn add(&mut self, file: &str, name: &Ident, mut ty: &Type, mut value: &Expr) {
        while let Type::Reference(reference) = ty {
            ty = &reference.elem;
        }
        while let Expr::Reference(reference) = value {
            value = &reference.expr;
        }
        match (ty, value) {
            // Tables that are written out are counted from their literals.
            (Type::Array(_), Expr::Array(_) | Expr::Lit(_) | Expr::Unary(_) | Expr::Path(_)) => {}
            (Type::Array(_), _) => {
                let place = Place::new(file, name.span().start().line);
                self.arrays
                    .push((name.to_string(), place, ty.clone(), value.clone()));
            }
            _ => drop(self.values.insert(name.to_string(), value.clone())),
        }
    }

    /// The arrays whose sizes the source shows: integers or flags, of a length that is not generic.
    pub fn tables(&self) -> Vec<RomTable> {
        let tables = self.arrays.iter().filter_map(|(name, place, ty, value)| {
            Some(RomTable {
                name: name.clone(),
                place: place.clone(),
                bits: self.bits(ty, Some(value))?,
            })
        });
        tables.collect()
    }

    fn bits(&self, ty: &Type, value: Option<&Expr>) -> Option<u64> {
        match ty {
            Type::Array(array) => {
                let repeated = match value {
                    Some(Expr::Repeat(repeat)) => Some(&*repeat.expr),
                    _ => None,
                };
                let length = self.number(&array.len, MOST_DEPTH)?;
                Some(self.bits(&array.elem, repeated)?.saturating_mul(length))
            }
            Type::Path(path) => match value.and_then(|value| self.number(value, MOST_DEPTH)) {
                Some(value) => Some(rom::width(value.into())),
                None => match path.path.get_ident()?.to_string().as_str() {
                    "bool" => Some(1),
                    "usize" | "isize" => Some(64),
                    name => name.strip_prefix(['u', 'i', 'f'])?.parse().ok(),
                },
            },
            _ => None,
        }
    }

    fn number(&self, value: &Expr, depth: u32) -> Option<u64> {
        let number = |inner| self.number(inner, depth.checked_sub(1)?);
        match value {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(integer) => integer.base10_parse().ok(),
                _ => None,
            },
            Expr::Paren(inner) => number(&inner.expr),
            Expr::Cast(inner) => number(&inner.expr),
            Expr::Path(path) => number(
                self.values
                    .get(&path.path.segments.last()?.ident.to_string())?,
            ),
            Expr::Binary(binary) => {
                let (left, right) = (number(&binary.left)?, number(&binary.right)?);
                match binary.op {
                    BinOp::Add(_) => left.checked_add(right),
                    BinOp::Sub(_) => left.checked_sub(right),
                    BinOp::Mul(_) => left.checked_mul(right),
                    BinOp::Div(_) => left.checked_div(right),
                    BinOp::Shl(_) => left.checked_shl(right.try_into().ok()?),
                    BinOp::Shr(_) => left.checked_shr(right.try_into().ok()?),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
