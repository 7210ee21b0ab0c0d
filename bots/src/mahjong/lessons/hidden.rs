//! The reader net's lessons: what a seat saw, and the truth about each of its opponents.

use rand::RngExt;
use shiai_games::mahjong::{
    Circumstances, Event, KINDS, Kind, Length, Observer, Score, Seat, Tile, View, others, shanten,
};
use shiai_games::seed::Rng;

use super::Columns;
use crate::mahjong::search::reading::{per_tile, ripeness};
use crate::mahjong::search::stakes::size_of_loss;
use crate::mahjong::search::{reader, signs};

/// The turns over which an opponent's later play is counted.
const HORIZON: usize = 8;

/// One discard.
struct Turn {
    seat: Seat,
    kind: Kind,
    riichi: [bool; 4],
    draws_left: u8,
    /// The hand that it left.
    ready: bool,
}

/// An opponent, as a seat saw it before the turn numbered `next`.
struct Sighting {
    viewer: Seat,
    opponent: Seat,
    ready: bool,
    next: usize,
}

/// Adds a few of a round's positions.
pub fn study(events: &[Event], length: Length, rng: &mut Rng, columns: &mut Columns) {
    let mut seats = [0, 1, 2, 3].map(|seat| Observer::new(seat, length));
    let (mut turns, mut sightings) = (Vec::new(), Vec::new());
    for event in events {
        seats.iter_mut().for_each(|seat| seat.apply(event));
        let viewer = match *event {
            Event::Draw { seat, .. } => seat,
            Event::Discard { seat, tile, .. } => {
                let view = seats[seat].view();
                turns.push(Turn {
                    seat,
                    kind: tile.kind(),
                    riichi: view.table.seats.each_ref().map(|side| side.riichi),
                    draws_left: view.table.draws_left,
                    ready: is_ready(view),
                });
                others(seat)[usize::from(rng.random_range(0..3u8))]
            }
            _ => continue,
        };
        let view = seats[viewer].view();
        if !rng.random_bool(interest(view)) {
            continue;
        }
        let (all_signs, threats, unseen) = reader::signs_of(view);
        for (opponent, signs) in others(viewer).into_iter().zip(all_signs) {
            let theirs = seats[opponent].view();
            let ready = is_ready(theirs);
            columns.bytes("seat", &[signs::OF_SEAT], &signs.seat);
            columns.bytes("tiles", &[KINDS, signs::OF_TILE], signs.tiles.as_flattened());
            columns.bytes("unseen", &[KINDS], &unseen);
            columns.float("per_tile", per_tile(&unseen));
            columns.bytes("ready", &[], &[ready.into()]);
            columns.bytes("held", &[KINDS], theirs.hand().counts());
            columns.bytes("waits", &[KINDS], &waits(theirs, rng));
            columns.float("ready_by_rule", threats[opponent].ready);
            columns.floats("waits_by_rule", &threats[opponent].waits);
            sightings.push(Sighting { viewer, opponent, ready, next: turns.len() });
        }
    }
    for sighting in sightings {
        add_feeds(&sighting, &turns[sighting.next..], columns);
        add_pace(&sighting, &turns[sighting.next..], events, columns);
    }
}

/// The chance that a position is kept. It rests on what the seat sees, so it biases no label.
fn interest(view: View) -> f64 {
    let sides = others(view.seat).map(|seat| &view.table.seats[seat]);
    let shown = sides.iter().any(|side| side.riichi || side.melds.len() >= 2);
    let near = view.own().is_closed() && !view.own().riichi && shanten::of(view.hand()) <= 0;
    let turn = if view.is_own_turn() { 1.0 } else { 0.3 };
    turn * (0.04 + 0.08 * f64::from(shown) + 0.3 * f64::from(near))
}

