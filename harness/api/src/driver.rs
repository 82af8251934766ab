//! The harness's side of an entry: one dynamic interface that owns the checkpoints.
//! Entries never name this module, and [`Entry`] gains methods as the contest gains callbacks.

use crate::storage::{BitReader, BitWriter, Storage};
use crate::{
    Access, Branch, Decoded, Executed, Fetched, Hints, Latency, Outcome, Predictor, Report,
    Revision,
};
use alloc::vec::Vec;

pub use crate::callbacks::{Callbacks, Written};
pub use crate::preset::Preset;

/// Misses in a batch of branches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Misses {
    /// Wrong directions of conditional branches.
    pub directions: u64,
    /// Wrong or absent targets of indirect jumps and calls.
    pub targets: u64,
}

impl core::ops::AddAssign for Misses {
    fn add_assign(&mut self, more: Self) {
        self.directions += more.directions;
        self.targets += more.targets;
    }
}

/// A target prediction as a number, as [`Entry::replay_answering`] gives it.
#[inline]
pub fn target_answer(target: Option<u64>) -> u64 {
    target.map_or(0, |target| !target)
}

/// A branch as it looks when it is fetched in this cycle.
#[inline(always)]
pub fn fetched(outcome: &Outcome, cycle: u64) -> Branch {
    Branch {
        cycle: Some(cycle),
        ..outcome.branch()
    }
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

    /// `predict` in `cycle`, then `speculate` with that prediction, in one dynamic call.
    fn predict_and_speculate(&mut self, outcome: &mut Outcome, cycle: u64, slot: usize) {
        outcome.predicted = self.predict(&fetched(outcome, cycle), slot);
        self.speculate(outcome);
    }

    /// Gives an entry that wrote `profile` the hints that its branches will carry.
    fn set_hints(&mut self, _hints: Hints) {}
    /// Its counted bits and its checkpoints, if its storage is counted.
    fn save(&self) -> Option<Saved> {
        None
    }
    /// As [`Self::save`], but it may leave the checkpoints out.
    fn save_state(&self) -> Option<Saved> {
        self.save()
    }
    /// Takes up where the entry that was saved left off.
    fn restore(&mut self, _saved: &Saved) {}

    /// Predicts each branch and updates at once, with no dynamic call.
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses;
    /// The same, and leaves in `answers` a number for each branch that stands for its prediction.
    fn replay_answering(&mut self, branches: &[Outcome], answers: &mut [u64]) -> Misses {
        let mut misses = Misses::default();
        for (branch, answer) in branches.iter().zip(answers) {
            let more = self.replay_branches(core::slice::from_ref(branch));
            *answer = more.directions + more.targets;
            misses += more;
        }
        misses
    }
}

/// A [`Predictor`] with its checkpoints. It delivers only the callbacks that were declared.
pub struct Driver<P: Predictor> {
    predictor: P,
    directions: Vec<P::Checkpoint>,
    blank: P::Checkpoint,
    targets: Vec<P::TargetCheckpoint>,
    hints: Hints,
}

impl<P: Predictor> Default for Driver<P> {
    fn default() -> Self {
        Self {
            predictor: P::initial(),
            directions: Vec::new(),
            blank: Storage::initial(),
            targets: Vec::new(),
            hints: Hints::default(),
        }
    }
}

impl<P: Predictor> Driver<P> {
    /// The outcome with its hint, if the entry has a profile.
    #[inline(always)]
    fn hinted(&self, branch: &Outcome) -> Option<Outcome> {
        (P::HINT_BITS > 0).then(|| Outcome {
            hint: self.hints.get(branch.pc),
            ..*branch
        })
    }
}

fn unpack_slots<C: Storage + Copy>(count: usize, input: &mut BitReader) -> Vec<C> {
    let mut slots = alloc::vec![C::initial(); count];
    C::unpack_all(&mut slots, input);
    slots
}

#[cold]
#[inline(never)]
fn grow<C: Storage + Copy>(slots: &mut Vec<C>, length: usize) {
    slots.resize(length, C::initial());
}

fn keep<C: Storage + Copy>(slots: &mut Vec<C>, slot: usize, checkpoint: C) {
    if slot >= slots.len() {
        grow(slots, slot + 1);
    }
    slots[slot] = checkpoint;
}

/// Callbacks that take one event, and those that also take a checkpoint from these slots.
macro_rules! deliver {
    ($($callback:ident($event:ty $(, $slot:ident in $slots:ident)?);)*) => {$(
        fn $callback(&mut self, event: &$event $(, $slot: usize)?) {
            if P::WRITTEN.$callback {
                self.predictor.$callback(event $(, &self.$slots[$slot])?)
            }
        }
    )*};
}

