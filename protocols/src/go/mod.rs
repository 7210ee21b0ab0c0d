//! GTP from both ends, and the CGOS client protocol.

pub mod cgos;
pub mod gtp;
pub mod referee;
