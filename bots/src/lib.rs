//! Players. A bot is handed a seat's view and a [`Limit`], and knows no protocol.

pub mod bandit;
mod clock;
pub mod curling;
pub mod engarde;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
pub mod go;
mod limit;
pub mod mahjong;
mod spec;

pub use clock::Budget;
pub use limit::{Limit, Stop};
pub use spec::{BotError, BotSpec, Options, Resources, nearest};
