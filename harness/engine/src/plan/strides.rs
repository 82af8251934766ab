//! The stride prefetcher's table, which sees only pcs and addresses.

use std::hint::select_unpredictable;
use std::num::NonZeroU64;

const ENTRIES: usize = 1024;
const BUCKETS: usize = 1 << 12;
/// Ends a chain.
const END: Place = ENTRIES as Place;

/// Where a stream is in the table.
pub type Place = u16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Initial,
    Transient,
    Steady,
    Lost,
}

/// Each state's successor after another stride, and after the same one.
const NEXT: [[State; 2]; 4] = [
    [State::Transient, State::Steady],
    [State::Lost, State::Steady],
    [State::Initial, State::Steady],
    [State::Lost, State::Transient],
];

#[derive(Clone, Copy)]
struct Stream {
    /// 0 until the entry is first used.
    tag: u64,
    last: u64,
    stride: u64,
    /// The number of the training that last made it the most recent.
    used: u64,
    state: State,
}

pub struct Strides {
    streams: [Stream; ENTRIES],
    /// The first stream with each hash of its tag, and the next after each stream.
    buckets: [Place; BUCKETS],
    chains: [Place; ENTRIES],
    /// The streams from most to least recent, as they were at training `ranked`. Any that has
    /// been used since is more recent than the rest, so the order of the rest still holds.
    victims: Vec<u64>,
    ranked: u64,
    pub trainings: u64,
    /// Steady loads whose stride was 0.
    pub zero_stride: u64,
}

/// The tag of a load.
pub fn tag(pc: u64) -> NonZeroU64 {
    pc | const { NonZeroU64::new(3).unwrap() }
}

fn bucket(tag: u64) -> usize {
    (tag >> 2) as usize % BUCKETS
}

impl Strides {
    pub fn new() -> Self {
        let unused = Stream {
            tag: 0,
            last: 0,
            stride: 0,
            used: 0,
            state: State::Initial,
        };
        Self {
            streams: [unused; ENTRIES],
            buckets: [END; BUCKETS],
            chains: [END; ENTRIES],
            victims: Vec::new(),
            ranked: 0,
            trainings: 0,
            zero_stride: 0,
        }
    }

    /// Trains on a load, and gives any address to prefetch. `hint` is where its stream was last.
    #[inline(always)]
    pub fn observe(&mut self, tag: u64, address: u64, hint: &mut Place) -> Option<u64> {
        self.trainings += 1;
        let mut stream = &mut self.streams[usize::from(*hint) % ENTRIES];
        if stream.tag != tag {
            if !self.find_or_replace(tag, address, hint) {
                return None;
            }
            stream = &mut self.streams[usize::from(*hint) % ENTRIES];
        }
        let (last, stride) = (std::mem::replace(&mut stream.last, address), stream.stride);
        let step = address.wrapping_sub(last);
        if stream.state != State::Steady {
            stream.state = NEXT[stream.state as usize][usize::from(step == stride)];
            stream.stride = step;
            stream.used = select_unpredictable(step == 0, stream.used, self.trainings);
            return None;
        }
        stream.state = select_unpredictable(step == stride, State::Steady, State::Initial);
        if stride == 0 {
            self.zero_stride += 1;
            return None;
        }
        stream.used = self.trainings;
        Some(last.wrapping_add(stride.wrapping_mul(2)))
    }

    /// Puts the place of `tag` in `hint` and says whether it had one. If not, it takes the least recent.
    #[cold]
    #[inline(never)]
    fn find_or_replace(&mut self, tag: u64, address: u64, hint: &mut Place) -> bool {
        *hint = self.buckets[bucket(tag)];
        while let Some(stream) = self.streams.get(usize::from(*hint)) {
            if stream.tag == tag {
                return true;
            }
            *hint = self.chains[usize::from(*hint)];
        }
        let place = self.least_recent();
        self.unchain(place);
        *hint = place as Place;
        self.chains[place] = std::mem::replace(&mut self.buckets[bucket(tag)], *hint);
        self.streams[place] = Stream {
            tag,
            last: address,
            stride: 0,
            used: self.trainings,
            state: State::Initial,
        };
        false
    }

    fn least_recent(&mut self) -> usize {
        loop {
            while let Some(victim) = self.victims.pop() {
                let place = victim as usize % ENTRIES;
                if self.streams[place].used < self.ranked {
                    return place;
                }
            }
            self.rank();
        }
    }

    #[cold]
    fn rank(&mut self) {
        self.ranked = self.trainings;
        let key =
            |(stream, place): (&Stream, u64)| (self.ranked - stream.used) * ENTRIES as u64 + place;
        self.victims.extend(self.streams.iter().zip(0..).map(key));
        self.victims.sort_unstable();
    }

    /// Takes a stream out of its chain. One that was never used is in none.
    fn unchain(&mut self, place: usize) {
        let after = self.chains[place];
        let mut link = &mut self.buckets[bucket(self.streams[place].tag)];
        while *link != END && usize::from(*link) != place {
            let next = usize::from(*link);
            link = &mut self.chains[next];
        }
        *link = after;
    }
}
