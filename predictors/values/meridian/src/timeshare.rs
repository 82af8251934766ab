//! The bits that pre-execution gives up while it is off.

use branchmark_api::prelude::*;
use branchmark_parts::tage::Base;

/// Pre-execution's own state, beside its caches: the [`PreExecution`] `E` and the [`Chooser`] `C`.
///
/// [`PreExecution`]: branchmark_parts::values::PreExecution
/// [`Chooser`]: branchmark_parts::values::Chooser
#[derive(Storage)]
pub struct Worker<E, C> {
    pub pre_execution: E,
    pub chooser: C,
}

/// One set of bits with two uses. A program that is too large for pre-execution is one that crowds
/// the base table, so the [`Worker`] `W` gives way to `SPARE` more base tables `B`: none or one.
#[derive(Storage)]
pub enum Timeshare<W, B, const SPARE: usize> {
    Off { base: [B; SPARE] },
    On { worker: W },
}

impl<W: Storage, const GROUPS: usize, const SPARE: usize> Timeshare<W, Base<GROUPS>, SPARE> {
    /// Turns it on afresh, or off. The spare base table starts from what the `usual` one knows.
    #[cold]
    pub fn switch(&mut self, usual: &Base<GROUPS>) {
        *self = match self {
            Self::Off { .. } => Self::On {
                worker: W::initial(),
            },
            Self::On { .. } => Self::Off {
                base: core::array::from_fn(|_| usual.clone()),
            },
        }
    }

    #[inline(always)]
    pub fn worker(&self) -> Option<&W> {
        match self {
            Self::On { worker } => Some(worker),
            Self::Off { .. } => None,
        }
    }

    #[inline(always)]
    pub fn worker_mut(&mut self) -> Option<&mut W> {
        match self {
            Self::On { worker } => Some(worker),
            Self::Off { .. } => None,
        }
    }

    /// Whether a branch lies in the upper half of a base table twice the size.
    #[inline(always)]
    fn is_upper(pc: u64) -> bool {
        const { assert!(SPARE <= 1, "there is one spare base table or none") };
        SPARE == 1 && (pc ^ pc >> 2) / (4 * GROUPS as u64) % 2 == 1
    }

    /// The base table of a branch: the spare one, or the `usual`.
    #[inline(always)]
    pub fn base<'a>(&'a self, usual: &'a Base<GROUPS>, pc: u64) -> &'a Base<GROUPS> {
        match self {
            Self::Off { base } if Self::is_upper(pc) => base.first().unwrap_or(usual),
            _ => usual,
        }
    }

    /// The same, to train.
    #[inline(always)]
    pub fn base_mut<'a>(
        &'a mut self,
        usual: &'a mut Base<GROUPS>,
        pc: u64,
    ) -> &'a mut Base<GROUPS> {
        match self {
            Self::Off { base } if Self::is_upper(pc) => base.first_mut().unwrap_or(usual),
            _ => usual,
        }
    }
}
