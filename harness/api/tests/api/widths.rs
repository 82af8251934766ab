use branchmark_api::prelude::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn counters_saturate(start: i32, steps: Vec<bool>) {
        let (mut unsigned, mut signed) = (Counter::<3>::new(start), SignedCounter::<3>::new(start));
        let mut model = (start.clamp(0, 7), start.clamp(-4, 3));
        for up in steps {
            unsigned.train(up);
            signed.train(up);
            let step = if up { 1 } else { -1 };
            model = ((model.0 + step).clamp(0, 7), (model.1 + step).clamp(-4, 3));
            prop_assert_eq!((unsigned.get(), signed.get()), model);
            prop_assert_eq!((unsigned.taken(), signed.taken()), (model.0 >= 4, model.1 >= 0));
        }
    }

    #[test]
    fn bits_keep_their_width(value: u64) {
        prop_assert_eq!(Bits::<5>::low(value).get(), value % 32);
        prop_assert_eq!((!Bits::<5>::low(value)).get(), 31 - value % 32);
        prop_assert_eq!(Bits::<64>::low(value).get(), value);
    }

    #[test]
    fn histories_hold_the_newest_bits_alone(outcomes: Vec<bool>) {
        let (mut short, mut long) = (History::<7>::initial(), LongHistory::<7>::initial());
        for &taken in &outcomes {
            short.push(taken);
            long.push(taken);
        }
        prop_assert!(short.bits().get() < 128);
        for (age, &taken) in outcomes.iter().rev().take(7).enumerate() {
            prop_assert_eq!((short.bits().get() >> age & 1 == 1, long.get(age)), (taken, taken));
        }
    }
}
