//! The language's own types. A plain integer costs its full width.

use crate::{BitReader, BitWriter, Layout, Storage};

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Storage for $integer {
            const BITS: u64 = <$integer>::BITS as u64;
            fn initial() -> Self { 0 }
            fn pack(&self, out: &mut BitWriter) {
                out.write(*self as u64, <$integer>::BITS.min(64));
                out.write((*self as u128 >> 64) as u64, <$integer>::BITS.saturating_sub(64));
            }
            fn unpack(&mut self, input: &mut BitReader) {
                let low = u128::from(input.read(<$integer>::BITS.min(64)));
                let high = u128::from(input.read(<$integer>::BITS.saturating_sub(64)));
                *self = (high << 64 | low) as $integer;
            }
        }
    )*};
}
integers!(
    u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
);

impl Storage for bool {
    const BITS: u64 = 1;
    fn initial() -> Self {
        false
    }
    fn pack(&self, out: &mut BitWriter) {
        out.write(u64::from(*self), 1)
    }
    fn unpack(&mut self, input: &mut BitReader) {
        *self = input.read(1) == 1
    }
}

impl Storage for () {
    const BITS: u64 = 0;
    fn initial() {}
    fn pack(&self, _: &mut BitWriter) {}
    fn unpack(&mut self, _: &mut BitReader) {}
}

macro_rules! tuple {
    ($($part:ident $index:tt),*) => {
        impl<$($part: Storage),*> Storage for ($($part,)*) {
            const BITS: u64 = 0 $(+ $part::BITS)*;
            fn initial() -> Self { ($($part::initial(),)*) }
            fn layout() -> Layout {
                Layout::of::<Self, _>([$(crate::Field {
                    name: stringify!($index), role: crate::Role::Counted, layout: $part::layout(),
                }),*])
            }
            fn pack(&self, out: &mut BitWriter) { $(self.$index.pack(out);)* }
            fn unpack(&mut self, input: &mut BitReader) { $(self.$index.unpack(input);)* }
        }
    };
}
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);

/// A valid bit and a value.
impl<T: Storage> Storage for Option<T> {
    const BITS: u64 = 1 + T::BITS;
    fn initial() -> Self {
        None
    }
    fn layout() -> Layout {
        Layout::repeated::<Self, T>(1)
    }
    fn pack(&self, out: &mut BitWriter) {
        self.is_some().pack(out);
        self.as_ref().unwrap_or(&T::initial()).pack(out);
    }
    fn unpack(&mut self, input: &mut BitReader) {
        let mut pair = <(bool, T)>::initial();
        pair.unpack(input);
        *self = pair.0.then_some(pair.1);
    }
}

impl<T: Storage, const N: usize> Storage for [T; N] {
    const BITS: u64 = T::BITS * N as u64;
    fn initial() -> Self {
        core::array::from_fn(|_| T::initial())
    }
    fn layout() -> Layout {
        Layout::repeated::<Self, T>(N)
    }
    fn pack(&self, out: &mut BitWriter) {
        self.iter().for_each(|item| item.pack(out))
    }
    fn unpack(&mut self, input: &mut BitReader) {
        self.iter_mut().for_each(|item| item.unpack(input))
    }
}
