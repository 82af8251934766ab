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

impl TraceError {
    pub(crate) fn new(file: impl std::fmt::Display, message: impl std::fmt::Display) -> Self {
        Self {
            file: file.to_string(),
            message: message.to_string(),
        }
    }
}
