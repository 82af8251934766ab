//! Bookings of a group of execution lanes.

const STEP: u64 = 256;

/// The kit indexes its counters with a mask although their number need not be a power of two, so
/// cycles can share one. Official scores depend on that.
pub struct Lanes {
    bookings: Vec<u32>,
    width: u32,
    base: u64,
}

impl Lanes {
    pub fn new(width: u64) -> Self {
        Self {
            bookings: vec![0; STEP as usize],
            width: width as u32,
            base: 0,
        }
    }

    /// Takes a lane in `cycle` if one is free.
    #[inline(always)]
    pub fn try_book(&mut self, cycle: u64) -> bool {
        if cycle - self.base >= self.bookings.len() as u64 {
            self.grow(cycle);
        }
        let at = cycle as usize & (self.bookings.len() - 1);
        let free = self.bookings[at] < self.width;
        if free {
            self.bookings[at] += 1;
        }
        free
    }

    #[cold]
    fn grow(&mut self, cycle: u64) {
        self.bookings
            .resize((cycle - self.base + 1).next_multiple_of(STEP) as usize, 0)
    }

    /// Takes the first free lane from `cycle` on.
    #[inline(always)]
    pub fn book(&mut self, mut cycle: u64) -> u64 {
        while !self.try_book(cycle) {
            cycle += 1;
        }
        cycle
    }

    /// The earliest cycle that is not forgotten.
    pub fn base(&self) -> u64 {
        self.base
    }

    /// Forgets the cycles before `base`.
    #[inline(always)]
    pub fn advance(&mut self, base: u64) {
        let mask = self.bookings.len() - 1;
        while self.base < base {
            self.bookings[self.base as usize & mask] = 0;
            self.base += 1;
        }
    }
}
