//! The messages, and their lines.

use std::str::FromStr;

use serde_json::{Map, Value};
use shiai_games::engarde::{Action, Cards, HAND_SIZE, SLOTS, VALUES};

use super::{Finish, Forfeit, Ratings};
use crate::excerpt;

const MOVE: &str = "101";
const ATTACK: &str = "102";
/// The Rust server's only error. A new prompt follows.
pub const RETRY: &str = "111";
/// The Java server's error for a message at the wrong time.
pub const NOT_NOW: &str = "403";
/// The Java server's error for a bad play. No new prompt follows.
pub const BAD_PLAY: &str = "404";

#[derive(Clone, Debug, PartialEq)]
pub enum FromClient {
    Name(String),
    Evaluation(Ratings),
    Play(Action),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoardInfo {
    pub squares: [u8; 2],
    pub scores: [u32; 2],
    pub deck: u8,
    pub mover: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FromServer {
    Seat(usize),
    Full,
    NameReceived,
    Board(BoardInfo),
    Hand(Cards),
    Prompt,
    Played(Action),
    /// The Java server's `winner` is stale after a hit, so it is written but never read.
    RoundEnd {
        winner: Option<usize>,
        scores: [u32; 2],
    },
    GameEnd(Finish),
    Error {
        id: String,
        text: String,
    },
}

impl FromClient {
    pub fn parse(line: &str) -> Result<Self, String> {
        let fields = Fields::parse(line)?;
        if (fields.text("From")?, fields.text("To")?) != ("Client", "Server") {
            return Err("From must be Client, and To must be Server".into());
        }
        match fields.text("Type")? {
            "PlayerName" => Ok(Self::Name(excerpt(fields.text("Name")?))),
            "Evaluation" => fields.ratings().map(Self::Evaluation),
            "Play" => fields.action().map(Self::Play),
            other => Err(format!("unknown Type {}", excerpt(other))),
        }
    }

    pub fn line(&self) -> String {
        let new = |kind| Fields::new(kind, "Client", "Server");
        let fields = match self {
            Self::Name(name) => new("PlayerName").with("Name", name),
            Self::Evaluation(ratings) => {
                Action::moves().fold(new("Evaluation"), |fields, action| {
                    let rating = ratings[action.slot()].filter(|rating| rating.is_finite());
                    fields
                        .with_some(&rating_key(action), rating.map(|rating| format!("{rating:.4}")))
                })
            }
            Self::Play(action) => new("Play").with_action(*action),
        };
        fields.line()
    }
}

impl FromServer {
    /// `None` for a kind of message that a client has no use for, such as `Accept`.
    pub fn parse(line: &str) -> Result<Option<Self>, String> {
        let fields = Fields::parse(line)?;
        let text = || excerpt(fields.text("Message").unwrap_or_default());
        Ok(Some(match fields.text("Type")? {
            "ConnectionStart" => {
                Self::Seat(fields.seat("ClientID").ok_or("ClientID must be 0 or 1")?)
            }
            "ConnectionError" => Self::Full,
            "NameReceived" => Self::NameReceived,
            "BoardInfo" => Self::Board(BoardInfo {
                squares: fields.pair("PlayerPosition_")?,
                scores: fields.pair("PlayerScore_")?,
                deck: fields.number("NumofDeck")?,
                mover: fields.seat("CurrentPlayer"),
            }),
            "HandInfo" => Self::Hand(fields.hand()?),
            "DoPlay" => Self::Prompt,
            "Played" => Self::Played(fields.action()?),
            "RoundEnd" => Self::RoundEnd { winner: None, scores: fields.pair("Score")? },
            "GameEnd" => Self::GameEnd(Finish {
                scores: fields.pair("Score")?,
                forfeit: fields.seat("Forfeit").map(|seat| Forfeit { seat, cause: text() }),
            }),
            "Error" => Self::Error { id: excerpt(fields.text("MessageID")?), text: text() },
            _ => return Ok(None),
        }))
    }

    pub fn line(&self) -> String {
        let new = |kind| Fields::new(kind, "Server", "Client");
        let fields = match self {
            Self::Seat(seat) => new("ConnectionStart").with("ClientID", seat),
            Self::Full => {
                new("ConnectionError").with("MessageID", 400).with("Message", "Server is full.")
            }
            Self::NameReceived => new("NameReceived"),
            Self::Board(board) => new("BoardInfo")
                .with_pair("PlayerPosition_", board.squares)
                .with_pair("PlayerScore_", board.scores)
                .with("NumofDeck", board.deck)
                .with_some("CurrentPlayer", board.mover),
            Self::Hand(hand) => {
                (1..).zip(hand.values()).fold(new("HandInfo"), |fields, (place, card)| {
                    fields.with(&format!("Hand{place}"), card)
                })
            }
            Self::Prompt => new("DoPlay").with("MessageID", MOVE).with("Message", "Your turn."),
            Self::Played(action) => new("Played").with_action(*action),
            Self::RoundEnd { winner, scores } => new("RoundEnd")
                .with("RWinner", winner.map_or(-1, |seat| seat as i8))
                .with_pair("Score", *scores)
                .with("Message", "The round is over."),
            // Clients of the Rust server fail on any winner but 0 or 1, so a tie names 0, as there.
            Self::GameEnd(finish @ Finish { scores, forfeit }) => new("GameEnd")
                .with("Winner", finish.winner().unwrap_or(0))
                .with_pair("Score", *scores)
                .with("Message", forfeit.as_ref().map_or("The game is over.", |it| &it.cause))
                .with_some("Forfeit", forfeit.as_ref().map(|forfeit| forfeit.seat)),
            Self::Error { id, text } => new("Error").with("MessageID", id).with("Message", text),
        };
        fields.line()
    }
}

fn direction(action: Action) -> &'static str {
    if matches!(action, Action::Back(_)) { "B" } else { "F" }
}

fn rating_key(action: Action) -> String {
    format!("{}{}", action.card(), direction(action))
}

struct Fields(Map<String, Value>);

impl Fields {
    fn new(kind: &str, from: &str, to: &str) -> Self {
        Self(Map::new()).with("Type", kind).with("From", from).with("To", to)
    }

