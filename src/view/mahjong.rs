//! Mahjong in the viewer: an Mjai log, with candidates and danger.

use std::array;
use std::time::Duration;

use anyhow::Result;
use serde_json::{Value, json};
use shiai_bots::mahjong::{Bot, Threat, rank};
use shiai_bots::{Limit, Resources};
use shiai_games::mahjong::{
    Action, Candidate, Event, Exposed, Length, Observer, Seat, Shape, StalemateReason, Standing,
    Table, Tile, View, Win, others, ranks,
};
use shiai_models::{Model, Tensor};

use super::replay::{self, Replay, Story};
use crate::mahjong::log;
use crate::output::rounded;

const SEATS: [&str; 4] = ["Seat 0", "Seat 1", "Seat 2", "Seat 3"];
const WINDS: [&str; 4] = ["East", "South", "West", "North"];

/// Each seat follows the game on its own, and is told only what it could see.
#[derive(Clone)]
struct Seats {
    observers: [Observer; 4],
    /// Whether the log shows the seat's tiles.
    known: [bool; 4],
    /// As this round was dealt.
    dealt: Standing,
}

impl Default for Seats {
    fn default() -> Self {
        Self {
            observers: array::from_fn(|seat| Observer::new(seat, Length::South)),
            known: [false; 4],
            dealt: Standing::default(),
        }
    }
}

impl Seats {
    fn view(&self, seat: Seat) -> View<'_> {
        self.observers[seat].view()
    }

    fn table(&self) -> &Table {
        self.view(0).table
    }

    fn apply(&mut self, event: &Event) {
        for (seat, observer) in self.observers.iter_mut().enumerate() {
            observer.apply(&event.seen_by(seat));
        }
        match event {
            Event::Deal(deal) => {
                (self.known, self.dealt) = (deal.hands.map(|hand| hand.is_some()), deal.standing)
            }
            Event::Stalemate(stalemate) => {
                for (seat, hand) in stalemate.hands.iter().enumerate() {
                    if let Some(hand) = hand.filter(|_| !self.known[seat]) {
                        self.observers[seat].correct(hand, None);
                        self.known[seat] = true;
                    }
                }
            }
            _ => {}
        }
    }

    /// Turns a hidden winner's tiles up, if the log has them.
    fn reveal(&mut self, win: &Win) {
        let Some(hand) = win.hand.filter(|_| !self.known[win.seat]) else { return };
        let drawn = win.tile.filter(|_| win.from == win.seat);
        let hand = drawn.filter(|_| hand.len() % 3 == 1).map_or(hand, |tile| hand.with(tile));
        self.observers[win.seat].correct(hand, drawn);
        self.known[win.seat] = true;
    }
}

#[derive(Default)]
pub struct Reader {
    lines: log::Reader,
    seats: Seats,
    /// The table at the first of a round's wins, from which a second is scored too.
    at_win: Option<Seats>,
}

pub struct Step {
    seats: Seats,
    event: Event,
    label: String,
    /// How the round ended.
    ending: Value,
}

impl Replay for Reader {
    type Step = Step;
    type Analyst = Analyst;

    fn read(&mut self, entry: &str, story: &mut Story<Step>) -> Result<()> {
        let events = self.lines.events_in(entry)?;
        story.unknown_lines += usize::from(events.is_empty());
        for event in events {
            match &event {
                Event::StartGame(start) => {
                    story.set_names(start.names.iter().map(|name| Some(&**name)), &SEATS)
                }
                _ if story.names.is_empty() => story.set_names([], &SEATS),
                _ => {}
            }
            let before = self.seats.table().standing.scores;
            let mut ending = self.ending(&event);
            self.seats.apply(&event);
            let scores = self.seats.table().standing.scores;
            if !ending.is_null() {
                ending["deltas"] =
                    (0..4).map(|seat| scores[seat].saturating_sub(before[seat])).collect();
            }
            let Some(label) = label(&event, self.seats.table(), story) else { continue };
            if matches!(event, Event::EndGame { .. }) {
                story.result = Some(label.clone());
            }
            story.push(Step { seats: self.seats.clone(), event, label, ending });
        }
        Ok(())
    }

