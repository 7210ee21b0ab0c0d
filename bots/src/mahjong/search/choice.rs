//! Gives each legal action a value.

use shiai_games::mahjong::{
    Action, Candidate, Hand, Kinds, Meld, Phase, Shape, Tile, View, others, shanten,
};

use super::appraisal::Appraiser;
use super::flush;
use super::graph::{Graph, Reach, Solved};
use super::lanes::Lanes;
use super::outlook::Outlook;
use super::reading::Reading;
use super::stakes::Stakes;

use crate::Limit;

/// Separates actions that are chosen by rule from the one they are compared with.
const NUDGE: f32 = 1e-4;
/// The share of a hand's prospects that goes with a lone middle tile, where no detour is searched.
const PROMISE: f32 = 0.04;
/// In ranks, for what a call shows the others and for the choices that it gives up.
const CALL_COST: f32 = 0.002;

/// Below any rank, and any likely score.
const WORST: f32 = -20.0;

/// Each field is the greatest shanten at which that much is searched.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Every path to a win. Further out, only the next useful draw.
    whole: i8,
    /// Changes of the hand that do not lower its shanten, and discards that raise it.
    detours: i8,
    /// Whether giving up two suits is weighed too.
    pub flushes: bool,
}

impl Effort {
    /// For when time has run out.
    pub const GLANCE: Self = Self { whole: 1, detours: -1, flushes: false };
    pub const LOW: Self = Self { whole: 2, ..Self::GLANCE };
    pub const NORMAL: Self = Self { whole: 3, detours: 1, flushes: false };
    pub const HIGH: Self = Self { whole: 4, detours: 2, flushes: false };
}

pub struct Choice<'a> {
    pub view: View<'a>,
    pub reading: &'a Reading,
    pub stakes: &'a Stakes,
    limit: &'a Limit,
    pub outlook: Outlook,
    shanten: i8,
    reach: Reach,
    flushes: bool,
}

/// The kinds of a flush, and the hand's value if it keeps only those.
type Flush = Option<(Kinds, Solved)>;

/// The value of a discard, without riichi and with it.
#[derive(Clone, Copy)]
struct Weighed {
    tile: Tile,
    silent: f32,
    riichi: f32,
}

impl<'a> Choice<'a> {
    pub fn new(
        view: View<'a>,
        reading: &'a Reading,
        stakes: &'a Stakes,
        effort: Effort,
        limit: &'a Limit,
    ) -> Self {
        let shanten = shanten::of(view.hand()).max(0);
        let turns = (usize::from(view.table.draws_left) + 3 - draws_before_ours(view)) / 4;
        // An open hand has fewer tiles to vary, and more need to look for a yaku.
        let detours = effort.detours + i8::from(!view.own().is_closed());
        let horizon = if shanten <= effort.whole { 0 } else { shanten };
        let reach = Reach { horizon, improve: shanten <= detours };
        let outlook = Outlook::new(view, reading, stakes, turns);
        Self { view, reading, stakes, limit, outlook, shanten, reach, flushes: effort.flushes }
    }

    /// One candidate for each action, in order. `None` if the limit cut the search short.
    pub fn weigh(&self, actions: &[Action]) -> Option<Vec<Candidate>> {
        let (mut graph, flush) = (self.graph(None), self.flush(None, self.shanten)?);
        let tiles = actions.iter().filter_map(Action::discarded);
        let discards: Vec<_> =
            tiles.map(|tile| self.discard(&mut graph, &flush, tile, Some(self.shanten))).collect();
        let best = |value: fn(&Weighed) -> f32| {
            discards.iter().max_by(|a, b| value(a).total_cmp(&value(b)))
        };
        let declared = self.view.table.phase == Phase::Declared;
        let mut weighed = discards.iter();
        let mut candidates = Vec::new();
        for &action in actions {
            let (value, then) = match action {
                Action::Discard { .. } => {
                    (weighed.next().map(|it| if declared { it.riichi } else { it.silent })?, None)
                }
                Action::Riichi => {
                    best(|it| it.riichi).map_or((WORST, None), |it| (it.riichi, Some(it.tile)))
                }
                Action::Call(meld) if meld.shape().is_claim() => self.claim(meld)?,
                Action::Call(kan) => (self.own_kan(kan, best(|it| it.silent.max(it.riichi))), None),
                Action::Win => (self.win(), None),
                Action::NineTerminals => (self.stakes.aborted, None),
                Action::Pass => (self.pass(&mut graph, &flush), None),
            };
            let risk = action.discarded().or(then).map(|tile| self.outlook.discards[tile.kind()]);
            let danger = risk.map(|risk| risk.chance.now(true));
            candidates.push(Candidate { action, then, value: value.max(WORST), win: None, danger });
        }
        (!graph.cut_short).then_some(candidates)
    }

