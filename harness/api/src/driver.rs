//! The harness's side of an entry: one dynamic interface that owns the checkpoints.
//! Entries never name this module, and [`Entry`] gains methods as the contest gains callbacks.

use crate::storage::{BitReader, BitWriter, Storage};
use crate::{
    Access, Branch, Decoded, Executed, Fetched, Hints, Latency, Outcome, Predictor, Report,
    Revision,
};
use alloc::vec::Vec;

pub use crate::preset::Preset;

/// Which callbacks an entry wrote. Each field is named after its [`Predictor`] method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Callbacks {
    pub profile: bool,
    pub begin: bool,
    pub fetch: bool,
    pub foresee: bool,
    pub preview: bool,
    pub predict: bool,
    pub predict_target: bool,
    pub latency: bool,
    pub target_latency: bool,
    pub speculate: bool,
    pub decode: bool,
    pub address: bool,
    pub execute: bool,
    pub revise: bool,
    pub resolve: bool,
    pub resolve_target: bool,
    pub commit: bool,
    pub retire: bool,
    pub retire_target: bool,
    pub end: bool,
}

/// Implemented by `#[predictor]` on an `impl Predictor`.
#[diagnostic::on_unimplemented(message = "put `#[predictor]` on `impl Predictor for {Self}`")]
pub trait Written {
    /// The callbacks in that `impl`.
    fn callbacks() -> Callbacks;
}

/// Misses in a batch of branches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Misses {
    /// Wrong directions of conditional branches.
    pub directions: u64,
    /// Wrong or absent targets of indirect jumps and calls.
    pub targets: u64,
}

/// An entry's state as bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Saved {
    /// The counted state.
    pub state: Vec<u8>,
    /// How many bits of `state` were written.
    pub state_bits: u64,
    /// The checkpoints of every direction slot, then of every target slot.
    pub checkpoints: Vec<u8>,
    /// How many direction and target slots there are.
    pub slots: [usize; 2],
}

/// A running entry; the methods mirror [`Predictor`]. A `slot` is a small number that names one
/// in-flight branch's checkpoint, from its prediction until the engine uses that number again.
/// Directions and targets have separate slots.
#[allow(missing_docs)]
pub trait Entry {
    fn callbacks(&self) -> Callbacks;
    fn begin(&mut self);
    fn fetch(&mut self, op: &Fetched);
    fn foresee(&mut self, branch: &Outcome);
    fn predict(&mut self, branch: &Branch, slot: usize) -> bool;
    fn predict_target(&mut self, branch: &Branch, slot: usize) -> Option<u64>;
    fn speculate(&mut self, branch: &Outcome);
    fn decode(&mut self, op: &Decoded);
    fn address(&mut self, op: &Access);
    fn execute(&mut self, op: &Executed);
    fn resolve(&mut self, branch: &Outcome, slot: usize);
    fn resolve_target(&mut self, branch: &Outcome, slot: usize);
    fn commit(&mut self, op: &Executed);
    fn retire(&mut self, branch: &Outcome, slot: usize);
    fn retire_target(&mut self, branch: &Outcome, slot: usize);
    fn end(&mut self) -> Report;
    fn preview(&mut self, _op: &Executed) {}
    fn latency(&mut self, _slot: usize) -> Latency {
        Latency::None
    }
    fn target_latency(&mut self, _slot: usize) -> Latency {
        Latency::None
    }
    fn revise(&mut self) -> Option<Revision> {
        None
    }

    /// Gives an entry that wrote `profile` the hints that its branches will carry.
    fn set_hints(&mut self, _hints: Hints) {}
    /// Its counted bits and its checkpoints, if its storage is counted.
    fn save(&self) -> Option<Saved> {
        None
    }
    /// Takes up where the entry that was saved left off.
    fn restore(&mut self, _saved: &Saved) {}

    /// Predicts each branch and updates at once, with no dynamic call.
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses;
}

/// A [`Predictor`] with its checkpoints.
pub struct Driver<P: Predictor> {
    predictor: P,
    directions: Vec<P::Checkpoint>,
    targets: Vec<P::TargetCheckpoint>,
    hints: Hints,
}

impl<P: Predictor> Default for Driver<P> {
    fn default() -> Self {
        Self {
            predictor: P::initial(),
            directions: Vec::new(),
            targets: Vec::new(),
            hints: Hints::default(),
        }
    }
}

impl<P: Predictor> Driver<P> {
    /// Calls `deliver` with the outcome, which carries its hint if the entry has a profile.
    #[inline(always)]
    fn hinted(&mut self, branch: &Outcome, deliver: impl FnOnce(&mut Self, &Outcome)) {
        if P::HINT_BITS == 0 {
            deliver(self, branch)
        } else {
            deliver(
                self,
                &Outcome {
                    hint: self.hints.get(branch.pc),
                    ..*branch
                },
            )
        }
    }
}

