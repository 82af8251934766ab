use super::*;

const ON: &str = "revisions = true\nreal_targets = true";

/// Cycles; misses of either kind; wrong-path cycles; good and bad revisions; cycles saved and lost.
fn cost<P: Predictor>(settings: &str, steps: &[Step]) -> [u64; 7] {
    let counts = counts::<P>(settings, steps);
    [
        counts.cycles,
        counts.mispredictions + counts.indirect_mispredictions,
        counts.wrong_path_cycles,
        counts.good_revisions,
        counts.bad_revisions,
        counts.revision_cycles_saved,
        counts.revision_cycles_lost,
    ]
}

const RIGHT: [u64; 7] = [211, 0, 0, 0, 0, 0, 0];
const MISSED: [u64; 7] = [322, 1, 112, 0, 0, 0, 0];
const MENDED: [u64; 7] = [221, 1, 11, 1, 0, 101, 0];
/// Heard in cycle 11, after ten cycles of fetch: the next fetch is in 112 + 10.
const SPOILED: [u64; 7] = [322, 0, 111, 0, 1, 0, 111];

#[test]
fn a_right_revision_ends_the_wrong_path_and_leaves_the_miss() {
    let (test, jump) = (
        after_a_load(Kind::Conditional),
        after_a_load(Kind::IndirectJump),
    );
    assert_eq!(cost::<Reviser<0, 1>>("", &test), MISSED);
    assert_eq!(cost::<Reviser<0, 1>>(ON, &test), MENDED);
    assert_eq!(cost::<Reviser<0, TARGET>>(ON, &jump), MENDED);
    assert_eq!(
        cost::<Reviser<0, 1, 5>>(ON, &test),
        [226, 1, 16, 1, 0, 96, 0]
    );
    assert_eq!(
        cost::<Reviser<0, 1, 100>>(ON, &test),
        [321, 1, 111, 1, 0, 1, 0]
    );
}

#[test]
fn a_wrong_revision_costs_as_much_time_as_a_miss() {
    let (test, jump) = (
        after_a_load(Kind::Conditional),
        after_a_load(Kind::IndirectJump),
    );
    assert_eq!(cost::<Reviser<1, 0>>(ON, &test), SPOILED);
    assert_eq!(cost::<Reviser<1, 0, 50>>(ON, &test), SPOILED);
    assert_eq!(cost::<Reviser<TARGET, 0x300>>(ON, &jump), SPOILED);
    assert_eq!(
        counts::<Reviser<TARGET, 0x300>>(ON, &jump).indirect_wrong_path_cycles,
        111
    );
}

#[test]
fn a_revision_that_is_late_or_changes_nothing_is_ignored() {
    let (test, jump) = (
        after_a_load(Kind::Conditional),
        after_a_load(Kind::IndirectJump),
    );
    assert_eq!(cost::<Reviser<0, 1, 101>>(ON, &test), MISSED);
    assert_eq!(cost::<Reviser<1, 0, 101>>(ON, &test), RIGHT);
    assert_eq!(cost::<Reviser<1, 1>>(ON, &test), RIGHT);
    assert_eq!(cost::<Reviser<0, 0, 0, 0, 1>>(ON, &test), MENDED);
    assert_eq!(cost::<Reviser<1, TARGET>>(ON, &test), RIGHT);
    assert_eq!(
        cost::<Reviser<TARGET, 0x300>>("revisions = true", &jump),
        RIGHT
    );
}

#[test]
fn a_branch_is_revised_once_so_targets_cannot_be_tried_in_turn() {
    let jump = after_a_load(Kind::IndirectJump);
    assert_eq!(
        cost::<Reviser<0, 0x300, 0, 0, TARGET>>(ON, &jump),
        [322, 1, 112, 0, 1, 0, 0]
    );
}

#[test]
fn only_the_named_instance_after_the_micro_op_is_revised() {
    let (load, not_taken) = ((Kind::Load, LOAD, None), (Kind::Conditional, BRANCH, None));
    let taken = (Kind::Conditional, BRANCH, Some(TARGET));
    let steps = with_tail(&[not_taken, load, not_taken, taken]);
    assert_eq!(cost::<Reviser<0, 1, 0, 1>>(ON, &steps), MENDED);
    assert_eq!(cost::<Reviser<0, 1, 0, 2>>(ON, &steps), MISSED);
    // The second is spoiled while fetch waits for the third anyway.
    assert_eq!(cost::<Reviser<0, 1>>(ON, &steps), [322, 1, 112, 0, 1, 0, 0]);
}

#[test]
fn the_outcome_of_a_miss_is_withheld_until_it_has_been_revised() {
    let steps = after_a_load(Kind::Conditional);
    for (settings, early) in [("", 1), (ON, 0)] {
        let replay = run(settings, &mut Driver::<Reviser<0, 1>>::default(), &steps);
        assert_eq!(statistic(&replay, "outcomes_at_address"), Some(early));
        assert_eq!(statistic(&replay, "outcomes"), Some(201));
    }
}

/// Predicts not taken, and revises at the decode or the execution of the branch itself.
#[predictor]
struct Itself<const AT_DECODE: bool> {
    due: bool,
}

#[predictor]
impl<const AT_DECODE: bool> Predictor for Itself<AT_DECODE> {
    fn predict(&mut self, _: &Branch) -> (bool, ()) {
        (false, ())
    }
    fn decode(&mut self, op: &Decoded) {
        self.due = AT_DECODE && op.pc == BRANCH;
    }
    fn execute(&mut self, op: &Executed) {
        self.due = op.pc == BRANCH;
    }
    fn revise(&mut self) -> Option<Revision> {
        std::mem::take(&mut self.due).then_some(revision(1))
    }
}

#[test]
fn a_branch_can_be_revised_at_its_own_decode_but_not_at_its_execution() {
    let steps = after_a_load(Kind::Conditional);
    assert_eq!(cost::<Itself<true>>(ON, &steps), [212, 1, 2, 1, 0, 110, 0]);
    assert_eq!(cost::<Itself<false>>(ON, &steps), MISSED);
}

/// Predicts taken once it has seen the load's value.
#[predictor]
struct Bound {
    seen: bool,
}

#[predictor]
impl Predictor for Bound {
    fn preview(&mut self, op: &Executed) {
        self.seen |= (op.pc, op.value, op.cycle) == (LOAD, Some(77), 0);
    }
    fn predict(&mut self, _: &Branch) -> (bool, ()) {
        (self.seen, ())
    }
}

#[test]
fn a_bound_previews_a_value_as_it_is_fetched() {
    assert_eq!(cost::<Bound>("", &after_a_load(Kind::Conditional)), RIGHT);
}
