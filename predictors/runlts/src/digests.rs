//! Which registers hold a recent value, and twelve bits that describe each.

use branchmark_api::prelude::*;
use branchmark_parts::tage::ones;

/// The general registers, the vector registers and the flags.
pub const REGISTERS: usize = 65;
const FLAGS: usize = 64;
/// Register writes that are decoded before a digest is too old.
const LIFETIME: usize = 256;

/// The paper's Figure 6.
#[inline(always)]
fn digest(register: usize, value: u64) -> Tag<12> {
    Tag::low(match (register, value) {
        (FLAGS, _) => (value & 15) * 0x111,
        // The sign and the top of the exponent, of a half, a single or a double.
        (32.., ..0x1_0000) => value >> 13,
        (32.., ..0x1_0000_0000) => value >> 26,
        (32.., _) => value >> 55,
        _ => {
            // A run ends where two neighbours differ. One that fills the word counts as none.
            let trailing = (value ^ (value & 1).wrapping_neg()).trailing_zeros() % 64;
            let leading = (value ^ (value >> 63).wrapping_neg()).leading_zeros() % 64;
            u64::from(trailing ^ leading << 3) ^ value << 6
        }
    })
}

/// The digests as a branch saw them when it was predicted.
#[derive(Storage, Clone, Copy)]
pub struct Snapshot {
    /// A digest where the register is valid.
    pub(crate) payloads: [Tag<14>; REGISTERS],
    valid: (u64, bool),
}

impl Snapshot {
    /// One bit for each register that holds a digest.
    #[inline(always)]
    pub(crate) fn valid(&self) -> u128 {
        u128::from(self.valid.0) | u128::from(self.valid.1) << FLAGS
    }

    #[inline(always)]
    fn set_valid(&mut self, valid: u128) {
        self.valid = (valid as u64, valid >> FLAGS != 0);
    }
}

/// A renaming table in the manner of Tomasulo: a register holds its youngest writer's tag until
/// that writer executes, and then the digest of its result.
#[derive(Storage)]
pub struct Digests {
    now: Snapshot,
    /// Counts decoded writes. A digest expires when it comes round to the digest's stamp, which is
    /// the same as ageing every register at each write.
    clock: u8,
    stamps: [u8; REGISTERS],
    /// The valid registers that have each stamp.
    #[derived(Self::by_stamp)]
    expiring: Table<u128, LIFETIME>,
}

/// Names one of the last 1024 micro-ops.
#[inline(always)]
fn writer(seq: u64, piece: u8) -> Tag<14> {
    Tag::low(seq << 4 | u64::from(piece))
}

impl Digests {
    fn by_stamp(&self) -> Table<u128, LIFETIME> {
        let mut expiring = Table::filled(0);
        for register in ones(self.now.valid()) {
            expiring[usize::from(self.stamps[register])] |= 1 << register;
        }
        expiring
    }

    /// The digests at present.
    #[inline(always)]
    pub fn snapshot(&self) -> Snapshot {
        self.now
    }

    /// Hides the destination's digest until this micro-op executes.
    #[inline(always)]
    pub fn decode(&mut self, op: &Decoded) {
        let Some(register @ ..REGISTERS) = op.destination.map(usize::from) else {
            return;
        };
        self.clock = self.clock.wrapping_add(1);
        let expired = core::mem::take(&mut self.expiring[usize::from(self.clock)]);
        self.expiring[usize::from(self.stamps[register])] &= !(1 << register);
        (self.now).set_valid(self.now.valid() & !(expired | 1 << register));
        self.now.payloads[register] = writer(op.seq, op.piece);
    }

    /// Takes in the result, unless a younger writer has been decoded.
    #[inline(always)]
    pub fn execute(&mut self, op: &Executed) {
        let (Some(register @ ..REGISTERS), Some(value)) =
            (op.destination.map(usize::from), op.value)
        else {
            return;
        };
        let (valid, bit) = (self.now.valid(), 1 << register);
        if valid & bit == 0 && self.now.payloads[register] == writer(op.seq, op.piece) {
            self.now.payloads[register] = Tag::low(digest(register, value).get().into());
            self.now.set_valid(valid | bit);
            self.stamps[register] = self.clock;
            self.expiring[usize::from(self.clock)] |= bit;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::write;

    #[test]
    fn each_kind_of_register_has_its_own_digest() {
        let of = |register, value| digest(register, value).get();
        assert_eq!(of(3, 0b101_1000), 3 ^ 57 << 3 ^ 0b1_1000 << 6);
        assert_eq!(of(3, -5_i64 as u64), 2 ^ 61 << 3 ^ 0b11_1011 << 6);
        assert_eq!((of(3, 0), of(3, u64::MAX)), (0, 63 << 6));
        assert_eq!(of(40, 0xC000), 0b110);
        assert_eq!(of(40, (-2.0_f32).to_bits().into()), 0b11_0000);
        assert_eq!(of(40, 1.0_f64.to_bits()), 0b0_0111_1111);
        assert_eq!(of(FLAGS, 0b0110), 0x666);
    }

    #[test]
    fn only_the_youngest_writer_gives_a_digest() {
        let mut digests = Digests::initial();
        let (old, young) = (write(10, 64, 1), write(11, 64, 2));
        digests.decode(&old.0);
        digests.decode(&young.0);
        digests.execute(&old.1);
        assert_eq!(digests.snapshot().valid(), 0);
        digests.execute(&young.1);
        assert_eq!(digests.snapshot().valid(), 1 << 64);
        assert_eq!(digests.snapshot().payloads[64].get(), 0x222);
    }

    #[test]
    fn a_digest_expires_256_writes_after_its_own_value_arrived() {
        let mut digests = Digests::initial();
        for seq in 0..=356 {
            // The second value must outlive the first one's term.
            let (decoded, executed) = write(seq, if seq == 0 || seq == 100 { 5 } else { 6 }, 1);
            digests.decode(&decoded);
            digests.execute(&executed);
            assert_eq!(digests.snapshot().valid() >> 5 & 1 == 1, seq < 356, "{seq}");
            assert_eq!(digests.expiring, digests.by_stamp());
        }
    }
}
