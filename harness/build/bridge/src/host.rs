//! The harness's side: an [`Entry`] behind the interface.
//!
//! Every `unsafe` here relies on the library to keep to the interface. One that does not can do
//! anything to the process, so this is for workers only.

use crate::direct::{self, Direct};
use crate::event::{Event, Step, as_steps};
use crate::message::{Described, Message};
use crate::{Call, Callback, Handle, Interface};
use branchmark_api::driver::{Callbacks, Entry, Misses, Saved, fetched};
use branchmark_api::{
    Access, Branch, Decoded, Executed, Fetched, Hints, Latency, Outcome, Pass, Report, Revision,
};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static CROSSINGS: AtomicU64 = AtomicU64::new(0);

/// How often the entry's thread has gone into it or come out: odd while the entry's code runs.
pub fn crossings() -> u64 {
    CROSSINGS.load(Relaxed)
}

/// Runs the entry's code, so that [`crossings`] shows it.
#[inline(always)]
pub fn inside<T>(work: impl FnOnce() -> T) -> T {
    // One thread writes, so a locked increment is not needed.
    let before = crossings();
    CROSSINGS.store(before + 1, Relaxed);
    let result = work();
    CROSSINGS.store(before + 2, Relaxed);
    result
}

fn reply<M: Message>(ask: impl FnOnce(Callback<u8>)) -> M {
    let mut bytes = Vec::new();
    ask(Callback::new(&mut |more: &[u8]| {
        bytes.extend_from_slice(more)
    }));
    M::take(&mut &bytes[..])
}

impl Interface {
    /// The calls that take the API's own events, if the library lays those out as this program does.
    fn direct(&self) -> Option<&'static Direct> {
        let offered = &self.rust?.direct;
        ((offered.layout)() == direct::layout()).then_some(offered)
    }

    /// The presets of a Rust library.
    pub fn describe(&self) -> Vec<Described> {
        let described =
            |rust: &crate::RustOnly| reply(|out| inside(|| unsafe { (rust.describe)(out) }));
        self.rust.map(described).unwrap_or_default()
    }

    /// The hints that the preset of this name learns from a training trace.
    pub fn profile(&self, preset: &str, pass: &mut Pass) -> Hints {
        let Some(rust) = self.rust else {
            return Hints::default();
        };
        let mut pass = |visit: &[Callback<Step>]| {
            pass(&mut |branches| as_steps(branches, |steps| visit[0].call(steps)))
        };
        let pass = Callback::new(&mut pass);
        reply(|out| unsafe { (rust.profile)(preset.as_ptr(), preset.len(), pass, out) })
    }

    /// Makes an entry that wrote `callbacks`. `text` is a preset's name, or the machine's
    /// parameters for a C++ entry.
    pub fn create(&'static self, text: &str, mut callbacks: Callbacks) -> Foreign {
        // A C++ entry's empty callbacks are left out, so that the engine makes no events for them.
        let offers = |call: Call| self.calls[call as usize].is_some();
        callbacks.fetch &= offers(Call::Fetch);
        callbacks.decode &= offers(Call::Decode);
        callbacks.address &= offers(Call::Address);
        callbacks.execute &= offers(Call::Execute);
        callbacks.commit &= offers(Call::Commit);
        Foreign {
            interface: self,
            direct: self.direct(),
            handle: inside(|| unsafe { (self.create)(text.as_ptr(), text.len()) }),
            callbacks,
            is_apart: false,
        }
    }

    /// Makes a Rust preset on a heap of its own, for the replay proof. Its source must have passed
    /// the audit: a static could carry memory from one heap to another.
    pub fn create_apart(&'static self, preset: &str, callbacks: Callbacks) -> Option<Foreign> {
        let create = self.rust?.create_apart;
        Some(Foreign {
            interface: self,
            direct: self.direct(),
            handle: inside(|| unsafe { create(preset.as_ptr(), preset.len()) }),
            callbacks,
            is_apart: true,
        })
    }
}

/// An entry in a library. Unless it was made apart, it lives as long as its process.
pub struct Foreign {
    interface: &'static Interface,
    direct: Option<&'static Direct>,
    handle: Handle,
    callbacks: Callbacks,
    is_apart: bool,
}

