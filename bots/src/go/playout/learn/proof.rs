//! Proves who wins a small endgame, by proof-number search under area scoring and superko.

use shiai_games::go::life::{self, Life};
use shiai_games::go::{Color, Game, Move, Points};

/// A sum of proof numbers that means "never".
const NEVER: u32 = u32::MAX;

/// For the player to move there.
struct Node {
    mv: Move,
    /// The least number of leaves that would prove a win, and a loss.
    win: u32,
    loss: u32,
    children: Vec<Node>,
}

/// Whether the player to move wins, if that is proved within `budget` expansions. Komi must not
/// allow a draw, and the rules must forbid suicide and repetition.
pub(super) fn mover_wins(game: &mut Game, budget: u32) -> Option<bool> {
    let mut root = Node::new(Move::Pass, game);
    for _ in 0..budget {
        if root.win == 0 || root.loss == 0 {
            return Some(root.win == 0);
        }
        root.grow(game);
    }
    None
}

/// For each colour, the points that stay its own however often it passes.
fn safe(game: &Game) -> [Points; 2] {
    Color::BOTH.map(|color| Life::of(game.board(), color, false).safe)
}

impl Node {
    fn new(mv: Move, game: &Game) -> Self {
        let (all, mover) = (game.board().all(), game.to_move());
        let [black, white] =
            if game.is_over() { life::area(game.board(), false) } else { safe(game) };
        let lead = black.len() as f32 - white.len() as f32 - game.compensation();
        let open = if game.is_over() { Points::NONE } else { all - black - white };
        let (win, loss) = if lead.abs() > open.len() as f32 {
            if mover.sign() * lead > 0.0 { (0, NEVER) } else { (NEVER, 0) }
        } else {
            // A loss must be shown for every move.
            (1, 1 + (open & game.board().empty()).len() as u32)
        };
        Self { mv, win, loss, children: Vec::new() }
    }

    fn grow(&mut self, game: &mut Game) {
        let mover = game.to_move();
        if let Some(child) = self.children.iter_mut().min_by_key(|child| child.loss) {
            game.play(mover, child.mv).expect("the tree holds legal moves");
            child.grow(game);
            game.undo();
        } else {
            // A move in a safe area changes nothing that a pass does not.
            let ((legal, _), [black, white]) = (game.legal_and_ko_points(), safe(game));
            for mv in
                [Move::Pass].into_iter().chain((legal - black - white).iter().map(Move::Place))
            {
                game.play(mover, mv).expect("the move is legal");
                self.children.push(Self::new(mv, game));
                game.undo();
            }
        }
        self.win = self.children.iter().map(|child| child.loss).min().unwrap_or(NEVER);
        self.loss = self.children.iter().map(|child| child.win).fold(0, u32::saturating_add);
    }
}

#[cfg(test)]
mod tests {
    use shiai_games::go::{Rules, Size};

    use super::*;

    /// Black takes the whole 3×3 board, but only from the centre.
    #[test]
    fn it_finds_the_known_values_of_the_3x3_board() {
        let size = Size::new(3, 3).unwrap();
        for (first, komi, white_wins) in [("B2", 8.5, false), ("B2", 9.5, true), ("A1", -8.5, true)]
        {
            let mut game = Game::new(size, Rules::CGOS, komi);
            game.play(Color::Black, size.parse_vertex(first).unwrap()).unwrap();
            assert_eq!(mover_wins(&mut game, 200_000), Some(white_wins), "{first}, {komi}");
        }
    }
}
