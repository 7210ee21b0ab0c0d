//! En Garde in the viewer: a record, with the plays weighed and the belief about the other hand.

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use shiai_bots::engarde::{Analysis, Analyst, RatedPlay};
use shiai_bots::{BotError, Limit, Resources};
use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE, History, VALUES, View};

use super::replay::{self, Replay, Story, both_chances, json_line};
use crate::engarde::record::FORMAT_VERSION;
use crate::output::rounded;

const SEATS: [&str; 2] = ["Seat 0", "Seat 1"];

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Line {
    Header,
    Start {
        names: [Option<String>; 2],
    },
    Play(Play),
    Round {
        winner: Option<Seat>,
        ending: Option<String>,
        score: [u32; 2],
    },
    Result {
        winner: Option<Seat>,
        score: [u32; 2],
        forfeit: Option<Forfeit>,
        error: Option<String>,
    },
    #[serde(other)]
    Other,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "usize")]
struct Seat(usize);

impl TryFrom<usize> for Seat {
    type Error = &'static str;

    fn try_from(seat: usize) -> Result<Self, Self::Error> {
        if seat < 2 { Ok(Self(seat)) } else { Err("a seat is 0 or 1") }
    }
}

#[derive(Deserialize)]
struct Forfeit {
    cause: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Verb {
    Forward,
    Back,
    Attack,
}

#[derive(Deserialize)]
struct Play {
    seat: Seat,
    action: Verb,
    card: u8,
    count: u8,
    squares: [u8; 2],
    deck: u8,
    hands: [Option<Vec<u8>>; 2],
    #[serde(default)]
    ratings: Map<String, Value>,
}

/// A record tells a position together with the play that is made in it.
#[derive(Clone, Default)]
pub struct Step {
    label: String,
    round: u32,
    score: [u32; 2],
    mover: usize,
    board: Board,
    deck: u8,
    /// `None` if the record lacks a play of this round, and so the discards are in doubt.
    history: Option<History>,
    hands: [Option<Cards>; 2],
    /// The play that led here, and who made it.
    last: Option<(usize, Action)>,
    /// `None` once the round is over.
    next: Option<Action>,
    /// What the player thought of each play.
    ratings: Map<String, Value>,
    winner: Option<usize>,
}

impl Step {
    /// The end of a round. A record does not tell the last cards drawn, but an empty deck does.
    fn after_play(&self, is_parried: bool) -> Self {
        let mut after = Self { next: None, ratings: Map::new(), ..self.clone() };
        let Some(action) = self.next else { return after };
        let (mover, other, card) = (self.mover, 1 - self.mover, action.card());
        let parry = if is_parried { action.to_parry() } else { 0 };
        let discards = self.board.discards.with(card, action.spent() + parry);
        after.board = Board { discards, parried: parry, ..self.board.after(action) };
        for (seat, count) in [(mover, action.spent()), (other, parry)] {
            after.hands[seat] =
                self.hands[seat].map(|hand| hand - Cards::default().with(card, count));
        }
        let is_hit = action.to_parry() > parry;
        if !is_hit && self.history.is_some() && after.board.deck() == 0 {
            after.deck = 0;
            let rest = after.hands[other].map(|hand| after.board.in_play() - hand);
            after.hands[mover] = rest.or(after.hands[mover]);
        }
        Self { mover: other, last: Some((mover, action)), ..after }
    }

    /// `None` if the mover's view is hidden, or is one that the rules cannot give.
    fn analysis(&self, analyst: &Analyst) -> Result<Option<Analysis>> {
        let (Some(hand), Some(history), Some(_)) =
            (self.hands[self.mover], self.history, self.next)
        else {
            return Ok(None);
        };
        match analyst.analyse(&View { board: self.board, hand, history }) {
            Err(BotError::Usage(_)) => Ok(None),
            analysis => Ok(Some(analysis?)),
        }
    }
}

#[derive(Default)]
pub struct Reader {
    rounds: u32,
    score: [u32; 2],
}

impl Replay for Reader {
    type Step = Step;
    type Analyst = Analyst;

    fn read(&mut self, entry: &str, story: &mut Story<Step>) -> Result<()> {
        let line = Line::deserialize(json_line(entry, FORMAT_VERSION)?)?;
        if story.names.is_empty() {
            story.set_names([], &SEATS);
        }
        let latest = story.steps.last().map(|step| Step::clone(step)).unwrap_or_default();
        match line {
            Line::Start { names } => story.set_names(names.iter().map(Option::as_deref), &SEATS),
            Line::Play(play) => story.push(self.turn(play, &latest, story)?),
            Line::Round { winner, ending, score } => {
                let winner = winner.map(|seat| seat.0);
                let is_parried = ending.as_deref().is_some_and(|ending| ending != "hit");
                let how = match ending.as_deref() {
                    Some("hit") => " with a hit",
                    Some("stuck") => ": the other has no play",
                    Some("cards") => " on cards",
                    Some("ground") => " on ground",
                    _ => "",
                };
                let label = winner.map_or("A drawn round".into(), |seat| {
                    format!("{} scores{how}", story.name(seat))
                });
                story.push(Step {
                    label,
                    round: self.rounds,
                    score,
                    winner,
                    ..latest.after_play(is_parried)
                });
                (self.rounds, self.score) = (self.rounds + 1, score);
            }
            Line::Result { winner, score, forfeit, error } => {
                let (high, low) = (score[0].max(score[1]), score[0].min(score[1]));
                story.result =
                    Some(match (winner.map(|seat| story.name(seat.0)), forfeit, error) {
                        (_, _, Some(error)) => format!("Cut short: {error:.200}"),
                        (Some(name), Some(Forfeit { cause }), _) => {
                            format!("{name} wins by forfeit: {cause:.200}")
                        }
                        (Some(name), ..) => format!("{name} wins {high}–{low}"),
                        (None, ..) => format!("A draw at {high}–{low}"),
                    });
                if story.steps.is_empty() {
                    let (label, deck) = ("No play was made".into(), latest.board.deck());
                    story.push(Step { label, deck, ..latest });
                }
            }
            Line::Header => {}
            Line::Other => story.unknown_lines += 1,
        }
        Ok(())
    }

