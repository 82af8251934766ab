//! The order of a block's nodes. A node is everything about a record but its data. Each is expected
//! to be followed by the one that followed it last, so the stream holds only the surprises: the
//! records until the next one, then the place of the true node among those that have followed
//! before. One past the end adds a node, given by its distance back from the first unused number.

use super::varint::{self, put};
use super::{CORRUPT, MOST_NODES, MOST_RECORDS};
use crate::Run;
use crate::bytes::Fault;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// More records than any reader puts in a batch.
const MARGIN: usize = 1 << 14;

/// The nodes that have followed one.
#[derive(Clone, Copy, Default)]
struct Followers {
    first: u32,
    last: u32,
    count: u32,
}

/// Most shapes have one node and most nodes one follower, so only the others are hashed.
pub struct Encoder<N> {
    pub nodes: Vec<N>,
    /// The first node of each shape.
    firsts: Vec<u32>,
    numbers: FxHashMap<N, u32>,
    followers: Vec<Followers>,
    places: FxHashMap<(u32, u32), u32>,
    previous: u32,
    run: u64,
    pub records: usize,
    stream: Vec<u8>,
}

impl<N> Default for Encoder<N> {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            numbers: FxHashMap::default(),
            firsts: Vec::new(),
            followers: vec![Followers::default()],
            places: FxHashMap::default(),
            previous: 0,
            run: 0,
            records: 0,
            stream: Vec::new(),
        }
    }
}

impl<N: Copy + Eq + Hash> Encoder<N> {
    /// Adds a record, with the number of its shape if it has one. Shapes must be numbered as they
    /// first appear. A block starts as if node 0 came before it.
    #[inline]
    pub fn push(&mut self, node: N, shape: Option<u32>) {
        self.records += 1;
        let Followers { first, last, count } = self.followers[self.previous as usize];
        if self.nodes.get(last as usize) == Some(&node) {
            self.run += 1;
            self.previous = last;
            return;
        }
        let unused = self.nodes.len() as u32;
        let number = match shape.map(|shape| self.firsts.get(shape as usize)) {
            Some(None) => {
                self.firsts.push(unused);
                unused
            }
            Some(Some(&number)) if self.nodes[number as usize] == node => number,
            _ => *self.numbers.entry(node).or_insert(unused),
        };
        if number == unused {
            self.nodes.push(node);
            self.followers.push(Followers::default());
        }
        let first = if count == 0 { number } else { first };
        let place = match number == first {
            true => 0,
            false => *self.places.entry((self.previous, number)).or_insert(count),
        };
        put(&mut self.stream, std::mem::take(&mut self.run));
        put(&mut self.stream, place.into());
        if place == count {
            put(&mut self.stream, (unused - number).into());
        }
        self.followers[self.previous as usize] = Followers {
            first,
            last: number,
            count: count + u32::from(place == count),
        };
        self.previous = number;
    }

    pub fn is_full(&self) -> bool {
        self.records + MARGIN > MOST_RECORDS || self.nodes.len() + MARGIN > MOST_NODES
    }

    pub fn stream(&mut self) -> Vec<u8> {
        put(&mut self.stream, self.run);
        std::mem::take(&mut self.stream)
    }
}

/// A node's followers, as a range of [`Decoder::followers`] with room up to a power of two.
#[derive(Clone, Copy, Default)]
struct List {
    start: u32,
    count: u32,
}

/// It keeps its memory from block to block.
#[derive(Default)]
pub struct Decoder {
    /// The block's section.
    pub stream: Vec<u8>,
    at: usize,
    /// The node that last followed each.
    expected: Vec<u32>,
    /// A bit for each node that is not expected to be followed by the next in number.
    breaks: Vec<u64>,
    lists: Vec<List>,
    followers: Vec<u32>,
    previous: u32,
    unused: usize,
    /// Records until the next surprise.
    run: u64,
    /// The block's records that have not been walked.
    pub left: usize,
}