impl Drop for Foreign {
    fn drop(&mut self) {
        if let Some(rust) = self.interface.rust.filter(|_| self.is_apart) {
            unsafe { (rust.destroy)(self.handle) }
        }
    }
}

impl Foreign {
    fn saved(&self, with_checkpoints: bool) -> Option<Saved> {
        let save = self.interface.rust?.save;
        Some(reply(|out| unsafe {
            save(self.handle, with_checkpoints, out)
        }))
    }

    #[inline(always)]
    fn call(&mut self, call: Call, event: impl Into<Event>, slot: usize) -> (u8, Event) {
        let mut event = Event {
            slot: slot as u32,
            ..event.into()
        };
        let call = self.interface.calls[call as usize];
        let kind = call.map_or(0, |call| {
            inside(|| unsafe { call(self.handle, &mut event) })
        });
        (kind, event)
    }

    fn delay(&mut self, call: Call, slot: usize) -> Latency {
        match self.call(call, Event::default(), slot) {
            (0, _) => Latency::None,
            (1, answer) => Latency::Stall(answer.size),
            (_, answer) => Latency::Override {
                differs: answer.taken,
                delay: answer.size,
            },
        }
    }
}

macro_rules! tell {
    ($($method:ident($event:ty $(, $slot:ident)?) $call:ident;)*) => {$(
        fn $method(&mut self, event: &$event $(, $slot: usize)?) {
            // It is out of line, so that a direct call makes no room for an `Event`.
            #[inline(never)]
            fn restated(entry: &mut Foreign, event: &$event, slot: usize) {
                entry.call(Call::$call, event, slot);
            }
            let slot = 0 $(| $slot)?;
            match self.direct {
                Some(direct) => inside(|| unsafe { (direct.$method)(self.handle, event, slot) }),
                None => restated(self, event, slot),
            }
        }
    )*};
}

