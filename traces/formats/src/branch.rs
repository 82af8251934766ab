//! Traces as streams of branches.

use crate::{Class, InstructionBatch, InstructionSource, TraceError};

/// Branches in a batch: few enough to stay in the first-level cache.
pub(crate) const BATCH: usize = 512;

/// What sort of branch it is. A jump, call or return may be conditional, and may be indirect.
/// The bits are those of SBBT version 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kind(u8);

impl Kind {
    /// An unconditional direct jump.
    pub const JUMP: Self = Self(0);
    /// A conditional direct jump.
    pub const CONDITIONAL: Self = Self(1);
    /// An unconditional indirect jump.
    pub const INDIRECT_JUMP: Self = Self(2);
    /// An unconditional return.
    pub const RETURN: Self = Self(6);
    /// An unconditional direct call.
    pub const CALL: Self = Self(8);
    /// An unconditional indirect call.
    pub const INDIRECT_CALL: Self = Self(10);
    /// How many kinds there are; [`Self::bits`] is below it.
    pub const COUNT: u8 = 12;

    /// The kind with these bits, if there is one.
    #[inline]
    pub const fn from_bits(bits: u8) -> Option<Self> {
        if bits < Self::COUNT {
            Some(Self(bits))
        } else {
            None
        }
    }

    /// Bit 0 is conditional, bit 1 indirect, bit 2 return and bit 3 call.
    #[inline]
    pub const fn bits(self) -> u8 {
        self.0
    }

    /// This kind, also conditional or indirect where asked.
    pub(crate) fn with(self, conditional: bool, indirect: bool) -> Self {
        Self(self.0 | u8::from(conditional) | u8::from(indirect) << 1)
    }

    /// Its direction is predicted.
    pub const fn is_conditional(self) -> bool {
        self.0 & 1 != 0
    }

    /// An indirect jump or call. Returns are not.
    pub const fn is_indirect(self) -> bool {
        self.0 & 6 == 2
    }

    /// A return.
    pub const fn is_return(self) -> bool {
        self.0 & 4 != 0
    }

    /// A call.
    pub const fn is_call(self) -> bool {
        self.0 & 8 != 0
    }

    /// The nearest class: every conditional kind is [`Class::Conditional`].
    pub const fn class(self) -> Class {
        match (self.is_call(), self.is_indirect()) {
            _ if self.is_conditional() => Class::Conditional,
            _ if self.is_return() => Class::Return,
            (true, true) => Class::IndirectCall,
            (true, false) => Class::Call,
            (false, true) => Class::IndirectJump,
            (false, false) => Class::Jump,
        }
    }

    /// The kind of a branch class.
    #[inline]
    pub fn of(class: Class) -> Option<Self> {
        Some(match class {
            Class::Conditional => Self::CONDITIONAL,
            Class::Jump => Self::JUMP,
            Class::IndirectJump => Self::INDIRECT_JUMP,
            Class::Call => Self::CALL,
            Class::IndirectCall => Self::INDIRECT_CALL,
            Class::Return => Self::RETURN,
            _ => return None,
        })
    }
}

/// One execution of a branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BranchRecord {
    /// Its address.
    pub pc: u64,
    /// The target as the trace gives it, or 0. Only a taken branch's means the same in every format.
    pub target: u64,
    /// Instructions since the previous branch, this one included; 0 if the trace does not say.
    pub gap: u32,
    /// What sort of branch it is.
    pub kind: Kind,
    /// Its direction. Some formats have unconditional branches that are not taken.
    pub taken: bool,
}

/// A stream of branches.
pub trait BranchSource: Send {
    /// Appends the next branches to `batch`. Returns `false` once the trace has ended and proved whole.
    fn read(&mut self, batch: &mut Vec<BranchRecord>) -> Result<bool, TraceError>;

    /// The instructions of the whole trace, if it tells. Ask once it has ended.
    fn instructions(&self) -> Option<u64>;
}

/// The branches of an instruction trace.
pub(crate) struct Branches {
    source: Box<dyn InstructionSource>,
    batch: InstructionBatch,
    instructions: u64,
    gap: u32,
}

impl Branches {
    pub fn new(source: Box<dyn InstructionSource>) -> Self {
        Self {
            source,
            batch: InstructionBatch::default(),
            instructions: 0,
            gap: 0,
        }
    }
}

impl InstructionBatch {
    /// Appends its branches; `gap` carries the instructions since the last one from batch to batch.
    pub(crate) fn branches(&self, gap: &mut u32, branches: &mut Vec<BranchRecord>) {
        for record in &self.records {
            let shape = &self.shapes[record.shape as usize];
            *gap = gap.saturating_add(1);
            if let Some(kind) = Kind::of(shape.class) {
                let (pc, target, taken) = (shape.pc, record.address, record.taken);
                branches.push(BranchRecord {
                    pc,
                    target,
                    gap: std::mem::take(gap),
                    kind,
                    taken,
                });
            }
        }
    }
}

impl BranchSource for Branches {
    fn read(&mut self, batch: &mut Vec<BranchRecord>) -> Result<bool, TraceError> {
        let start = batch.len();
        while batch.len() == start && self.source.read(&mut self.batch)? {
            self.instructions += self.batch.records.len() as u64;
            self.batch.branches(&mut self.gap, batch);
        }
        Ok(batch.len() > start)
    }

    fn instructions(&self) -> Option<u64> {
        Some(self.instructions)
    }
}