    fn draw(step: &Step) -> Value {
        json!({
            "label": step.label,
            "chapter": format!("Round {}", step.round + 1),
            "score": step.score,
            "mover": step.next.map(|_| step.mover),
            "squares": step.board.squares(step.mover),
            "deck": step.deck,
            "discards": step.history.map(|_| step.board.discards.counts()),
            "hands": step.hands.map(|hand| Some(hand?.values().collect::<Vec<_>>())),
            "parried": step.next.map(|_| step.board.parried),
            "last": step.last.map(|(seat, action)| json!({ "seat": seat, "play": play_json(action) })),
            "next": step.next.map(play_json),
            "ratings": step.ratings,
            "winner": step.winner,
        })
    }
}

impl Reader {
    fn turn(&self, play: Play, latest: &Step, story: &Story<Step>) -> Result<Step> {
        let Play { seat: Seat(mover), card, count, squares, deck, ratings, .. } = play;
        ensure!(
            VALUES.contains(&card) && (1..=HAND_SIZE).contains(&count),
            "the pack has no such cards"
        );
        let action = match play.action {
            Verb::Forward => Action::Forward(card),
            Verb::Back => Action::Back(card),
            Verb::Attack => Action::Attack { card, count },
        };
        let expected = match (latest.next, latest.history) {
            (None, _) => Some((Board::default(), History::default())),
            (Some(last), Some(history)) if latest.board.may_go_on(last) => {
                Some((latest.board.after(last), history.then(last)))
            }
            _ => None,
        };
        let expected =
            expected.filter(|(board, _)| (board.squares(mover), board.deck()) == (squares, deck));
        let (board, history) = expected.unzip();
        let board = board.or(Board::default().with_squares(mover, squares));
        let board = board.context("the fencers cannot stand on those squares")?;
        board.check_room(action)?;
        let [first, second] = play.hands.map(|hand| {
            let cards = |hand| Cards::from_values(hand).filter(|cards| cards.size() <= HAND_SIZE);
            hand.map(|hand| cards(hand).context("no hand holds those cards")).transpose()
        });
        let last = latest.next.map(|action| (latest.mover, action));
        let label = match last.map(|(seat, action)| (story.name(seat), action)) {
            None => format!("{} opens", story.name(mover)),
            Some((name, Action::Forward(card))) => format!("{name} advances {card}"),
            Some((name, Action::Back(card))) => format!("{name} retreats {card}"),
            Some((name, Action::Attack { card, count })) => {
                format!("{name} attacks with {count} × {card}, and is parried")
            }
        };
        let (round, score, hands, next) =
            (self.rounds, self.score, [first?, second?], Some(action));
        Ok(Step {
            label,
            round,
            score,
            mover,
            board,
            deck,
            history,
            hands,
            last,
            next,
            ratings,
            winner: None,
        })
    }
}

/// `id` is the play's name in a record's ratings.
fn play_json(action: Action) -> Value {
    let (id, advance) = match action {
        Action::Forward(card) => (format!("{card}F"), i16::from(card)),
        Action::Back(card) => (format!("{card}B"), -i16::from(card)),
        Action::Attack { .. } => ("attack".into(), 0),
    };
    json!({ "id": id, "name": action.to_string(), "card": action.card(), "count": action.spent(), "advance": advance })
}

impl replay::Analyst<Step> for Analyst {
    fn load(resources: &Resources) -> Result<Self> {
        Ok(Self::new(resources)?)
    }

    /// To win the round, as the mover sees it.
    fn chances(&mut self, step: &Step) -> Result<Option<Vec<f32>>> {
        if step.next.is_none() {
            return Ok(Some(step.winner.map_or(vec![0.5; 2], |winner| both_chances(winner, 1.0))));
        }
        Ok(step.analysis(self)?.map(|analysis| both_chances(step.mover, analysis.win)))
    }

    fn study(&mut self, step: &Step, _: &Limit) -> Result<Value> {
        let Some(analysis) = step.analysis(self)? else { return Ok(Value::Null) };
        let play = |it: &RatedPlay| json!({ "play": play_json(it.action), "chance": rounded(it.chance), "win": rounded(it.win) });
        Ok(json!({
            "plays": analysis.plays.iter().map(play).collect::<Value>(),
            "belief": analysis.other_hand.map(|counts| counts.map(rounded)),
        }))
    }
}
