//! Events that fall due out of program order.

use crate::ring::Ring;

/// Few events are further off than this many cycles. One that is goes round again.
const LISTS: usize = 1 << 9;
const NONE: u32 = u32::MAX;

/// For each cycle modulo [`LISTS`], a list of micro-ops' places, in program order.
pub struct Wheel {
    /// Each place's cycle and the next place in its list. The head of each list follows the places.
    links: Ring<(u64, u32)>,
    places: u32,
    /// The last link of each list, which is its head if it is empty.
    tails: [u32; LISTS],
}

impl Wheel {
    pub fn new(places: usize) -> Self {
        Self {
            links: Ring::new((0, NONE), (places + LISTS).next_power_of_two()),
            places: places as u32,
            tails: std::array::from_fn(|list| (places + list) as u32),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, place: u32, cycle: u64) {
        self.links[place.into()] = (cycle, NONE);
        let tail = std::mem::replace(&mut self.tails[cycle as usize % LISTS], place);
        self.links[tail.into()].1 = place;
    }

    /// Delivers the places that are due in `cycle`. It must be called for every cycle in turn.
    #[inline(always)]
    pub fn take(&mut self, cycle: u64, mut deliver: impl FnMut(u64)) {
        let list = cycle as usize % LISTS;
        self.tails[list] = self.places + list as u32;
        let mut place = std::mem::replace(&mut self.links[self.tails[list].into()].1, NONE);
        while place != NONE {
            let (due, next) = self.links[place.into()];
            if due == cycle {
                deliver(place.into())
            } else {
                std::hint::cold_path();
                self.add(place, due)
            }
            place = next;
        }
    }
}
