//! The graph of hands. Draws and calls lead from a waiting hand to one that must discard, and
//! discards lead back. Every hand is solved once, for all numbers of draws left.

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;
use shiai_games::mahjong::{Hand, KINDS, Kind, Kinds, Pattern, Tile, shanten};

use super::appraisal::{Appraiser, Waits, Worth};
use super::lanes::{Exit, Lanes};
use super::outlook::{MAX_TURNS, Outlook, Series};
use super::reading::Supply;

use crate::Limit;

/// About 70 MB.
const MAX_NODES: usize = 200_000;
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
    Hand(u128),
    Typical { shanten: i8, dora: u8, honour_set: bool },
}

/// A hand in both of its forms: for scoring, and for shanten.
#[derive(Clone, Copy)]
struct Held {
    hand: Hand,
    pattern: Pattern,
}

impl Held {
    fn with(&self, kind: Kind) -> Self {
        Self { hand: self.hand.with(Tile::plain(kind)), pattern: self.pattern.with(kind) }
    }

    fn without(&self, kind: Kind) -> Self {
        let hand = self.hand.without(&[first_of(&self.hand, kind)]);
        Self { hand, pattern: self.pattern.without(kind) }
    }
}

/// A search for hands of some kinds only. The other tiles are left out of its hands.
#[derive(Clone, Copy)]
struct Aim {
    kinds: Kinds,
    /// The size of a waiting hand with none of the others left.
    size: usize,
    /// Discarding one of them.
    risk: Exit,
}

