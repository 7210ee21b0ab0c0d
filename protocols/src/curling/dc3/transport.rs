//! Carries the DC3 client and referee over TCP.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use shiai_games::curling::{Outcome, Settings, State, Team};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use uuid::Uuid;

use super::Client;
use super::referee::{self, Referee};
use crate::curling::hosting::{ANSWER_TIME, Connection, Door, PREPARATION_TIME, present, run_game};
use crate::curling::{Error, Observer, Seat, Table, TimeControl};
use crate::lines::{self, TcpLines, write_line};

/// An update with a trajectory of every step runs to megabytes.
const MAX_SERVER_LINE_BYTES: usize = 64 << 20;
const MAX_CLIENT_LINE_BYTES: usize = 64 << 10;

/// Plays one game on the server at `HOST:PORT`.
pub async fn play(address: &str, name: &str, seat: &mut impl Seat) -> Result<Outcome, Error> {
    let (mut reader, mut writer) = lines::connect(address, MAX_SERVER_LINE_BYTES).await?;
    let mut client = Client::new(name);
    let lost = |cause: &dyn std::fmt::Display| {
        Error::Connection(format!("the server at {address} {cause} before the game was over"))
    };
    loop {
        let line =
            timeout(client.patience(), reader.next()).await.map_err(|_| lost(&"fell silent"))?;
        let line = line
            .map_err(|error| lost(&format!("failed ({error})")))?
            .ok_or_else(|| lost(&"closed the connection"))?;
        tracing::trace!("received {line:?}");
        let step = client.receive(&line)?;
        let reply = step.answer(seat, Client::throw).await;
        if let Some(outcome) = client.outcome() {
            // Leaving before `game_over` would make the server log an error.
            let _ = timeout(Duration::from_secs(2), reader.next()).await;
            return Ok(outcome);
        }
        if let Some(reply) = reply {
            tracing::trace!("sending {reply:?}");
            // If this fails, the next read tells why, and may still hold the result.
            let _ = write_line(&mut writer, &reply).await;
        }
    }
}

/// A client that is ready to play.
pub struct Entrant {
    name: String,
    connection: TcpLines,
}

/// The referee's two ports.
pub struct Host {
    ports: [Port; 2],
    settings: Settings,
    control: TimeControl,
}

struct Port {
    door: Door<Entrant>,
    briefing: String,
    next_game_id: u128,
}

impl Host {
    pub fn new(listeners: [TcpListener; 2], settings: Settings, control: TimeControl) -> Self {
        let next_game_id = Uuid::new_v4().as_u128();
        let [first, second] = listeners;
        let port = |team, listener| {
            let briefing = referee::briefing(team, &settings, control);
            Port { door: Door::new(listener), briefing, next_game_id }
        };
        Self { ports: [port(Team::Team0, first), port(Team::Team1, second)], settings, control }
    }

    pub fn address(&self, team: Team) -> io::Result<SocketAddr> {
        self.ports[team.index()].door.address()
    }

    /// Waits for a client on the team's port. One that fails the handshake is dropped.
    pub async fn admit(&mut self, team: Team) -> Entrant {
        self.ports[team.index()].admit().await
    }

    /// Waits for a client on each port.
    pub async fn admit_both(&mut self) -> [Entrant; 2] {
        let [first, second] = self.ports.each_mut().map(Port::admit);
        tokio::join!(first, second).into()
    }

    /// Referees a game to its end. A client that leaves or breaks the protocol concedes.
    pub fn referee(
        &self,
        entrants: [Entrant; 2],
        seed: u64,
        observer: Observer,
    ) -> impl Future<Output = State> + use<> {
        let names = entrants.each_ref().map(|entrant| entrant.name.clone());
        let table =
            Table::new(self.settings.clone(), Some(self.control), names.clone(), seed, observer);
        run_game(Referee::start(table, &names), entrants.map(|entrant| entrant.connection))
    }
}

impl Port {
    async fn admit(&mut self) -> Entrant {
        let greet = |stream| {
            self.next_game_id = self.next_game_id.wrapping_add(1);
            let greeting = referee::greeting(Uuid::from_u128(self.next_game_id));
            handshake(stream, greeting, self.briefing.clone())
        };
        self.door.admit(greet).await
    }
}

async fn handshake(
    stream: TcpStream,
    greeting: String,
    briefing: String,
) -> Result<Entrant, Error> {
    let mut connection = lines::over_tcp(stream, MAX_CLIENT_LINE_BYTES)?;
    let name = referee::name_in(&ask(&mut connection, &greeting, ANSWER_TIME).await?)?;
    referee::check_ready(&ask(&mut connection, &briefing, PREPARATION_TIME).await?)?;
    Ok(Entrant { name, connection })
}

async fn ask(connection: &mut TcpLines, question: &str, time: Duration) -> Result<String, Error> {
    connection.send(question).await?;
    let answer = timeout(time, connection.receive()).await;
    present(answer.map_err(|_| Error::Connection("it did not answer".into()))?)
}

impl Connection for TcpLines {
    /// The official sample client dies if a read ends inside a line that follows another line.
    const PAUSE: Duration = Duration::from_millis(50);

    async fn send(&mut self, text: &str) -> io::Result<()> {
        write_line(&mut self.1, text).await
    }

    async fn receive(&mut self) -> io::Result<Option<String>> {
        self.0.next().await
    }
}
