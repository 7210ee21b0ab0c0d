//! A game with its history: superko, passes, handicap and undo.

use super::{Board, Color, HandicapBonus, Illegal, Ko, Move, Points, Rules, Size};

/// The state at one moment of a game.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub board: Board,
    pub to_move: Color,
    /// The move that led here. `None` at the start and after set-up stones.
    pub last: Option<(Color, Move)>,
    /// Whether that move was a pass that ended play. Play may still go on.
    pub ended: bool,
    /// The stones that each colour has lost.
    pub lost: [u32; 2],
    fingerprint: u64,
    ever_occupied: Points,
}

impl Position {
    pub fn follows_pass(&self) -> bool {
        matches!(self.last, Some((_, Move::Pass)))
    }

    /// The board's [fingerprint](Board::fingerprint).
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Game {
    pub rules: Rules,
    pub komi: f32,
    /// Never empty.
    positions: Vec<Position>,
}

impl Game {
    pub const DEFAULT_KOMI: f32 = 7.5;

    pub fn new(size: Size, rules: Rules, komi: f32) -> Self {
        let board = Board::new(size);
        let start = Position {
            board,
            to_move: Color::Black,
            last: None,
            ended: false,
            lost: [0; 2],
            fingerprint: board.fingerprint(),
            ever_occupied: Points::NONE,
        };
        Self { rules, komi, positions: vec![start] }
    }

    pub fn parse_komi(text: &str) -> Result<f32, &'static str> {
        let komi = text.parse::<f32>().ok().filter(|komi| komi.abs() <= 1000.0);
        komi.ok_or("komi must be a number from -1000 to 1000")
    }

    /// From the start to now.
    pub fn positions(&self) -> &[Position] {
        &self.positions
    }

    pub fn now(&self) -> &Position {
        &self.positions[self.positions.len() - 1]
    }

    pub fn board(&self) -> &Board {
        &self.now().board
    }

    pub fn size(&self) -> Size {
        self.board().size()
    }

    pub fn to_move(&self) -> Color {
        self.now().to_move
    }

    pub fn moves(&self) -> impl Iterator<Item = (Color, Move)> {
        self.positions.iter().filter_map(|position| position.last)
    }

    /// Whether the last two moves were passes.
    pub fn is_over(&self) -> bool {
        matches!(&self.positions[..], [.., a, b] if a.follows_pass() && b.follows_pass())
    }

    /// Puts set-up or handicap stones on, or with `None` takes stones off. It cannot be undone.
    pub fn set_up(&mut self, points: Points, color: Option<Color>) {
        let mut position = Position { last: None, ended: false, ..*self.now() };
        position.board.set(points, color);
        position.fingerprint = position.board.fingerprint();
        position.ever_occupied |= position.board.occupied();
        self.positions.pop_if(|now| now.last.is_none());
        self.positions.push(position);
    }

    /// Gives the turn to `color` without a pass.
    pub fn set_turn(&mut self, color: Color) {
        if let Some(now) = self.positions.last_mut().filter(|now| now.to_move != color) {
            now.to_move = color;
            now.board.clear_ko();
        }
    }

    pub fn place_handicap(&mut self, stones: Points) {
        self.set_up(stones, Some(Color::Black));
        self.set_turn(Color::White);
    }

    /// Black's stones before White has any turn, if two or more: controllers also send a handicap
    /// as plain moves.
    pub fn handicap(&self) -> usize {
        let is_black_alone = |position: &&Position| {
            position.board.stones(Color::White).is_empty()
                && matches!(position.last, None | Some((Color::Black, Move::Place(_))))
        };
        let last = self.positions.iter().take_while(is_black_alone).last();
        let stones = last.map_or(0, |position| position.board.stones(Color::Black).len());
        if stones < 2 { 0 } else { stones }
    }

    /// Komi and White's bonus for a handicap.
    pub fn compensation(&self) -> f32 {
        let bonus = match self.rules.white_handicap_bonus {
            HandicapBonus::None => 0,
            HandicapBonus::Each => self.handicap(),
            HandicapBonus::AllButOne => self.handicap().saturating_sub(1),
        };
        self.komi + bonus as f32
    }

    /// Plays a move of either colour. Superko is not checked, because records and controllers
    /// break it; a referee asks [`check`](Self::check) first.
    pub fn play(&mut self, color: Color, mv: Move) -> Result<(), Illegal> {
        let now = self.now();
        let board = self.board_after(color, mv)?;
        let lost = Color::BOTH.map(|side| {
            let placed = usize::from(side == color && mv != Move::Pass);
            let removed = now.board.stones(side).len() + placed - board.stones(side).len();
            now.lost[side as usize] + removed as u32
        });
        self.positions.push(Position {
            board,
            to_move: color.other(),
            last: Some((color, mv)),
            ended: mv == Move::Pass && (now.follows_pass() || self.has_passed_here(color)),
            lost,
            fingerprint: board.fingerprint(),
            ever_occupied: now.ever_occupied | mv.point().into_iter().collect(),
        });
        Ok(())
    }

    /// Whether a move obeys every rule, superko included.
    pub fn check(&self, color: Color, mv: Move) -> Result<(), Illegal> {
        let board = self.board_after(color, mv)?;
        if mv != Move::Pass && self.repeats(&board, color.other()) {
            return Err(Illegal::Superko);
        }
        Ok(())
    }

    /// Takes back the last move, if there is one.
    pub fn undo(&mut self) -> Option<(Color, Move)> {
        let last = self.now().last?;
        self.positions.pop();
        Some(last)
    }

    /// Keeps only the first `positions`, and at least the start.
    pub fn rewind_to(&mut self, positions: usize) {
        self.positions.truncate(positions.max(1));
    }

    /// Under simple ko a second pass in the same position ends play, as two in a row do.
    pub fn has_passed_here(&self, color: Color) -> bool {
        let here = (Some((color, Move::Pass)), self.now().fingerprint);
        self.rules.ko == Ko::Simple
            && self.positions.iter().any(|past| (past.last, past.fingerprint) == here)
    }

    /// Where the player to move may play, and where only ko or superko forbids it.
    pub fn legal_and_ko_points(&self) -> (Points, Points) {
        let Position { board, to_move, ever_occupied, .. } = self.now();
        // A stone that has a liberty of its own, on a point never used, is legal and new.
        let plain = (board.empty() & board.empty().neighbours()) - *ever_occupied;
        let (mut legal, mut ko) = (plain, Points::NONE);
        for point in (board.empty() - plain).iter() {
            match self.check(*to_move, Move::Place(point)) {
                Ok(()) => legal |= point.into(),
                Err(Illegal::Ko | Illegal::Superko) => ko |= point.into(),
                Err(_) => {}
            }
        }
        (legal, ko)
    }

    fn board_after(&self, color: Color, mv: Move) -> Result<Board, Illegal> {
        let mut board = *self.board();
        if color != self.to_move() || mv == Move::Pass {
            board.clear_ko();
        }
        mv.point().map_or(Ok(board), |point| board.after(color, point, self.rules.suicide))
    }

    fn repeats(&self, board: &Board, to_move: Color) -> bool {
        if self.rules.ko == Ko::Simple {
            return false;
        }
        let fingerprint = board.fingerprint();
        self.positions.iter().any(|past| {
            past.fingerprint == fingerprint
                && (self.rules.ko == Ko::Positional || past.to_move == to_move)
        })
    }
}
