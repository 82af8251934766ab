//! Forwarding from stores to loads, byte by byte.

const BUCKETS: usize = 1 << 12;

/// The part of a store that falls in one aligned eight-byte word.
#[derive(Clone, Copy, Default)]
struct Part {
    word: u64,
    bytes: u8,
    done: u64,
    release: u64,
    /// The number of the previous part in the same bucket.
    older: u64,
}

/// A ring of numbered parts, chained by a hash of their word. Parts leave oldest first, so a
/// released store still hides an older one that is not yet released.
pub struct StoreQueue {
    ring: Vec<Part>,
    newest: Box<[u64; BUCKETS]>,
    oldest: u64,
    next: u64,
}

/// Calls `visit` with each word that an access touches and the mask of its bytes there.
#[inline(always)]
fn each_word(address: u64, size: u8, mut visit: impl FnMut(u64, u8)) {
    let (mut address, mut left) = (address, u64::from(size));
    loop {
        let count = left.min(8 - address % 8);
        visit(address / 8, (((1u32 << count) - 1) << (address % 8)) as u8);
        (address, left) = (address.wrapping_add(count), left - count);
        if left == 0 {
            return;
        }
    }
}

impl StoreQueue {
    pub fn new() -> Self {
        Self {
            ring: vec![Part::default(); 64],
            newest: Box::new([0; BUCKETS]),
            oldest: 1,
            next: 1,
        }
    }

    fn place(&self, number: u64) -> usize {
        number as usize & (self.ring.len() - 1)
    }

    /// Notes a store. No later load looks before the cycle `now`.
    #[inline(always)]
    pub fn store(&mut self, address: u64, size: u8, done: u64, release: u64, now: u64) {
        each_word(address, size, |word, bytes| {
            if self.next - self.oldest == self.ring.len() as u64 {
                self.make_room(now);
            }
            let older = std::mem::replace(&mut self.newest[word as usize % BUCKETS], self.next);
            let place = self.place(self.next);
            self.ring[place] = Part {
                word,
                bytes,
                done,
                release,
                older,
            };
            self.next += 1;
        });
    }

    #[inline(never)]
    fn make_room(&mut self, now: u64) {
        while self.oldest < self.next && self.ring[self.place(self.oldest)].release <= now {
            self.oldest += 1;
        }
        if self.next - self.oldest > self.ring.len() as u64 / 2 {
            // With two copies end to end, every part is in place under the wider mask.
            self.ring.extend_from_within(..);
        }
    }

    /// When the forwarded bytes of a load that searches at `cycle` arrive (0 if there are none),
    /// and whether any byte must come from the cache.
    #[inline(always)]
    pub fn load(&self, address: u64, size: u8, cycle: u64) -> (u64, bool) {
        let (mut arrival, mut from_cache) = (0, false);
        each_word(address, size, |word, mut wanted| {
            let mut number = self.newest[word as usize % BUCKETS];
            while number >= self.oldest {
                let part = &self.ring[self.place(number)];
                if part.word == word && part.bytes & wanted != 0 {
                    let held = part.release > cycle;
                    arrival = arrival.max(if held { part.done.max(cycle) } else { 0 });
                    from_cache |= !held;
                    wanted &= !part.bytes;
                    if wanted == 0 {
                        return;
                    }
                }
                number = part.older;
            }
            from_cache = true;
        });
        (arrival, from_cache)
    }
}
