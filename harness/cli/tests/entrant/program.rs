//! A small CBP 2025 trace with something for every callback.

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn record(
        &mut self,
        pc: u64,
        class: u8,
        middle: &[u8],
        inputs: &[u8],
        output: Option<(u8, u64)>,
    ) {
        self.0.extend(pc.to_le_bytes());
        self.0.push(class);
        self.0.extend(middle);
        self.0.push(inputs.len() as u8);
        self.0.extend(inputs);
        self.0.push(output.is_some().into());
        if let Some((register, value)) = output {
            self.0.push(register);
            self.0.extend(value.to_le_bytes());
        }
    }

    fn branch(&mut self, pc: u64, class: u8, target: Option<u64>, inputs: &[u8]) {
        let mut middle = vec![u8::from(target.is_some())];
        middle.extend(target.iter().flat_map(|target| target.to_le_bytes()));
        self.record(pc, class, &middle, inputs, None);
    }
}

/// A loop with four branches on one coin, an inner loop, an alternating branch, an indirect jump,
/// and a branch on a random value that was loaded long before.
pub fn trace() -> Vec<u8> {
    let (mut out, mut random) = (Writer::default(), 1u64);
    for round in 0..1500u64 {
        random = random
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        let (value, coin) = (random >> 62, random >> 40 & 1 == 1);
        let access = [&(0x8000 + 8 * (round % 64)).to_le_bytes()[..], &[8, 0]].concat();
        out.record(0x1000, 1, &access, &[2], Some((1, value)));
        out.record(0x1004, 2, &[&access[..], &[0]].concat(), &[2, 1], None);
        for pc in [0x0f10, 0x0f28, 0x0f44, 0x1008] {
            out.branch(pc, 3, coin.then_some(pc + 8), &[7]);
        }
        for left in (0..24).rev() {
            out.record(0x1010, 0, &[], &[4], Some((4, left)));
            out.branch(0x1014, 3, (left > 0).then_some(0x1010), &[4]);
        }
        for (pc, taken, register) in [(0x1018, round % 2 == 0, 5), (0x1020, value >= 2, 1)] {
            out.branch(pc, 3, taken.then_some(pc + 8), &[register]);
            if !taken {
                out.record(pc + 4, 0, &[], &[3], Some((3, 0)));
            }
        }
        let case = 0x2000 + 0x40 * (round % 3);
        out.branch(0x1028, 5, Some(case), &[6]);
        out.branch(case, 4, Some(0x1000), &[]);
    }
    out.0
}
