//! The return address stack.

use std::collections::VecDeque;

/// A call beyond its depth pushes out the oldest address.
pub struct ReturnStack {
    addresses: VecDeque<u64>,
    depth: usize,
}

impl ReturnStack {
    pub fn new(depth: u64) -> Self {
        Self {
            addresses: VecDeque::new(),
            depth: depth as usize,
        }
    }

    pub fn top(&self) -> Option<u64> {
        self.addresses.back().copied()
    }

    pub fn push(&mut self, address: u64) {
        self.addresses.push_back(address);
        if self.addresses.len() > self.depth {
            self.addresses.pop_front();
        }
    }

    pub fn pop(&mut self) {
        self.addresses.pop_back();
    }
}
