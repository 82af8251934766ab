use branchmark_api::driver::{Callbacks, Driver, Entry, Misses};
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
