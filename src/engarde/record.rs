//! A game's record: a header, a line for each play and each round, and a last line.

use std::path::Path;

use anyhow::Result;
use serde_json::{Map, Value, json};
use shiai_games::engarde::Action;
use shiai_protocols::engarde::{Event, Finish, Play};

use crate::output::rounded;
use crate::record::Record;

pub const FORMAT_VERSION: u32 = 1;

/// The default writes nothing.
#[derive(Default)]
pub struct Recorder {
    record: Option<Record>,
    scores: [u32; 2],
}

impl Recorder {
    pub fn create(folder: Option<&Path>, number: Option<u64>) -> Result<Self> {
        let record = Record::with_header(folder, "engarde", number, FORMAT_VERSION)?;
        Ok(Self { record, scores: [0; 2] })
    }

    /// Keeps the game from the viewer.
    pub fn stop_feeding(&mut self) {
        self.record.iter_mut().for_each(Record::stop_feeding);
    }

    /// A client knows neither its opponent's name nor the seed of the deals.
    pub fn start(&mut self, names: [Option<&str>; 2], seed: Option<u64>) {
        self.append(|| json!({ "type": "start", "names": names, "seed": seed }));
    }

    pub fn event(&mut self, event: &Event) {
        match event {
            Event::Play(play) => self.append(|| play_line(play)),
            Event::RoundEnd { winner, ending, scores } => {
                self.scores = *scores;
                self.append(|| json!({ "type": "round", "winner": winner, "ending": ending, "score": scores }));
            }
        }
    }

    pub fn finish(&mut self, finish: &Finish) {
        self.append(|| finish_line(finish));
    }

    /// Writes the last line, however the game ended.
    pub fn close(mut self, result: Result<Finish>) -> Result<Finish> {
        let scores = self.scores;
        self.append(|| match &result {
            Ok(finish) => finish_line(finish),
            Err(error) => json!({ "type": "result", "winner": null, "score": scores, "error": format!("{error:#}") }),
        });
        result
    }

    fn append(&mut self, line: impl FnOnce() -> Value) {
        if let Some(record) = &mut self.record {
            record.append(&line());
        }
    }
}

pub fn finish_line(finish: &Finish) -> Value {
    let mut line = json!({ "type": "result", "winner": finish.winner(), "score": finish.scores });
    if let Some(forfeit) = &finish.forfeit {
        line["forfeit"] = json!({ "seat": forfeit.seat, "cause": forfeit.cause });
    }
    line
}

fn play_line(play: &Play) -> Value {
    let name = |slot: usize| match slot {
        0 => "attack".to_owned(),
        1..=5 => format!("{slot}F"),
        _ => format!("{}B", slot - 5),
    };
    let ratings = play.ratings.iter().enumerate();
    let ratings: Map<_, _> = ratings
        .filter_map(|(slot, rating)| Some((name(slot), rounded((*rating)?).into())))
        .collect();
    let (action, count) = match play.action {
        Action::Forward(_) => ("forward", 1),
        Action::Back(_) => ("back", 1),
        Action::Attack { count, .. } => ("attack", count),
    };
    json!({
        "type": "play",
        "seat": play.seat,
        "action": action,
        "card": play.action.card(),
        "count": count,
        "squares": play.squares,
        "deck": play.deck,
        "hands": play.hands.map(|hand| Some(hand?.values().collect::<Vec<_>>())),
        "ratings": ratings,
    })
}
