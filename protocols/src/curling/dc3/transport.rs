//! Carries the DC3 client and referee over TCP.

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use shiai_games::curling::{Action, Outcome, Reason, Settings, State, Team};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use uuid::Uuid;

use super::Client;
use super::referee::{self, Referee};
use crate::curling::{Error, Observer, Seat, Table, TimeControl};
use crate::lines::{self, TcpLines, write_line};

/// An update with a trajectory of every step runs to megabytes.
const MAX_SERVER_LINE_BYTES: usize = 64 << 20;
const MAX_CLIENT_LINE_BYTES: usize = 64 << 10;
const ANSWER_TIME: Duration = Duration::from_secs(30);
/// The official server has no limit here, so that a client can load its nets.
const PREPARATION_TIME: Duration = Duration::from_secs(600);
const MAX_HANDSHAKES: usize = 256;
/// The official sample client dies if a read ends inside a line that follows another line.
const PAUSE_BETWEEN_LINES: Duration = Duration::from_millis(50);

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
        step.events.iter().for_each(|event| seat.see(event));
        if let Some(outcome) = client.outcome() {
            // Leaving before `game_over` would make the server log an error.
            let _ = timeout(Duration::from_secs(2), reader.next()).await;
            return Ok(outcome);
        }
        let reply = match step.prompt {
            Some(prompt) => match seat.decide(prompt).await {
                Action::Throw(shot) => Some(Client::throw(shot)),
                Action::SetUp(_) => None,
            },
            None => step.reply,
        };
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
    doors: [Door; 2],
    settings: Settings,
    control: TimeControl,
}

struct Door {
    team: Team,
    listener: TcpListener,
    handshakes: JoinSet<Result<Entrant, Error>>,
    next_game_id: u128,
}

impl Host {
    pub fn new(listeners: [TcpListener; 2], settings: Settings, control: TimeControl) -> Self {
        let next_game_id = Uuid::new_v4().as_u128();
        let [first, second] = listeners;
        let door =
            |team, listener| Door { team, listener, handshakes: JoinSet::new(), next_game_id };
        Self { doors: [door(Team::Team0, first), door(Team::Team1, second)], settings, control }
    }

    pub fn address(&self, team: Team) -> io::Result<SocketAddr> {
        self.doors[team.index()].listener.local_addr()
    }

    /// Waits for a client on the team's port. One that fails the handshake is dropped.
    pub async fn admit(&mut self, team: Team) -> Entrant {
        self.doors[team.index()].admit(&self.settings, self.control).await
    }

    /// Waits for a client on each port.
    pub async fn admit_both(&mut self) -> [Entrant; 2] {
        let [first, second] =
            self.doors.each_mut().map(|door| door.admit(&self.settings, self.control));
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

impl Door {
    async fn admit(&mut self, settings: &Settings, control: TimeControl) -> Entrant {
        loop {
            tokio::select! {
                accepted = self.listener.accept(), if self.handshakes.len() < MAX_HANDSHAKES => match accepted {
                    Ok((stream, _)) => {
                        self.next_game_id = self.next_game_id.wrapping_add(1);
                        let greeting = referee::greeting(Uuid::from_u128(self.next_game_id));
                        self.handshakes.spawn(handshake(stream, greeting, referee::briefing(self.team, settings, control)));
                    }
                    // Such as too many open files, which passes when a game ends.
                    Err(error) => {
                        tracing::warn!("cannot accept a client: {error}");
                        sleep(Duration::from_secs(1)).await;
                    }
                },
                Some(Ok(finished)) = self.handshakes.join_next() => match finished {
                    Ok(entrant) => return entrant,
                    Err(error) => tracing::warn!("dropped a client of {}: {error}", self.team),
                },
            }
        }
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

async fn ask(
    (reader, writer): &mut TcpLines,
    question: &str,
    time: Duration,
) -> Result<String, Error> {
    write_line(writer, question).await?;
    let answer = timeout(time, reader.next())
        .await
        .map_err(|_| Error::Connection("it did not answer".into()))?;
    present(answer)
}

fn present(line: io::Result<Option<String>>) -> Result<String, Error> {
    line?.ok_or_else(|| Error::Connection("it closed the connection".into()))
}

async fn run_game(
    (mut referee, mut lines): (Referee, Vec<String>),
    mut connections: [TcpLines; 2],
) -> State {
    loop {
        for (index, line) in lines.iter().enumerate() {
            if index > 0 {
                sleep(PAUSE_BETWEEN_LINES).await;
            }
            for (_, writer) in &mut connections {
                // A client that has gone shows in the next read, and one that is stuck runs out of time.
                let _ = timeout(ANSWER_TIME, write_line(writer, line)).await;
            }
        }
        let Some((thrower, remaining)) = referee.waiting_for() else {
            return referee.view().state.clone();
        };
        let asked_at = Instant::now();
        let [(first, _), (second, _)] = &mut connections;
        let (team, line) = tokio::select! {
            line = first.next() => (Team::Team0, line),
            line = second.next() => (Team::Team1, line),
            () = sleep(remaining) => {
                lines = referee.forfeit(thrower, Reason::TimeLimit);
                continue;
            }
        };
        let answer =
            present(line).and_then(|line| referee.receive(team, &line, asked_at.elapsed()));
        lines = answer.unwrap_or_else(|error| {
            tracing::warn!("{team} forfeits: {error}");
            referee.forfeit(team, Reason::Concede)
        });
    }
}
