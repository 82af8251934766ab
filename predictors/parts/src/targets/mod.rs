//! Tables of branch targets.
