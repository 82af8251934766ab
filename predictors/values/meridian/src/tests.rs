use super::*;
use branchmark_api::testing::misses;

const TABLE: u64 = 0x8000;

/// Step `seq` of a loop that takes a pseudo-random byte of a table and branches if it is below 100.
/// Register 0 is the generator's state, 1 the index, 2 the table's address and 3 the byte.
fn step(seq: u64, registers: &mut [u64; 65]) -> Executed {
    let mut op = Executed::default();
    op.seq = seq;
    op.pc = 0x1000 + 4 * (seq % 7);
    let [state, index, table, byte] = [0, 1, 2, 3].map(|register| registers[register]);
    let (sources, destination, value): (&[u8], u8, u64) = match seq % 7 {
        0 => (&[0, 0], 0, state.wrapping_add(state << 13) % (1 << 32)),
        1 => (&[0, 0], 0, state ^ state >> 7),
        2 => (&[0], 1, state >> 20 & 31),
        3 => (&[], 2, TABLE),
        4 => (&[2, 1], 3, index * 157 % 256),
        5 => (
            &[3],
            64,
            [0b1000, 0b0110, 0b0010][(byte.cmp(&100) as i32 + 1) as usize],
        ),
        _ => {
            op.class = Class::Conditional;
            op.sources[0] = Some(64);
            op.taken = byte < 100;
            return op;
        }
    };
    if seq % 7 == 4 {
        op.class = Class::Load;
        op.address = Some(table + index);
        op.size = 1;
    }
    op.sources = core::array::from_fn(|at| sources.get(at).copied());
    op.destination = Some(destination);
    op.value = Some(value);
    registers[usize::from(destination)] = value;
    op
}

/// Misses in the last 1000 of 4000 rounds of that loop. Nothing executes until ten rounds have been
/// fetched, or a branch has been missed. Without `values` the predictor sees only the branches.
fn table_loop_misses<P: Predictor>(values: bool) -> u64 {
    let mut predictor = P::initial();
    let mut registers = [1; 65];
    let mut total = 0;
    let mut window = [None; 70];
    let mut in_flight = 0;
    for seq in 0..7 * 4000 {
        let op = step(seq, &mut registers);
        let mut fetched = Fetched::default();
        let mut decoded = Decoded::default();
        fetched.seq = seq;
        fetched.pc = op.pc;
        decoded.seq = seq;
        decoded.pc = op.pc;
        decoded.destination = op.destination;
        if values {
            predictor.fetch(&fetched);
            predictor.decode(&decoded);
        }
        let branch = op.class.is_conditional().then(|| {
            let (predicted, checkpoint) = predictor.predict(&Branch::conditional(op.pc));
            let mut outcome = Outcome::new(op.pc, op.class, op.taken, 0x1000);
            outcome.predicted = predicted;
            predictor.speculate(&outcome);
            (outcome, checkpoint)
        });
        let missed = branch.is_some_and(|(outcome, _)| outcome.predicted != outcome.taken);
        total += u64::from(missed && seq >= 7 * 3000);
        window[in_flight] = Some((op, branch));
        in_flight += 1;
        if missed || in_flight == window.len() {
            for (op, branch) in window.iter_mut().filter_map(Option::take) {
                if values {
                    predictor.execute(&op);
                    predictor.commit(&op);
                }
                if let Some((outcome, checkpoint)) = branch {
                    predictor.resolve(&outcome, &checkpoint);
                    predictor.retire(&outcome, &checkpoint);
                }
            }
            in_flight = 0;
        }
    }
    total
}

#[test]
fn a_branch_on_a_random_element_of_a_table_is_worked_out() {
    assert!(table_loop_misses::<Meridian192k>(false) > 300);
    assert_eq!(table_loop_misses::<Meridian192k>(true), 0);
    assert_eq!(table_loop_misses::<Meridian64k>(true), 0);
    assert!(table_loop_misses::<Meridian8k>(true) < 100);
}

#[test]
fn in_branch_mode_the_whole_pool_is_tages() {
    let mut meridian = Meridian8k::initial();
    let run: [_; 30] =
        core::array::from_fn(|at| Outcome::new(0x44, Class::Conditional, at < 29, 0));
    let counts: [_; 100] = core::array::from_fn(|_| misses(&mut meridian, &run));
    assert_eq!(counts[99], 0);
    assert_eq!(meridian.pool.share(Owner::Tage), 30);
}

#[test]
fn the_bits_of_pre_execution_double_the_base_table_while_it_is_off() {
    // These share a counter in a table of 4096.
    let pair = [0x8_0000, 0x8_4000];
    let told_apart = |meridian: &mut Meridian8k| {
        for (pc, taken) in pair.into_iter().zip([true, false]) {
            let base = meridian.timeshare.base_mut(&mut meridian.base, pc);
            (0..3).for_each(|_| base.train(pc, taken));
        }
        let base = meridian.timeshare.base(&meridian.base, pair[0]);
        base.read(pair[0]).taken()
    };
    let mut meridian = Meridian8k::initial();
    assert!(told_apart(&mut meridian));
    meridian.commit(&Executed::default());
    assert!(meridian.timeshare.worker().is_some());
    assert!(!told_apart(&mut meridian));
}