pub struct Graph<'a> {
    pub appraiser: Appraiser<'a>,
    outlook: &'a Outlook,
    limit: &'a Limit,
    may_riichi: bool,
    aim: Option<Aim>,
    known: FxHashMap<Key, usize>,
    /// Ready hands that will not change, of which many are worth the same.
    ready: FxHashMap<[[u32; 4]; 8], usize>,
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
        let (aim, known, ready, nodes, cut_short) = Default::default();
        Self { appraiser, outlook, limit, may_riichi, aim, known, ready, nodes, cut_short }
    }

    pub fn solve(&mut self, hand: &Hand, reach: Reach) -> Solved {
        // A host may list a discard that we do not hold.
        if hand.len() % 3 != 1 {
            return self.solve_typical(shanten::UNREACHABLE, 0.0, 0, false);
        }
        self.expand(&Held { hand: *hand, pattern: Pattern::of(hand) }, reach)
    }

    /// The root, if it is played for a hand of these kinds alone. A discard that is due is of another.
    pub fn solve_for(mut self, kinds: Kinds) -> Option<Solved> {
        let root = self.appraiser.root();
        let junk: Vec<_> = root.tiles().map(Tile::kind).filter(|&it| !kinds.contains(it)).collect();
        let risk = junk.iter().map(|&kind| self.outlook.discards[kind]).sum::<Exit>();
        let size = root.len() / 3 * 3 + 1;
        self.aim = Some(Aim { kinds, size, risk: risk * (1.0 / junk.len() as f32) });
        let whole = Held { hand: root, pattern: Pattern::of(&root) };
        let held = junk.into_iter().fold(whole, |held, kind| held.without(kind));
        let solved = self.expand(&held, Reach { horizon: 0, improve: false });
        (!self.cut_short).then_some(solved)
    }

    fn useful(&self, held: &Held) -> (i8, Kinds) {
        let (shanten, useful) = held.pattern.useful();
        (shanten, self.aim.map_or(useful, |aim| useful & aim.kinds))
    }

    fn draw(&self, hand: &Hand, kind: Kind) -> f32 {
        self.appraiser.live(hand, kind) * self.outlook.per_tile * self.outlook.supply[kind].wall
    }

    fn expand(&mut self, held: &Held, reach: Reach) -> Solved {
        let (hand, (shanten, useful)) = (&held.hand, self.useful(held));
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
            let draw = self.draw(hand, kind);
            if draw > 0.0 {
                let drawn = held.pattern.with(kind);
                let to = self.memo(key(&drawn, hand.red_fives(), reach), |graph| {
                    graph.advance(&held.with(kind), reach)
                });
                let supply = &self.outlook.supply[kind];
                let (callers, fed) = match self.nodes[to].open_yaku {
                    true => sources(&drawn, kind, shanten - 1, supply),
                    false => (0.0, 0.0),
                };
                edges.push(Edge { draw, call: draw * callers * supply.looseness * fed, to });
            }
        }
        if reach.improve {
            let near = (hand.kinds() | hand.kinds().neighbours()) - useful;
            let width = self.appraiser.live_in(hand, useful);
            edges.extend(near.iter().filter_map(|kind| self.improvement(held, kind, width, reach)));
        }
        self.evaluate(&edges, (shanten == 0).then(|| self.appraiser.waits(hand, useful)))
    }

    /// The node of a hand just after its discard.
    fn waiting(&mut self, held: &Held, reach: Reach) -> usize {
        if reach.improve || reach.horizon > 0 || held.pattern.shanten() > 0 {
            let node = self.expand(held, reach).into();
            return self.push(node);
        }
        let waits = self.appraiser.waits(&held.hand, self.useful(held).1);
        self.ready.get(&waits.key()).copied().unwrap_or_else(|| {
            let index = self.push(self.evaluate(&[], Some(waits)).into());
            self.ready.insert(waits.key(), index);
            index
        })
    }

    fn memo(&mut self, key: Key, make: impl FnOnce(&mut Self) -> usize) -> usize {
        if let Some(&index) = self.known.get(&key) {
            return index;
        }
        let index = make(self);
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
    fn advance(&mut self, held: &Held, reach: Reach) -> usize {
        let hand = &held.hand;
        if let Some(aim) = self.aim.filter(|aim| hand.len() <= aim.size) {
            let index = self.waiting(held, reach);
            let Node { series, open_yaku } = self.nodes[index];
            return self.push(Node { series: series.map(|it| aim.risk.before(it)), open_yaku });
        }
        let (shanten, spare) = held.pattern.spare();
        // Short of ready, the least promising lone tile is as good a discard as any.
        let lone = (spare & hand.isolated()).iter().filter(|_| shanten > 0);
        let promise = |kind: Kind| self.appraiser.promise(hand, first_of(hand, kind));
        let weakest = lone.min_by(|&a, &b| promise(a).total_cmp(&promise(b)));
        self.discard(held, weakest.map_or(spare, Kinds::only), reach)
    }

    /// Keeping a tile that does not lower the shanten, for more useful tiles, dora or a yaku.
    fn improvement(&mut self, held: &Held, kind: Kind, width: f32, reach: Reach) -> Option<Edge> {
        let draw = self.draw(&held.hand, kind);
        let drawn = (draw > 0.0).then(|| held.with(kind))?;
        let (shanten, spare) = drawn.pattern.spare();
        let better = |&other: &Kind| {
            shanten == 0 || !self.appraiser.closed || {
                let Held { hand, pattern } = drawn.without(other);
                self.appraiser.live_in(&hand, pattern.useful().1) > width
                    || self.appraiser.dora_in(&hand) > self.appraiser.dora_in(&held.hand)
            }
        };
        let discards: Kinds = (spare - Kinds::only(kind)).iter().filter(better).collect();
        (!discards.is_empty()).then(|| {
            let to = self.discard(&drawn, discards, Reach { improve: false, ..reach });
            Edge { draw, call: 0.0, to }
        })
    }

    /// The best of the discards, each with its risk.
    fn discard(&mut self, held: &Held, kinds: Kinds, reach: Reach) -> usize {
        let mut best = Node { series: [Lanes::NEVER; MAX_TURNS + 1], open_yaku: false };
        for kind in kinds.iter() {
            let reds = held.hand.red_fives() - u8::from(first_of(&held.hand, kind).is_red());
            let index = self.memo(key(&held.pattern.without(kind), reds, reach), |graph| {
                graph.waiting(&held.without(kind), reach)
            });
            let (node, risk) = (&self.nodes[index], self.outlook.discards[kind]);
            for (best, &value) in best.series.iter_mut().zip(&node.series).take(self.outlook.turns)
            {
                *best = best.max(risk.before(value));
            }
            best.open_yaku |= node.open_yaku;
        }
        self.push(best)
    }

    /// A hand of which only these few facts are known.
    fn solve_typical(&mut self, shanten: i8, useful: f32, dora: u8, honour_set: bool) -> Solved {
        if shanten <= 0 {
            let han = u8::from(honour_set);
            let mut waits = Waits::default();
            let worth = Worth { closed_han: han, open_han: han, dora, fu: 40, pinfu: false };
            // Half of such hands pick up one more han on the way.
            for dora in [dora, dora + 1] {
                let worth = Worth { dora, ..worth };
                self.appraiser.add_wait(&mut waits, worth, useful / 2.0, Supply::TYPICAL);
            }
            return self.evaluate(&[], Some(waits));
        }
        let shanten = shanten.min(TYPICAL_USEFUL.len() as i8) - 1;
        let to = self.memo(Key::Typical { shanten, dora, honour_set }, |graph| {
            let next =
                graph.solve_typical(shanten, TYPICAL_USEFUL[shanten as usize], dora, honour_set);
            let series = next.series.map(|value| graph.outlook.free.blind_discard.before(value));
            graph.push(Node { series, open_yaku: honour_set })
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

fn key(pattern: &Pattern, red_fives: u8, reach: Reach) -> Key {
    // A suit's index has 21 bits.
    Key::Hand(pattern.key() | u128::from(red_fives) << 24 | u128::from(reach.improve) << 31)
}

/// The tile of a held kind that goes first: a plain one before a red one.
fn first_of(hand: &Hand, kind: Kind) -> Tile {
    if kind % 9 == 4 { hand.of_kind(kind).next() } else { None }.unwrap_or(Tile::plain(kind))
}

/// From how many opponents the `kind` just added to `hand` could be called, leaving this shanten,
/// and how readily they feed that call.
fn sources(hand: &Pattern, kind: Kind, shanten: i8, supply: &Supply) -> (f32, f32) {
    let leaves = |set: [Kind; 3]| hand.without_set(set).shanten() == shanten;
    if hand.count(kind) >= 3 && leaves([kind; 3]) {
        return (3.0, supply.pon);
    }
    let (number, first) = (kind % 9, kind - kind % 9);
    let runs = (number.saturating_sub(2)..=number.min(6)).map(|low| first + low);
    let mut runs =
        runs.filter(|_| !Kinds::HONOURS.contains(kind)).map(|low| [low, low + 1, low + 2]);
    let chi = runs.any(|run| Kinds::from_iter(run).is_within(hand.kinds()) && leaves(run));
    (f32::from(chi), supply.chi)
}
