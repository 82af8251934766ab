//! Tables of a fixed length.

use crate::{BitReader, BitWriter, Bits, Layout, Storage};
use alloc::{boxed::Box, vec::Vec};
use core::ops::{Deref, DerefMut, Index, IndexMut};

/// `N` entries of `T`, indexed by `usize` or [`Bits`]. It lives on the heap, so any size is safe
/// for the stack; use a plain array for a short row within an entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table<T, const N: usize>(Box<[T; N]>);

impl<T, const N: usize> Table<T, N> {
    /// A table whose entry `i` is `entry(i)`.
    pub fn from_fn(entry: impl FnMut(usize) -> T) -> Self {
        let entries: Vec<T> = (0..N).map(entry).collect();
        Self(
            entries
                .try_into()
                .unwrap_or_else(|_| unreachable!("N entries were made")),
        )
    }

    /// A table of copies of `entry`.
    pub fn filled(entry: T) -> Self
    where
        T: Clone,
    {
        Self::from_fn(|_| entry.clone())
    }
}

impl<T, const N: usize> Deref for Table<T, N> {
    type Target = [T; N];
    fn deref(&self) -> &[T; N] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Table<T, N> {
    fn deref_mut(&mut self) -> &mut [T; N] {
        &mut self.0
    }
}

impl<T, const N: usize> Index<usize> for Table<T, N> {
    type Output = T;
    fn index(&self, index: usize) -> &T {
        &self.0[index]
    }
}

impl<T, const N: usize> IndexMut<usize> for Table<T, N> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.0[index]
    }
}

impl<T, const N: usize, const W: u32> Index<Bits<W>> for Table<T, N> {
    type Output = T;
    fn index(&self, index: Bits<W>) -> &T {
        &self.0[index.get() as usize]
    }
}

impl<T, const N: usize, const W: u32> IndexMut<Bits<W>> for Table<T, N> {
    fn index_mut(&mut self, index: Bits<W>) -> &mut T {
        &mut self.0[index.get() as usize]
    }
}

impl<T: Storage, const N: usize> Storage for Table<T, N> {
    const BITS: u64 = <[T; N]>::BITS;
    fn initial() -> Self {
        Self::from_fn(|_| T::initial())
    }
    fn layout() -> Layout {
        Layout::repeated::<Self, T>(N)
    }
    fn pack(&self, out: &mut BitWriter) {
        self.0.pack(out)
    }
    fn unpack(&mut self, input: &mut BitReader) {
        self.0.unpack(input)
    }
}
