//! Seeded machines and programs, with far more odd corners than real ones have.

use crate::{CacheShape, Machine};
use branchmark_formats::{Class, InstructionBatch, Record, Shape, is_vector};

/// SplitMix64.
#[derive(Clone)]
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: u64) -> u64 {
        self.word() % limit
    }

    pub fn one_in(&mut self, times: u64) -> bool {
        self.below(times) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    fn cache(&mut self, usual: CacheShape, latencies: &[u64]) -> CacheShape {
        let (ways, block) = (
            self.pick(&[1, 2, 3, 8, 20]),
            self.pick(&[2, 16, 64, 64, 512]),
        );
        let odd = CacheShape {
            bytes: (ways * block) << self.below(7),
            ways,
            block,
            latency: self.pick(latencies),
        };
        self.pick(&[usual, odd])
    }

    pub fn machine(&mut self) -> Machine {
        let mut machine = Machine::default();
        if self.one_in(6) {
            return machine;
        }
        machine.window = self.pick(&[1, 2, 7, 64, 100, 1024, 1024, 6000]);
        machine.load_store_lanes = self.pick(&[1, 2, 3, 8, 300]);
        machine.other_lanes = self.pick(&[1, 3, 16, 300]);
        machine.epoch = self.pick(&[1, 7, 1000, 2048, u64::MAX]);
        machine.perfect_data_cache = self.one_in(6);
        machine.perfect_branches = self.one_in(8);
        machine.prefetcher = !self.one_in(6);
        machine.memory_latency = self.pick(&[0, 150, 150, 400, 2500]);
        machine.real_targets = self.one_in(3);
        machine.return_stack = self.pick(&[0, 2, 64]);
        machine.revisions = self.one_in(2);
        machine.predictor_latency = self.one_in(3);
        machine.fetch.instructions = self.pick(&[0, 1, 4, 16, 16]);
        machine.fetch.branches = self.pick(&[0, 1, 2, 16]);
        machine.fetch.stop_at_indirect = !self.one_in(3);
        machine.fetch.stop_at_taken = !self.one_in(3);
        machine.fetch.model_cache = !self.one_in(4);
        machine.instruction_cache = self.cache(machine.instruction_cache, &[0]);
        machine.l1 = self.cache(machine.l1, &[1, 4, 30]);
        machine.l2 = self.cache(machine.l2, &[0, 14]);
        machine.l3 = self.cache(machine.l3, &[0, 60]);
        machine
    }

    /// So many registers, from a set small enough that most instructions wait for another.
    fn registers(&mut self, counts: &[u64]) -> Vec<u8> {
        let count = self.pick(counts);
        let register = |_| match self.below(8) {
            0 => self.pick(&[32, 33, 63, 64, 65]),
            _ => self.below(20) as u8,
        };
        (0..count).map(register).collect()
    }

    fn shape(&mut self, pc: u64, loads: u64) -> Shape {
        use Class::*;
        let class = match self.below(10 + loads) {
            0..4 => self.pick(&[Alu, Alu, Alu, Alu, Float, SlowAlu]),
            4..6 => Conditional,
            6 => self.pick(&[Alu, Alu, Jump, IndirectJump, Call, IndirectCall, Return]),
            7..9 => Store,
            _ => Load,
        };
        let mut shape = Shape::bare(pc, class);
        let many = if self.one_in(200) { 127 } else { 4 };
        shape.inputs = self.registers(&[0, 1, 1, 2, 2, 3]);
        shape.outputs = match class {
            Load => self.registers(&[1, 1, 1, 1, 2, 2, 3, many]),
            Alu | Float | SlowAlu => self.registers(&[0, 1, 1, 1, 1, 2, many]),
            Store => Vec::new(),
            _ => self.registers(&[0, 0, 0, 0, 1, 2]),
        };
        shape.base_update = shape.accesses_memory() && self.one_in(4);
        if class == Load {
            shape.size = self.pick(&[0, 1, 2, 4, 8, 8, 8, 16, 16, 31, 255]);
            if let Some(&base) = shape.inputs.first().filter(|_| shape.base_update) {
                *shape.outputs.last_mut().unwrap() = base;
            }
        } else if class == Store {
            let stored = self.registers(&[0, 1, 1, 1, 2, many]);
            let count = stored.len().max(1) as u8;
            shape.size = count * self.pick(&[0, 1, 4, 8, 8, 8, 16, 255]).min(255 / count);
            shape.register_offset = self.one_in(4);
            shape.inputs = [self.registers(&[shape.address_inputs() as u64]), stored].concat();
            shape
                .outputs
                .extend(shape.base_update.then(|| self.below(20) as u8));
        }
        shape
    }

    /// About `length` instructions of a program that loops, in batches of several generations.
    pub fn trace(&mut self, length: usize) -> Vec<InstructionBatch> {
        // The largest has more loads than the prefetcher has entries.
        let (size, loads) = self.pick(&[(12, 2), (60, 2), (60, 8), (400, 2), (2200, 16)]);
        let spacing = self.pick(&[4, 4, 4, 3, 0x4004]);
        let shapes: Vec<_> = (0..size)
            .map(|at| self.shape(0x1000 + spacing * at, loads))
            .collect();
        // Each access's address and stride. A word 1 MiB on falls in the same set and bucket.
        let stream = |_| {
            let start = self.pick(&[0x8000, 0x8000, 0x10_8000, u64::MAX - 40]);
            let offset = self.below(24) * self.pick(&[1, 4, 8, 8]);
            (
                start.wrapping_add(offset),
                self.pick(&[0, 0, 0, 1, 8, 64, u64::MAX - 7, 0x10_0000]),
            )
        };
        let mut streams: Vec<_> = (0..size).map(stream).collect();
        let (mut at, mut batches, mut generation, mut calls) = (0, Vec::new(), 0, Vec::new());
        let (mut left, noise) = (length, self.pick(&[4, 50, 1000]));
        while left > 0 {
            generation += u64::from(self.one_in(3));
            let mut batch = InstructionBatch {
                shapes: shapes.clone(),
                generation,
                ..Default::default()
            };
            for _ in 0..self.pick(&[1, 30, 700, 2048, 5000]).min(left) {
                let shape = &shapes[at];
                let mut record = Record {
                    shape: at as u32,
                    ..Record::default()
                };
                let mut next = at + 1;
                if shape.accesses_memory() {
                    let (address, stride) = &mut streams[at];
                    *address = address.wrapping_add(*stride);
                    record.address = *address
                        ^ if self.one_in(noise) {
                            self.below(256)
                        } else {
                            0
                        };
                } else if let Some(kind) = branchmark_formats::Kind::of(shape.class) {
                    record.taken =
                        !kind.is_conditional() || usual_direction(shape.pc) ^ self.one_in(noise);
                    calls.extend(kind.is_call().then_some(shape.pc + 4));
                    if record.taken {
                        next += at % 3 + usize::from(kind.is_indirect() && self.one_in(noise));
                        let target = shapes[next % shapes.len()].pc;
                        record.address = calls.pop_if(|_| kind.is_return()).unwrap_or(target);
                    }
                }
                for &register in &shape.outputs {
                    batch.values.push(self.word());
                    if is_vector(register) {
                        let high = self.below(3);
                        batch.values.push(high);
                        record.wide_outputs += u8::from(high != 0);
                    }
                }
                batch.records.push(record);
                at = next % shapes.len();
                left -= 1;
            }
            batches.push(batch);
        }
        batches
    }
}

/// The way that a conditional branch mostly goes.
pub fn usual_direction(pc: u64) -> bool {
    Random(pc).one_in(3)
}
