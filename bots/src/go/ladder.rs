//! Ladder reading, with exactly the cut-offs that KataGo's nets were trained on.

use shiai_games::go::{Board, Color, Point, Points};

const MAX_MOVES: u32 = 25_000;

#[derive(Clone, Copy, Default)]
pub(super) struct Ladders {
    /// Stones of either colour that are caught.
    pub caught: Points,
    /// The moves that catch a chain with two liberties, by the chain's colour.
    pub attacks: [Points; 2],
}

impl Ladders {
    pub fn on(board: &Board) -> Self {
        let mut ladders = Self::default();
        for (defender, chain) in board.chains() {
            let liberties = board.liberties(chain);
            let is_caught = |mut board: Board| {
                board.clear_ko();
                let mut reader = Reader { defender, moves: 0 };
                reader.defend(&board, chain, 0) && reader.moves < MAX_MOVES
            };
            let works =
                |&point: &Point| board.after(defender.other(), point, false).is_ok_and(is_caught);
            match liberties.len() {
                1 if is_caught(*board) => ladders.caught |= chain,
                2 => {
                    for attack in liberties.iter().filter(works) {
                        ladders.caught |= chain;
                        ladders.attacks[defender as usize] |= attack.into();
                    }
                }
                _ => {}
            }
        }
        ladders
    }
}

/// Both `defend` and `attack` say whether the target is caught.
struct Reader {
    defender: Color,
    moves: u32,
}

impl Reader {
    fn defend(&mut self, board: &Board, target: Points, depth: usize) -> bool {
        if depth >= board.size().area() * 3 / 2 {
            return true;
        }
        let liberties = board.liberties(target);
        let Some(liberty) = liberties.first() else { return true };
        if liberties.len() > 1 || board.ko().is_some() || self.moves >= MAX_MOVES {
            return false;
        }
        let (own, beside) = (board.stones(self.defender), liberty.neighbours());
        let captures = (in_atari(board, self.defender.other(), beside) & beside).len();
        let joined = own.components_at(beside).map(|chain| board.liberties(chain).len() - 1);
        if captures + joined.fold((beside & board.empty()).len(), usize::max) >= 3 {
            return false;
        }
        let prey = in_atari(board, self.defender.other(), target.neighbours());
        (board.liberties(prey) | liberties).iter().all(|point| {
            let Ok(next) = board.after(self.defender, point, false) else { return true };
            self.moves += 1;
            self.attack(&next, next.stones(self.defender).connected_to(target), depth + 1)
        })
    }

    fn attack(&mut self, board: &Board, target: Points, depth: usize) -> bool {
        let liberties = board.liberties(target);
        let mut each = liberties.iter();
        let (Some(a), Some(b)) = (each.next(), each.next()) else { return true };
        if each.next().is_some() {
            return false;
        }
        if self.is_double_ko(board, target, [a, b]) {
            return true;
        }
        let is_open = |point: Point| (point.neighbours() & board.empty()).len() >= 3;
        let candidates = match (a.neighbours().contains(b), is_open(a), is_open(b)) {
            (false, true, true) => return false,
            (false, true, false) => a.into(),
            (false, false, true) => b.into(),
            _ => liberties,
        };
        candidates.iter().any(|point| {
            let Ok(next) = board.after(self.defender.other(), point, false) else { return false };
            self.moves += 1;
            self.defend(&next, target, depth + 1)
        })
    }

    fn is_double_ko(&self, board: &Board, target: Points, liberties: [Point; 2]) -> bool {
        let own = board.stones(self.defender);
        let is_ko = |liberty: Point| {
            let beside = liberty.neighbours() & board.all();
            beside.is_within(own)
                && in_atari(board, self.defender, beside).len() == 1
                && board.liberties(own.connected_to(beside)).len() <= 3
        };
        liberties.into_iter().all(is_ko)
            && in_atari(board, self.defender.other(), target.neighbours()).is_empty()
    }
}

/// The chains of `color` that hold one of `points` and have one liberty.
fn in_atari(board: &Board, color: Color, points: Points) -> Points {
    let chains = board.stones(color).components_at(points);
    chains.filter(|&chain| board.liberties(chain).len() == 1).collect()
}