    fn with(self, key: &str, value: impl ToString) -> Self {
        self.with_some(key, Some(value))
    }

    fn with_some(mut self, key: &str, value: Option<impl ToString>) -> Self {
        self.0.extend(value.map(|value| (key.to_owned(), value.to_string().into())));
        self
    }

    fn with_pair(self, prefix: &str, [first, second]: [impl ToString; 2]) -> Self {
        self.with(&format!("{prefix}0"), first).with(&format!("{prefix}1"), second)
    }

    fn with_action(self, action: Action) -> Self {
        let with_card = |id| self.with("MessageID", id).with("PlayCard", action.card());
        match action {
            Action::Attack { count, .. } => with_card(ATTACK).with("NumOfCard", count),
            _ => with_card(MOVE).with("Direction", direction(action)),
        }
    }

    fn line(self) -> String {
        Value::Object(self.0).to_string()
    }

    fn parse(line: &str) -> Result<Self, String> {
        serde_json::from_str(line).map(Self).map_err(|_| "the line is not a JSON object".into())
    }

    fn has(&self, key: &str) -> bool {
        self.0.get(key).is_some_and(|value| !value.is_null())
    }

    fn text(&self, key: &str) -> Result<&str, String> {
        let value = self.0.get(key).ok_or_else(|| format!("{key} is missing"))?;
        value.as_str().ok_or_else(|| format!("{key} must be a string"))
    }

    /// Like the Rust server, this takes a JSON number too.
    fn number<T: FromStr>(&self, key: &str) -> Result<T, String> {
        let number = match self.0.get(key) {
            Some(Value::Number(number)) => number.to_string().parse(),
            _ => self.text(key)?.parse(),
        };
        number.map_err(|_| format!("{key} is not a whole number in its range"))
    }

    fn pair<T: FromStr>(&self, prefix: &str) -> Result<[T; 2], String> {
        Ok([self.number(&format!("{prefix}0"))?, self.number(&format!("{prefix}1"))?])
    }

    fn seat(&self, key: &str) -> Option<usize> {
        self.number(key).ok().filter(|&seat| seat < 2)
    }

    fn hand(&self) -> Result<Cards, String> {
        let keys = (1..=HAND_SIZE).map(|place| format!("Hand{place}")).filter(|key| self.has(key));
        let cards: Vec<u8> = keys.map(|key| self.number(&key)).collect::<Result<_, _>>()?;
        Cards::from_values(cards).ok_or_else(|| "a card must be from 1 to 5".into())
    }

    fn action(&self) -> Result<Action, String> {
        let card = self.number("PlayCard")?;
        if !VALUES.contains(&card) {
            return Err("PlayCard must be from 1 to 5".into());
        }
        match self.text("MessageID")? {
            ATTACK => Ok(Action::Attack { card, count: self.number("NumOfCard")? }),
            MOVE => match self.text("Direction")? {
                "F" | "Forward" => Ok(Action::Forward(card)),
                "B" | "Back" => Ok(Action::Back(card)),
                _ => Err("Direction must be F or B".into()),
            },
            _ => Err(format!("MessageID must be {MOVE} or {ATTACK}")),
        }
    }

    /// Ratings have no effect on play, so any string will do.
    fn ratings(&self) -> Result<Ratings, String> {
        let mut ratings = [None; SLOTS];
        for (action, key) in Action::moves().map(|action| (action, rating_key(action))) {
            if self.has(&key) {
                ratings[action.slot()] =
                    self.text(&key)?.parse().ok().filter(|it: &f32| it.is_finite());
            }
        }
        Ok(ratings)
    }
}
