//! The 28 tactical features of table a in Araki's thesis (2017). It gives each in a few words, so
//! the details are ours. All but captures and self-ataris look only near the last two moves.

use arrayvec::ArrayVec;

use super::board::{Board, EDGE, EMPTY, Grid, PASS, SPOTS, Spot, is_enclosed};

macro_rules! tactics {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy)]
        pub(super) enum Tactic { $($(#[$doc])* $variant,)* }
        pub(super) const NAMES: [&str; TACTICS] = [$($name,)*];
    };
}

pub(super) const TACTICS: usize = 28;
tactics! {
    /// The 2-1 point of a corner, after the opponent took the 1-2 point.
    CornerTwoOne "corner-2-1",
    /// The 2-2 point, after the opponent took the 3-2 point.
    CornerTwoTwo "corner-2-2",
    Capture "capture",
    /// Of a chain that could join the last move's.
    CaptureConnecting "capture-connecting",
    /// Of a chain that would get at most two liberties by extending.
    CaptureCaught "capture-caught",
    SaveSmallByCapture "save-small-by-capture",
    SaveLargeByCapture "save-large-by-capture",
    ExtendSmall "extend-small",
    ExtendLarge "extend-large",
    SaveByFilling "save-by-filling",
    SelfAtariOne "self-atari-one",
    SelfAtariFew "self-atari-few",
    SelfAtariMany "self-atari-many",
    Atari "atari",
    CuttingAtari "cutting-atari",
    /// An atari that leaves a liberty on the first line.
    ChaseToEdge "chase-to-edge",
    /// An atari from which extending gains no third liberty.
    Chase "chase",
    /// On a liberty of an enemy chain that has three.
    Press "press",
    /// On a liberty of an own chain that has two.
    Defend "defend",
    Connect "connect",
    RaceGain "race-gain",
    RaceReduce "race-reduce",
    /// Where two stones were just captured.
    ThrowIn "throw-in",
    /// The middle of where three to six were.
    VitalPoint "vital-point",
    BesideLast "beside-last",
    DiagonalToLast "diagonal-to-last",
    BesideOwnLast "beside-own-last",
    DiagonalToOwnLast "diagonal-to-own-last",
}
use Tactic::*;

pub(super) const SELF_ATARIS: [Tactic; 3] = [SelfAtariOne, SelfAtariFew, SelfAtariMany];
/// The stones from which a chain is large.
const LARGE: u16 = 3;

/// It is apart from the marks because playouts ask only about the move that they drew.
#[inline]
pub(super) fn self_atari(board: &Board, spot: Spot) -> Option<Tactic> {
    let mut open = 0;
    for next in board.beside(spot) {
        match board.at(next) {
            EMPTY => open += 1,
            EDGE => {}
            stone if stone == board.mover && board.chain(next).liberties > 2 => return None,
            stone if stone != board.mover && board.chain(next).liberties == 1 => return None,
            _ => {}
        }
    }
    let chain = (open < 2).then(|| board.chain_after(spot, board.mover))?;
    (chain.liberties < 2).then_some(match chain.stones {
        1 => SelfAtariOne,
        2..=4 => SelfAtariFew,
        _ => SelfAtariMany,
    })
}

/// The tactics of each empty spot that has any, as bits.
pub(super) struct Marks {
    bits: Grid<u32>,
    marked: ArrayVec<u16, SPOTS>,
}

impl Default for Marks {
    fn default() -> Self {
        Self { bits: Grid([0; SPOTS]), marked: ArrayVec::new() }
    }
}

impl Marks {
    #[inline]
    pub fn at(&self, spot: Spot) -> u32 {
        self.bits[spot]
    }

    #[inline]
    pub fn marked(&self) -> impl Iterator<Item = Spot> + '_ {
        self.marked.iter().map(|&spot| spot.into())
    }

    pub fn update(&mut self, board: &Board) {
        self.marked.drain(..).for_each(|spot| self.bits[spot.into()] = 0);
        let (own, enemy, [last, own_last]) = (board.mover, board.mover ^ EDGE, board.recent);
        for head in board.chains_in_atari().filter(|&head| board.at(head) == enemy) {
            self.captures(board, head);
        }
        let mut seen = ArrayVec::<Spot, 9>::new();
        let mut is_new = |stone: Spot| {
            let head = board.head(stone);
            board.chain(stone).liberties <= 3
                && !seen.contains(&head)
                && seen.try_push(head).is_ok()
        };
        if last != PASS {
            self.surroundings(board, last, [BesideLast, DiagonalToLast]);
            self.corner(board, last);
            self.emptied(board);
            if board.at(last) == enemy && is_new(last) {
                self.attacks(board, last);
            }
            for next in board.beside(last) {
                if board.at(next) == own && is_new(next) {
                    self.defences(board, next);
                }
            }
        }
        if own_last != PASS {
            self.surroundings(board, own_last, [BesideOwnLast, DiagonalToOwnLast]);
            for next in board.beside(own_last) {
                if board.at(next) == enemy && is_new(next) {
                    self.attacks(board, next);
                }
            }
        }
    }

    #[inline]
    fn mark(&mut self, spot: Spot, tactic: Tactic) {
        if self.bits[spot] == 0 {
            self.marked.push(spot as u16);
        }
        self.bits[spot] |= 1 << tactic as u32;
    }

    #[inline]
    fn surroundings(&mut self, board: &Board, spot: Spot, tactics: [Tactic; 2]) {
        for (side, next) in board.around(spot).into_iter().enumerate() {
            if board.at(next) == EMPTY {
                self.mark(next, tactics[side / 4]);
            }
        }
    }

    fn corner(&mut self, board: &Board, last: Spot) {
        let ((column, row), size) = (board.place_of(last), board.size());
        // Mirrors a line into the first half of the board, and back.
        let fold = |line: usize, of: usize, side: usize| {
            if 2 * of < side { line } else { side - 1 - line }
        };
        let (across, down, tactic) =
            match (fold(column, column, size.columns()), fold(row, row, size.rows())) {
                (0, 1) => (1, 0, CornerTwoOne),
                (1, 0) => (0, 1, CornerTwoOne),
                (1, 2) | (2, 1) => (1, 1, CornerTwoTwo),
                _ => return,
            };
        let spot =
            board.spot_at(fold(across, column, size.columns()), fold(down, row, size.rows()));
        if board.at(spot) == EMPTY {
            self.mark(spot, tactic);
        }
    }

    fn emptied(&mut self, board: &Board) {
        let spots = || board.captured.iter().map(|&spot| Spot::from(spot));
        let open_sides =
            |spot| board.beside(spot).into_iter().filter(|&next| board.at(next) == EMPTY).count();
        match board.captured.len() {
            2 => spots().for_each(|spot| self.mark(spot, ThrowIn)),
            3..=6 => {
                let most = spots().map(open_sides).max();
                let mut middles = spots().filter(|&spot| Some(open_sides(spot)) == most);
                if let (Some(middle), None) = (middles.next(), middles.next()) {
                    self.mark(middle, VitalPoint);
                }
            }
            _ => {}
        }
    }

    fn captures(&mut self, board: &Board, head: Spot) {
        let (enemy, last) = (board.at(head), board.recent[0]);
        for spot in board.chain(head).each_liberty() {
            self.mark(spot, Capture);
            if board.chain_after(spot, enemy).liberties <= 2 {
                self.mark(spot, CaptureCaught);
            }
            if board.at(last) == enemy
                && board.head(last) != head
                && board.chain(last).free.contains(spot)
            {
                self.mark(spot, CaptureConnecting);
            }
        }
    }

    fn attacks(&mut self, board: &Board, stone: Spot) {
        let (chain, enemy) = (board.chain(stone), board.at(stone));
        let liberties: ArrayVec<_, 3> = chain.each_liberty().collect();
        let is_on_edge = |spot| board.beside(spot).into_iter().any(|next| board.at(next) == EDGE);
        match liberties[..] {
            [a, b] => {
                for (spot, escape) in [(a, b), (b, a)] {
                    self.mark(spot, Atari);
                    if touches_another(board, spot, stone) {
                        self.mark(spot, CuttingAtari);
                    }
                    if is_on_edge(escape) && !is_on_edge(spot) {
                        self.mark(spot, ChaseToEdge);
                    }
                    // The atari takes one of these.
                    if board.chain_after(escape, enemy).liberties <= 3 {
                        self.mark(spot, Chase);
                    }
                }
            }
            [_, _, _] => liberties.iter().for_each(|&spot| self.mark(spot, Press)),
            _ => {}
        }
    }

    fn defences(&mut self, board: &Board, stone: Spot) {
        let (chain, own) = (board.chain(stone), board.mover);
        let size = usize::from(chain.stones >= LARGE);
        let (mut is_race, mut previous) = (false, PASS);
        for member in board.stones(stone) {
            for next in board.beside(member) {
                let (rival, head) = (board.chain(next), board.head(next));
                if board.at(next) != own ^ EDGE || head == previous || rival.liberties > 3 {
                    continue;
                }
                (is_race, previous) = (true, head);
                let tactic = match (chain.liberties, rival.liberties) {
                    (1, 1) => [SaveSmallByCapture, SaveLargeByCapture][size],
                    (ours, theirs) if theirs <= ours => RaceReduce,
                    _ => continue,
                };
                rival.each_liberty().for_each(|spot| self.mark(spot, tactic));
            }
        }
        for spot in chain.each_liberty() {
            match chain.liberties {
                1 if is_enclosed(board.pattern(spot), own) => self.mark(spot, SaveByFilling),
                1 => self.mark(spot, [ExtendSmall, ExtendLarge][size]),
                2 if touches_another(board, spot, stone) => self.mark(spot, Connect),
                2 => self.mark(spot, Defend),
                _ => {}
            }
            // Two liberties would only start a ladder.
            if is_race && board.chain_after(spot, own).liberties > chain.liberties.max(2) {
                self.mark(spot, RaceGain);
            }
        }
    }
}

/// Whether a chain of the stone's colour, other than its own, lies beside the spot.
fn touches_another(board: &Board, spot: Spot, stone: Spot) -> bool {
    let is_another =
        |next| board.at(next) == board.at(stone) && board.head(next) != board.head(stone);
    board.beside(spot).into_iter().any(is_another)
}
