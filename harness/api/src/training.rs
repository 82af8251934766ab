//! The profiling pass, which leaves a few hint bits in each static branch.

use crate::Outcome;
use alloc::{collections::BTreeMap, vec, vec::Vec};
use core::ops::{Deref, DerefMut};

/// Calls its argument with each batch of the training trace, from the start.
pub type Pass<'a> = dyn FnMut(&mut dyn FnMut(&[Outcome])) + 'a;

/// A static conditional branch of the training trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// Its address.
    pub pc: u64,
    /// How often it ran.
    pub executions: u64,
    /// How often it was taken.
    pub taken: u64,
    /// What it will carry as [`Branch::hint`](crate::Branch::hint).
    pub hint: u32,
}

/// A training trace, as [`Predictor::profile`](crate::Predictor::profile) sees it.
pub struct Training<'a> {
    pass: &'a mut Pass<'a>,
    sites: Vec<Site>,
    numbers: Hints,
}

impl<'a> Training<'a> {
    /// Makes a first pass to find the sites.
    pub fn new(pass: &'a mut Pass<'a>) -> Self {
        let mut sites = BTreeMap::new();
        pass(&mut |batch| {
            for branch in batch.iter().filter(|branch| branch.class.is_conditional()) {
                let site = sites.entry(branch.pc).or_insert(Site {
                    pc: branch.pc,
                    ..Site::default()
                });
                site.executions += 1;
                site.taken += u64::from(branch.taken);
            }
        });
        let numbers = sites.keys().copied().zip(0..).collect();
        Self {
            pass,
            sites: sites.into_values().collect(),
            numbers,
        }
    }

    /// The static conditional branches, in order of address.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// Goes through the trace again. A conditional branch comes with its place in
    /// [`sites`](Self::sites), and carries the hint that it has so far.
    pub fn replay(&mut self, mut visit: impl FnMut(Option<usize>, &Outcome)) {
        (self.pass)(&mut |batch| {
            for mut branch in batch.iter().copied() {
                let site = self
                    .numbers
                    .get(branch.pc)
                    .filter(|_| branch.class.is_conditional());
                branch.hint = site.map(|site| self.sites[site as usize].hint);
                visit(site.map(|site| site as usize), &branch);
            }
        });
    }

    /// Sets the hint of a site. Bits above [`Predictor::HINT_BITS`](crate::Predictor::HINT_BITS) are dropped afterwards.
    pub fn set_hint(&mut self, site: usize, hint: u32) {
        self.sites[site].hint = hint;
    }

    /// Working memory of `length` copies of `value`, which ends with the profiling pass.
    pub fn scratch<T: Clone>(&self, length: usize, value: T) -> Scratch<T> {
        Scratch(vec![value; length])
    }

    /// The low `bits` bits of each site's hint.
    pub fn hints(&self, bits: u32) -> Hints {
        let mask = ((1u64 << bits.min(32)) - 1) as u32;
        self.sites
            .iter()
            .map(|site| (site.pc, site.hint & mask))
            .collect()
    }
}

/// A profiler's working memory: a slice whose length is chosen at run time.
#[derive(Clone, Debug)]
pub struct Scratch<T>(Vec<T>);

impl<T> Deref for Scratch<T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

/// The hint of each profiled branch, by address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hints(Vec<(u64, u32)>);

impl Hints {
    /// The hint of the branch at `pc`, if the training trace ran it.
    #[inline]
    pub fn get(&self, pc: u64) -> Option<u32> {
        let found = self.0.binary_search_by_key(&pc, |&(pc, _)| pc);
        found.ok().map(|at| self.0[at].1)
    }

    /// Addresses and hints, in order of address.
    pub fn entries(&self) -> &[(u64, u32)] {
        &self.0
    }
}

impl FromIterator<(u64, u32)> for Hints {
    fn from_iter<I: IntoIterator<Item = (u64, u32)>>(hints: I) -> Self {
        let sorted: BTreeMap<u64, u32> = hints.into_iter().collect();
        Self(sorted.into_iter().collect())
    }
}
