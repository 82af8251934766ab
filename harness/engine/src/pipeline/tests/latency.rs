use super::*;

const ON: &str = "predictor_latency = true";

fn cost<P: Predictor>(settings: &str, steps: &[Step]) -> [u64; 4] {
    let counts = counts::<P>(settings, steps);
    [
        counts.cycles,
        counts.bubble_cycles,
        counts.overrides,
        counts.wrong_path_cycles,
    ]
}

#[test]
fn a_stall_idles_fetch_until_the_branch_executes_at_the_latest() {
    let steps = after_a_load(Kind::Conditional);
    assert_eq!(cost::<Slow<3>>("", &steps), [211, 0, 0, 0]);
    assert_eq!(cost::<Slow<3>>(ON, &steps), [214, 3, 0, 0]);
    assert_eq!(cost::<Slow<200>>(ON, &steps), [322, 111, 0, 0]);
}

#[test]
fn a_stall_ends_a_bundle_that_would_have_gone_on() {
    // With 16 branches a bundle, the last of the 200 jumps is fetched 12 cycles after the first.
    let wide = "predictor_latency = true\nfetch.stop_at_taken = false";
    let steps = with_tail(&[(Kind::Conditional, BRANCH, Some(TARGET))]);
    assert_eq!(cost::<Slow<0>>(wide, &steps), [12 + 11, 0, 0, 0]);
    assert_eq!(cost::<Slow<3>>(wide, &steps), [4 + 12 + 11, 3, 0, 0]);
}

#[test]
fn a_final_prediction_costs_its_delay_only_where_it_differs() {
    let steps = after_a_load(Kind::Conditional);
    assert_eq!(cost::<Slow<0, 4, false>>(ON, &steps), [211, 0, 0, 0]);
    assert_eq!(cost::<Slow<0, 4, true>>(ON, &steps), [215, 4, 1, 0]);
}

#[test]
fn a_miss_has_no_bubbles() {
    let steps = with_tail(&[(Kind::Load, LOAD, None), (Kind::Conditional, BRANCH, None)]);
    assert_eq!(cost::<Slow<3>>(ON, &steps), [322, 0, 0, 112]);
}

#[test]
fn a_full_window_hides_a_stall() {
    // With two places, the jump waits for the load to commit in cycle 111.
    let steps = &after_a_load(Kind::Conditional)[..3];
    assert_eq!(
        cost::<Slow<3>>("predictor_latency = true\nwindow = 2", steps),
        [122, 0, 0, 0]
    );
}

#[test]
fn a_slow_target_costs_only_where_targets_are_real() {
    let steps = after_a_load(Kind::IndirectJump);
    assert_eq!(cost::<Slow<3>>(ON, &steps), [211, 0, 0, 0]);
    assert_eq!(
        cost::<Slow<3>>("real_targets = true", &steps),
        [211, 0, 0, 0]
    );
    assert_eq!(
        cost::<Slow<3>>(&format!("{ON}\nreal_targets = true"), &steps),
        [214, 3, 0, 0]
    );
}
