//! Carries the DCP client and referee over a [`Link`].

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use shiai_games::curling::{Action, Outcome, Reason, State, Team};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::message::Words;
use super::referee::Referee;
use super::{Client, Link};
use crate::curling::wire::shortened;
use crate::curling::{Error, Seat, Table};

const ANSWER_TIME: Duration = Duration::from_secs(30);
/// For a client to load its nets.
const PREPARATION_TIME: Duration = Duration::from_secs(600);
const MAX_HANDSHAKES: usize = 256;

/// Plays until the server lets go, and returns the last game's outcome, if there was a game.
pub async fn play(
    mut link: Link,
    mut client: Client,
    seat: &mut impl Seat,
) -> Result<Option<Outcome>, Error> {
    let lost =
        |cause: &str| Error::Connection(format!("the server {cause} before the game was over"));
    while !client.is_dismissed() {
        let received =
            timeout(client.patience(), link.receive()).await.map_err(|_| lost("fell silent"))?;
        let text = match received {
            Ok(Some(text)) => text,
            Err(error) if client.is_playing() => return Err(lost(&format!("failed ({error})"))),
            Err(error) if client.outcome().is_none() => return Err(error.into()),
            _ => break,
        };
        tracing::trace!("received {text:?}");
        let step = client.receive(&text)?;
        step.events.iter().for_each(|event| seat.see(event));
        let reply = match step.prompt {
            Some(prompt) => match seat.decide(prompt).await {
                Action::Throw(shot) => Some(Client::throw(shot)),
                Action::SetUp(_) => None,
            },
            None => step.reply,
        };
        if let Some(reply) = reply {
            // If this fails, the next read tells why, and may still hold the result.
            let _ = link.send(&reply).await;
        }
    }
    if client.is_playing() { Err(lost("closed the connection")) } else { Ok(client.outcome()) }
}

/// A client that is ready to play.
pub struct Entrant {
    pub name: String,
    link: Link,
}

impl Entrant {
    /// An engine at the other end of `link`. Only one that comes over TCP logs in first.
    pub async fn ready(name: String, mut link: Link) -> Result<Self, Error> {
        ask(&mut link, "ISREADY", "READYOK", PREPARATION_TIME).await?;
        Ok(Self { name, link })
    }

    /// Any id and password will do.
    async fn log_in(stream: TcpStream) -> Result<Self, Error> {
        let mut link = Link::tcp(stream)?;
        let login = ask(&mut link, "CONNECTED", "LOGIN", ANSWER_TIME).await?;
        let mut words = Words::of(&login).1;
        let (id, _password, name) = (words.word(), words.word(), words.word());
        let name = shortened(name.or(id).unwrap_or("nameless"));
        link.send("LOGIN OK").await?;
        Self::ready(name, link).await
    }
}

/// The error never repeats the answer, which might hold a password.
async fn ask(
    link: &mut Link,
    question: &str,
    wanted: &str,
    time: Duration,
) -> Result<String, Error> {
    link.send(question).await?;
    let answer = timeout(time, link.receive()).await.ok().transpose()?.flatten();
    let answer = answer.filter(|answer| Words::of(answer).0 == wanted);
    answer.ok_or_else(|| Error::Connection(format!("it did not answer {question} with {wanted}")))
}

/// The referee's port, which both teams use.
pub struct Host {
    listener: TcpListener,
    handshakes: JoinSet<Result<Entrant, Error>>,
}

impl Host {
    pub fn new(listener: TcpListener) -> Self {
        Self { listener, handshakes: JoinSet::new() }
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Waits for a client. One that fails the handshake is dropped.
    pub async fn admit(&mut self) -> Entrant {
        loop {
            tokio::select! {
                accepted = self.listener.accept(), if self.handshakes.len() < MAX_HANDSHAKES => match accepted {
                    Ok((stream, _)) => drop(self.handshakes.spawn(Entrant::log_in(stream))),
                    // Such as too many open files, which passes when a game ends.
                    Err(error) => {
                        tracing::warn!("cannot accept a client: {error}");
                        sleep(Duration::from_secs(1)).await;
                    }
                },
                Some(Ok(finished)) = self.handshakes.join_next() => match finished {
                    Ok(entrant) => return entrant,
                    Err(error) => tracing::warn!("dropped a DCP client: {error}"),
                },
            }
        }
    }
}

/// Referees a game to its end. A client that leaves or breaks the protocol concedes.
pub async fn referee(table: Table, entrants: [Entrant; 2]) -> State {
    let (mut referee, mut messages) =
        Referee::start(table, &entrants.each_ref().map(|entrant| entrant.name.clone()));
    let mut links = entrants.map(|entrant| entrant.link);
    loop {
        for (to, text) in &messages {
            for team in Team::BOTH.into_iter().filter(|&team| to.is_none_or(|to| to == team)) {
                // A client that has gone shows in the next read, and one that is stuck runs out of time.
                let _ = timeout(ANSWER_TIME, links[team.index()].send(text)).await;
            }
        }
        let Some((thrower, remaining)) = referee.waiting_for() else {
            return referee.view().state.clone();
        };
        let (asked_at, [first, second]) = (Instant::now(), &mut links);
        let (team, received) = tokio::select! {
            received = first.receive() => (Team::Team0, received),
            received = second.receive() => (Team::Team1, received),
            () = sleep(remaining) => {
                messages = referee.forfeit(thrower, Reason::TimeLimit);
                continue;
            }
        };
        let answer = match received {
            Ok(Some(text)) => referee.receive(team, &text, asked_at.elapsed()),
            Ok(None) => Err(Error::Connection("it closed the connection".into())),
            Err(error) => Err(error.into()),
        };
        messages = answer.unwrap_or_else(|error| {
            tracing::warn!("{team} forfeits: {error}");
            referee.forfeit(team, Reason::Concede)
        });
    }
}