/// The score of a win on a discard of this kind.
fn ron(view: View, kind: Kind, ura_indicators: &[Tile]) -> Option<Score> {
    let (own, standing) = (view.own(), &view.table.standing);
    let when = Circumstances {
        seat_wind: standing.seat_wind(view.seat),
        round_wind: standing.wind,
        riichi: own.riichi,
        ippatsu: own.river.last().is_some_and(|discard| discard.riichi),
        indicators: &view.table.indicators,
        ura_indicators,
        ..Circumstances::default()
    };
    Score::of(&view.hand().with(Tile::plain(kind)), &own.melds, kind, &when)
}

/// Ready, with a yaku at least for a self-draw.
fn is_ready(view: View) -> bool {
    let can_win = |kind| view.own().is_closed() || ron(view, kind, &[]).is_some();
    shanten::waits(view.hand()).iter().any(can_win)
}

/// For each kind: 0 if it is safe, or else the size of the loss, from 1.
fn waits(view: View, rng: &mut Rng) -> [u8; KINDS] {
    // A log shows ura dora only after a win, and any tiles are as likely as the real ones.
    let any_tile = |_| Tile::plain(rng.random_range(0..KINDS as u8).into());
    let ura_indicators: Vec<_> = view.table.indicators.iter().map(any_tile).collect();
    let mut sizes = [0; KINDS];
    for kind in shanten::waits(view.hand()).iter().filter(|_| !view.is_furiten()) {
        let score = ron(view, kind, &ura_indicators);
        sizes[kind] = score.map_or(0, |score| 1 + size_of_loss(score.base) as u8);
    }
    sizes
}

/// For each kind, and with the viewer free or in riichi: the opponent's turns until anyone
/// discards one, and whether it was the first to.
fn add_feeds(sighting: &Sighting, later: &[Turn], columns: &mut Columns) {
    let (mut fed, mut waited) = ([[0; 2]; KINDS], [[0; 2]; KINDS]);
    let (mut gone, mut own_turns) = ([false; KINDS], 0);
    for turn in later {
        if turn.seat == sighting.opponent && own_turns < HORIZON {
            let riichi = usize::from(turn.riichi[sighting.viewer]);
            (0..KINDS).for_each(|kind| waited[kind][riichi] += u8::from(!gone[kind]));
            fed[turn.kind][riichi] += u8::from(!gone[turn.kind]);
            own_turns += 1;
        }
        gone[turn.kind] = true;
    }
    columns.bytes("fed", &[KINDS, 2], fed.as_flattened());
    columns.bytes("waited", &[KINDS, 2], waited.as_flattened());
}

/// What happened and over how many turns: a ready opponent's self-draw and its win from a
/// bystander, and another's getting ready with the viewer free or in riichi.
fn add_pace(sighting: &Sighting, later: &[Turn], events: &[Event], columns: &mut Columns) {
    let &Sighting { viewer, opponent, ready, .. } = sighting;
    let (mut happened, mut exposure) = ([0.0; 4], [0.0; 4]);
    let own_turns = later.iter().filter(|turn| turn.seat == opponent);
    if ready {
        let payer = events.iter().find_map(|event| match event {
            Event::Win(win) if win.seat == opponent => Some(win.from),
            _ => None,
        });
        happened[0] = f32::from(payer == Some(opponent));
        happened[1] = f32::from(payer.is_some_and(|payer| payer != opponent && payer != viewer));
        exposure[0] = own_turns.count() as f32 + happened[0];
        let bystanders = later.iter().filter(|turn| ![viewer, opponent].contains(&turn.seat));
        exposure[1] = (bystanders.count() as f32).max(happened[1]) / 2.0;
    } else {
        for turn in own_turns.take(HORIZON) {
            let column = 2 + usize::from(turn.riichi[viewer]);
            exposure[column] += ripeness(usize::from(turn.draws_left / 4));
            if turn.ready {
                happened[column] = 1.0;
                break;
            }
        }
    }
    columns.floats("happened", &happened);
    columns.floats("exposure", &exposure);
}