    fn draw(Step { seats, event, label, ending }: &Step) -> Value {
        let table = seats.table();
        let Standing { wind, dealer, honba, sticks, scores } = table.standing;
        let is_over = matches!(event, Event::EndGame { .. });
        let repeat = if honba > 0 { format!("-{honba}") } else { String::new() };
        json!({
            "label": label,
            "chapter": format!("{} {}{repeat}", WINDS[wind % 4], dealer + 1),
            "wind": wind % 4,
            "dealer": dealer,
            "honba": honba,
            "sticks": sticks,
            "scores": scores,
            "ranks": is_over.then(|| ranks(&scores)),
            "wall": table.draws_left,
            "indicators": names(&table.indicators),
            "turn": table.turn,
            "offered": table.phase.offered().is_some(),
            "seats": (0..4).map(|seat| side(seats, seat)).collect::<Value>(),
            "action": event.action().map(|(seat, action)| json!({ "seat": seat, "id": action.to_string() })),
            "ending": ending,
        })
    }
}

impl Reader {
    fn ending(&mut self, event: &Event) -> Value {
        let win = match event {
            Event::Win(win) => win,
            Event::Stalemate(stalemate) => {
                return json!({ "title": stalemate_name(stalemate.reason) });
            }
            _ => {
                self.at_win = None;
                return Value::Null;
            }
        };
        let at_win = self.at_win.get_or_insert_with(|| self.seats.clone());
        at_win.reveal(win);
        self.seats.reveal(win);
        let view = at_win.view(win.seat);
        let score = at_win.known[win.seat].then(|| view.score(&win.ura_indicators)).flatten();
        json!({
            "title": if win.from == win.seat { "Tsumo" } else { "Ron" },
            "seat": win.seat,
            "tile": win.tile.or(view.tile_in_play()).map(Tile::name),
            "yaku": score.iter().flat_map(|score| score.items()).collect::<Vec<_>>(),
            "han": score.map(|score| score.han),
            "fu": score.map(|score| score.fu),
            "ura": names(&win.ura_indicators),
        })
    }
}

/// `None` for an event that shows with the next one.
fn label(event: &Event, table: &Table, story: &Story<Step>) -> Option<String> {
    let name = |seat| story.name(seat);
    Some(match *event {
        Event::Deal(_) => format!("{} deals", name(table.standing.dealer)),
        Event::Draw { seat, tile: Some(tile) } => format!("{} draws {tile}", name(seat)),
        Event::Draw { seat, tile: None } => format!("{} draws", name(seat)),
        Event::Discard { seat, tile, .. } => format!("{} discards {tile}", name(seat)),
        Event::Call { seat, meld } => format!("{} calls {}", name(seat), Action::Call(meld)),
        Event::Riichi { seat } => format!("{} declares riichi", name(seat)),
        Event::Win(ref win) if win.from == win.seat => format!("{} wins by tsumo", name(win.seat)),
        Event::Win(ref win) => format!("{} wins by ron from {}", name(win.seat), name(win.from)),
        Event::Stalemate(ref stalemate) => stalemate_name(stalemate.reason).into(),
        Event::EndGame { .. } => {
            let scores = table.standing.scores;
            let first = ranks(&scores).iter().position(|&rank| rank == 0)?;
            format!("{} comes first with {}", name(first), scores[first])
        }
        _ => return None,
    })
}

fn stalemate_name(reason: Option<StalemateReason>) -> &'static str {
    match reason {
        None => "Drawn round",
        Some(StalemateReason::Exhausted) => "Exhaustive draw",
        Some(StalemateReason::Nagashi) => "Nagashi mangan",
        Some(StalemateReason::NineTerminals) => "Nine terminals",
        Some(StalemateReason::FourWinds) => "Four winds",
        Some(StalemateReason::FourRiichi) => "Four riichi",
        Some(StalemateReason::FourKans) => "Four kans",
        Some(StalemateReason::TripleRon) => "Triple ron",
    }
}

fn names(tiles: &[Tile]) -> Vec<&'static str> {
    tiles.iter().map(|tile| tile.name()).collect()
}

