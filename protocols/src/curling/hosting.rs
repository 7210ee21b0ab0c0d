//! What the DC3 and DCP referees do alike: admit clients, and run a game against the clock.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use shiai_games::curling::{Reason, State, Team};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::{Error, Table};

pub const ANSWER_TIME: Duration = Duration::from_secs(30);
/// For a client to load its nets. The official servers have no limit here.
pub const PREPARATION_TIME: Duration = Duration::from_secs(600);
const MAX_HANDSHAKES: usize = 256;
/// Stands for a clock that never runs out.
const FOR_EVER: Duration = Duration::from_secs(1 << 30);

/// A message, for one team or for both.
pub type Outgoing = (Option<Team>, String);

/// A game between two clients that are ready: messages in, messages out.
pub trait Referee {
    fn table(&self) -> &Table;
    /// `elapsed` counts from the last message sent. After an error, the caller forfeits the sender.
    fn receive(
        &mut self,
        team: Team,
        text: &str,
        elapsed: Duration,
    ) -> Result<Vec<Outgoing>, Error>;
    fn forfeit(&mut self, loser: Team, reason: Reason) -> Vec<Outgoing>;
}

pub trait Connection {
    /// Between two messages in a row.
    const PAUSE: Duration;

    fn send(&mut self, text: &str) -> impl Future<Output = io::Result<()>> + Send;
    /// `None` once the peer has closed. Safe to cancel.
    fn receive(&mut self) -> impl Future<Output = io::Result<Option<String>>> + Send;
}

/// A port whose clients go through their handshakes side by side, so that none holds up another.
pub struct Door<T> {
    listener: TcpListener,
    handshakes: JoinSet<Result<T, Error>>,
}

impl<T: Send + 'static> Door<T> {
    pub fn new(listener: TcpListener) -> Self {
        Self { listener, handshakes: JoinSet::new() }
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Waits for a client. One that fails the handshake is dropped.
    pub async fn admit<F>(&mut self, mut handshake: impl FnMut(TcpStream) -> F) -> T
    where
        F: Future<Output = Result<T, Error>> + Send + 'static,
    {
        loop {
            tokio::select! {
                accepted = self.listener.accept(), if self.handshakes.len() < MAX_HANDSHAKES => match accepted {
                    Ok((stream, _)) => drop(self.handshakes.spawn(handshake(stream))),
                    // Such as too many open files, which passes when a game ends.
                    Err(error) => {
                        tracing::warn!("cannot accept a client: {error}");
                        sleep(Duration::from_secs(1)).await;
                    }
                },
                Some(Ok(finished)) = self.handshakes.join_next() => match finished {
                    Ok(entrant) => return entrant,
                    Err(error) => tracing::warn!("dropped a client: {error}"),
                },
            }
        }
    }
}

pub fn present(received: io::Result<Option<String>>) -> Result<String, Error> {
    received?.ok_or_else(|| Error::Connection("it closed the connection".into()))
}

/// Referees a game to its end. A client that leaves or breaks the protocol concedes.
pub async fn run_game<C: Connection>(
    (mut referee, mut messages): (impl Referee, Vec<Outgoing>),
    mut connections: [C; 2],
) -> State {
    loop {
        for (index, (to, text)) in messages.iter().enumerate() {
            if index > 0 && !C::PAUSE.is_zero() {
                sleep(C::PAUSE).await;
            }
            for team in Team::BOTH.into_iter().filter(|&team| to.is_none_or(|to| to == team)) {
                // A client that has gone shows in the next read, and one that is stuck runs out of time.
                let _ = timeout(ANSWER_TIME, connections[team.index()].send(text)).await;
            }
        }
        let state = &referee.table().view().state;
        let Some(thrower) = state.to_act() else { return state.clone() };
        messages = turn(&mut referee, thrower, &mut connections).await;
    }
}

/// Listens until the referee has something to say. Idle talk does not wind the clock back.
async fn turn(
    referee: &mut impl Referee,
    thrower: Team,
    [first, second]: &mut [impl Connection; 2],
) -> Vec<Outgoing> {
    let asked_at = Instant::now();
    let deadline = asked_at + referee.table().remaining(thrower).min(FOR_EVER);
    while Instant::now() < deadline {
        let either = async {
            tokio::select! {
                received = first.receive() => (Team::Team0, received),
                received = second.receive() => (Team::Team1, received),
            }
        };
        let Ok((team, received)) = timeout_at(deadline, either).await else { break };
        match present(received).and_then(|text| referee.receive(team, &text, asked_at.elapsed())) {
            Ok(messages) if messages.is_empty() => {}
            Ok(messages) => return messages,
            Err(error) => {
                tracing::warn!("{team} forfeits: {error}");
                return referee.forfeit(team, Reason::Concede);
            }
        }
    }
    referee.forfeit(thrower, Reason::TimeLimit)
}
