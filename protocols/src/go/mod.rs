//! GTP from both ends, and the CGOS client protocol.

pub mod cgos;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
pub mod gtp;
pub mod referee;
