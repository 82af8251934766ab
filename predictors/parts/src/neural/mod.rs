//! Rows of weights and their dot products.
