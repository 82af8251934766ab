//! The order of a block's nodes. A node is everything about a record but its data. Each is expected
//! to be followed by the one that followed it last, so the stream holds only the surprises: the
//! records until the next one, then the place of the true node among those that have followed
//! before. One past the end adds a node, given by its distance back from the first unused number.

use super::varint::{self, put};
use super::{CORRUPT, MOST_NODES, MOST_RECORDS};
use crate::bytes::Fault;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// More records than any reader puts in a batch.
const MARGIN: usize = 1 << 14;

pub struct Encoder<N> {
    pub nodes: Vec<N>,
    numbers: FxHashMap<N, u32>,
    /// For each node, its last follower and how many it has had.
    followers: Vec<(u32, u32)>,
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
            followers: vec![(0, 0)],
            places: FxHashMap::default(),
            previous: 0,
            run: 0,
            records: 0,
            stream: Vec::new(),
        }
    }
}

impl<N: Copy + Eq + Hash> Encoder<N> {
    /// Adds a record and gives its node's number. A block starts as if node 0 came before it.
    #[inline]
    pub fn push(&mut self, node: N) -> u32 {
        self.records += 1;
        let (expected, count) = self.followers[self.previous as usize];
        if self.nodes.get(expected as usize) == Some(&node) {
            (self.run, self.previous) = (self.run + 1, expected);
            return expected;
        }
        let unused = self.nodes.len() as u32;
        let number = *self.numbers.entry(node).or_insert(unused);
        if number == unused {
            self.nodes.push(node);
            self.followers.push((0, 0));
        }
        let place = *self.places.entry((self.previous, number)).or_insert(count);
        put(&mut self.stream, std::mem::take(&mut self.run));
        put(&mut self.stream, place.into());
        if place == count {
            put(&mut self.stream, (unused - number).into());
        }
        self.followers[self.previous as usize] = (number, count + u32::from(place == count));
        self.previous = number;
        number
    }

    pub fn is_full(&self) -> bool {
        self.records + MARGIN > MOST_RECORDS || self.nodes.len() + MARGIN > MOST_NODES
    }

    pub fn stream(&mut self) -> Vec<u8> {
        put(&mut self.stream, self.run);
        std::mem::take(&mut self.stream)
    }
}

#[derive(Default)]
pub struct Decoder {
    stream: varint::Reader,
    expected: Vec<u32>,
    followers: Vec<Vec<u32>>,
    previous: u32,
    unused: usize,
    run: u64,
    left: usize,
}

impl Decoder {
    pub fn new(stream: Vec<u8>, nodes: usize, records: usize) -> Result<Self, Fault> {
        let mut stream = varint::Reader::new(stream);
        if nodes == 0 {
            return Err(CORRUPT);
        }
        let (expected, followers) = (vec![0; nodes], vec![Vec::new(); nodes]);
        Ok(Self {
            run: stream.number()?,
            stream,
            expected,
            followers,
            previous: 0,
            unused: 0,
            left: records,
        })
    }

    pub fn is_done(&self) -> bool {
        self.left == 0
    }

    /// Fills as much of `nodes` as the block has records for, and gives that part.
    pub fn walk<'a>(&mut self, nodes: &'a mut [u32]) -> Result<&'a [u32], Fault> {
        let count = nodes.len().min(self.left);
        self.left -= count;
        let (mut node, mut rest) = (self.previous, &mut nodes[..count]);
        loop {
            let run;
            (run, rest) = rest.split_at_mut(self.run.min(rest.len() as u64) as usize);
            self.run -= run.len() as u64;
            let expected = &self.expected[..];
            for place in run {
                node = expected[node as usize];
                *place = node;
            }
            let Some(place) = rest.split_off_first_mut() else {
                break;
            };
            node = self.surprise(node as usize)?;
            (*place, self.run) = (node, self.stream.number()?);
        }
        self.previous = node;
        Ok(&nodes[..count])
    }

    #[inline(always)]
    fn surprise(&mut self, previous: usize) -> Result<u32, Fault> {
        let followers = &mut self.followers[previous];
        let place = self.stream.number()? as usize;
        if place == followers.len() {
            let number = self.unused - self.stream.count(self.unused)?;
            if number >= self.expected.len() {
                return Err(CORRUPT);
            }
            self.unused = self.unused.max(number + 1);
            followers.push(number as u32);
        }
        let Some(&node) = followers.get(place) else {
            return Err(CORRUPT);
        };
        self.expected[previous] = node;
        Ok(node)
    }
}
