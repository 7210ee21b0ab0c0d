//! Reads Mjai messages. Unknown fields are ignored, and a missing one is worked out from the table
//! where it can be.

use serde_json::Value;
use shiai_games::mahjong::{
    Action, Deal, Event, Hand, Length, Meld, Scores, Seat, Shape, Stalemate, Standing, Start,
    Table, Tile, View, Win,
};

use super::write::REASONS;
use crate::excerpt;

const MAX_POINTS: i64 = 10_000_000;

#[derive(Debug, thiserror::Error)]
pub enum Malformed {
    #[error("{0:?} is missing")]
    Missing(&'static str),
    #[error("{name:?} cannot be {value}")]
    Bad { name: &'static str, value: String },
    #[error("these tiles do not make a {0}")]
    NoMeld(&'static str),
}

pub(super) fn type_of(message: &Value) -> &str {
    message["type"].as_str().unwrap_or_default()
}

pub fn read_tile(value: &Value) -> Option<Tile> {
    match value.as_array().map(Vec::as_slice) {
        Some([only]) => only.as_str()?.parse().ok(),
        _ => value.as_str()?.parse().ok(),
    }
}

/// `Some(None)` for a tile that is face down.
fn maybe_hidden(value: &Value) -> Option<Option<Tile>> {
    if value == "?" { Some(None) } else { read_tile(value).map(Some) }
}

fn tiles(value: &Value) -> Option<Vec<Tile>> {
    value.as_array()?.iter().map(read_tile).collect()
}

/// `Some(None)` for a hand that is face down.
fn hand(value: &Value) -> Option<Option<Hand>> {
    let tiles = value.as_array().filter(|tiles| tiles.len() <= 14)?;
    let tiles: Vec<_> = tiles.iter().map(maybe_hidden).collect::<Option<_>>()?;
    Some(tiles.into_iter().collect::<Option<Hand>>().filter(|hand| !hand.is_empty()))
}

fn four<T>(value: &Value, each: impl Fn(&Value) -> Option<T>) -> Option<[T; 4]> {
    value.as_array()?.iter().map(each).collect::<Option<Vec<_>>>()?.try_into().ok()
}

pub(super) fn integer(value: &Value) -> Option<i64> {
    let spelled = || value.as_str()?.parse().ok();
    value.as_f64().or_else(spelled).filter(|number| number.fract() == 0.0).map(|whole| whole as i64)
}

fn seat(value: &Value) -> Option<Seat> {
    integer(value).filter(|seat| (0..4).contains(seat)).map(|seat| seat as Seat)
}

fn count(value: &Value) -> Option<u8> {
    integer(value)?.try_into().ok()
}

fn scores(value: &Value) -> Option<Scores> {
    let in_range = |points: &i64| (-MAX_POINTS..=MAX_POINTS).contains(points);
    four(value, |points| integer(points).filter(in_range).map(|points| points as i32))
}

struct Fields<'a>(&'a Value);

impl Fields<'_> {
    /// The field under the first of its `spellings` that is there.
    fn optional<T>(
        &self,
        spellings: &[&'static str],
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>, Malformed> {
        let Some(&name) = spellings.iter().find(|&&name| !self.0[name].is_null()) else {
            return Ok(None);
        };
        let bad = || Malformed::Bad { name, value: excerpt(&self.0[name].to_string()) };
        read(&self.0[name]).map(Some).ok_or_else(bad)
    }

    fn required<T>(
        &self,
        name: &'static str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<T, Malformed> {
        self.optional(&[name], read)?.ok_or(Malformed::Missing(name))
    }

    fn seat_or(&self, name: &'static str, default: Seat) -> Result<Seat, Malformed> {
        Ok(self.optional(&[name], seat)?.unwrap_or(default))
    }

    fn meld(&self, shape: Shape, owner: Seat, table: &Table) -> Result<Meld, Malformed> {
        let named = self.optional(&["pai"], read_tile)?;
        let mut others = self.optional(&["consumed"], tiles)?.unwrap_or_default();
        let tile = match shape {
            Shape::ClosedKan => others.pop(),
            Shape::AddedKan => named,
            _ => named.or(table.phase.offered()),
        };
        let tile = tile.ok_or(Malformed::NoMeld(shape.name()))?;
        if shape == Shape::AddedKan && others.is_empty() {
            let mut melds = table.seats[owner].melds.iter();
            let pon = melds.find(|meld| meld.shape() == Shape::Pon && meld.lowest() == tile.kind());
            others.extend(pon.into_iter().flat_map(Meld::tiles));
        }
        let from = if shape.is_claim() { self.seat_or("target", table.turn)? } else { owner };
        Meld::new(shape, tile, &others, from).ok_or(Malformed::NoMeld(shape.name()))
    }

    fn start(&self) -> Start {
        let names = self.0["names"].as_array().into_iter().flatten().take(4);
        let from_first_round = |first| if first == 4 { Length::East } else { Length::South };
        let length = self.0["gametype"].as_str().and_then(|name| name.parse().ok());
        Start {
            seat: seat(&self.0["id"]),
            names: names.map(|name| excerpt(name.as_str().unwrap_or_default())).collect(),
            length: length.or(integer(&self.0["kyoku_first"]).map(from_first_round)),
        }
    }

    fn deal(&self, before: &Standing) -> Result<Deal, Malformed> {
        let wind = |value: &Value| {
            read_tile(value)?.kind().checked_sub(Tile::EAST).filter(|&wind| wind < 4)
        };
        let round =
            self.optional(&["kyoku"], |value| count(value).filter(|n| (1..=4).contains(n)))?;
        let standing = Standing {
            wind: self.optional(&["bakaze"], wind)?.unwrap_or(before.wind),
            dealer: self
                .seat_or("oya", round.map_or(before.dealer, |round| Seat::from(round) - 1))?,
            honba: self.optional(&["honba"], count)?.unwrap_or(0),
            sticks: self.optional(&["kyotaku", "kyoutaku"], count)?.unwrap_or(before.sticks),
            scores: self.optional(&["scores"], scores)?.unwrap_or(before.scores),
        };
        Ok(Deal {
            standing,
            indicator: self.optional(&["dora_marker"], maybe_hidden)?.flatten(),
            hands: self.optional(&["tehais"], |value| four(value, hand))?.unwrap_or_default(),
        })
    }

    fn win(&self, table: &Table) -> Result<Win, Malformed> {
        let ura = self.optional(&["ura_markers", "uradora_markers"], tiles)?;
        Ok(Win {
            seat: self.seat_or("actor", table.turn)?,
            from: self.seat_or("target", table.turn)?,
            tile: self.optional(&["pai"], maybe_hidden)?.flatten(),
            hand: hand(&self.0["hora_tehais"]).flatten(),
            ura_indicators: ura.unwrap_or_default(),
            score: None,
            points: None,
            deltas: self.optional(&["deltas", "delta"], scores)?,
            scores: self.optional(&["scores"], scores)?,
        })
    }

    fn stalemate(&self) -> Result<Stalemate, Malformed> {
        let reason =
            REASONS.iter().find(|(_, names)| names.iter().any(|name| self.0["reason"] == *name));
        Ok(Stalemate {
            reason: reason.map(|(reason, _)| *reason),
            hands: four(&self.0["tehais"], hand).unwrap_or_default(),
            deltas: self.optional(&["deltas", "delta"], scores)?,
            scores: self.optional(&["scores"], scores)?,
        })
    }
}

fn shape_named(name: &str) -> Option<Shape> {
    Shape::ALL.into_iter().find(|shape| shape.name() == name)
}

/// The event that follows `table`, or `None` for a message of any other type.
pub fn read_event(message: &Value, table: &Table) -> Result<Option<Event>, Malformed> {
    let fields = Fields(message);
    let actor = || fields.seat_or("actor", table.turn);
    Ok(Some(match message["type"].as_str().ok_or(Malformed::Missing("type"))? {
        "start_game" => Event::StartGame(Box::new(fields.start())),
        "start_kyoku" => Event::Deal(Box::new(fields.deal(&table.standing)?)),
        "tsumo" => Event::Draw {
            seat: fields.seat_or("actor", table.next_to_draw())?,
            tile: fields.optional(&["pai"], maybe_hidden)?.flatten(),
        },
        "dahai" => Event::Discard {
            seat: actor()?,
            tile: fields.required("pai", read_tile)?,
            drawn: fields
                .optional(&["tsumogiri"], Value::as_bool)?
                .unwrap_or(table.seats[actor()?].riichi),
        },
        "dora" => Event::Indicator(fields.required("dora_marker", read_tile)?),
        "reach" => Event::Riichi { seat: actor()? },
        "reach_accepted" => {
            Event::RiichiAccepted { seat: actor()?, scores: fields.optional(&["scores"], scores)? }
        }
        "hora" => Event::Win(Box::new(fields.win(table)?)),
        "ryukyoku" => Event::Stalemate(Box::new(fields.stalemate()?)),
        "end_kyoku" => Event::EndRound,
        "end_game" => Event::EndGame { scores: scores(&message["scores"]) },
        other => {
            let Some(shape) = shape_named(other) else { return Ok(None) };
            let seat = match shape {
                Shape::Chi => fields.seat_or("actor", (table.turn + 1) % 4)?,
                Shape::Pon | Shape::OpenKan => fields.required("actor", seat)?,
                Shape::AddedKan | Shape::ClosedKan => actor()?,
            };
            Event::Call { seat, meld: fields.meld(shape, seat, table)? }
        }
    }))
}

/// A reply, or an entry of `possible_actions`, of the seat that has `view`.
pub(super) fn read_action(message: &Value, view: View) -> Result<Action, Malformed> {
    let fields = Fields(message);
    fields.optional(&["actor"], |value| seat(value).filter(|&actor| actor == view.seat))?;
    Ok(match type_of(message) {
        "dahai" => {
            let tile = fields.required("pai", read_tile)?;
            let drawn = fields.optional(&["tsumogiri"], Value::as_bool)?;
            drawn.map_or(view.discard(tile), |drawn| Action::Discard { tile, drawn })
        }
        "reach" => Action::Riichi,
        "hora" => Action::Win,
        "ryukyoku" => Action::NineTerminals,
        "none" => Action::Pass,
        _ => {
            let shape = fields.required("type", |name| shape_named(name.as_str()?))?;
            Action::Call(fields.meld(shape, view.seat, view.table)?)
        }
    })
}