impl Decoder {
    /// Starts a block whose `stream` is in place.
    pub fn start(&mut self, records: usize, nodes: usize) -> Result<(), Fault> {
        if nodes == 0 {
            return Err(CORRUPT);
        }
        self.expected.clear();
        self.expected.resize(nodes, 0);
        self.breaks.clear();
        self.breaks.resize(nodes / 64 + 1, u64::MAX);
        self.lists.clear();
        self.lists.resize(nodes, List::default());
        self.followers.clear();
        let mut stream = varint::Reader::new(&self.stream);
        self.run = stream.number()?;
        self.at = self.stream.len() - stream.rest.len();
        self.previous = 0;
        self.unused = 0;
        self.left = records;
        Ok(())
    }

    /// Takes up to `most` of the records that are left, and calls `walk` for each stretch of them
    /// that is as expected, with its length. `walk` moves `previous` to its end.
    #[inline(always)]
    fn each_stretch(
        &mut self,
        most: usize,
        mut walk: impl FnMut(&mut Self, u32),
    ) -> Result<(), Fault> {
        let mut count = self.left.min(most) as u64;
        self.left -= count as usize;
        while count > 0 {
            if self.run == 0 {
                self.surprise()?;
            }
            let length = self.run.min(count);
            self.run -= length;
            count -= length;
            walk(self, length as u32);
        }
        Ok(())
    }

    /// Visits the nodes of up to `most` records.
    #[inline(always)]
    pub fn walk(&mut self, most: usize, mut visit: impl FnMut(u32)) -> Result<(), Fault> {
        self.each_stretch(most, |flow, length| {
            let mut node = flow.previous;
            for _ in 0..length {
                node = flow.expected[node as usize];
                visit(node);
            }
            flow.previous = node;
        })
    }

    /// Appends the runs of up to `most` records.
    #[inline(never)]
    pub fn walk_runs(&mut self, most: usize, runs: &mut Vec<Run>) -> Result<(), Fault> {
        let mut run = Run::default();
        self.each_stretch(most, |flow, mut left| {
            let mut node = flow.previous;
            while left > 0 {
                let start = flow.expected[node as usize];
                // The search stops at the end of its word of bits.
                let breaks = (flow.breaks[start as usize / 64] | 1 << 63) >> (start % 64);
                let length = left.min(breaks.trailing_zeros() + 1);
                let end = start + length;
                run.extend(start, end, runs);
                node = end - 1;
                left -= length;
            }
            flow.previous = node;
        })?;
        run.close(runs);
        Ok(())
    }

    /// Makes the true node the expected one, and the first of the next run.
    #[inline(always)]
    fn surprise(&mut self) -> Result<(), Fault> {
        let mut stream = varint::Reader::new(&self.stream[self.at..]);
        let list = &mut self.lists[self.previous as usize];
        let place = stream.count(list.count as usize)?;
        if place == list.count as usize {
            let number = self.unused - stream.count(self.unused)?;
            if number >= self.expected.len() {
                return Err(CORRUPT);
            }
            self.unused = self.unused.max(number + 1);
            list.push(number as u32, &mut self.followers);
        }
        let (previous, node) = (self.previous, self.followers[list.start as usize + place]);
        self.expected[previous as usize] = node;
        let (breaks, bit) = (&mut self.breaks[previous as usize / 64], previous % 64);
        *breaks = *breaks & !(1 << bit) | u64::from(node != previous + 1) << bit;
        self.run = stream.number()?.saturating_add(1);
        self.at = self.stream.len() - stream.rest.len();
        Ok(())
    }
}

impl List {
    #[inline(always)]
    fn push(&mut self, node: u32, followers: &mut Vec<u32>) {
        let (start, count) = (self.start as usize, self.count as usize);
        self.count += 1;
        if count & count.wrapping_sub(1) != 0 {
            followers[start + count] = node;
            return;
        }
        // It is full, so it moves to the end.
        self.start = followers.len() as u32;
        if count == 0 {
            followers.push(node);
        } else {
            followers.extend_from_within(start..start + count);
            followers.resize(followers.len() + count, node);
        }
    }
}