/// A tile that the log hides is `?`.
fn side(seats: &Seats, seat: Seat) -> Value {
    let view = seats.view(seat);
    let Exposed { river, melds, riichi, .. } = view.own();
    let (hand, drawn) = if seats.known[seat] {
        let held = view.hand().without(view.drawn().as_slice());
        (held.tiles().map(Tile::name).collect(), view.drawn().map(Tile::name))
    } else {
        (vec!["?"; 13 - 3 * melds.len()], view.is_own_turn().then_some("?"))
    };
    let river = river.iter().map(|it| json!([it.tile.name(), it.drawn, it.riichi, it.claimed]));
    let melds = melds.iter().map(|meld| {
        json!({
            "tiles": names(meld.tiles()),
            "from": (meld.from() + 4 - seat) % 4,
            "added": meld.shape() == Shape::AddedKan,
        })
    });
    json!({
        "hand": hand,
        "drawn": drawn,
        "river": river.collect::<Value>(),
        "melds": melds.collect::<Value>(),
        "riichi": riichi,
    })
}

pub struct Analyst {
    bot: Bot,
    ranks: Model,
    think: Option<Duration>,
}

impl replay::Analyst<Step> for Analyst {
    fn load(resources: &Resources) -> Result<Self> {
        let bot = Bot::new(&"best".parse()?, resources)?.explaining();
        let ranks = Resources { model: None, ..resources.clone() }.load_model(&rank::CONTRACT)?;
        Ok(Self { bot, ranks, think: resources.think })
    }

    /// Of first place. The rank net knows scores and not tiles, so it changes only at a deal.
    fn chances(&mut self, Step { seats, event, .. }: &Step) -> Result<Option<Vec<f32>>> {
        let Table { standing, length, .. } = seats.table();
        if matches!(event, Event::EndGame { .. }) {
            return Ok(Some(ranks(&standing.scores).map(|rank| f32::from(rank == 0)).into()));
        }
        let rows = (0..4).flat_map(|seat| rank::features(&seats.dealt, *length, seat));
        let output = self.ranks.run(vec![Tensor::new([4, rank::FEATURES], rows.collect())])?;
        let firsts = output[0].data.iter().step_by(4);
        let sum: f32 = firsts.clone().sum();
        Ok(Some(firsts.map(|chance| chance / sum).collect()))
    }

    fn study(&mut self, Step { seats, event, ending, .. }: &Step, limit: &Limit) -> Result<Value> {
        if !ending.is_null() || matches!(event, Event::EndGame { .. }) {
            return Ok(Value::Null);
        }
        let turn = seats.table().turn;
        let in_order = (0..4).map(|step| (turn + step) % 4).filter(|&seat| seats.known[seat]);
        let mut views = in_order.map(|seat| seats.view(seat)).filter(View::is_whole);
        let choosing = views.clone().find(|view| view.actions().len() > 1);
        let Some(view) = choosing.or(views.next()) else { return Ok(Value::Null) };
        let mut candidates = Vec::new();
        if choosing.is_some() {
            let decision = self.bot.decide(view, &view.actions(), &limit.within(self.think));
            candidates.extend(decision.candidates.iter().map(candidate));
            if candidates.is_empty() {
                candidates.push(json!({ "id": decision.action.to_string() }));
            }
        }
        let (unseen, opponents) = (view.unseen(), others(view.seat));
        let threats = opponents.map(|seat| Threat::read(view.table, seat, &unseen));
        let ready =
            opponents.iter().zip(&threats).map(|(seat, it)| json!([seat, rounded(it.ready)]));
        Ok(json!({
            "seat": view.seat,
            "candidates": candidates,
            "danger": self.bot.dangers(view).into_iter().map(rounded).collect::<Value>(),
            "ready": ready.collect::<Value>(),
        }))
    }
}

fn candidate(candidate: &Candidate) -> Value {
    json!({
        "id": candidate.action.to_string(),
        "then": candidate.then.map(Tile::name),
        "value": rounded(candidate.value),
        "win": candidate.win.map(rounded),
        "danger": candidate.danger.map(rounded),
    })
}
