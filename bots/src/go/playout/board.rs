//! A board for playouts. It keeps each chain's liberties and each point's 3×3 pattern up to date,
//! knows only the simple ko, and cannot take a move back.

use std::ops::{Index, IndexMut};

use arrayvec::ArrayVec;
use shiai_games::go::{Color, Game, Move, Point, Size};

use crate::go::features::own_komi;

/// A place in the rows of a board with an edge around it.
pub(super) type Spot = usize;
/// Always on the edge, so it stands for a pass and for no spot.
pub(super) const PASS: Spot = 0;
/// A power of two, so that a mask replaces the bounds check.
pub(super) const SPOTS: usize = 512;
const WORDS: usize = 7;

/// What a spot holds. The edge has the bits of both colours.
pub(super) const EMPTY: u8 = 0;
pub(super) const BLACK: u8 = 1;
pub(super) const WHITE: u8 = 2;
pub(super) const EDGE: u8 = 3;

#[derive(Clone)]
pub(super) struct Grid<T>(pub [T; SPOTS]);

impl<T> Index<Spot> for Grid<T> {
    type Output = T;

    #[inline]
    fn index(&self, spot: Spot) -> &T {
        &self.0[spot % SPOTS]
    }
}

impl<T> IndexMut<Spot> for Grid<T> {
    #[inline]
    fn index_mut(&mut self, spot: Spot) -> &mut T {
        &mut self.0[spot % SPOTS]
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Spots([u64; WORDS]);

impl Spots {
    #[inline]
    pub fn contains(&self, spot: Spot) -> bool {
        self.0[spot / 64] >> (spot % 64) & 1 == 1
    }

    /// Returns whether the spot was in the set.
    #[inline]
    fn set(&mut self, spot: Spot, present: bool) -> bool {
        let (was, word) = (self.contains(spot), &mut self.0[spot / 64]);
        *word ^= u64::from(was != present) << (spot % 64);
        was
    }

    #[inline]
    fn first_few(&self, count: usize) -> impl Iterator<Item = Spot> + '_ {
        let (mut index, mut word) = (0, self.0[0]);
        (0..count).map(move |_| {
            while word == 0 {
                index += 1;
                word = self.0[index];
            }
            let spot = index * 64 + word.trailing_zeros() as usize;
            word &= word - 1;
            spot
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Cell {
    content: u8,
    /// Two bits for each of `Board::around`, from the lowest.
    pattern: u16,
    /// Of a stone, the spot that stands for its chain. Of an empty spot, its place in `empties`.
    link: u16,
    /// The next stone of the chain, in a ring.
    next: u16,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Chain {
    pub free: Spots,
    pub liberties: u16,
    pub stones: u16,
}

impl Chain {
    #[inline]
    pub fn each_liberty(&self) -> impl Iterator<Item = Spot> + '_ {
        self.free.first_few(self.liberties.into())
    }

    #[inline]
    fn free_up(&mut self, spot: Spot) {
        self.liberties += u16::from(!self.free.set(spot, true));
    }

    #[inline]
    fn take_liberties_of(&mut self, other: &Self, words: usize) {
        for (word, other) in self.free.0.iter_mut().zip(&other.free.0).take(words) {
            self.liberties += (other & !*word).count_ones() as u16;
            *word |= other;
        }
    }
}

#[derive(Clone)]
pub(super) struct Board {
    size: Size,
    stride: usize,
    /// The spots in use, the edge included.
    span: usize,
    /// What White gets on top of the difference in area.
    komi: f32,
    cells: Grid<Cell>,
    chains: Grid<Chain>,
    empties: ArrayVec<u16, SPOTS>,
    /// The chains with one liberty, and how many they are.
    in_atari: (Spots, usize),
    ko: Spot,
    pub mover: u8,
    /// The last move, and the one before.
    pub recent: [Spot; 2],
    /// The stones that the last move took.
    pub captured: ArrayVec<u16, SPOTS>,
}

impl Board {
    pub fn new(game: &Game) -> Self {
        let (size, stride) = (game.size(), game.size().columns() + 1);
        let mut board = Self {
            size,
            stride,
            span: (size.rows() + 2) * stride + 1,
            komi: -game.to_move().sign() * own_komi(game),
            cells: Grid([Cell { content: EDGE, pattern: u16::MAX, ..Cell::default() }; SPOTS]),
            chains: Grid([Chain::default(); SPOTS]),
            empties: ArrayVec::new(),
            in_atari: Default::default(),
            ko: PASS,
            mover: content_of(game.to_move()),
            recent: [PASS; 2],
            captured: ArrayVec::new(),
        };
        size.points().for_each(|point| board.clear(board.spot_of(point)));
        for color in Color::BOTH {
            for point in game.board().stones(color).iter() {
                board.place(board.spot_of(point), content_of(color));
            }
        }
        board.ko = game.board().ko().map_or(PASS, |point| board.spot_of(point));
        for (ago, position) in game.positions().iter().rev().take(2).enumerate() {
            board.recent[ago] = position.last.map_or(PASS, |(_, mv)| board.spot(mv));
        }
        if let [.., before, now] = game.positions() {
            let taken = before.board.stones(now.to_move) & now.board.empty();
            board.captured = taken.iter().map(|point| board.spot_of(point) as u16).collect();
        }
        board
    }

    /// Copies only the spots in use. Both must be of one game.
    pub fn reset_to(&mut self, other: &Self) {
        self.cells.0[..self.span].copy_from_slice(&other.cells.0[..self.span]);
        self.chains.0[..self.span].copy_from_slice(&other.chains.0[..self.span]);
        self.empties.clone_from(&other.empties);
        self.captured.clone_from(&other.captured);
        (self.in_atari, self.ko) = (other.in_atari, other.ko);
        (self.mover, self.recent) = (other.mover, other.recent);
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn spot_at(&self, column: usize, row: usize) -> Spot {
        (row + 1) * self.stride + column + 1
    }

    pub fn spot_of(&self, point: Point) -> Spot {
        self.spot_at(point.column(), point.row())
    }

    pub fn spot(&self, mv: Move) -> Spot {
        mv.point().map_or(PASS, |point| self.spot_of(point))
    }

    /// The column and row of a spot on the board.
    #[inline]
    pub fn place_of(&self, spot: Spot) -> (usize, usize) {
        let (spot, stride) = (spot as u32, self.stride as u32);
        ((spot % stride - 1) as usize, (spot / stride - 1) as usize)
    }

    pub fn move_at(&self, spot: Spot) -> Move {
        let place = (spot != PASS).then(|| self.place_of(spot));
        place.and_then(|(column, row)| self.size.point(column, row)).map_or(Move::Pass, Move::Place)
    }

    /// Clockwise from above.
    #[inline]
    pub fn beside(&self, spot: Spot) -> [Spot; 4] {
        [spot - self.stride, spot + 1, spot + self.stride, spot - 1]
    }

    /// Those beside, then the diagonal ones clockwise from above on the right.
    #[inline]
    pub fn around(&self, spot: Spot) -> [Spot; 8] {
        let [above, right, below, left] = self.beside(spot);
        [above, right, below, left, above + 1, below + 1, below - 1, above - 1]
    }

    #[inline]
    pub fn at(&self, spot: Spot) -> u8 {
        self.cells[spot].content
    }

    #[inline]
    pub fn pattern(&self, spot: Spot) -> u16 {
        self.cells[spot].pattern
    }

    /// The spot that stands for a stone's chain.
    #[inline]
    pub fn head(&self, stone: Spot) -> Spot {
        self.cells[stone].link.into()
    }

    #[inline]
    pub fn chain(&self, stone: Spot) -> &Chain {
        &self.chains[self.head(stone)]
    }

    #[inline]
    pub fn stones(&self, first: Spot) -> impl Iterator<Item = Spot> + '_ {
        let next = move |&stone: &Spot| Some(self.cells[stone].next.into()).filter(|&s| s != first);
        std::iter::successors(Some(first), next)
    }

    #[inline]
    pub fn empties(&self) -> &[u16] {
        &self.empties
    }

    /// An empty spot's place in `empties`.
    #[inline]
    pub fn slot(&self, spot: Spot) -> usize {
        self.cells[spot].link.into()
    }

    #[inline]
    pub fn chains_in_atari(&self) -> impl Iterator<Item = Spot> + '_ {
        self.in_atari.0.first_few(self.in_atari.1)
    }

    /// For the mover, on an empty spot. Suicide never is.
    #[inline]
    pub fn is_legal(&self, spot: Spot) -> bool {
        let gives_liberty = |next: Spot| match self.at(next) {
            EMPTY => true,
            EDGE => false,
            stone => (stone == self.mover) != (self.chain(next).liberties == 1),
        };
        spot != self.ko && self.beside(spot).into_iter().any(gives_liberty)
    }

    /// The chain that a stone of `color` would be in. Of what it would capture, only the stones
    /// beside it count as liberties.
    #[inline]
    pub fn chain_after(&self, spot: Spot, color: u8) -> Chain {
        let (mut chain, mut joined) = (Chain { stones: 1, ..Chain::default() }, [PASS; 4]);
        chain.free_up(spot);
        for (side, next) in self.beside(spot).into_iter().enumerate() {
            match self.at(next) {
                EDGE => {}
                stone if stone == color && joined.contains(&self.head(next)) => {}
                stone if stone == color => {
                    joined[side] = self.head(next);
                    chain.stones += self.chain(next).stones;
                    chain.take_liberties_of(self.chain(next), self.span.div_ceil(64));
                }
                stone if stone == EMPTY || self.chain(next).liberties == 1 => chain.free_up(next),
                _ => {}
            }
        }
        chain.liberties -= u16::from(chain.free.set(spot, false));
        chain
    }

    /// The move must be legal.
    #[inline]
    pub fn play(&mut self, spot: Spot) {
        let (own, enemy) = (self.mover, self.mover ^ EDGE);
        (self.recent, self.mover, self.ko) = ([spot, self.recent[0]], enemy, PASS);
        self.captured.clear();
        if spot == PASS {
            return;
        }
        self.place(spot, own);
        for next in self.beside(spot) {
            if self.at(next) == enemy && self.chain(next).liberties == 0 {
                self.capture(next, own);
            }
        }
        if let (&[taken], Chain { stones: 1, liberties: 1, .. }) =
            (&self.captured[..], self.chain(spot))
        {
            self.ko = taken.into();
        }
    }

    /// 1 for Black and −1 for White, once only eyes are left.
    #[inline]
    pub fn owner(&self, spot: Spot) -> i8 {
        let Cell { content, pattern, .. } = self.cells[spot];
        let holds = |color| content == color || (content == EMPTY && is_enclosed(pattern, color));
        i8::from(holds(BLACK)) - i8::from(holds(WHITE))
    }

    /// Black's, by area and after komi.
    pub fn lead(&self) -> f32 {
        (0..self.span).map(|spot| i32::from(self.owner(spot))).sum::<i32>() as f32 - self.komi
    }

    #[inline]
    fn set_content(&mut self, spot: Spot, content: u8) {
        let change = u16::from(std::mem::replace(&mut self.cells[spot].content, content) ^ content);
        for (side, next) in self.around(spot).into_iter().enumerate() {
            // Seen from there, this spot lies on the opposite side.
            self.cells[next].pattern ^= change << (2 * (side ^ 2));
        }
    }

    #[inline]
    fn clear(&mut self, spot: Spot) {
        self.set_content(spot, EMPTY);
        self.cells[spot].link = self.empties.len() as u16;
        self.empties.push(spot as u16);
    }

    #[inline]
    fn note_atari(&mut self, head: Spot, is_in_atari: bool) {
        let was = self.in_atari.0.set(head, is_in_atari);
        self.in_atari.1 = self.in_atari.1 + usize::from(is_in_atari) - usize::from(was);
    }

    /// Captures nothing.
    #[inline]
    fn place(&mut self, spot: Spot, color: u8) {
        let slot = self.slot(spot);
        self.cells[self.empties[self.empties.len() - 1].into()].link = slot as u16;
        self.empties.swap_remove(slot);
        self.set_content(spot, color);
        (self.cells[spot].link, self.cells[spot].next) = (spot as u16, spot as u16);
        self.chains[spot] = Chain { stones: 1, ..Chain::default() };
        for next in self.beside(spot) {
            let (content, head) = (self.at(next), self.head(next));
            if content == EMPTY {
                let own = self.head(spot);
                self.chains[own].free_up(next);
            } else if content != EDGE {
                let chain = &mut self.chains[head];
                chain.liberties -= u16::from(chain.free.set(spot, false));
                if content != color {
                    self.note_atari(head, self.chains[head].liberties == 1);
                } else if head != self.head(spot) {
                    self.join(head, self.head(spot));
                }
            }
        }
        self.note_atari(self.head(spot), self.chain(spot).liberties == 1);
    }

    #[inline]
    fn join(&mut self, a: Spot, b: Spot) {
        let (kept, gone) =
            if self.chains[a].stones >= self.chains[b].stones { (a, b) } else { (b, a) };
        let (absorbed, mut stone) = (self.chains[gone], gone);
        self.chains[kept].stones += absorbed.stones;
        self.chains[kept].take_liberties_of(&absorbed, self.span.div_ceil(64));
        for _ in 0..absorbed.stones {
            self.cells[stone].link = kept as u16;
            stone = self.cells[stone].next.into();
        }
        (self.cells[a].next, self.cells[b].next) = (self.cells[b].next, self.cells[a].next);
        self.note_atari(gone, false);
    }

    fn capture(&mut self, mut stone: Spot, captor: u8) {
        for _ in 0..self.chain(stone).stones {
            self.clear(stone);
            self.captured.push(stone as u16);
            for next in self.beside(stone) {
                if self.at(next) == captor {
                    let head = self.head(next);
                    self.chains[head].free_up(stone);
                    self.note_atari(head, self.chains[head].liberties == 1);
                }
            }
            stone = self.cells[stone].next.into();
        }
    }
}

fn content_of(color: Color) -> u8 {
    [BLACK, WHITE][color as usize]
}

/// Whether only stones of `color` and the edge lie beside the pattern's centre.
#[inline]
pub(super) fn is_enclosed(pattern: u16, color: u8) -> bool {
    let sides = 0x55 * u16::from(color);
    pattern & sides == sides
}

/// A spot among own stones, none of which needs it to connect.
#[inline]
pub(super) fn is_eye(pattern: u16, color: u8) -> bool {
    is_enclosed(pattern, color) && {
        let count =
            |content: u8| (4..8).filter(|at| pattern >> (2 * at) & 3 == content.into()).count();
        count(color ^ EDGE) <= usize::from(count(EDGE) == 0)
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IteratorRandom;
    use shiai_games::go::{Points, Rules};
    use shiai_games::seed;

    use super::*;

    #[test]
    fn it_follows_the_rules_through_random_games() {
        let mut rng = seed::rng(1);
        for (columns, rows) in [(2, 2), (5, 5), (9, 9), (19, 3), (4, 19), (19, 19)] {
            let mut game = Game::new(Size::new(columns, rows).unwrap(), Rules::CHINESE, 7.5);
            let mut board = Board::new(&game);
            for _ in 0..700 {
                let (legal, _) = game.legal_and_ko_points();
                let points = |spots: &mut dyn Iterator<Item = Spot>| -> Points {
                    spots.filter_map(|spot| board.move_at(spot).point()).collect()
                };
                let empties = board.empties().iter().map(|&spot| spot.into());
                assert_eq!(points(&mut empties.filter(|&spot| board.is_legal(spot))), legal);
                let mut in_atari = 0;
                for (_, stones) in game.board().chains() {
                    let stone = board.spot_of(stones.first().unwrap());
                    let liberties = game.board().liberties(stones);
                    assert_eq!(points(&mut board.stones(stone)), stones);
                    assert_eq!(points(&mut board.chain(stone).each_liberty()), liberties);
                    let is_listed = board.chains_in_atari().any(|head| head == board.head(stone));
                    assert_eq!(is_listed, liberties.len() == 1);
                    in_atari += usize::from(is_listed);
                }
                assert_eq!(board.chains_in_atari().count(), in_atari);
                let mv = legal.iter().choose(&mut rng).map_or(Move::Pass, Move::Place);
                game.play(game.to_move(), mv).unwrap();
                board.play(board.spot(mv));
            }
            for spot in game.size().points().map(|point| board.spot_of(point)) {
                let pattern = board
                    .around(spot)
                    .iter()
                    .rev()
                    .fold(0, |bits, &next| bits << 2 | u16::from(board.at(next)));
                assert_eq!(board.pattern(spot), pattern);
            }
        }
    }
}
