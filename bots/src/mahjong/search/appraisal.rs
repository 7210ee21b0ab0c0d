//! What a hand's waits and tiles are worth, without looking ahead.

use std::array;

use shiai_games::mahjong::{
    Circumstances, Hand, KINDS, Kind, Kinds, Meld, Score, Shape, Tile, View, Yaku,
};

use super::lanes::{Exit, Lanes};
use super::outlook::Outlook;
use super::reading::Supply;

/// The wins of a ready hand in one turn.
#[derive(Clone, Copy, Default)]
pub struct Wins {
    pub ron: Exit,
    pub self_draw: Exit,
}

/// A ready hand's wins if it stays silent, and if it declares riichi.
#[derive(Clone, Copy, Default)]
pub struct Waits {
    pub silent: Wins,
    pub riichi: Wins,
}

impl Waits {
    /// Equal for hands that are worth the same.
    pub fn key(&self) -> [[u32; 4]; 8] {
        let exits =
            [self.silent.ron, self.silent.self_draw, self.riichi.ron, self.riichi.self_draw];
        array::from_fn(|at| [exits[at / 2].chance, exits[at / 2].worth][at % 2].bits())
    }
}

/// One winning tile's han and fu as a ron. Han are 0 without a yaku, and leave out dora.
#[derive(Clone, Copy)]
pub struct Worth {
    pub closed_han: u8,
    pub open_han: u8,
    pub dora: u8,
    pub fu: u8,
    pub pinfu: bool,
}

/// Judges the hands that can grow from one root.
pub struct Appraiser<'a> {
    view: View<'a>,
    outlook: &'a Outlook,
    root: Hand,
    pub melds: Vec<Meld>,
    pub closed: bool,
    dora: [u8; KINDS],
    /// The fives whose red one we have not seen.
    loose_reds: Kinds,
    value_honours: Kinds,
}

impl<'a> Appraiser<'a> {
    /// `call` is a meld that the root hand would make first.
    pub fn new(view: View<'a>, outlook: &'a Outlook, call: Option<Meld>) -> Self {
        let melds: Vec<_> = view.own().melds.iter().copied().chain(call).collect();
        let seen = view.table.face_up().chain(view.hand().tiles());
        let seen_reds: Kinds = seen.filter(|tile| tile.is_red()).map(Tile::kind).collect();
        Self {
            view,
            outlook,
            root: view.hand().without(call.as_ref().map_or(&[], Meld::taken_from_hand)),
            closed: melds.iter().all(|meld| meld.shape() == Shape::ClosedKan),
            melds,
            dora: array::from_fn(|kind| view.table.dora(kind)),
            loose_reds: Kinds::from_iter([4, 13, 22]) - seen_reds,
            value_honours: view.table.value_honours(view.seat),
        }
    }

    pub fn root(&self) -> Hand {
        self.root
    }

    /// The copies of a kind still to be had, once the root has grown into `hand`.
    pub fn live(&self, hand: &Hand, kind: Kind) -> f32 {
        let gained = hand.counts()[kind].saturating_sub(self.root.counts()[kind]);
        self.outlook.unseen[kind].saturating_sub(gained).into()
    }

    pub fn live_in(&self, hand: &Hand, kinds: Kinds) -> f32 {
        kinds.iter().map(|kind| self.live(hand, kind)).sum()
    }

    pub fn dora_in(&self, hand: &Hand) -> u8 {
        let tiles = hand.tiles().chain(self.melds.iter().flat_map(Meld::tiles).copied());
        tiles.map(|tile| self.dora[tile.kind()] + u8::from(tile.is_red())).sum()
    }

    pub fn has_honour_set(&self, hand: &Hand) -> bool {
        self.melds.iter().any(|meld| self.value_honours.contains(meld.lowest()))
            || self.value_honours.iter().any(|kind| hand.counts()[kind] >= 3)
    }

