//! Branches alone, the view that every format can give.

use crate::TraceError;

/// How a branch finds its target. Whether it is conditional is a separate matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum BranchKind {
    /// A jump to a fixed address; an ordinary conditional branch is one.
    Jump,
    /// A jump through a register.
    IndirectJump,
    /// A call to a fixed address.
    Call,
    /// A call through a register.
    IndirectCall,
    /// A return.
    Return,
}

/// One execution of a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BranchRecord {
    /// Address of the branch.
    pub pc: u64,
    /// The target as the trace stores it, which some formats also give for a branch not taken.
    pub target: u64,
    /// Instructions since the previous branch, this one included; 0 where the format cannot tell.
    pub instructions: u32,
    /// How it finds its target.
    pub kind: BranchKind,
    /// Its direction is to be predicted.
    pub conditional: bool,
    /// It was taken.
    pub taken: bool,
    /// The trace gives `target`.
    pub has_target: bool,
}

/// A stream of branches.
pub trait BranchSource: Send {
    /// Replaces the contents of `batch` with the next branches. Returns `false` once the trace has
    /// ended and proved whole.
    fn read(&mut self, batch: &mut Vec<BranchRecord>) -> Result<bool, TraceError>;

    /// The instruction count that the format's own kit divides by, once the trace has ended;
    /// `None` where the format has none.
    fn instructions(&self) -> Option<u64>;
}