impl Entry for Foreign {
    tell! {
        fetch(Fetched) Fetch;
        foresee(Outcome) Foresee;
        preview(Executed) Preview;
        speculate(Outcome) Speculate;
        decode(Decoded) Decode;
        address(Access) Address;
        execute(Executed) Execute;
        commit(Executed) Commit;
        resolve(Outcome, slot) Resolve;
        resolve_target(Outcome, slot) ResolveTarget;
        retire(Outcome, slot) Retire;
        retire_target(Outcome, slot) RetireTarget;
    }
    fn callbacks(&self) -> Callbacks {
        self.callbacks
    }
    fn begin(&mut self) {
        self.call(Call::Begin, Event::default(), 0);
    }
    fn predict(&mut self, branch: &Branch, slot: usize) -> bool {
        match self.direct {
            Some(direct) => inside(|| unsafe { (direct.predict)(self.handle, branch, slot) }),
            None => self.call(Call::Predict, branch, slot).0 != 0,
        }
    }
    fn predict_and_speculate(&mut self, outcome: &mut Outcome, cycle: u64, slot: usize) {
        if let Some(direct) = self.direct {
            let both = direct.predict_and_speculate;
            return inside(|| unsafe { both(self.handle, outcome, cycle, slot) });
        }
        outcome.predicted = self.predict(&fetched(outcome, cycle), slot);
        self.speculate(outcome);
    }
    fn predict_target(&mut self, branch: &Branch, slot: usize) -> Option<u64> {
        let (known, answer) = self.call(Call::PredictTarget, branch, slot);
        (known != 0).then_some(answer.value)
    }
    fn latency(&mut self, slot: usize) -> Latency {
        self.delay(Call::Latency, slot)
    }
    fn target_latency(&mut self, slot: usize) -> Latency {
        self.delay(Call::TargetLatency, slot)
    }
    fn revise(&mut self) -> Option<Revision> {
        let (kind, answer) = self.call(Call::Revise, Event::default(), 0);
        let revision = match kind {
            0 => return None,
            1 => Revision::direction(answer.pc, answer.value != 0),
            _ => Revision::target(answer.pc, answer.value),
        };
        Some(revision.after(answer.size).later(answer.piece))
    }
    fn end(&mut self) -> Report {
        reply(|out| inside(|| unsafe { (self.interface.end)(self.handle, out) }))
    }
    fn set_hints(&mut self, hints: Hints) {
        if let (Some(rust), bytes) = (self.interface.rust, hints.bytes()) {
            unsafe { (rust.set_hints)(self.handle, bytes.as_ptr(), bytes.len()) }
        }
    }
    fn save(&self) -> Option<Saved> {
        self.saved(true)
    }
    fn save_state(&self) -> Option<Saved> {
        self.saved(false)
    }
    fn replay_answering(&mut self, branches: &[Outcome], mut answers: &mut [u64]) -> Misses {
        let Some(rust) = self.interface.rust else {
            return self.replay_branches(branches);
        };
        let mut sums = [0; 2];
        as_steps(branches, |steps| {
            let own = answers.split_off_mut(..steps.len());
            let own = own.expect("there is room for every answer").as_mut_ptr();
            inside(|| unsafe {
                (rust.answer)(self.handle, steps.as_ptr(), steps.len(), own, &mut sums)
            })
        });
        Misses {
            directions: sums[0],
            targets: sums[1],
        }
    }
    fn restore(&mut self, saved: &Saved) {
        if let (Some(rust), bytes) = (self.interface.rust, saved.bytes()) {
            inside(|| unsafe { (rust.restore)(self.handle, bytes.as_ptr(), bytes.len()) })
        }
    }
    fn replay_branches(&mut self, branches: &[Outcome]) -> Misses {
        let (replay, mut sums) = (self.interface.replay, [0; 2]);
        as_steps(branches, |steps| {
            inside(|| unsafe { replay(self.handle, steps.as_ptr(), steps.len(), &mut sums) })
        });
        Misses {
            directions: sums[0],
            targets: sums[1],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use branchmark_api::Class;
    use branchmark_api::driver::Preset;
    use branchmark_api::prelude::{Predictor, predictor};
    use std::hash::{DefaultHasher, Hash, Hasher};

    /// Keeps a hash of all that it is told.
    #[predictor]
    struct Hashing(u64);

    impl Hashing {
        fn hear(&mut self, event: impl std::fmt::Debug) {
            let mut hasher = DefaultHasher::new();
            (self.0, format!("{event:?}")).hash(&mut hasher);
            self.0 = hasher.finish();
        }
    }

    #[predictor]
    impl Predictor for Hashing {
        type Checkpoint = u64;

        fn predict(&mut self, branch: &Branch) -> (bool, u64) {
            self.hear(branch);
            (true, self.0)
        }
        fn speculate(&mut self, branch: &Outcome) {
            self.hear(branch)
        }
        fn execute(&mut self, op: &Executed) {
            self.hear(op)
        }
        fn resolve(&mut self, branch: &Outcome, checkpoint: &u64) {
            self.hear((branch, checkpoint))
        }
    }

    #[test]
    fn an_entry_hears_the_same_whether_or_not_its_events_are_restated() {
        let preset = Preset::of::<Hashing>("hashing", "", "", 64);
        let heard = |entry: &mut dyn Entry| {
            let mut branch = Outcome::new(0x40, Class::Conditional, false, 0x80);
            let mut op = Executed::default();
            op.sources = [Some(3), None, Some(0)];
            op.value = Some(7);
            entry.predict_and_speculate(&mut branch, 9, 2);
            entry.execute(&op);
            entry.resolve(&branch, 2);
            entry.save_state()
        };
        let expected = heard(&mut *(preset.build)());
        let interface = crate::guest::offer(vec![preset]);
        let mut direct = interface.create("hashing", preset.callbacks);
        let mut restated = interface.create("hashing", preset.callbacks);
        restated.direct = None;
        let all = [heard(&mut direct), heard(&mut restated)];
        // The guest's hook would abort at a failure.
        drop(std::panic::take_hook());
        assert!(direct.direct.is_some());
        assert_eq!(all, [expected.clone(), expected]);
    }
}
