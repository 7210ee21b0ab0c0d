//! The graph of hands. Draws and calls lead from a waiting hand to one that must discard, and
//! discards lead back. Every hand is solved once, for all numbers of draws left.

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;
use shiai_games::mahjong::{Hand, KINDS, Kind, Kinds, Tile, shanten};

use super::appraisal::{Appraiser, Waits, Worth};
use super::lanes::Lanes;
use super::outlook::{MAX_TURNS, Outlook, Series};

use crate::Limit;

/// About 70 MB.
const MAX_NODES: usize = 200_000;
/// How often opponents discard a tile that we could call, against seats that never hold one back.
const FED_CALLS: f32 = 0.9;
/// The useful tiles of a typical hand, by shanten.
const TYPICAL_USEFUL: [f32; 6] = [5.5, 16.0, 28.0, 42.0, 56.0, 66.0];

/// How far to look.
#[derive(Clone, Copy)]
pub struct Reach {
    /// A hand nearer to ready than this is not searched, and is taken to go on as typical ones do.
    pub horizon: i8,
    /// Whether one draw that does not lower the shanten may still change the hand.
    pub improve: bool,
}

/// A waiting hand, just after our discard.
#[derive(Clone, Copy)]
pub struct Solved {
    /// By draws left, with the better of riichi and silence.
    pub series: Series,
    /// With all draws left: without riichi, with it, and just before our next draw.
    pub silent: Lanes,
    pub riichi: Lanes,
    pub drawing: Lanes,
    /// Whether an opened hand could win from here.
    open_yaku: bool,
}

struct Node {
    series: Series,
    open_yaku: bool,
}

struct Edge {
    /// The chances in one turn of drawing the tile, and of being able to call it.
    draw: f32,
    call: f32,
    to: usize,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Hand { counts: [u8; KINDS], red_fives: u8, improve: bool },
    Typical { shanten: i8, dora: u8, honour_set: bool },
}

pub struct Graph<'a> {
    pub appraiser: Appraiser<'a>,
    outlook: &'a Outlook,
    limit: &'a Limit,
    may_riichi: bool,
    known: FxHashMap<Key, usize>,
    nodes: Vec<Node>,
    /// The limit was reached, so the values are not to be trusted.
    pub cut_short: bool,
}

impl<'a> Graph<'a> {
    pub fn new(
        appraiser: Appraiser<'a>,
        outlook: &'a Outlook,
        limit: &'a Limit,
        can_deposit: bool,
    ) -> Self {
        let may_riichi = can_deposit && appraiser.closed;
        let (known, nodes) = Default::default();
        Self { appraiser, outlook, limit, may_riichi, known, nodes, cut_short: false }
    }

    pub fn solve(&mut self, hand: &Hand, reach: Reach) -> Solved {
        let (shanten, useful) = shanten::useful(hand);
        let mut edges = ArrayVec::<Edge, KINDS>::new();
        if shanten < reach.horizon || self.cut_short {
            let (dora, honour_set) =
                (self.appraiser.dora_in(hand), self.appraiser.has_honour_set(hand));
            return self.solve_typical(
                shanten,
                self.appraiser.live_in(hand, useful),
                dora,
                honour_set,
            );
        }
        for kind in useful.iter().filter(|_| shanten > 0) {
            let draw = self.appraiser.live(hand, kind) * self.outlook.per_tile;
            if draw > 0.0 {
                let drawn = hand.with(Tile::plain(kind));
                let to = self.memo(key(&drawn, reach), |graph| graph.advance(&drawn, reach));
                let callers =
                    if self.nodes[to].open_yaku { sources(&drawn, kind, shanten - 1) } else { 0.0 };
                edges.push(Edge {
                    draw,
                    call: draw * callers * Outlook::looseness(kind) * FED_CALLS,
                    to,
                });
            }
        }
        if reach.improve {
            let near = (hand.kinds() | hand.kinds().neighbours()) - useful;
            let width = self.appraiser.live_in(hand, useful);
            edges.extend(near.iter().filter_map(|kind| self.improvement(hand, kind, width, reach)));
        }
        self.evaluate(&edges, (shanten == 0).then(|| self.appraiser.waits(hand, useful)))
    }

