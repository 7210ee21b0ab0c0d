//! Carries the DCP client and referee over a [`Link`].

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use shiai_games::curling::{Outcome, State};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use super::message::Words;
use super::referee::Referee;
use super::{Client, Link};
use crate::curling::hosting::{ANSWER_TIME, Connection, Door, PREPARATION_TIME, run_game};
use crate::curling::wire::shortened;
use crate::curling::{Error, Seat, Table};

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
        if let Some(reply) = client.receive(&text)?.answer(seat, Client::throw).await {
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
pub struct Host(Door<Entrant>);

impl Host {
    pub fn new(listener: TcpListener) -> Self {
        Self(Door::new(listener))
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.0.address()
    }

    /// Waits for a client. One that fails the handshake is dropped.
    pub async fn admit(&mut self) -> Entrant {
        self.0.admit(Entrant::log_in).await
    }
}

/// Referees a game to its end. A client that leaves or breaks the protocol concedes.
pub async fn referee(table: Table, entrants: [Entrant; 2]) -> State {
    let names = entrants.each_ref().map(|entrant| entrant.name.clone());
    run_game(Referee::start(table, &names), entrants.map(|entrant| entrant.link)).await
}
