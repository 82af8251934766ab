//! The loop predictor, which learns loops that always run the same number of times.

use branchmark_api::prelude::*;

#[derive(Storage, Clone, Copy)]
struct Loop {
    tag: Tag<10>,
    /// Iterations in the last whole run; 0 if not known.
    length: Tag<10>,
    iteration: Tag<10>,
    confidence: Counter<4>,
    age: Counter<4>,
    /// The direction that stays in the loop.
    body: bool,
}

impl Loop {
    #[inline(always)]
    fn prediction(&self) -> Option<bool> {
        let (length, confidence) = (self.length.get(), self.confidence.get());
        (confidence == 15 || confidence * i32::from(length) > 128)
            .then_some(self.body != (self.iteration.get() + 1 == length))
    }

    fn forget(&mut self) {
        (self.length, self.confidence) = Storage::initial()
    }

    fn count(&mut self, taken: bool) {
        if self.prediction() == Some(!taken) {
            *self = Self {
                tag: self.tag,
                body: self.body,
                ..Self::initial()
            };
            return;
        }
        self.iteration = Tag::low(u64::from(self.iteration.get()) + 1);
        if self.iteration.get() > self.length.get() {
            self.forget();
        }
        if taken == self.body {
            return;
        }
        match self.length.get() {
            // So short a loop is more likely one seen inside out.
            ..3 if self.length == self.iteration => {
                *self = Self {
                    tag: self.tag,
                    body: taken,
                    ..Self::initial()
                }
            }
            _ if self.length == self.iteration => self.confidence.add(1),
            0 => self.length = self.iteration,
            _ => self.forget(),
        }
        self.iteration = Tag::initial();
    }
}

/// `SETS` sets, a power of two, of four skewed ways.
#[derive(Storage)]
pub struct LoopPredictor<const SETS: usize> {
    loops: Table<[Loop; 4], SETS>,
    #[init(SignedCounter::weak(false))]
    trust: SignedCounter<7>,
    random: Random,
}

impl<const SETS: usize> LoopPredictor<SETS> {
    #[inline(always)]
    fn set(pc: u64, way: usize) -> usize {
        ((pc ^ pc >> 2) as usize % SETS) ^ ((pc as usize / SETS % SETS) >> way)
    }

    #[inline(always)]
    fn tag(pc: u64) -> Tag<10> {
        Tag::low((pc / SETS as u64) ^ (pc / SETS as u64) >> 10)
    }

    #[inline(always)]
    fn find(&self, pc: u64) -> Option<(usize, usize)> {
        (0..4)
            .map(|way| (Self::set(pc, way), way))
            .find(|&(set, way)| self.loops[set][way].tag == Self::tag(pc))
    }

    /// The direction, if the branch closes a loop of well-known length.
    #[inline(always)]
    pub fn predict(&self, pc: u64) -> Option<bool> {
        self.find(pc)
            .and_then(|(set, way)| self.loops[set][way].prediction())
    }

    /// Whether its predictions have been better than the ones that they would replace.
    #[inline(always)]
    pub fn is_trusted(&self) -> bool {
        self.trust.taken()
    }

    /// Counts an iteration. Like a history, this cannot wait for the branch to execute.
    #[inline(always)]
    pub fn record(&mut self, branch: &Outcome) {
        if let Some((set, way)) = self.find(branch.pc) {
            self.loops[set][way].count(branch.taken);
        }
    }

    /// Rewards its own prediction, `said`, against `rival`, and allocates after an overall miss.
    #[inline(always)]
    pub fn train(&mut self, branch: &Outcome, said: Option<bool>, rival: bool) {
        let missed = branch.predicted != branch.taken;
        if said == Some(!rival) {
            self.trust.train(rival != branch.taken);
        }
        if said.is_none() && !missed {
            return;
        }
        match self.find(branch.pc) {
            Some((set, way))
                if said == Some(branch.taken)
                    && (rival != branch.taken || self.random.one_in(8)) =>
            {
                self.loops[set][way].age.add(1)
            }
            None if missed && self.random.one_in(4) => {
                let way = self.random.below(4) as usize;
                let victim = &mut self.loops[Self::set(branch.pc, way)][way];
                if victim.age.get() == 0 {
                    *victim = Loop {
                        tag: Self::tag(branch.pc),
                        age: Counter::new(7),
                        body: !branch.taken,
                        ..Loop::initial()
                    };
                } else {
                    victim.age.add(-1);
                }
            }
            _ => {}
        }
    }
}