    fn memo(&mut self, key: Key, make: impl FnOnce(&mut Self) -> Node) -> usize {
        if let Some(&index) = self.known.get(&key) {
            return index;
        }
        let node = make(self);
        let index = self.push(node);
        self.known.insert(key, index);
        index
    }

    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        if self.nodes.len().is_multiple_of(64) {
            self.cut_short |= self.nodes.len() > MAX_NODES || self.limit.is_reached();
        }
        self.nodes.len() - 1
    }

    /// A hand that has just drawn a useful tile.
    fn advance(&mut self, hand: &Hand, reach: Reach) -> Node {
        let (shanten, spare) = shanten::spare(hand);
        // Short of ready, the least promising lone tile is as good a discard as any.
        let lone = (spare & hand.isolated()).iter().filter(|_| shanten > 0);
        let promise = |kind: Kind| self.appraiser.promise(hand, first_of(hand, kind));
        let weakest = lone.min_by(|&a, &b| promise(a).total_cmp(&promise(b)));
        self.discard(hand, weakest.map_or(spare, Kinds::only), reach)
    }

    /// Keeping a tile that does not lower the shanten, for more useful tiles, dora or a yaku.
    fn improvement(&mut self, hand: &Hand, kind: Kind, width: f32, reach: Reach) -> Option<Edge> {
        let draw = self.appraiser.live(hand, kind) * self.outlook.per_tile;
        let drawn = (draw > 0.0).then(|| hand.with(Tile::plain(kind)))?;
        let (shanten, spare) = shanten::spare(&drawn);
        let better = |&other: &Kind| {
            let changed = drawn.without(&[first_of(&drawn, other)]);
            shanten == 0
                || !self.appraiser.closed
                || self.appraiser.live_in(&changed, shanten::useful(&changed).1) > width
                || self.appraiser.dora_in(&changed) > self.appraiser.dora_in(hand)
        };
        let discards: Kinds = (spare - Kinds::only(kind)).iter().filter(better).collect();
        (!discards.is_empty()).then(|| {
            let node = self.discard(&drawn, discards, Reach { improve: false, ..reach });
            Edge { draw, call: 0.0, to: self.push(node) }
        })
    }

    /// The best of the discards, each with its risk.
    fn discard(&mut self, hand: &Hand, kinds: Kinds, reach: Reach) -> Node {
        let mut best = Node { series: [Lanes::NEVER; MAX_TURNS + 1], open_yaku: false };
        for kind in kinds.iter() {
            let rest = hand.without(&[first_of(hand, kind)]);
            let index = self.memo(key(&rest, reach), |graph| graph.solve(&rest, reach).into());
            let (node, risk) = (&self.nodes[index], self.outlook.discards[kind]);
            for (best, &value) in best.series.iter_mut().zip(&node.series).take(self.outlook.turns)
            {
                *best = best.max(risk.before(value));
            }
            best.open_yaku |= node.open_yaku;
        }
        best
    }

    /// A hand of which only these few facts are known.
    fn solve_typical(&mut self, shanten: i8, useful: f32, dora: u8, honour_set: bool) -> Solved {
        if shanten <= 0 {
            let han = u8::from(honour_set);
            let mut waits = Waits::default();
            let worth = Worth { closed_han: han, open_han: han, dora, fu: 40, pinfu: false };
            // Half of such hands pick up one more han on the way.
            for dora in [dora, dora + 1] {
                self.appraiser.add_wait(&mut waits, Worth { dora, ..worth }, useful / 2.0, 1.0);
            }
            return self.evaluate(&[], Some(waits));
        }
        let shanten = shanten.min(TYPICAL_USEFUL.len() as i8) - 1;
        let to = self.memo(Key::Typical { shanten, dora, honour_set }, |graph| {
            let next =
                graph.solve_typical(shanten, TYPICAL_USEFUL[shanten as usize], dora, honour_set);
            let series = next.series.map(|value| graph.outlook.free.blind_discard.before(value));
            Node { series, open_yaku: honour_set }
        });
        let draw = useful * self.outlook.per_tile;
        self.evaluate(&[Edge { draw, call: if honour_set { 0.7 * draw } else { 0.0 }, to }], None)
    }

    /// Works back from the last draw. `waits` is for a ready hand.
    fn evaluate(&self, edges: &[Edge], waits: Option<Waits>) -> Solved {
        let outlook = self.outlook;
        let wins = waits.unwrap_or_default().silent;
        // After our last discard, half a turn of the others' is left on average.
        let last = (wins.ron * 0.5).before(outlook.free.exhausted[usize::from(waits.is_some())]);
        let mut solved = Solved {
            series: [last; MAX_TURNS + 1],
            silent: last,
            riichi: Lanes::NEVER,
            drawing: last,
            open_yaku: wins.self_draw.chance.now(false) > 0.0
                || edges.iter().any(|edge| self.nodes[edge.to].open_yaku),
        };
        let riichi = waits.filter(|_| self.may_riichi).map(|waits| waits.riichi);
        if let Some(wins) = riichi {
            solved.riichi = (wins.ron * 0.5).before(outlook.in_riichi.exhausted[1]);
        }
        // Several calls may be on offer in one turn, and only one can be made.
        let crowding = 1.0 / (1.0 + 0.5 * edges.iter().map(|edge| edge.call).sum::<f32>());
        for left in 1..=outlook.turns {
            let after = |edge: &Edge| self.nodes[edge.to].series[left - 1];
            let useless = outlook.push_or_fold(left - 1, solved.series[left - 1]);
            solved.drawing = edges.iter().fold(wins.self_draw.before(useless), |sum, edge| {
                sum + (after(edge) - useless).max(Lanes::ZERO) * edge.draw
            });
            let calling =
                edges.iter().filter(|edge| edge.call > 0.0).fold(Lanes::ZERO, |sum, edge| {
                    sum + (after(edge).opened() - solved.drawing).max(Lanes::ZERO) * edge.call
                });
            let going_on = wins.ron.before(solved.drawing + calling * crowding);
            solved.silent = outlook.wait(&outlook.free, left, going_on);
            solved.series[left] = solved.silent;
            if let Some(wins) = riichi {
                let drawing =
                    wins.self_draw.before(outlook.in_riichi.blind_discard.before(solved.riichi));
                solved.riichi = outlook.wait(&outlook.in_riichi, left, wins.ron.before(drawing));
                let closed_only = Lanes::NEVER * Lanes::by_hand(0.0, 1.0);
                solved.series[left] = solved.silent.max(solved.riichi + closed_only);
            }
        }
        solved
    }
}

