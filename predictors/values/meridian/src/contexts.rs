//! The corrector's contexts, by name.

use branchmark_api::prelude::*;
use branchmark_parts::values::Contexts;

/// A struct of contexts that acts as one.
macro_rules! contexts {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $part:ident,)* }) => {
        $(#[$doc])*
        #[derive(Storage)]
        pub struct $name<$($part = ()),*> {
            $($field: $part,)*
        }

        impl<$($part: Contexts),*> Contexts for $name<$($part),*> {
            const COUNT: usize = 0 $(+ $part::COUNT)*;

            #[inline(always)]
            fn read(&self, pc: u64, mut contexts: &mut [u64]) {
                $(self.$field.read(pc, contexts.split_off_mut(..$part::COUNT).expect("room"));)*
            }

            #[inline(always)]
            fn record(&mut self, branch: &Outcome) {
                $(self.$field.record(branch);)*
            }

            #[inline(always)]
            fn note_miss(&mut self, pc: u64) {
                $(self.$field.note_miss(pc);)*
            }
        }
    };
}

contexts! {
    /// The contexts from each kind of history. A small size leaves out the last ones.
    HistoryContexts {
        local: L,
        forward_path: P,
        iterations_by_target: T,
        iterations_by_branch: I,
        shared_local: S,
        call_stack: C,
        reversals: V,
        directions: D,
        backward: B,
    }
}
