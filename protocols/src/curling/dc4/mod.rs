//! DC4: JSON over HTTP, with the game's states as server-sent events.

mod api;
mod client;
mod follower;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod message;
mod referee;
mod server;
mod session;
mod sse;
mod users;

pub use self::api::{Api, Login};
pub use self::client::{Client, Command, Input, Sent};
pub use self::message::{MatchInfo, NewMatch};
pub use self::server::Server;
pub use self::session::play;
pub use self::sse::{Frame, FrameReader};
pub use self::users::Users;
