//! A game's result, as a sentence or as JSON.

use serde_json::json;
use shiai_games::curling::{Reason, Team};
use shiai_protocols::curling::{Event, Observer};
use shiai_protocols::excerpt;

use crate::output::print;

pub fn verdict(
    names: &[String; 2],
    winner: Option<Team>,
    reason: Reason,
    score: [i32; 2],
) -> String {
    let Some(winner) = winner else { return format!("A draw, {} to {}", score[0], score[1]) };
    let (name, ours, theirs) =
        (excerpt(&names[winner.index()]), score[winner.index()], score[winner.other().index()]);
    match reason {
        Reason::TimeLimit => format!("{name} wins on time"),
        Reason::Concede => format!("{name} wins by concession"),
        Reason::Score | Reason::Draw => format!("{name} wins {ours} to {theirs}"),
    }
}

pub fn result_printer(as_json: bool) -> Observer {
    let (mut teams, mut own_seat) = (<[String; 2]>::default(), None);
    Box::new(move |event| match event {
        Event::Start { names, seat, .. } => (teams, own_seat) = (names.clone(), *seat),
        Event::Result { winner, reason, score } => {
            let json = json!({
                "names": teams, "seat": own_seat, "winner": winner, "reason": reason, "score": score,
            });
            // The game is over, and its record whole, whether or not anyone reads this.
            let _ = print(if as_json {
                json.to_string()
            } else {
                verdict(&teams, *winner, *reason, *score)
            });
        }
        _ => {}
    })
}
