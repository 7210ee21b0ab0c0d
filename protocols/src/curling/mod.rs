//! Digital curling's three protocols, each as client and as referee.

pub mod dc3;
pub mod dc4;
pub mod dcp;
mod event;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod hosting;
mod table;
mod wire;

use std::sync::Arc;
use std::time::Duration;

use shiai_games::curling::{Action, Shot, View};

pub use self::event::Event;
pub use self::table::{Table, TimeControl};

/// A DC3 or DCP server greets at once, so a silent one speaks another protocol.
const GREETING_TIME: Duration = Duration::from_secs(10);
/// How long past the longer clock such a server may be silent.
const SILENCE_MARGIN: Duration = Duration::from_secs(60);

/// A decision that the server waits for.
#[derive(Clone, Debug, PartialEq)]
pub struct Prompt {
    pub view: View,
    /// What is left on our clock.
    pub remaining: Duration,
    /// The clock must also last for any further extra end.
    pub clock_is_final: bool,
}

/// What one message means to a DC3 or DCP client.
#[derive(Debug, Default)]
pub struct Step {
    pub events: Vec<Event>,
    pub reply: Option<String>,
    /// Answer with the client's `throw`.
    pub prompt: Option<Prompt>,
}

impl Step {
    /// Lets `seat` see and decide, and gives the message to send.
    async fn answer(self, seat: &mut impl Seat, throw: fn(Shot) -> String) -> Option<String> {
        self.events.iter().for_each(|event| seat.see(event));
        let Some(prompt) = self.prompt else { return self.reply };
        match seat.decide(prompt).await {
            Action::Throw(shot) => Some(throw(shot)),
            Action::SetUp(_) => None,
        }
    }
}

/// The player behind a client.
pub trait Seat {
    fn see(&mut self, event: &Event);
    fn decide(&mut self, prompt: Prompt) -> impl Future<Output = Action>;
}

/// Follows one game of a referee.
pub type Observer = Box<dyn FnMut(&Event) + Send + Sync>;
/// Makes an observer for each game that starts.
pub type Observers = Arc<dyn Fn() -> Observer + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The peer sent something that is not the protocol.
    #[error("unreadable message ({cause}): {}", crate::excerpt(text))]
    Garbage { cause: String, text: String },
    #[error("{0}")]
    Connection(String),
    #[error("{0}")]
    Refused(String),
}

impl Error {
    fn garbage(cause: impl ToString, text: &str) -> Self {
        Self::Garbage { cause: crate::excerpt(&cause.to_string()), text: text.to_owned() }
    }
}
