//! The engine against a plain model, on random programs, machines and entries.

mod listener;
mod memory;
mod model;
mod random;

use super::replay;
use crate::{Counts, Inspection, Replay, Settings};
use branchmark_api::driver::{Callbacks, Entry};
use branchmark_formats::InstructionBatch;
use listener::Listener;
use model::Model;
use random::Random;

/// `BRANCHMARK_ORACLE_SEEDS` asks for more.
const SEEDS: u64 = 120;

fn listener(random: &mut Random) -> Listener {
    let usual = Callbacks::named(&["predict", "speculate", "resolve"]);
    let targets = Callbacks::named(&["predict_target", "resolve_target", "target_latency"]);
    let of_branches = (usual.or(targets)).or(Callbacks::named(&["latency", "foresee"]));
    let (some, more) = (random.word() as u32, random.word() as u32);
    let masks = [
        usual.mask(),
        usual.or(targets).mask(),
        of_branches.mask() & (some | more),
        some,
        some | more,
    ];
    Listener::new(
        Callbacks::from_mask(random.pick(&masks)),
        random.pick(&[5, 50, 5000]),
    )
}

fn plainly(settings: &Settings, batches: &[InstructionBatch], mut entry: Listener) -> Replay {
    let mut model = Model::new(&settings.machine, &mut entry);
    for batch in batches {
        let mut values = &batch.values[..];
        for record in &batch.records {
            let shape = &batch.shapes[record.shape as usize];
            model.instruction(shape, record, values.split_off(..shape.words()).unwrap());
        }
    }
    model.finish()
}

#[test]
fn every_count_and_callback_is_as_in_the_plain_model() {
    let seeds = std::env::var("BRANCHMARK_ORACLE_SEEDS").map_or(SEEDS, |it| it.parse().unwrap());
    let (mut seen, mut prefetches) = (Counts::default(), [0; 3]);
    for seed in 0..seeds {
        let mut random = Random(seed);
        let mut settings = Settings {
            machine: random.machine(),
            ..Settings::default()
        };
        settings.inspection = random.one_in(8).then(|| Inspection {
            micro_ops: 0..random.below(2),
        });
        // Where every instruction waits on memory alone, or closes an epoch, fewer show as much.
        let is_slow = settings.machine.window < 8 || settings.machine.epoch < 8;
        let batches = random.trace(if is_slow { 1000 } else { 15_000 });
        let entries: Vec<_> = (0..random.pick(&[1, 1, 3]))
            .map(|_| listener(&mut random))
            .collect();
        let mut copies = entries.clone();
        let together = copies.iter_mut().map(|entry| entry as &mut dyn Entry);
        for (mut found, entry) in replay(&settings, &batches, together)
            .into_iter()
            .zip(entries)
        {
            let wanted = plainly(&settings, &batches, entry);
            found.detail = None;
            assert_eq!(found.full(), wanted.full(), "seed {seed}");
            assert_eq!(found.memory, wanted.memory, "seed {seed}");
            assert_eq!(found, wanted, "seed {seed}");
            seen += found.full();
            let counts = found.memory.prefetcher;
            prefetches[0] += counts.filtered;
            prefetches[1] += counts.blocked;
            prefetches[2] += counts.dropped;
        }
    }
    let rare = [
        seen.revision_cycles_saved,
        seen.revision_cycles_lost,
        seen.bubble_cycles,
        seen.return_mispredictions,
    ];
    assert!(
        rare.iter().chain(&prefetches).all(|&count| count > 0),
        "{seen:?}"
    );
}
