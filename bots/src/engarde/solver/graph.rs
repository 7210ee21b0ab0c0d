//! Every board that a round can reach, and where each one's numbers are kept.

use std::ops::Range;

use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE};

use crate::engarde::hands::{self, HANDS};
use crate::engarde::table::{BOARD_KEYS, board_key};

/// The hands that the cards in play allow, smallest first.
pub struct Pool {
    pub hands: Vec<Cards>,
    starts: [usize; 7],
    indices: [u8; HANDS],
}

impl Pool {
    fn new(cards: Cards) -> Self {
        let mut pool = Self { hands: Vec::new(), starts: [0; 7], indices: [0; HANDS] };
        for size in 0..=HAND_SIZE {
            for hand in hands::within(cards, size) {
                pool.indices[hands::number(hand)] = pool.hands.len() as u8;
                pool.hands.push(hand);
            }
            pool.starts[usize::from(size) + 1] = pool.hands.len();
        }
        pool
    }

    pub fn of_size(&self, size: u8) -> Range<usize> {
        self.starts[usize::from(size)]..self.starts[usize::from(size) + 1]
    }

    pub fn index(&self, hand: Cards) -> usize {
        self.indices[hands::number(hand)].into()
    }

    /// The index among the hands of the same size.
    pub fn rank(&self, hand: Cards) -> usize {
        self.index(hand) - self.starts[usize::from(hand.size())]
    }
}

/// A board, with its places in the arrays that hold a number for each hand.
pub struct Node {
    pub board: Board,
    /// A place for each hand of the mover.
    pub mover: Range<usize>,
    /// A place for each hand of the pool: the waiting fencer's, before and after it has drawn.
    pub waiter: Range<usize>,
}

pub struct Graph {
    /// Every play leads to a later node.
    nodes: Vec<Node>,
    node_by_key: Vec<u32>,
    pools: Vec<Pool>,
}

impl Graph {
    /// The boards that can follow `root`.
    pub fn new(root: Board) -> Self {
        let pools = (0..Cards::KEYS).map(|key| Pool::new(Cards::from_key(key))).collect();
        let mut graph = Self { nodes: Vec::new(), node_by_key: vec![0; BOARD_KEYS], pools };
        let mut layers = vec![Vec::new(); Cards::ALL.size().into()];
        layers[usize::from(root.discards.size())].push(root);
        for depth in 0..layers.len() {
            let mut layer = std::mem::take(&mut layers[depth]);
            layer.sort_unstable_by_key(|&board| board_key(board));
            layer.dedup();
            for board in layer {
                graph.add(board);
                for next in successors(board) {
                    layers[usize::from(next.discards.size())].push(next);
                }
            }
        }
        graph
    }

    fn add(&mut self, board: Board) {
        let ((mover, waiter), pool) = (self.places(), self.pool(board.in_play()));
        let mover = mover..mover + pool.of_size(board.hand_size()).len();
        let waiter = waiter..waiter + pool.hands.len();
        self.node_by_key[board_key(board)] = self.nodes.len() as u32;
        self.nodes.push(Node { board, mover, waiter });
    }

    /// How many places the movers and the waiting fencers of all nodes take.
    pub fn places(&self) -> (usize, usize) {
        self.nodes.last().map_or((0, 0), |node| (node.mover.end, node.waiter.end))
    }

    pub fn root(&self) -> &Node {
        &self.nodes[0]
    }

    /// The root, for a board that cannot be reached.
    pub fn node(&self, board: Board) -> &Node {
        &self.nodes[self.node_by_key[board_key(board)] as usize]
    }

    pub fn pool(&self, in_play: Cards) -> &Pool {
        &self.pools[in_play.key()]
    }

    /// The hands that the mover can hold.
    pub fn movers(&self, board: Board) -> &[Cards] {
        let pool = self.pool(board.in_play());
        &pool.hands[pool.of_size(board.hand_size())]
    }

    /// Runs of nodes that differ only in where the fencers stand, in the order of play.
    pub fn groups(&self) -> impl DoubleEndedIterator<Item = &[Node]> {
        let cards = |node: &Node| (node.board.discards, node.board.parried);
        self.nodes.chunk_by(move |a, b| cards(a) == cards(b))
    }
}

fn successors(board: Board) -> impl Iterator<Item = Board> {
    let parried_attacks =
        (1..=2).map(move |count| Action::Attack { card: board.distance(), count });
    let actions =
        Action::moves().chain(parried_attacks).filter(move |&action| board.may_go_on(action));
    actions.map(move |action| board.after(action))
}
