//! RUNLTS, from Toru Koizumi, Toshiki Maekawa, Masanari Mizuno, Maru Kuroki, Tomoaki Tsumura and
//! Ryota Shioya, "RUNLTS: Register-value-aware Predictor Utilizing Nested Large Tables" (CBP 2025):
//! TAGE under a statistical corrector that also sees the values in registers.
//!
//! ```sh
//! branchmark run runlts,runlts-no-registers
//! branchmark sweep runlts --set CALL_STACK=0,1
//! ```
//!
//! [`RunltsWith`] takes its components by name: `RunltsWith<Tables, LocalHistories<OFF>>` has no
//! local history.
#![no_std]

mod choices;
mod digests;
mod histories;
mod iterations;
mod lengths;
mod registers;
mod released;
#[cfg(test)]
mod tests;
mod throttle;

pub use histories::{CallStack, ForwardPath};
pub use iterations::{IterationCount, Iterations};
pub use lengths::{Geometric, Progressive};
pub use released::*;
pub use throttle::Throttle;

use branchmark_api::prelude::*;
use branchmark_parts::corrector::{
    BiasTables, Combiner, Component, FirstLocal, GlobalTables, Indexed, SecondLocal, ThirdLocal,
    Thresholds, Verdict, threshold_step,
};
use branchmark_parts::tage::{self, Reading, Tagged};
use branchmark_parts::vector::dispatch;
use digests::Snapshot;
use registers::Registers;

/// The table predictor: a base table of 4 x `BASE` entries, `LONG` entries with long tags, in banks
/// of 2048, the history lengths `S` and the allocation policy `A`.
pub type Tables<
    const BASE: usize = { 1 << 15 },
    const LONG: usize = { 25 << 11 },
    S = Progressive,
    A = Throttle<true>,
> = tage::Tage<11, { 9 << 11 }, 9, LONG, 13, BASE, { lengths::LONGEST }, S, A>;

type Locals = (
    Indexed<FirstLocal<256, 18>, 6144, 4>,
    Indexed<SecondLocal<16, 21>, 6144, 4>,
    Indexed<ThirdLocal<16, 19, 11>, 6144, 4>,
);

/// Takes a component out, as in `RegisterValues<OFF>`. It then costs no bits.
pub const OFF: usize = 0;
/// Leaves a component in, which is the default.
pub const ON: usize = 1;

/// Weights indexed by three kinds of local history.
pub type LocalHistories<const LOCAL: usize = ON> = [Locals; LOCAL];
/// Weights indexed by the history at this depth of the call stack.
pub type CallStackHistory<const CALL_STACK: usize = ON> = [Indexed<CallStack, 8192, 5>; CALL_STACK];
/// Weights indexed by two counts of the inner-most loop's iterations.
pub type LoopIterations<const ITERATIONS: usize = ON> = [Iterations; ITERATIONS];
/// Weights indexed by digests of the values in registers.
pub type RegisterValues<const REGISTERS: usize = ON> = [Registers; REGISTERS];

/// RUNLTS with the tables `T` and four components of the corrector, each of which may be [`OFF`].
/// `PIPELINE_AWARE` lets the threshold heed the sum at prediction time.
#[predictor]
pub struct RunltsWith<
    T = Tables,
    L = LocalHistories,
    C = CallStackHistory,
    I = LoopIterations,
    R = RegisterValues,
    const PIPELINE_AWARE: bool = true,
> {
    tage: T,
    combiner: Combiner<BiasTables<{ 3 * 1024 }, 7>, GlobalTables<4096>, Thresholds<1, 35>>,
    forward_path: Indexed<ForwardPath, 1024, 2>,
    local: L,
    call_stack: C,
    iterations: I,
    registers: R,
}

/// All that depends on the histories and registers. The tables are read again when the branch
/// resolves.
#[derive(Storage, Clone, Copy)]
pub struct Checkpoint {
    tage: tage::BankIndices,
    matches: tage::Matches,
    global: [u16; 3],
    forward_path: [u16; 2],
    local: ([u16; 4], [u16; 4], [u16; 4]),
    call_stack: [u16; 5],
    iterations: [u16; 2],
    registers: Snapshot,
    /// The corrector's sum at prediction time.
    sum: i16,
}

/// What indexes the third bias table: the address, and what is known about TAGE's provider.
#[inline(always)]
fn provider_key(pc: u64, reading: &Reading) -> u64 {
    (pc ^ pc >> 2) << 5
        | (reading.provider_number() as u64 / 3) << 2
        | u64::from(reading.alternate) << 1
        | u64::from(reading.strength == 7)
}

impl<
    T: Tagged,
    const LOCAL: usize,
    const CALL_STACK: usize,
    const ITERATIONS: usize,
    const REGISTERS: usize,
    const PIPELINE_AWARE: bool,
