//! DCP, the protocol of DC1: words in short messages, over TCP or standard I/O.

mod client;
mod link;
mod message;
mod referee;
mod transport;

pub use self::client::Client;
pub use self::link::Link;
#[cfg(any(test, feature = "fuzzing"))]
pub(super) use self::referee::Referee;
pub use self::transport::{Entrant, Host, play, referee};

pub const DEFAULT_PORT: u16 = 9876;
