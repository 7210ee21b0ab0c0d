//! One seat's side of a game, on the Rust server, the Java server or ours.

use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE, History, SLOTS, VALUES, View};

use super::message::{BAD_PLAY, BoardInfo, FromClient, FromServer, NOT_NOW};
use super::{Event, Finish, Play, Ratings};
use crate::excerpt;

const MAX_ERRORS_A_TURN: usize = 30;
/// Two of the Rust server's errors, which share one id: "malformed" and "Evaluation first".
const MALFORMED: &str = "メッセージがおかしい";
const EVALUATION_FIRST: &str = "先にEval";

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error("the server is full")]
    Full,
    #[error("cannot read the server's message ({cause}): {line}")]
    Unreadable { cause: String, line: String },
    #[error("the server asked for a play, but {0}")]
    Impossible(&'static str),
    #[error("the server refused {MAX_ERRORS_A_TURN} answers in one turn, the last with: {0}")]
    Refused(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Send(String),
    Seated(usize),
    /// Call [`Client::answer`], if possible with a play that is not among the `refused`.
    Decide {
        view: View,
        refused: Vec<Action>,
    },
    Event(Event),
    Finish(Finish),
}

/// What has gone wrong in this turn so far.
#[derive(Default)]
struct Trouble {
    errors: usize,
    refused: Vec<Action>,
    /// The server keeps our evaluation, and waits for just a play.
    evaluated: bool,
    /// The Rust server could not read our evaluation, so it will refuse the play behind it too.
    stray_play: bool,
    /// The prompt that follows that second error has its answer on the way already.
    answered_ahead: bool,
}

#[derive(Default)]
pub struct Client {
    name: String,
    seat: usize,
    scores: [u32; 2],
    board: Option<BoardInfo>,
    hand: Cards,
    discards: Cards,
    /// Our play, until the server shows that it took it.
    sent: Option<Play>,
    /// The opponent's play, until our hand shows how many cards an attack really had.
    heard: Option<Play>,
    plays: Vec<Action>,
    trouble: Trouble,
    last_line: String,
}

impl Client {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn scores(&self) -> [u32; 2] {
        self.scores
    }

    pub fn has_begun(&self) -> bool {
        self.board.is_some()
    }

    pub fn receive(&mut self, line: &str) -> Result<Vec<Step>, ClientError> {
        if line.trim().is_empty() {
            return Ok(Vec::new());
        }
        let unreadable = |cause| ClientError::Unreadable { cause, line: excerpt(line) };
        let Some(message) = FromServer::parse(line).map_err(unreadable)? else {
            return Ok(Vec::new());
        };
        // Only an error can rightly come twice in a row. A second prompt would make us play twice.
        let is_repeat = std::mem::replace(&mut self.last_line, line.to_owned()) == line;
        if is_repeat && !matches!(message, FromServer::Error { .. }) {
            return Ok(Vec::new());
        }
        let mut steps = Vec::new();
        match message {
            FromServer::Seat(seat) => {
                self.seat = seat;
                steps = vec![
                    Step::Send(FromClient::Name(self.name.clone()).line()),
                    Step::Seated(seat),
                ];
            }
            FromServer::Full => return Err(ClientError::Full),
            FromServer::NameReceived => {}
            FromServer::Board(board) => {
                if board.mover != Some(self.seat) {
                    steps.extend(self.confirm_sent());
                }
                self.board = Some(board);
            }
            FromServer::Played(action) => self.heard = self.play_of(1 - self.seat, action),
            FromServer::Hand(hand) => {
                self.hand = hand;
                steps.extend(self.confirm_heard());
            }
            FromServer::Prompt if std::mem::take(&mut self.trouble.answered_ahead) => {}
            FromServer::Prompt => steps.push(self.decide()?),
            FromServer::Error { id, text } => steps.extend(self.recover(&id, text)?),
            FromServer::RoundEnd { scores, .. } => steps = self.end_round(scores),
            FromServer::GameEnd(finish) => {
                // The Java server sends no RoundEnd for the last round.
                if finish.scores != self.scores {
                    steps = self.end_round(finish.scores);
                }
                steps.push(Step::Finish(finish));
            }
        }
        Ok(steps)
    }

    /// The lines that make a play.
    pub fn answer(&mut self, action: Action, ratings: Ratings) -> Vec<String> {
        self.sent = self.play_of(self.seat, action).map(|mut play| {
            play.hands[self.seat] = Some(self.hand);
            Play { ratings, ..play }
        });
        // Ratings are all that a server could have failed to read.
        let ratings = if self.trouble.stray_play { [None; SLOTS] } else { ratings };
        let evaluation = (!self.trouble.evaluated).then_some(FromClient::Evaluation(ratings));
        evaluation.iter().chain([&FromClient::Play(action)]).map(FromClient::line).collect()
    }

    fn play_of(&self, seat: usize, action: Action) -> Option<Play> {
        let BoardInfo { squares, deck, .. } = self.board?;
        Some(Play { seat, action, squares, deck, hands: [None; 2], ratings: [None; SLOTS] })
    }

    fn confirm_sent(&mut self) -> Option<Step> {
        let play = self.sent.take()?;
        self.trouble = Trouble::default();
        Some(self.count(play))
    }

    fn confirm_heard(&mut self) -> Option<Step> {
        let mut play = self.heard.take()?;
        // The Rust server attacks with all matching cards, whatever number it passes on.
        if let Action::Attack { count, .. } = &mut play.action {
            *count = HAND_SIZE - self.hand.size();
        }
        Some(self.count(play))
    }

    fn count(&mut self, play: Play) -> Step {
        let (card, gone) = (
            play.action.card(),
            match play.action {
                Action::Attack { count, .. } => 2 * count,
                _ => 1,
            },
        );
        self.discards = self.discards.with(card, gone.min((Cards::ALL - self.discards)[card]));
        self.plays.push(play.action);
        Step::Event(Event::Play(play))
    }

    fn end_round(&mut self, scores: [u32; 2]) -> Vec<Step> {
        let heard = self.heard.take().map(|play| Step::Event(Event::Play(play)));
        let winner = (0..2).find(|&seat| scores[seat] > self.scores[seat]);
        let end = Step::Event(Event::RoundEnd { winner, ending: None, scores });
        let steps = self.confirm_sent().into_iter().chain(heard).chain([end]).collect();
        self.scores = scores;
        (self.discards, self.plays, self.trouble) = Default::default();
        steps
    }

    fn recover(&mut self, id: &str, text: String) -> Result<Option<Step>, ClientError> {
        tracing::warn!("the server sent error {id}: {text}");
        let trouble = &mut self.trouble;
        trouble.errors += 1;
        if trouble.errors >= MAX_ERRORS_A_TURN {
            return Err(ClientError::Refused(text));
        }
        if std::mem::take(&mut trouble.stray_play) && text.contains(EVALUATION_FIRST) {
            trouble.answered_ahead = true;
            return Ok(None);
        }
        let Some(play) = self.sent.take() else { return Ok(None) };
        (trouble.stray_play, trouble.evaluated) = (text.contains(MALFORMED), id == BAD_PLAY);
        if id != NOT_NOW && !trouble.stray_play && !text.contains(EVALUATION_FIRST) {
            trouble.refused.push(play.action);
        }
        trouble.evaluated.then(|| self.decide()).transpose()
    }

    fn decide(&mut self) -> Result<Step, ClientError> {
        use ClientError::Impossible;
        let (info, hand) = (self.board.ok_or(Impossible("it has sent no board"))?, self.hand);
        let parried = HAND_SIZE - hand.size();
        let full_deck = Board::default().deck();
        if parried > 2 || !(1..=full_deck).contains(&info.deck) {
            return Err(Impossible("no round has such a hand and deck"));
        }
        let discards = mended(self.discards, hand, full_deck + parried - info.deck);
        if discards != self.discards {
            tracing::warn!(
                "the plays that the server told of do not fit its deck; guessing the discards"
            );
            self.discards = discards;
        }
        let board =
            Board { discards, parried, ..Board::default() }.with_squares(self.seat, info.squares);
        let board = board.ok_or(Impossible("the fencers are not in order on the piste"))?;
        if board.is_stuck(hand) {
            return Err(Impossible("the hand has no legal one"));
        }
        let history = History::leading_to(board, &self.plays).unwrap_or_default();
        Ok(Step::Decide {
            view: View { board, hand, history },
            refused: self.trouble.refused.clone(),
        })
    }
}

/// The nearest discards that leave room for `hand` and number `size`.
fn mended(discards: Cards, hand: Cards, size: u8) -> Cards {
    let commonest = |cards: Cards| VALUES.max_by_key(|&card| cards[card]).unwrap_or(1);
    let possible = Cards::ALL - hand;
    let mut discards = possible - (possible - discards);
    while discards.size() > size {
        discards = discards.without(commonest(discards), 1);
    }
    while discards.size() < size {
        discards = discards.with(commonest(possible - discards), 1);
    }
    discards
}
