//! A game in words, for the terminal.

use shiai_games::mahjong::{Action, Event, Tile, View};

/// A line for the event, if it is worth one. `view` is from just after it.
pub fn narrate(event: &Event, view: View) -> Option<String> {
    let who = |seat| if seat == view.seat { "we".into() } else { format!("seat {seat}") };
    let standing = &view.table.standing;
    Some(match *event {
        Event::Deal(ref deal) => format!(
            "\n{standing}, scores {:?}, we are seat {}, dora indicator {}\n  {}",
            standing.scores,
            view.seat,
            deal.indicator.map_or("?", Tile::name),
            view.hand()
        ),
        Event::Discard { seat, tile, .. } if seat == view.seat => {
            format!("  {:42} discard {tile}", view.hand())
        }
        Event::Call { seat, meld } => format!("  {}: {}", who(seat), Action::Call(meld)),
        Event::Riichi { seat } => format!("  {}: riichi", who(seat)),
        Event::Win(ref win) => {
            let how = if win.from == win.seat {
                "self-draw".into()
            } else {
                format!("ron from seat {}", win.from)
            };
            format!("  {}: {how} {:?}", who(win.seat), win.deltas.unwrap_or_default())
        }
        Event::Stalemate(ref stalemate) => {
            format!("  no winner {:?}", stalemate.deltas.unwrap_or_default())
        }
        _ => return None,
    })
}
