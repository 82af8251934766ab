use super::*;

const ALL_ON: &str = "real_targets = true\nrevisions = true\npredictor_latency = true";

fn pair<Directions: Predictor, Targets: Predictor>() -> Paired {
    Paired::new(
        Box::new(Driver::<Directions>::default()),
        Box::new(Driver::<Targets>::default()),
    )
}

#[test]
fn each_of_a_pair_answers_for_its_own_kind_alone() {
    let (test, jump) = (
        after_a_load(Kind::Conditional),
        after_a_load(Kind::IndirectJump),
    );
    let cycles = |mut pair: Paired, steps| run(ALL_ON, &mut pair, steps).full().cycles;
    // Predictions and their latencies.
    assert_eq!(cycles(pair::<Slow<3>, Reviser<0, 2>>(), &test), 214);
    assert_eq!(cycles(pair::<Slow<3>, Taken>(), &jump), 322);
    assert_eq!(cycles(pair::<Taken, Slow<3>>(), &test), 211);
    assert_eq!(cycles(pair::<Taken, Slow<3>>(), &jump), 214);
    // Revisions.
    assert_eq!(cycles(pair::<Reviser<0, 1>, Taken>(), &test), 221);
    assert_eq!(cycles(pair::<Taken, Reviser<0, TARGET>>(), &jump), 221);
    assert_eq!(cycles(pair::<Taken, Reviser<0, 0, 0, 0, 0>>(), &test), 211);
    assert_eq!(cycles(pair::<Reviser<0, TARGET>, Taken>(), &jump), 322);
}

#[test]
fn both_hear_every_outcome_and_both_report() {
    let replay = run(
        "",
        &mut pair::<Reviser<1, 1>, Reviser<0, 0>>(),
        &after_a_load(Kind::Conditional),
    );
    assert_eq!(statistic(&replay, "outcomes"), Some(201));
    assert_eq!(statistic(&replay, "directions.outcomes"), Some(201));
}

#[test]
fn a_pair_splits_the_same_way_in_branch_mode() {
    let branches = [Class::Conditional, Class::IndirectJump]
        .map(|class| Outcome::new(BRANCH, class, true, TARGET));
    let right = pair::<Reviser<1, 1>, Reviser<TARGET, 0>>().replay_branches(&branches);
    let wrong = pair::<Reviser<TARGET, 0>, Reviser<1, 1>>().replay_branches(&branches);
    assert_eq!(
        [
            right.directions,
            right.targets,
            wrong.directions,
            wrong.targets
        ],
        [0, 0, 1, 1]
    );
}