impl<P: Predictor> Entry for Driver<P> {
    deliver! {
        fetch(Fetched);
        foresee(Outcome);
        preview(Executed);
        decode(Decoded);
        address(Access);
        execute(Executed);
        commit(Executed);
        resolve_target(Outcome, slot in targets);
        retire_target(Outcome, slot in targets);
    }
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses {
        self.replay_answering(branches, &mut [])
    }
    // One copy of the loop serves both, so a proved run takes the path of any other.
    #[inline(never)]
    fn replay_answering(&mut self, branches: &[Outcome], answers: &mut [u64]) -> Misses {
        crate::immediate::replay(&mut self.predictor, &self.hints, branches, answers)
    }
    fn set_hints(&mut self, hints: Hints) {
        self.hints = hints;
    }
    fn save_state(&self) -> Option<Saved> {
        let mut state = BitWriter::default();
        self.predictor.pack(&mut state);
        Some(Saved {
            state: state.bytes().to_vec(),
            state_bits: state.bits(),
            ..Saved::default()
        })
    }
    fn save(&self) -> Option<Saved> {
        let mut checkpoints = BitWriter::default();
        Storage::pack_all(&self.directions, &mut checkpoints);
        Storage::pack_all(&self.targets, &mut checkpoints);
        Some(Saved {
            checkpoints: checkpoints.bytes().to_vec(),
            slots: [self.directions.len(), self.targets.len()],
            ..self.save_state()?
        })
    }
    fn restore(&mut self, saved: &Saved) {
        self.predictor.unpack(&mut BitReader::new(&saved.state));
        let mut checkpoints = BitReader::new(&saved.checkpoints);
        self.directions = unpack_slots(saved.slots[0], &mut checkpoints);
        self.targets = unpack_slots(saved.slots[1], &mut checkpoints);
    }
    fn latency(&mut self, slot: usize) -> Latency {
        match P::WRITTEN.latency {
            true => self.predictor.latency(&self.directions[slot]),
            false => Latency::None,
        }
    }
    fn target_latency(&mut self, slot: usize) -> Latency {
        match P::WRITTEN.target_latency {
            true => self.predictor.target_latency(&self.targets[slot]),
            false => Latency::None,
        }
    }
    fn revise(&mut self) -> Option<Revision> {
        P::WRITTEN.revise.then(|| self.predictor.revise())?
    }
    fn callbacks(&self) -> Callbacks {
        P::WRITTEN
    }
    fn begin(&mut self) {
        if P::WRITTEN.begin {
            self.predictor.begin()
        }
    }
    // Then `predict_and_speculate` need not build the branch in memory, which stalls the host.
    #[inline(always)]
    fn predict(&mut self, branch: &Branch, slot: usize) -> bool {
        if P::WRITTEN.predict && P::PREDICTS_IN_PLACE && P::HINT_BITS == 0 {
            if slot >= self.directions.len() {
                grow(&mut self.directions, slot + 1);
            }
            // The entry must not see what an earlier branch left here.
            let checkpoint = &mut self.directions[slot];
            *checkpoint = self.blank;
            return self.predictor.predict_in_place(branch, checkpoint);
        }
        let (taken, checkpoint) = if !P::WRITTEN.predict {
            (false, Storage::initial())
        } else if P::HINT_BITS == 0 {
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
        let (target, checkpoint) = match P::WRITTEN.predict_target {
            true => self.predictor.predict_target(branch),
            false => (None, Storage::initial()),
        };
        keep(&mut self.targets, slot, checkpoint);
        target
    }
    fn speculate(&mut self, branch: &Outcome) {
        if P::WRITTEN.speculate {
            let hinted = self.hinted(branch);
            self.predictor.speculate(hinted.as_ref().unwrap_or(branch))
        }
    }
    fn resolve(&mut self, branch: &Outcome, slot: usize) {
        if P::WRITTEN.resolve {
            let hinted = self.hinted(branch);
            let branch = hinted.as_ref().unwrap_or(branch);
            self.predictor.resolve(branch, &self.directions[slot])
        }
    }
    fn retire(&mut self, branch: &Outcome, slot: usize) {
        if P::WRITTEN.retire {
            let hinted = self.hinted(branch);
            let branch = hinted.as_ref().unwrap_or(branch);
            self.predictor.retire(branch, &self.directions[slot])
        }
    }
    fn end(&mut self) -> Report {
        let mut report = Report::default();
        if P::WRITTEN.end {
            self.predictor.end(&mut report);
        }
        report
    }
}