>
    RunltsWith<
        T,
        LocalHistories<LOCAL>,
        CallStackHistory<CALL_STACK>,
        LoopIterations<ITERATIONS>,
        RegisterValues<REGISTERS>,
        PIPELINE_AWARE,
    >
{
    /// Most branches need none of this, so it is kept out of their way.
    #[inline(never)]
    fn train_corrector(&mut self, branch: &Outcome, at: &Checkpoint, verdict: Verdict, step: i32) {
        let sum = verdict.sum;
        self.combiner.adapt(branch.pc, step);
        if self.combiner.train(branch, at.global, &verdict) {
            self.forward_path.train(branch, &at.forward_path, sum);
            self.local.train(branch, &at.local, sum);
            self.call_stack.train(branch, &at.call_stack, sum);
            self.iterations.train(branch, &at.iterations, sum);
            self.registers.train(branch, &at.registers, sum);
        }
    }

    #[inline(always)]
    fn consult(&self, pc: u64, at: &Checkpoint) -> (Reading, Verdict) {
        let reading = self.tage.read_with(pc, &at.tage, at.matches);
        let provider = provider_key(pc, &reading);
        let others = self.forward_path.tally(pc, &at.forward_path)
            + self.local.tally(pc, &at.local)
            + self.call_stack.tally(pc, &at.call_stack)
            + self.iterations.tally(pc, &at.iterations)
            + self.registers.tally(pc, &at.registers);
        let verdict = self
            .combiner
            .judge(pc, at.global, &reading, provider, reading.taken, others);
        (reading, verdict)
    }
}

#[predictor]
impl<
    T: Tagged,
    const LOCAL: usize,
    const CALL_STACK: usize,
    const ITERATIONS: usize,
    const REGISTERS: usize,
    const PIPELINE_AWARE: bool,
> Predictor
    for RunltsWith<
        T,
        LocalHistories<LOCAL>,
        CallStackHistory<CALL_STACK>,
        LoopIterations<ITERATIONS>,
        RegisterValues<REGISTERS>,
        PIPELINE_AWARE,
    >
{
    type Checkpoint = Checkpoint;

    #[inline(always)]
    fn predict_in_place(&mut self, &Branch { pc, .. }: &Branch, at: &mut Checkpoint) -> bool {
        dispatch(
            #[inline(always)]
            move || {
                self.tage.locate_into(pc, &mut at.tage);
                at.global = self.combiner.locate(pc);
                at.forward_path = self.forward_path.locate(pc);
                at.local = self.local.locate(pc);
                at.call_stack = self.call_stack.locate(pc);
                at.iterations = self.iterations.locate(pc);
                at.registers = self.registers.locate(pc);
                at.matches = self.tage.search(&at.tage);
                let (_, verdict) = self.consult(pc, at);
                at.sum = verdict.sum as i16;
                verdict.taken
            },
        )
    }

    #[inline(always)]
    fn speculate(&mut self, branch: &Outcome) {
        self.combiner.record(branch);
        self.forward_path.record(branch);
        self.local.record(branch);
        self.call_stack.record(branch);
        self.iterations.record(branch);
        self.tage.record(branch);
    }

    fn decode(&mut self, op: &Decoded) {
        if let Some(registers) = self.registers.first_mut() {
            registers.digests.decode(op)
        }
    }

    fn execute(&mut self, op: &Executed) {
        if let Some(registers) = self.registers.first_mut() {
            registers.digests.execute(op)
        }
    }

    #[inline(always)]
    fn resolve(&mut self, branch: &Outcome, at: &Checkpoint) {
        dispatch(
            #[inline(always)]
            move || {
                let (reading, verdict) = self.consult(branch.pc, at);
                let then = if PIPELINE_AWARE {
                    at.sum.into()
                } else {
                    verdict.sum
                };
                if verdict.trains(branch.taken) | ((then >= 0) != branch.taken) {
                    self.train_corrector(
                        branch,
                        at,
                        verdict,
                        threshold_step([then, verdict.sum], verdict.threshold, branch.taken),
                    );
                }
                self.tage.train(branch, &at.tage, &reading, verdict.taken);
            },
        )
    }

    fn end(&self, report: &mut Report) {
        self.tage.report(report)
    }
}

/// The winner of CBP 2025.
#[predictor(name = "runlts", budget = "192 KiB")]
pub type Full =
    RunltsWith<Tables, LocalHistories, CallStackHistory, LoopIterations, RegisterValues>;

/// RUNLTS with three more TAGE banks in place of its local histories.
#[predictor(name = "runlts-no-local", budget = "192 KiB")]
pub type NoLocal = RunltsWith<
    Tables<{ 1 << 15 }, { 28 << 11 }>,
    LocalHistories<OFF>,
    CallStackHistory,
    LoopIterations,
    RegisterValues,
>;

/// RUNLTS without its register components.
#[predictor(name = "runlts-no-registers", budget = "192 KiB")]
pub type NoRegisters =
    RunltsWith<Tables, LocalHistories, CallStackHistory, LoopIterations, RegisterValues<OFF>>;

presets!(Full, NoLocal, NoRegisters);
