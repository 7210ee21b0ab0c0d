//! DC3: one JSON object a line over TCP, and one port for each seat.

mod client;
mod message;
mod referee;
mod transport;

pub use self::client::Client;
#[cfg(any(test, feature = "fuzzing"))]
pub(super) use self::referee::Referee;
pub use self::transport::{Host, play};
pub use super::Step;
