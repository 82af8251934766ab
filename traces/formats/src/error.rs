//! Why a trace could not be read.

/// A trace that is missing, damaged or not a trace at all.
#[derive(Debug, thiserror::Error)]
#[error("{file}: {message}")]
pub struct TraceError {
    /// The file as the user named it.
    pub file: String,
    /// The place, the fault and the cure.
    pub message: String,
}
