//! Tables of counters and histories from the two-level and skewed predictors.
