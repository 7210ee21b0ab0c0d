//! The player's end of the Computer Go Server's protocol.

use shiai_games::go::analysis::Decision;
use shiai_games::go::sgf::Heading;
use shiai_games::go::{Clock, Color, Game, Rules, TimeControl};

use super::gtp;
use crate::{Secret, excerpt};

#[derive(Debug, thiserror::Error)]
pub enum CgosError {
    #[error("the server refused us: {0}")]
    Refused(String),
    #[error("cannot follow the server's message {0:?}")]
    Malformed(String),
}

#[derive(Debug)]
pub enum Event {
    Send(String),
    SendPassword(Secret),
    /// A game began, or after a reconnection was resumed.
    SetUp,
    OpponentMoved,
    /// Answer with [`Client::decide`].
    Think(Clock),
    /// Answer with [`READY`] or [`QUIT`].
    Finished,
}

pub const READY: &str = "ready";
pub const QUIT: &str = "quit";

pub struct Table {
    pub id: String,
    pub game: Game,
    pub heading: Heading,
    pub seat: Color,
    seconds: f64,
}

pub struct Client {
    user: String,
    password: Secret,
    table: Option<Table>,
}

impl Client {
    pub fn new(user: String, password: Secret) -> Self {
        Self { user, password, table: None }
    }

    /// The current game, or else the last.
    pub fn table(&self) -> Option<&Table> {
        self.table.as_ref()
    }

    /// Messages that need nothing of us, known or not, give `None`.
    pub fn receive(&mut self, line: &str) -> Result<Option<Event>, CgosError> {
        let words: Vec<_> = line.split_whitespace().collect();
        let event = match words[..] {
            ["protocol", ..] => {
                Some(Event::Send(format!("e1 shiai {}", env!("CARGO_PKG_VERSION"))))
            }
            ["username", ..] => Some(Event::Send(self.user.clone())),
            ["password", ..] => Some(Event::SendPassword(self.password.clone())),
            ["setup", ..] => self.set_up(&words[1..]),
            ["play", ..] => self.play(&words[1..]),
            ["genmove", ..] => self.think(&words[1..]),
            ["gameover", ..] => self.finish(&words[1..]),
            ["Error:" | "Sorry,", ..] => return Err(CgosError::Refused(self.quote(line))),
            _ => return Ok(None),
        };
        event.map(Some).ok_or_else(|| CgosError::Malformed(self.quote(line)))
    }

    /// Plays our move, and gives the line to send.
    pub fn decide(&mut self, decision: Decision) -> Option<String> {
        let game = &mut self.table.as_mut()?.game;
        if let Decision::Play(mv) = decision {
            game.play(game.to_move(), mv).ok()?;
        }
        Some(gtp::decision(game.size(), decision))
    }

    fn quote(&self, line: &str) -> String {
        excerpt(&self.password.hidden_in(line))
    }

    fn set_up(&mut self, words: &[&str]) -> Option<Event> {
        let [id, size, komi, time, white, black, moves @ ..] = words else { return None };
        let mut game = Game::new(size.parse().ok()?, Rules::CGOS, Game::parse_komi(komi).ok()?);
        for vertex in moves.iter().step_by(2) {
            game.play(game.to_move(), game.size().parse_vertex(vertex)?).ok()?;
        }
        // Each name is followed by a rating in brackets.
        let players = [black, white].map(|player| player.split('(').next().map(excerpt));
        let seat =
            if players[1].as_ref() == Some(&self.user) { Color::White } else { Color::Black };
        let heading = Heading { players, ..Heading::default() };
        self.table = Some(Table { id: excerpt(id), game, heading, seat, seconds: seconds(time)? });
        Some(Event::SetUp)
    }

    fn play(&mut self, words: &[&str]) -> Option<Event> {
        let ([color, vertex, ..], Some(Table { game, .. })) = (words, &mut self.table) else {
            return None;
        };
        game.play(Color::parse(color)?, game.size().parse_vertex(vertex)?).ok()?;
        Some(Event::OpponentMoved)
    }

    fn think(&mut self, words: &[&str]) -> Option<Event> {
        let ([color, time, ..], Some(table)) = (words, &mut self.table) else { return None };
        table.seat = Color::parse(color)?;
        table.game.set_turn(table.seat);
        let control = TimeControl::Absolute { main: table.seconds };
        Some(Event::Think(Clock { control, left: seconds(time)?, overtime: 0 }))
    }

    fn finish(&mut self, words: &[&str]) -> Option<Event> {
        let ([_date, result, ..], Some(table)) = (words, &mut self.table) else { return None };
        table.heading.result = Some(excerpt(result));
        Some(Event::Finished)
    }
}

fn seconds(milliseconds: &str) -> Option<f64> {
    milliseconds.parse::<f64>().ok().filter(|time| time.is_finite()).map(|time| time / 1000.0)
}
