use super::inference::{Output, Shape};
use super::instruction::Instruction;
use super::memory::{Bytes, DataCache};
use super::operation::{Formula, Operands, Operation};
use super::pool::scatter;
use super::registers::{Dependence, FLAGS, NONE, OpId};
use super::*;

/// Values of every magnitude, and their complements.
fn any_value(random: &mut Random) -> u64 {
    let value = (random.bits::<32>().get() << 32 | random.bits::<32>().get()) >> random.below(64);
    if random.one_in(4) { !value } else { value }
}

/// NZCV after `a - b`, from wider arithmetic.
fn flags(a: u32, b: u32) -> u64 {
    let exact = i64::from(a as i32) - i64::from(b as i32);
    let bits = [
        (exact as i32) < 0,
        a == b,
        a >= b,
        exact != i64::from(exact as i32),
    ];
    bits.into_iter()
        .fold(0, |flags, bit| flags << 1 | u64::from(bit))
}

type Case = (&'static str, Output, usize, bool, fn(&Operands) -> u64);

#[rustfmt::skip]
const CASES: &[Case] = &[
    ("adrp", Output::Value, 0, false, |op| (op.pc & !4095) - 0x2000_0000),
    ("sub w, #1", Output::Value, 1, false, |op| (op.a as u32).wrapping_sub(1).into()),
    ("and #~15", Output::Value, 1, false, |op| op.a & !15),
    ("ubfx #9, #5", Output::Value, 1, false, |op| op.a >> 9 & 31),
    ("asr w, #3", Output::Value, 1, false, |op| ((op.a as i32 >> 3) as u32).into()),
    ("sbfiz #2, #32", Output::Value, 1, false, |op| (i64::from(op.a as i32) << 2) as u64),
    ("clz", Output::Value, 1, false, |op| op.a.leading_zeros().into()),
    ("add sxtw #3", Output::Value, 2, false, |op| op.a.wrapping_add((i64::from(op.b as i32) << 3) as u64)),
    ("eor lsr #33", Output::Value, 2, false, |op| op.a ^ op.b >> 33),
    ("bfi #8, #4", Output::Value, 2, false, |op| op.a & !0xF00 | (op.b & 15) << 8),
    ("bfi #32, #32, new first", Output::Value, 2, false, |op| op.b & 0xFFFF_FFFF | op.a << 32),
    ("bfxil #5, #3", Output::Value, 2, false, |op| op.b & !7 | op.a >> 5 & 7),
    ("orr #0x7f7f...", Output::Value, 1, false, |op| op.a | 0x7F7F_7F7F_7F7F_7F7F),
    ("and #0x5555...", Output::Value, 1, false, |op| op.a & 0x5555_5555_5555_5555),
    ("eor ror #51", Output::Value, 2, false, |op| op.a ^ op.b.rotate_right(51)),
    ("msub", Output::Value, 3, false, |op| op.c.wrapping_sub(op.a.wrapping_mul(op.b))),
    ("csinc ne", Output::Value, 2, true, |op| if op.c & 4 == 0 { op.a } else { op.b.wrapping_add(1) }),
    ("cmp w, #44", Output::Flags, 1, false, |op| flags(op.a as u32, 44)),
    ("tst #0x60", Output::Flags, 1, false, |op| 4 * u64::from(op.a & 0x60 == 0)),
    ("cmp w, w", Output::Flags, 2, false, |op| flags(op.a as u32, op.b as u32)),
    ("ccmp w, #5, #4, eq", Output::Flags, 1, true, |op| if op.c & 4 != 0 { flags(op.a as u32, 5) } else { 4 }),
    ("b.le", Output::Direction, 0, true, |op| u64::from(op.c & 4 != 0 || op.c >> 3 != op.c & 1)),
    ("tbz #37", Output::Direction, 1, false, |op| !op.a >> 37 & 1),
];

#[test]
fn each_instruction_is_learnt_and_survives_packing() {
    for &(name, output, count, reads_flags, truth) in CASES {
        let mut random = Random::initial();
        let mut formula = Formula::OPAQUE;
        let mut sources = [0, 1, 2].map(|at| if at < count { 5 + at } else { NONE });
        if reads_flags {
            sources[2] = FLAGS;
        }
        for sample in 0..30_000 {
            let [a, b, c] = sources.map(|source| match source {
                NONE => 0,
                FLAGS => random.below(16).into(),
                _ => any_value(&mut random),
            });
            let operands = Operands {
                pc: 0x7F00_1234_5678,
                a,
                b,
                c,
            };
            let result = truth(&operands);
            if !formula.explains(&operands, result) || formula.operation == Operation::Opaque {
                assert!(sample < 20_000, "{name} is still {formula:?}");
                formula = formula
                    .revised(Shape::of(output, count, reads_flags), &operands, result)
                    .0;
            }
        }
        let packed = Instruction::default().with_formula(formula, sources);
        assert_eq!(
            (packed.formula(), packed.sources()),
            (formula, sources),
            "{name}"
        );
    }
}

#[test]
fn noise_ends_as_opaque() {
    let mut random = Random::initial();
    let shape = Shape::of(Output::Value, 2, false);
    let mut formula = Formula::OPAQUE;
    let gives_up = (0..200).any(|_| {
        let operands = Operands {
            a: any_value(&mut random),
            b: any_value(&mut random),
            ..Operands::default()
        };
        formula = formula.revised(shape, &operands, any_value(&mut random)).0;
        formula == Formula::OPAQUE
    });
    assert!(gives_up);
}

/// An entry can be another micro-op's, so any formula can meet any operands.
#[test]
fn no_entry_overflows() {
    let mut random = Random::initial();
    for _ in 0..200_000 {
        let formula = Instruction(any_value(&mut random).rotate_left(random.below(64))).formula();
        let [pc, a, b, c] = [(); 4].map(|()| any_value(&mut random));
        assert!(!formula.narrow || formula.evaluate(&Operands { pc, a, b, c }) >> 32 == 0);
    }
}

#[test]
fn a_transfer_moves_only_the_keys_of_its_bank() {
    let mut pool = Pool::<64>::initial();
    (0..9).for_each(|_| pool.transfer(Owner::Tage, Owner::Data));
    let rows = |pool: &Pool<64>| {
        core::array::from_fn::<_, 999, _>(|key| pool.row_of(Owner::Tage, scatter(key as u64), 0))
    };
    let before = rows(&pool);
    pool.transfer(Owner::Tage, Owner::Code);
    for (old, new) in before.into_iter().zip(rows(&pool)) {
        assert!(new < 44 && (old == new || old / 2 == 22), "{old} {new}");
    }
    pool.set_entry(44 * 16, 1);
    pool.set_entry(43 * 16, 1);
    assert_eq!((pool.entry(44 * 16), pool.entry(43 * 16)), (0, 1));
}

#[test]
fn a_pool_of_fewer_banks_keeps_every_key_inside() {
    let mut pool = Pool::<{ 29 * 6 }>::initial();
    assert_eq!(pool.share(Owner::Tage), 29);
    pool.transfer(Owner::Tage, Owner::Data);
    for key in 0..999 {
        assert!(pool.locate(Owner::Tage, key).0 < 28 * 6);
        assert_eq!(pool.locate(Owner::Data, key).0 / 6, 28);
    }
}

/// A data cache of one row.
struct OneRow(Pool<32>, DataCache, Random);

impl OneRow {
    fn new() -> Self {
        let mut pool = Pool::initial();
        pool.transfer(Owner::Tage, Owner::Data);
        Self(pool, DataCache::initial(), Random::initial())
    }

    fn write(&mut self, address: u64, size: u32, value: Option<u64>) {
        let Self(pool, cache, random) = self;
        let (first, second) = Bytes::of(address, size, value.unwrap_or(0));
        for bytes in [first].into_iter().chain(second) {
            cache.write(pool, bytes, value.is_some(), 2, random);
        }
    }

    fn read(&self, address: u64) -> Bytes {
        self.1.read(&self.0, address / 8)
    }
}

#[test]
fn the_data_cache_knows_only_the_bytes_that_it_was_shown() {
    let mut cache = OneRow::new();
    cache.write(0x1006, 4, Some(0xAABB_CCDD));
    cache.write(0x1008, 1, None);
    let [low, high] = [0x1000, 0x1008].map(|address| cache.read(address));
    assert_eq!((low.mask, low.data >> 48), (0b1100_0000, 0xCCDD));
    assert_eq!((high.mask, high.data >> 8), (0b10, 0xAA));
}

#[test]
fn five_small_numbers_or_pointers_share_a_row() {
    const HEAP: u64 = 0x7F12_0000_1000;
    let values = [7, -9_i64 as u64, HEAP + 64, 3.0_f64.to_bits(), 0];
    let addresses = (HEAP..).step_by(8).zip(values);
    let mut cache = OneRow::new();
    for (address, value) in addresses.clone() {
        cache.write(address, 8, Some(value));
    }
    for (address, value) in addresses {
        let found = cache.read(address);
        assert_eq!((found.mask, found.data), (u8::MAX, value));
    }
}

#[test]
fn the_data_cache_never_gives_a_stale_byte() {
    let mut random = Random::initial();
    let mut cache = OneRow::new();
    let mut memory = [0; 48];
    let mut hits = 0;
    for _ in 0..20_000 {
        let at = random.below(40) as usize;
        let size = 1 << random.below(4);
        let value = any_value(&mut random) << (32 * u32::from(random.one_in(8)));
        let at = if random.one_in(4) {
            at
        } else {
            at / size * size
        };
        memory[at..][..size].copy_from_slice(&value.to_le_bytes()[..size]);
        let shown = Some(value).filter(|_| !random.one_in(8));
        cache.write(0x1000 + at as u64, size as u32, shown);
        for (address, word) in (0x1000..).step_by(8).zip(memory.as_chunks().0) {
            let found = cache.read(address);
            let truth = u64::from_le_bytes(*word);
            assert_eq!(found.over(truth), truth);
            hits += u32::from(found.mask == u8::MAX);
        }
    }
    assert!(hits > 2000, "{hits}");
}

#[test]
fn a_stored_value_is_known_once_its_producer_executes_and_until_it_commits() {
    let mut stores = StoreBuffer::<4>::initial();
    let [producer, store] = [2047, 2050].map(OpId::of);
    // The value is 3 less than the producer's result.
    let (bytes, _) = Bytes::of(0x1004, 4, 0xABC0_0000 - 3);
    let load = |stores: &StoreBuffer<4>| stores.load(Bytes { mask: 0, ..bytes }, bytes.mask);
    stores.store(bytes, Status::CodeMiss, Dependence::on(producer), store);
    assert!(!load(&stores).status.is_known());
    stores.wake(producer, 10);
    stores.release(bytes.word, producer);
    assert_eq!(load(&stores).value >> 32, 7);
    assert_eq!(load(&stores).status, Status::Sure);
    stores.release(bytes.word, store);
    assert!(!load(&stores).status.is_known());
}

#[test]
fn banks_go_to_whoever_saves_misses() {
    let shares = |by_tage: i32, by_caches: i32, status: Status| {
        let mut pool = Pool::<32>::initial();
        let mut partition = <Partition>::initial();
        for op in 0..40 << 17 {
            partition.tick(&mut pool);
            if op % 256 == 0 {
                partition.credit_tage(by_tage, true);
                partition.credit_caches(by_caches);
                partition.note_miss(status);
            }
        }
        Owner::ALL.map(|owner| pool.share(owner))
    };
    assert_eq!(shares(1, 0, Status::CodeMiss), [30, 1, 1]);
    assert!(shares(0, 1, Status::CodeMiss)[1] >= 15);
    assert!(shares(0, 1, Status::DataMiss)[2] >= 15);
}

/// The reviews at which a partition that asks for three banks starts and ends its loans, when the
/// caches save `by_caches` of each four misses.
fn switches(by_caches: i32, reviews: u32) -> ([u32; 6], [usize; 3]) {
    let mut pool = Pool::<32>::initial();
    let mut partition = Partition::<4, 3>::initial();
    let mut found = [0; 6];
    let mut count = 0;
    for op in 0..reviews << 17 {
        if partition.tick(&mut pool) != (count % 2 == 1) {
            found[count] = 1 + (op >> 17);
            count += 1;
        }
        if op % 256 == 0 {
            partition.credit_tage(1, false);
            partition.credit_caches(i32::from(op / 256 % 4 < by_caches as u32));
            partition.note_miss(Status::CodeMiss);
        }
    }
    (found, Owner::ALL.map(|owner| pool.share(owner)))
}

#[test]
fn caches_that_save_nothing_give_their_banks_back_and_wait_ever_longer() {
    assert_eq!(switches(0, 300), ([1, 4, 37, 40, 297, 300], [32, 0, 0]));
    assert_eq!(switches(1, 50).0, [1, 0, 0, 0, 0, 0]);
}

/// The contexts of the branch at `pc`.
fn hard_contexts(hard: &HardHistories<1, 11>, pc: u64) -> [u64; 5] {
    let mut contexts = [0; 5];
    hard.read(pc, &mut contexts);
    contexts
}

#[test]
fn only_a_missed_branch_has_a_local_history_and_others_leave_it_alone() {
    let mut hard = HardHistories::<1, 11>::initial();
    let blank = hard_contexts(&hard, 0x1040);
    (0..64).for_each(|_| hard.note_miss(0x1040));
    for taken in [true, true, true, false, true, true, true] {
        hard.record(&Outcome::new(0x1040, Class::Conditional, taken, 0));
        hard.record(&Outcome::new(0x1140, Class::Conditional, !taken, 0));
    }
    let run_is_as_long_as_the_last = 0b0011;
    let [progress, _, three, six, eleven] = hard_contexts(&hard, 0x1040);
    assert_eq!(progress, run_is_as_long_as_the_last);
    assert_eq!([three, six, eleven], [0b111, 0b11_0111, 0b111_0111]);
    assert_eq!(hard_contexts(&hard, 0x1140), blank);
}
