//! One thread's Monte Carlo tree, with rapid action value estimation (Gelly and Silver, 2007).

use shiai_games::go::analysis::Restriction;
use shiai_games::go::{Color, Game, Move};
use shiai_games::seed::Rng;

use super::board::{Board, PASS, SPOTS, Spot};
use super::policy::{Policy, Sampler};

const VISITS_TO_EXPAND: u32 = 3;
/// Without superko a line can cycle for ever.
const MAX_DEPTH: usize = 250;
/// At about this many visits a move's own results count as much as those of playing it later.
const RAVE_VISITS: f32 = 1000.0;
/// A new move starts with this many even results.
const EVEN_RESULTS: f32 = 8.0;
const PRIOR_BONUS: f32 = 0.8;
const PASS_PRIOR: f32 = 1e-4;
/// The share of a result that goes by the score, so that a decided game is still played well.
const SCORE_SHARE: f32 = 0.04;

/// From the side of the player who made the move.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub visits: u32,
    pub results: f64,
    pub wins: f64,
    pub leads: f64,
    pub squared_leads: f64,
}

impl Totals {
    fn of(lead: f32, side: f32) -> Self {
        let win = if lead == 0.0 { 0.5 } else { f32::from(lead > 0.0) };
        let result = win + SCORE_SHARE * (0.5 + 0.5 * lead / (lead.abs() + 2.0 * side) - win);
        let [results, wins, leads] = [result, win, lead].map(f64::from);
        Self { visits: 1, results, wins, leads, squared_leads: leads * leads }
    }

    pub fn add(&mut self, other: Self) {
        self.visits += other.visits;
        self.results += other.results;
        self.wins += other.wins;
        self.leads += other.leads;
        self.squared_leads += other.squared_leads;
    }

    pub fn for_opponent(self) -> Self {
        let all = f64::from(self.visits);
        Self { results: all - self.results, wins: all - self.wins, leads: -self.leads, ..self }
    }
}

#[derive(Default)]
pub(super) struct Node {
    pub spot: u16,
    /// The root of its prior.
    pub bias: f32,
    /// The games in which the mover took this spot at any later time, and their mean result.
    later: (f32, f32),
    pub totals: Totals,
    pub children: Box<[Node]>,
}

impl Node {
    fn new((spot, prior): (Spot, f32)) -> Self {
        Self {
            spot: spot as u16,
            bias: prior.sqrt(),
            later: (EVEN_RESULTS, 0.5),
            ..Self::default()
        }
    }

    fn urgency(&self) -> f32 {
        let (visits, (later, mean)) = (self.totals.visits as f32, self.later);
        let weight = later / (1.0 + later / RAVE_VISITS);
        (self.totals.results as f32 + weight * mean) / (visits + weight)
            + PRIOR_BONUS * self.bias / (1.0 + visits).sqrt()
    }

    /// Forgets what lies below each node with fewer than `min_visits`, and returns the nodes kept.
    fn prune(&mut self, min_visits: u32) -> usize {
        if self.totals.visits < min_visits {
            self.children = Box::default();
        }
        self.children.iter_mut().map(|child| 1 + child.prune(min_visits)).sum()
    }
}

/// What a search is of.
pub(super) struct Root<'a> {
    pub game: &'a Game,
    pub board: Board,
    pub policy: &'a Policy,
    pub restrictions: &'a [Restriction],
}

pub(super) struct Tree {
    pub root: Node,
    /// For each of the root's moves: its playouts since the root was set, and their sum of owners.
    pub owners: Vec<(u32, Vec<i32>)>,
    nodes: usize,
    max_nodes: usize,
    sampler: Sampler,
    moves: Vec<Spot>,
}

impl Tree {
    pub fn new(bytes: usize, rng: Rng) -> Self {
        let (max_nodes, sampler) = (bytes / size_of::<Node>(), Sampler::new(rng));
        let (root, owners, moves) = Default::default();
        Self { root, owners, nodes: 0, max_nodes, sampler, moves }
    }

