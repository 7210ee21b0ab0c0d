//! Stones, captures and the simple ko.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Point, Points, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Color {
    Black,
    White,
}

impl Color {
    pub const BOTH: [Self; 2] = [Self::Black, Self::White];

    pub fn other(self) -> Self {
        match self {
            Self::Black => Self::White,
            Self::White => Self::Black,
        }
    }

    /// Turns a figure for Black into one for this colour, and back.
    pub fn sign(self) -> f32 {
        match self {
            Self::Black => 1.0,
            Self::White => -1.0,
        }
    }

    /// `b`, `black`, `w` or `white`, in any letter case.
    pub fn parse(text: &str) -> Option<Self> {
        match text.to_ascii_lowercase().as_str() {
            "b" | "black" => Some(Self::Black),
            "w" | "white" => Some(Self::White),
            _ => None,
        }
    }

    pub fn letter(self) -> char {
        ['B', 'W'][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["black", "white"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Pass,
    Place(Point),
}

impl Move {
    pub fn point(self) -> Option<Point> {
        match self {
            Self::Pass => None,
            Self::Place(point) => Some(point),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Illegal {
    #[error("the point is not empty")]
    Occupied,
    #[error("it retakes a ko at once")]
    Ko,
    #[error("it is suicide")]
    Suicide,
    #[error("it repeats an earlier position")]
    Superko,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Board {
    size: Size,
    stones: [Points; 2],
    empty: Points,
    ko: Option<Point>,
}

impl Board {
    pub fn new(size: Size) -> Self {
        Self { size, stones: [Points::NONE; 2], empty: size.points().collect(), ko: None }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    #[inline]
    pub fn stones(&self, color: Color) -> Points {
        self.stones[color as usize]
    }

    #[inline]
    pub fn occupied(&self) -> Points {
        self.stones[0] | self.stones[1]
    }

    #[inline]
    pub fn empty(&self) -> Points {
        self.empty
    }

    pub fn all(&self) -> Points {
        self.empty | self.occupied()
    }

    pub fn color_at(&self, point: Point) -> Option<Color> {
        Color::BOTH.into_iter().find(|&color| self.stones(color).contains(point))
    }

    /// Where the next player may not play because of the simple ko rule.
    pub fn ko(&self) -> Option<Point> {
        self.ko
    }

    pub fn clear_ko(&mut self) {
        self.ko = None;
    }

    #[inline]
    pub fn liberties(&self, chain: Points) -> Points {
        chain.neighbours() & self.empty
    }

    /// Those of the chain that holds `point`.
    pub fn liberties_at(&self, point: Point) -> Points {
        let stones = self.color_at(point).map_or(Points::NONE, |color| self.stones(color));
        self.liberties(stones.connected_to(point.into()))
    }

    /// The chains of both colours.
    pub fn chains(&self) -> impl Iterator<Item = (Color, Points)> + use<> {
        let stones = self.stones;
        Color::BOTH.into_iter().flat_map(move |color| {
            stones[color as usize].components().map(move |chain| (color, chain))
        })
    }

    /// Puts stones on, or with `None` takes them off, with no capture.
    pub fn set(&mut self, points: Points, color: Option<Color>) {
        let points = points & self.all();
        self.stones = self.stones.map(|stones| stones - points);
        self.empty -= points;
        *color.map_or(&mut self.empty, |color| &mut self.stones[color as usize]) |= points;
        self.ko = None;
    }

    /// The board after a move. `suicide` allows that of two or more stones.
    pub fn after(&self, color: Color, point: Point, suicide: bool) -> Result<Self, Illegal> {
        if !self.empty.contains(point) {
            return Err(Illegal::Occupied);
        }
        if self.ko == Some(point) {
            return Err(Illegal::Ko);
        }
        let (stone, beside) = (Points::from(point), point.neighbours());
        let (mut own, mut empty) = (self.stones(color) | stone, self.empty - stone);
        let mut enemy = self.stones(color.other());
        let captured: Points =
            beside.iter().filter_map(|point| smothered(point, enemy, empty)).collect();
        enemy -= captured;
        empty |= captured;
        if let Some(chain) = smothered(point, own, empty) {
            if !suicide || chain == stone {
                return Err(Illegal::Suicide);
            }
            own -= chain;
            empty |= chain;
        }
        let ko = captured
            .first()
            .filter(|&taken| !beside.meets(own) && beside & empty == taken.into())
            .filter(|&taken| captured == taken.into());
        let stones = if color == Color::Black { [own, enemy] } else { [enemy, own] };
        Ok(Self { size: self.size, stones, empty, ko })
    }

    /// Equal for boards with the same stones, and almost never otherwise.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = Mixer(0);
        self.stones.hash(&mut hasher);
        hasher.finish()
    }
}

/// The chain of `stones` at `point`, if it has no liberty. Most have one close by, so this stops
/// at the first.
#[inline]
fn smothered(point: Point, stones: Points, empty: Points) -> Option<Points> {
    let mut chain = stones.contains(point).then(|| Points::from(point))?;
    loop {
        let beside = chain.neighbours();
        if beside.meets(empty) {
            return None;
        }
        if (beside & stones).is_within(chain) {
            return Some(chain);
        }
        chain |= beside & stones;
    }
}

/// Mixes every word fully: sparse bitboards collide under the usual fast hashes.
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        for word in bytes.as_chunks().0 {
            self.0 = crate::seed::derive(u64::from_ne_bytes(*word), self.0);
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// A diagram with `X` for Black and `O` for White.
impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("  ")?;
        self.size.column_letters().try_for_each(|letter| write!(f, " {letter}"))?;
        for point in self.size.points() {
            if point.column() == 0 {
                write!(f, "\n{:2}", self.size.rows() - point.row())?;
            }
            f.write_str(self.color_at(point).map_or(" .", |color| [" X", " O"][color as usize]))?;
        }
        Ok(())
    }
}
