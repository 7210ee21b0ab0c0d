//! Digital curling.