    pub fn waits(&self, hand: &Hand, kinds: Kinds) -> Waits {
        let standing = &self.view.table.standing;
        // With riichi assumed, a closed hand gets a score even if it has no yaku of its own.
        let when = Circumstances {
            seat_wind: standing.seat_wind(self.view.seat),
            round_wind: standing.wind,
            riichi: true,
            indicators: &self.view.table.indicators,
            ..Circumstances::default()
        };
        let furiten = kinds.meets(self.view.own().discarded)
            || kinds.iter().any(|kind| hand.counts()[kind] < self.root.counts()[kind]);
        let mut waits = Waits::default();
        for kind in kinds.iter() {
            let (live, complete) = (self.live(hand, kind), hand.with(Tile::plain(kind)));
            if live > 0.0
                && let Some(score) = Score::of(&complete, &self.melds, kind, &when)
            {
                let mut supply = self.outlook.supply[kind];
                supply.looseness *= f32::from(!furiten);
                let (worth, red) = (worth_of(&score), self.chance_of_new_red(&complete));
                self.add_wait(&mut waits, worth, live * (1.0 - red), supply);
                if red > 0.0 {
                    let worth = Worth { dora: worth.dora + 1, ..worth };
                    self.add_wait(&mut waits, worth, live * red, supply);
                }
            }
        }
        waits
    }

    fn chance_of_new_red(&self, hand: &Hand) -> f32 {
        let chance = |five: Kind| {
            let gained = hand.counts()[five].saturating_sub(self.root.counts()[five]);
            f32::from(gained) / f32::from(self.outlook.unseen[five].max(1))
        };
        self.loose_reds.iter().map(chance).sum::<f32>().min(1.0)
    }

    /// Adds `live` tiles of one worth.
    pub fn add_wait(&self, waits: &mut Waits, worth: Worth, live: f32, supply: Supply) {
        let Worth { closed_han, open_han, dora, fu, pinfu } = worth;
        let (prizes, draw) = (&self.outlook.prizes, live * self.outlook.per_tile * supply.wall);
        let ron = 3.0 * draw * supply.looseness;
        let drawn_fu = if pinfu {
            20
        } else if fu > 30 {
            fu - 10
        } else {
            fu
        };
        let open =
            prizes.get(false, open_han + dora, if self.closed { drawn_fu.max(30) } else { fu });
        let [can_ron, can_open] = [closed_han, open_han].map(|han| f32::from(han > 0));
        let closed = |riichi| {
            let self_draw = prizes.get(riichi, closed_han + dora + 1, drawn_fu).self_draw;
            (prizes.get(riichi, closed_han + dora, fu).ron, self_draw)
        };
        let add = |wins: &mut Wins, (by_ron, by_draw), ron_chance| {
            wins.ron = wins.ron + Exit::new(ron_chance, Lanes::by_hand(by_ron, open.ron));
            let draw_chance = Lanes::by_hand(1.0, can_open) * draw;
            wins.self_draw =
                wins.self_draw + Exit::new(draw_chance, Lanes::by_hand(by_draw, open.self_draw));
        };
        add(
            &mut waits.silent,
            closed(false),
            Lanes::by_hand(can_ron, can_open) * (ron * supply.silent),
        );
        add(&mut waits.riichi, closed(true), Lanes::all(ron * supply.riichi));
    }

    /// What a tile may yet bring beyond what the search sees; about 1 for a lone middle tile.
    pub fn promise(&self, hand: &Hand, tile: Tile) -> f32 {
        let kind = tile.kind();
        let live = f32::from(self.outlook.unseen[kind]) / 3.0;
        let shape = match (kind % 9).abs_diff(4) {
            _ if self.value_honours.contains(kind) => 0.55 * live * live,
            _ if Kinds::HONOURS.contains(kind) => 0.1 * live,
            4 => 0.4,
            3 => 0.7,
            _ => 1.0,
        };
        let near_dora = Kinds::only(kind).neighbours().iter().any(|near| self.dora[near] > 0);
        let connected = !hand.isolated().contains(kind);
        let dora = f32::from(self.dora[kind] + u8::from(tile.is_red()));
        shape + 1.2 * dora + 0.25 * f32::from(near_dora) + 0.5 * f32::from(connected)
    }
}

/// The search does not track which sets were called, so an opened hand is given what the same tiles
/// would score open, less the yaku that need concealed sets.
fn worth_of(score: &Score) -> Worth {
    let han = |closed: bool| {
        let counts = |yaku: &Yaku| match yaku {
            Yaku::Riichi => false,
            Yaku::Sanankou => closed || !score.closed,
            _ => true,
        };
        score.yaku.iter().filter(counts).map(|yaku| yaku.han(closed)).sum()
    };
    let only_closed = score.yaku.contains(Yaku::Chiitoitsu);
    Worth {
        closed_han: han(score.closed),
        open_han: if only_closed { 0 } else { han(false) },
        dora: score.dora + score.red_fives,
        fu: score.fu,
        pinfu: score.yaku.contains(Yaku::Pinfu),
    }
}
