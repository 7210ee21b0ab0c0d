//! Mjai in its dialects. [`Client`] is a player's side and [`Host`] the referee's side of one seat;
//! neither has a socket. [`Link`] carries them, and [`Remote`] is a host on a link.

mod client;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod host;
mod link;
mod lobby;
mod meta;
mod observation;
mod read;
mod remote;
mod write;

pub use client::{Client, Clock, HostError, Request, Step};
pub use host::Host;
pub use link::{Link, LinkError};
pub use lobby::{Guest, Lobby};
pub use read::{Malformed, read_event, read_tile};
pub use remote::{Fault, Remote};
pub use write::{action_json, event_json};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// The original TCP server's: every message gets one reply.
    Gimite,
    /// RiichiLab's: events get no reply, and each decision has a numbered request.
    RiichiLab,
    /// mjai.app's and Akagi's: each line is an array of events, and gets one reply.
    Arrays,
    /// Mortal's: each line is one event, and only a decision gets a reply.
    Events,
}

/// Where RiichiLab holds the game that a new bot must pass.
pub const VALIDATION_PATH: &str = "/ws/validate";
