//! En Garde.
