//! The referee of one game. It speaks as the Rust server does, without that server's faults.

use shiai_games::engarde::{Action, Game, Outcome};

use super::message::{BoardInfo, FromClient, FromServer, NOT_NOW, RETRY};
use super::{Event, Finish, Forfeit, Play, Ratings};

/// What the referee has to say, to be taken after each call.
#[derive(Default)]
pub struct Outbox {
    pub messages: [Vec<FromServer>; 2],
    pub events: Vec<Event>,
}

pub struct Referee {
    game: Game,
    names: [Option<String>; 2],
    /// The mover's evaluation in this turn.
    ratings: Option<Ratings>,
    /// After an error a client may send its evaluation again, or only a play.
    may_evaluate: bool,
    finish: Option<Finish>,
    pub outbox: Outbox,
}

impl Referee {
    pub fn new(game: Game) -> Self {
        let (names, outbox) = Default::default();
        Self { game, names, ratings: None, may_evaluate: true, finish: None, outbox }
    }

    /// Gives `seat` to a new client, before the game has begun.
    pub fn greet(&mut self, seat: usize) {
        self.outbox.messages[seat] = vec![FromServer::Seat(seat)];
    }

    pub fn vacate(&mut self, seat: usize) {
        self.names[seat] = None;
    }

    pub fn name(&self, seat: usize) -> Option<&str> {
        self.names[seat].as_deref()
    }

    /// `None` until both clients have sent their names.
    pub fn mover(&self) -> Option<usize> {
        self.names.iter().all(Option::is_some).then(|| self.game.round().mover())
    }

    pub fn finish(&self) -> Option<&Finish> {
        self.finish.as_ref()
    }

    pub fn receive(&mut self, seat: usize, line: &str) {
        let Err(text) = FromClient::parse(line).and_then(|message| self.obey(seat, message)) else {
            return;
        };
        tracing::debug!("seat {seat} gets an error: {text}");
        let has_turn = self.mover() == Some(seat);
        let id = if has_turn { RETRY } else { NOT_NOW }.to_owned();
        self.outbox.messages[seat].push(FromServer::Error { id, text });
        if has_turn {
            self.prompt(&[seat]);
        }
    }

    pub fn forfeit(&mut self, seat: usize, cause: &str) {
        self.end(Some(Forfeit { seat, cause: format!("seat {seat} {cause}") }));
    }

    fn obey(&mut self, seat: usize, message: FromClient) -> Result<(), String> {
        match message {
            FromClient::Name(name) if self.names[seat].is_none() => {
                self.names[seat] = Some(name);
                self.outbox.messages[seat].push(FromServer::NameReceived);
                if self.mover().is_some() {
                    self.prompt(&[0, 1]);
                }
            }
            FromClient::Name(_) => return Err("the name was given already".into()),
            _ if self.names[seat].is_none() => return Err("PlayerName must come first".into()),
            _ if self.mover() != Some(seat) => return Err("it is not your turn".into()),
            FromClient::Evaluation(ratings) if self.may_evaluate => {
                (self.ratings, self.may_evaluate) = (Some(ratings), false);
            }
            FromClient::Evaluation(_) => return Err("Evaluation was given already".into()),
            FromClient::Play(action) => self.play(action)?,
        }
        Ok(())
    }

    fn play(&mut self, action: Action) -> Result<(), String> {
        let ratings = self.ratings.ok_or("Evaluation must come before Play")?;
        let play = Play::in_round(self.game.round(), action, ratings);
        let outcome = self.game.play(action).map_err(|illegal| illegal.to_string())?;
        self.ratings = None;
        self.outbox.messages[1 - play.seat].push(FromServer::Played(action));
        self.outbox.events.push(Event::Play(play));
        if let Some(Outcome { winner, ending }) = outcome {
            let scores = self.game.scores();
            self.tell(&[0, 1], &FromServer::RoundEnd { winner, scores });
            self.outbox.events.push(Event::RoundEnd { winner, ending: Some(ending), scores });
        }
        if self.game.is_over() {
            self.end(None)
        } else {
            self.prompt(&[0, 1])
        }
        Ok(())
    }

    /// Shows the board to `seats`, and asks the mover for a play.
    fn prompt(&mut self, seats: &[usize]) {
        let (mover, view) = (self.game.round().mover(), self.game.round().view());
        let (squares, deck) = (view.board.squares(mover), view.board.deck());
        let board = BoardInfo { squares, scores: self.game.scores(), deck, mover: Some(mover) };
        self.tell(seats, &FromServer::Board(board));
        self.outbox.messages[mover].extend([FromServer::Hand(view.hand), FromServer::Prompt]);
        self.may_evaluate = true;
    }

    fn end(&mut self, forfeit: Option<Forfeit>) {
        if self.finish.is_none() {
            let finish = Finish { scores: self.game.scores(), forfeit };
            self.tell(&[0, 1], &FromServer::GameEnd(finish.clone()));
            self.finish = Some(finish);
        }
    }

    fn tell(&mut self, seats: &[usize], message: &FromServer) {
        seats.iter().for_each(|&seat| self.outbox.messages[seat].push(message.clone()));
    }
}