impl From<Solved> for Node {
    fn from(solved: Solved) -> Self {
        Self { series: solved.series, open_yaku: solved.open_yaku }
    }
}

fn key(hand: &Hand, reach: Reach) -> Key {
    Key::Hand { counts: *hand.counts(), red_fives: hand.red_fives(), improve: reach.improve }
}

/// The tile of a held kind that goes first: a plain one before a red one.
fn first_of(hand: &Hand, kind: Kind) -> Tile {
    hand.of_kind(kind).next().unwrap_or(Tile::plain(kind))
}

/// From how many opponents the `kind` just added to `hand` could be called, leaving this shanten.
fn sources(hand: &Hand, kind: Kind, shanten: i8) -> f32 {
    let leaves = |set: [Kind; 3]| {
        let rest = set.into_iter().fold(*hand, |rest, kind| rest.without(&[first_of(&rest, kind)]));
        rest.len() + 3 == hand.len() && shanten::of(&rest) == shanten
    };
    if hand.counts()[kind] >= 3 && leaves([kind; 3]) {
        return 3.0;
    }
    let (number, first) = (kind % 9, kind - kind % 9);
    let runs = (number.saturating_sub(2)..=number.min(6)).map(|low| first + low);
    let mut runs =
        runs.filter(|_| !Kinds::HONOURS.contains(kind)).map(|low| [low, low + 1, low + 2]);
    f32::from(runs.any(|run| Kinds::from_iter(run).is_within(hand.kinds()) && leaves(run)))
}
