//! Carries a referee's game over two TCP connections.

use std::future::pending;
use std::io;
use std::time::Duration;

use shiai_games::engarde::Game;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, sleep_until};

use super::message::FromServer;
use super::referee::Referee;
use super::{Connection, Event, Finish, OUT_OF_TIME};

pub struct Table {
    referee: Referee,
    seats: [Option<Connection>; 2],
    /// The time for each play, and for a name.
    clock: Option<Duration>,
    /// A further limit for a name, for when others wait for the seat.
    pub time_to_join: Option<Duration>,
    deadlines: [Option<Instant>; 2],
}

/// A line from a seat, or what became of that seat.
type Heard = (usize, Result<String, String>);

impl Table {
    pub fn new(game: Game, clock: Option<Duration>) -> Self {
        Self {
            referee: Referee::new(game),
            seats: [None, None],
            clock,
            time_to_join: None,
            deadlines: [None; 2],
        }
    }

    /// Takes clients from `listener` until the first `count` seats have given their names. The
    /// seat of one who leaves before that is free again. Safe to cancel.
    pub async fn fill(&mut self, listener: &TcpListener, count: usize) -> io::Result<()> {
        while (0..count).any(|seat| self.referee.name(seat).is_none()) {
            let free = self.seats[..count].iter().position(Option::is_none);
            tokio::select! {
                biased;
                (seat, heard) = self.hear() => match heard {
                    Ok(line) => self.referee.receive(seat, &line),
                    Err(cause) => self.vacate(seat, &cause),
                },
                accepted = listener.accept(), if free.is_some() => {
                    let seat = free.unwrap_or_default();
                    self.seats[seat] = Connection::over(accepted?.0).ok();
                    self.referee.greet(seat);
                    self.start_clock(seat, self.clock.into_iter().chain(self.time_to_join).min());
                }
            }
            for seat in 0..2 {
                self.deadlines[seat].take_if(|_| self.referee.name(seat).is_some());
                if self.referee.mover().is_none()
                    && let Err(cause) = self.deliver(seat).await
                {
                    self.vacate(seat, &cause);
                }
            }
        }
        Ok(())
    }

    pub fn names(&self) -> [String; 2] {
        [0, 1].map(|seat| self.referee.name(seat).unwrap_or_default().to_owned())
    }

    /// Ends a game that could not begin, for `seat`'s fault.
    pub async fn call_off(mut self, seat: usize, cause: &str) -> Finish {
        self.referee.forfeit(seat, cause);
        self.play(drop).await
    }

    /// Referees a filled table to the end.
    pub async fn play(mut self, mut watch: impl FnMut(Event)) -> Finish {
        let mut new_turn = true;
        let finish = loop {
            for event in self.referee.outbox.events.drain(..) {
                watch(event);
                new_turn = true;
            }
            let finish = self.referee.finish().cloned();
            for seat in 0..2 {
                if let Err(cause) = self.deliver(seat).await {
                    self.seats[seat] = None;
                    self.referee.forfeit(seat, &cause);
                }
            }
            match (finish, self.referee.finish()) {
                (Some(finish), _) => break finish,
                (None, Some(_)) => continue,
                (None, None) => {}
            }
            if std::mem::take(&mut new_turn)
                && let Some(mover) = self.referee.mover()
            {
                self.deadlines = [None; 2];
                self.start_clock(mover, self.clock);
            }
            match self.hear().await {
                (seat, Ok(line)) => self.referee.receive(seat, &line),
                (seat, Err(cause)) => self.referee.forfeit(seat, &cause),
            }
        };
        futures_util::future::join_all(self.seats.into_iter().flatten().map(Connection::close))
            .await;
        finish
    }

    fn start_clock(&mut self, seat: usize, time: Option<Duration>) {
        self.deadlines[seat] = time.map(|time| Instant::now() + time);
    }

    fn vacate(&mut self, seat: usize, cause: &str) {
        tracing::info!("seat {seat} {cause} before the game began, and is free again");
        (self.seats[seat], self.deadlines[seat]) = (None, None);
        self.referee.vacate(seat);
    }

    async fn hear(&mut self) -> Heard {
        let [first, second] = &mut self.seats;
        tokio::select! {
            heard = hear_seat(first, self.deadlines[0]) => (0, heard),
            heard = hear_seat(second, self.deadlines[1]) => (1, heard),
        }
    }

    async fn deliver(&mut self, seat: usize) -> Result<(), String> {
        let messages = std::mem::take(&mut self.referee.outbox.messages[seat]);
        let Some(connection) = &mut self.seats[seat] else { return Ok(()) };
        connection.send(messages.iter().map(FromServer::line)).await.map_err(disconnected)
    }
}

async fn hear_seat(
    connection: &mut Option<Connection>,
    deadline: Option<Instant>,
) -> Result<String, String> {
    let Some(connection) = connection else { return pending().await };
    let out_of_time = async {
        let Some(deadline) = deadline else { return pending().await };
        sleep_until(deadline).await;
    };
    tokio::select! {
        biased;
        () = out_of_time => Err(OUT_OF_TIME.into()),
        line = connection.receive() => line.map_err(disconnected)?.ok_or_else(|| "disconnected".into()),
    }
}

fn disconnected(error: io::Error) -> String {
    format!("disconnected ({error})")
}

/// Tells a client that there is no seat for it.
pub async fn turn_away(stream: TcpStream) {
    if let Ok(mut connection) = Connection::over(stream) {
        let _ = connection.send([FromServer::Full.line()]).await;
        connection.close().await;
    }
}