    /// Keeps the part below `added`, the moves since the last search, if there are any such.
    pub fn move_to(&mut self, start: &Root, added: Option<&[Move]>) {
        if added == Some(&[]) {
            return;
        }
        let descend = |node: Node, &mv: &Move| {
            node.children.into_iter().find(|child| Spot::from(child.spot) == start.board.spot(mv))
        };
        let old = std::mem::take(&mut self.root);
        let mut root =
            added.and_then(|added| added.iter().try_fold(old, descend)).unwrap_or_default();
        if root.children.is_empty() {
            root.children = children(&mut self.sampler, start, &start.board, 0);
        }
        // Only the root knows of superko.
        let is_legal = |child: &Node| {
            start.game.check(start.game.to_move(), start.board.move_at(child.spot.into())).is_ok()
        };
        let mut legal: Vec<_> = root.children.into_iter().filter(is_legal).collect();
        if legal.is_empty() {
            legal.push(Node::new((PASS, 1.0)));
        }
        root.children = legal.into();
        self.owners = vec![(0, vec![0; start.game.size().area()]); root.children.len()];
        self.nodes = root.prune(0);
        self.root = root;
    }

    /// Makes one playout. `board` is any board of this game.
    pub fn visit(&mut self, start: &Root, board: &mut Board) {
        board.reset_to(&start.board);
        self.moves.clear();
        let (mut node, mut path) = (&mut self.root, Vec::new());
        while !node.children.is_empty() {
            let urgencies = node.children.iter().map(Node::urgency).enumerate();
            let (index, _) = urgencies.fold((0, f32::MIN), |a, b| if b.1 > a.1 { b } else { a });
            node = &mut node.children[index];
            path.push(index);
            self.moves.push(node.spot.into());
            board.play(node.spot.into());
            let is_last = path.len() == MAX_DEPTH || self.moves.ends_with(&[PASS; 2]);
            if node.children.is_empty() && node.totals.visits >= VISITS_TO_EXPAND && !is_last {
                node.children = children(&mut self.sampler, start, board, path.len());
                self.nodes += node.children.len();
            }
        }
        self.sampler.play_out(board, start.policy, |spot| self.moves.push(spot));
        let (count, owners) = &mut self.owners[path[0]];
        *count += 1;
        for (row, sums) in owners.chunks_mut(board.size().columns()).enumerate() {
            let spots = board.spot_at(0, row)..;
            sums.iter_mut().zip(spots).for_each(|(sum, spot)| *sum += i32::from(board.owner(spot)));
        }
        let side = (board.size().area() as f32).sqrt();
        self.back_up(&path, Totals::of(start.game.to_move().sign() * board.lead(), side));

        if self.nodes > self.max_nodes {
            let mut min_visits = 4 * VISITS_TO_EXPAND;
            while self.nodes > self.max_nodes / 2 && min_visits <= self.root.totals.visits {
                self.nodes = self.root.prune(min_visits);
                min_visits = min_visits.saturating_mul(2);
            }
        }
    }

    /// `result` is for the player to move at the root.
    fn back_up(&mut self, path: &[usize], mut result: Totals) {
        let mut first_played = [u16::MAX; SPOTS];
        for (ply, &spot) in self.moves.iter().enumerate().rev() {
            first_played[spot] = ply as u16;
        }
        first_played[PASS] = u16::MAX;
        let mut node = &mut self.root;
        node.totals.add(result.for_opponent());
        for (ply, &index) in (0..).zip(path) {
            for child in &mut node.children {
                let first = first_played[usize::from(child.spot)];
                if first != u16::MAX && first >= ply && (first - ply).is_multiple_of(2) {
                    let (count, mean) = &mut child.later;
                    *count += 1.0;
                    *mean += (result.results as f32 - *mean) / *count;
                }
            }
            node = &mut node.children[index];
            node.totals.add(result);
            result = result.for_opponent();
        }
    }
}

fn children(sampler: &mut Sampler, start: &Root, board: &Board, ply: usize) -> Box<[Node]> {
    let mover = Color::BOTH[(start.game.to_move() as usize + ply) % 2];
    let mut moves = sampler.priors(board, start.policy);
    moves.push((PASS, PASS_PRIOR));
    moves.retain(|&(spot, _)| {
        start.restrictions.iter().all(|rule| rule.permits(mover, board.move_at(spot), ply))
    });
    moves.into_iter().map(Node::new).collect()
}
