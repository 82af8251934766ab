use branchmark_api::driver::{Callbacks, Driver, Entry, Misses, Preset, Written};
use branchmark_api::{Statistic, prelude::*};

/// Predicts taken and the last target, and notes the checkpoint that it was last handed.
#[predictor]
struct Both {
    target: Option<u64>,
    handed: u64,
}

#[predictor]
impl Predictor for Both {
    type Checkpoint = u64;
    fn predict(&mut self, branch: &Branch) -> (bool, u64) {
        (true, branch.pc)
    }
    fn resolve(&mut self, _: &Outcome, pc: &u64) {
        self.handed = *pc
    }
    fn predict_target(&mut self, _: &Branch) -> (Option<u64>, ()) {
        (self.target, ())
    }
    fn resolve_target(&mut self, branch: &Outcome, (): &()) {
        self.target = Some(branch.next_pc)
    }
    fn end(&self, report: &mut Report) {
        report.count("handed", self.handed)
    }
}

#[test]
fn exactly_the_written_callbacks_are_subscribed() {
    let expected = Callbacks {
        predict: true,
        resolve: true,
        predict_target: true,
        resolve_target: true,
        end: true,
        ..Callbacks::default()
    };
    assert_eq!(Driver::<Both>::default().callbacks(), expected);
}

#[test]
fn checkpoints_return_to_their_own_branch_in_any_order() {
    let mut entry = Driver::<Both>::default();
    entry.predict(&Branch::conditional(100), 5);
    entry.predict(&Branch::conditional(200), 0);
    for (slot, pc) in [(0, 200), (5, 100)] {
        entry.resolve(&Outcome::default(), slot);
        assert_eq!(entry.end().entries()[0].1, Statistic::Count(pc));
    }
}

#[test]
fn directions_and_targets_are_counted_apart_and_returns_not_at_all() {
    let branches = [
        Outcome::new(0, Class::Conditional, false, 0),
        Outcome::new(4, Class::IndirectJump, true, 64),
        Outcome::new(64, Class::Return, true, 8),
        Outcome::new(8, Class::IndirectCall, true, 64),
        Outcome::new(64, Class::IndirectJump, true, 12),
    ];
    assert_eq!(
        Driver::<Both>::default().replay_branches(&branches),
        Misses {
            directions: 1,
            targets: 2
        }
    );
}

/// Its list leaves out the `foresee` that it wrote.
#[predictor]
struct Seer(bool);

impl Written for Seer {
    const WRITTEN: Callbacks = Callbacks {
        predict: true,
        ..Callbacks::NONE
    };
}

impl Predictor for Seer {
    type Checkpoint = ();
    type TargetCheckpoint = ();
    fn foresee(&mut self, branch: &Outcome) {
        self.0 = branch.taken
    }
    fn predict(&mut self, _: &Branch) -> (bool, ()) {
        (self.0, ())
    }
}

#[test]
fn a_callback_that_is_not_declared_is_never_delivered() {
    let taken = Outcome::new(0, Class::Conditional, true, 64);
    let mut entry = Driver::<Seer>::default();
    assert_eq!(entry.replay_branches(&[taken]).directions, 1);
    entry.foresee(&taken);
    assert!(!entry.predict(&taken.branch(), 0));
}

#[test]
fn an_edited_preset_gives_way_to_its_type() {
    let mut preset = Preset::of::<Both>("both", "", "", 0);
    preset.bits = 1;
    preset.callbacks = Callbacks::NONE;
    let preset = preset.unedited();
    assert_eq!((preset.bits, preset.callbacks), (129, Both::callbacks()));
}

#[predictor]
struct Contrary<P>(P);

#[predictor(forward(0: P), skip(resolve))]
impl<P: Predictor> Predictor for Contrary<P> {
    fn predict(&mut self, branch: &Branch) -> (bool, P::Checkpoint) {
        let (taken, checkpoint) = self.0.predict(branch);
        (!taken, checkpoint)
    }
}

#[test]
fn a_wrapper_forwards_what_its_inner_predictor_wrote_and_no_more() {
    let expected = Callbacks {
        resolve: false,
        ..Both::callbacks()
    };
    assert_eq!(Contrary::<Both>::callbacks(), expected);
    let jump = Outcome::new(4, Class::IndirectJump, true, 64);
    let branches = [Outcome::new(0, Class::Conditional, false, 0), jump, jump];
    let misses = Driver::<Contrary<Both>>::default().replay_branches(&branches);
    assert_eq!((misses.directions, misses.targets), (0, 1));
}

/// Predicts taken if it finds a mark in its checkpoint, and then leaves one.
#[predictor]
struct InPlace {
    resolved: bool,
}

#[predictor]
impl Predictor for InPlace {
    type Checkpoint = bool;

    fn predict_in_place(&mut self, _: &Branch, mark: &mut bool) -> bool {
        std::mem::replace(mark, true)
    }
    fn resolve(&mut self, _: &Outcome, mark: &bool) {
        self.resolved = *mark
    }
}

#[test]
fn a_checkpoint_filled_in_place_starts_blank_and_reaches_its_branch() {
    let mut entry = Driver::<InPlace>::default();
    let branch = Outcome::new(0x40, Class::Conditional, false, 0);
    assert!(!entry.predict(&branch.branch(), 3));
    assert!(!entry.predict(&branch.branch(), 3));
    entry.resolve(&branch, 3);
    assert_eq!(entry.save().unwrap().state, [1]);
    assert_eq!(entry.replay_branches(&[branch; 2]).directions, 0);
    assert!(entry.callbacks().predict);
    assert_eq!(InPlace::initial().predict(&branch.branch()), (false, true));
}
