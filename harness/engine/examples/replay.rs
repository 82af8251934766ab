//! The engine as a library: defines a predictor, replays a trace and prints its costliest branch.
//!
//! `cargo run --release -p branchmark-engine --example replay -- TRACE`

use branchmark_api::driver::{Driver, Entry};
use branchmark_api::prelude::*;
use branchmark_engine::{Inspection, Settings, measure};
use branchmark_formats::{Input, Trace};

#[predictor]
struct Bimodal {
    counters: Table<Counter<2>, 4096>,
}

#[predictor]
impl Predictor for Bimodal {
    type Checkpoint = Bits<12>;

    fn predict(&mut self, branch: &Branch) -> (bool, Bits<12>) {
        let index = Bits::low(branch.pc >> 2);
        (self.counters[index].taken(), index)
    }

    fn resolve(&mut self, branch: &Outcome, index: &Bits<12>) {
        self.counters[*index].train(branch.taken);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = Input::File(std::env::args_os().nth(1).ok_or("name a trace")?.into());
    let mut settings = Settings::default();
    settings.machine.window = 256;
    settings.inspection = Some(Inspection::default());

    let mut entry = Driver::<Bimodal>::default();
    let options = settings.options([entry.callbacks()], false);
    let trace = Trace::open(&input, options)?;
    // Each entry in the list gets its own result from the one pass.
    for result in measure(trace, &mut [&mut entry], &settings)? {
        let measured = result?;
        println!(
            "{} mode: {} misses",
            measured.mode, measured.full.mispredictions
        );
        let sites = measured.replay.detail.unwrap_or_default().sites;
        if let Some(worst) = sites.iter().max_by_key(|site| site.misses) {
            println!("{} of them at {:#x}", worst.misses, worst.pc);
        }
    }
    Ok(())
}