    fn graph(&self, call: Option<Meld>) -> Graph<'_> {
        let can_deposit = self.view.table.standing.can_deposit(self.view.seat);
        Graph::new(
            Appraiser::new(self.view, &self.outlook, call),
            &self.outlook,
            self.limit,
            can_deposit,
        )
    }

    /// The outer `None` is for a search cut short.
    fn flush(&self, call: Option<Meld>, shanten: i8) -> Option<Flush> {
        let Some(graph) = self.flushes.then(|| self.graph(call)) else { return Some(None) };
        match flush::aim(&graph.appraiser.root(), &graph.appraiser.melds, shanten) {
            Some(kinds) => Some(Some((kinds, graph.solve_for(kinds)?))),
            None => Some(None),
        }
    }

    /// `lowest` is the shanten that the best discards leave. Without it only the flush is weighed.
    fn discard(&self, graph: &mut Graph, flush: &Flush, tile: Tile, lowest: Option<i8>) -> Weighed {
        let (root, closed) = (graph.appraiser.root(), graph.appraiser.closed);
        let hand = root.without(&[tile]);
        let left = usize::from(self.view.table.draws_left / 4).min(self.outlook.turns);
        let fold = self.outlook.fold(&hand, left);
        let promise = graph.appraiser.promise(&root, tile);
        let pushing = |solved: &Solved, unsearched: f32| {
            let push = if closed { solved.silent } else { solved.series[left] };
            fold + (push.max(fold) - fold) * (1.0 - PROMISE * unsearched * promise)
        };
        let steps_back = lowest.map(|lowest| shanten::of(&hand) - lowest);
        let may_step_back = self.reach.improve && lowest == Some(self.shanten);
        let (mut silent, mut riichi) = (fold, Lanes::NEVER);
        if steps_back == Some(0) || (may_step_back && steps_back == Some(1)) {
            let improve = self.reach.improve && steps_back == Some(0);
            let solved = graph.solve(&hand, Reach { improve, ..self.reach });
            (silent, riichi) = (pushing(&solved, if improve { 0.2 } else { 1.0 }), solved.riichi);
        }
        if let Some((_, solved)) = flush.as_ref().filter(|flush| !flush.0.contains(tile.kind())) {
            silent = silent.max(pushing(solved, 0.2));
        }
        let risk = self.outlook.discards[tile.kind()];
        let [silent, riichi] = [silent, riichi].map(|value| risk.before(value).now(closed));
        // Of two fives in a fold, the red one would cost more if it dealt in.
        let red = NUDGE * f32::from(tile.is_red());
        Weighed { tile, silent: silent - red, riichi: riichi - red }
    }

    fn pass(&self, graph: &mut Graph, flush: &Flush) -> f32 {
        let (solved, closed) = (graph.solve(self.view.hand(), self.reach), graph.appraiser.closed);
        let share_of_turn = draws_before_ours(self.view) as f32 / 3.0;
        let value = |solved: &Solved| {
            let [drawing, waiting] = [solved.drawing, solved.silent].map(|value| value.now(closed));
            drawing + share_of_turn * (waiting - drawing)
        };
        flush.iter().fold(value(&solved), |best, (_, solved)| best.max(value(solved)))
    }

    /// The value of a chi, pon or open kan, and the discard after it.
    fn claim(&self, meld: Meld) -> Option<(f32, Option<Tile>)> {
        let mut graph = self.graph(Some(meld));
        let hand = graph.appraiser.root();
        let lowest = shanten::of(&hand).max(0);
        let for_yaku = self.view.table.value_honours(self.view.seat).contains(meld.lowest())
            || !self.view.own().is_closed();
        let advances = lowest < self.shanten + i8::from(for_yaku);
        let flush = if meld.shape().is_kan() { None } else { self.flush(Some(meld), lowest)? };
        let kinds = match flush {
            _ if advances && !meld.shape().is_kan() => hand.kinds(),
            Some((kinds, _)) => hand.kinds() - kinds,
            None => Kinds::NONE,
        };
        let tiles = (kinds - meld.barred()).iter().flat_map(|kind| hand.variants(kind));
        let discards =
            tiles.map(|tile| self.discard(&mut graph, &flush, tile, advances.then_some(lowest)));
        let best = discards.max_by(|a, b| a.silent.total_cmp(&b.silent));
        let found =
            best.map_or((self.giving_up(&hand), None), |it| (it.silent - CALL_COST, Some(it.tile)));
        (!graph.cut_short).then_some(found)
    }

    /// The value given to a call that is not worth searching: less than folding.
    fn giving_up(&self, hand: &Hand) -> f32 {
        let fold = self.outlook.fold(hand, self.outlook.turns);
        self.outlook.free.blind_discard.before(fold).now(false) - 100.0 * NUDGE
    }

    /// A kan takes the place of discarding its fourth tile, when the new dora should help us most.
    fn own_kan(&self, kan: Meld, best: Option<&Weighed>) -> f32 {
        let Some(best) = best else { return WORST };
        let shanten = shanten::of(&self.view.hand().without(kan.taken_from_hand()));
        let threatened =
            others(self.view.seat).iter().any(|&seat| self.view.table.seats[seat].riichi);
        let timely = match kan.shape() {
            Shape::ClosedKan => shanten == 0 || (shanten <= 2 && !threatened),
            _ => shanten <= 1 && !threatened,
        };
        let wanted = timely && shanten <= self.shanten && best.tile.kind() == kan.lowest();
        best.silent.max(best.riichi) + if wanted { NUDGE } else { -NUDGE }
    }

    fn win(&self) -> f32 {
        let base = self.view.score(&[]).map_or(0, |score| score.base);
        self.stakes.win(base, (self.view.table.turn + 4 - self.view.seat) % 4)
    }
}

/// The other seats' draws before our next, if nobody calls.
pub fn draws_before_ours(view: View) -> usize {
    (view.seat + 3 - view.table.turn) % 4
}

/// The search does not see the furiten that a declined win brings, so a win is always taken.
pub fn prefer_winning(candidates: &mut [Candidate]) {
    let win =
        candidates.iter().find(|candidate| candidate.action == Action::Win).map(|it| it.value);
    for other in candidates.iter_mut().filter(|candidate| candidate.action != Action::Win) {
        other.value = win.map_or(other.value, |win| other.value.min(win - NUDGE));
    }
}
