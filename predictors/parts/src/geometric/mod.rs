//! Parts for predictors with geometric history lengths.