fn unpack_slots<C: Storage + Copy>(count: usize, input: &mut BitReader) -> Vec<C> {
    let mut slots = alloc::vec![C::initial(); count];
    slots.iter_mut().for_each(|slot| slot.unpack(input));
    slots
}

fn keep<C: Storage + Copy>(slots: &mut Vec<C>, slot: usize, checkpoint: C) {
    if slot >= slots.len() {
        slots.resize(slot + 1, C::initial());
    }
    slots[slot] = checkpoint;
}

impl<P: Predictor> Entry for Driver<P> {
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses {
        crate::immediate::replay(&mut self.predictor, &self.hints, branches)
    }
    fn set_hints(&mut self, hints: Hints) {
        self.hints = hints;
    }
    fn save(&self) -> Option<Saved> {
        let (mut state, mut checkpoints) = (BitWriter::default(), BitWriter::default());
        self.predictor.pack(&mut state);
        self.directions
            .iter()
            .for_each(|slot| slot.pack(&mut checkpoints));
        self.targets
            .iter()
            .for_each(|slot| slot.pack(&mut checkpoints));
        Some(Saved {
            state: state.bytes().to_vec(),
            state_bits: state.bits(),
            checkpoints: checkpoints.bytes().to_vec(),
            slots: [self.directions.len(), self.targets.len()],
        })
    }
    fn restore(&mut self, saved: &Saved) {
        self.predictor.unpack(&mut BitReader::new(&saved.state));
        let mut checkpoints = BitReader::new(&saved.checkpoints);
        self.directions = unpack_slots(saved.slots[0], &mut checkpoints);
        self.targets = unpack_slots(saved.slots[1], &mut checkpoints);
    }
    fn latency(&mut self, slot: usize) -> Latency {
        self.predictor.latency(&self.directions[slot])
    }
    fn target_latency(&mut self, slot: usize) -> Latency {
        self.predictor.target_latency(&self.targets[slot])
    }
    fn revise(&mut self) -> Option<Revision> {
        self.predictor.revise()
    }
    fn callbacks(&self) -> Callbacks {
        P::callbacks()
    }
    fn begin(&mut self) {
        self.predictor.begin()
    }
    fn fetch(&mut self, op: &Fetched) {
        self.predictor.fetch(op)
    }
    fn foresee(&mut self, branch: &Outcome) {
        self.predictor.foresee(branch)
    }
    fn preview(&mut self, op: &Executed) {
        self.predictor.preview(op)
    }
    fn predict(&mut self, branch: &Branch, slot: usize) -> bool {
        let (taken, checkpoint) = if P::HINT_BITS == 0 {
            self.predictor.predict(branch)
        } else {
            self.predictor.predict(&Branch {
                hint: self.hints.get(branch.pc),
                ..*branch
            })
        };
        keep(&mut self.directions, slot, checkpoint);
        taken
    }
    fn predict_target(&mut self, branch: &Branch, slot: usize) -> Option<u64> {
        let (target, checkpoint) = self.predictor.predict_target(branch);
        keep(&mut self.targets, slot, checkpoint);
        target
    }
    fn speculate(&mut self, branch: &Outcome) {
        self.hinted(branch, |driver, branch| driver.predictor.speculate(branch))
    }
    fn decode(&mut self, op: &Decoded) {
        self.predictor.decode(op)
    }
    fn address(&mut self, op: &Access) {
        self.predictor.address(op)
    }
    fn execute(&mut self, op: &Executed) {
        self.predictor.execute(op)
    }
    fn resolve(&mut self, branch: &Outcome, slot: usize) {
        self.hinted(branch, |driver, branch| {
            driver.predictor.resolve(branch, &driver.directions[slot])
        })
    }
    fn resolve_target(&mut self, branch: &Outcome, slot: usize) {
        self.predictor.resolve_target(branch, &self.targets[slot])
    }
    fn commit(&mut self, op: &Executed) {
        self.predictor.commit(op)
    }
    fn retire(&mut self, branch: &Outcome, slot: usize) {
        self.hinted(branch, |driver, branch| {
            driver.predictor.retire(branch, &driver.directions[slot])
        })
    }
    fn retire_target(&mut self, branch: &Outcome, slot: usize) {
        self.predictor.retire_target(branch, &self.targets[slot])
    }
    fn end(&mut self) -> Report {
        let mut report = Report::default();
        self.predictor.end(&mut report);
        report
    }
}
