//! A board's dimensions, and the names of its points.

use std::fmt;
use std::str::FromStr;

use super::{Move, Point};

const COLUMNS: &[u8; 19] = b"ABCDEFGHJKLMNOPQRST";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    columns: u8,
    rows: u8,
}

impl Size {
    pub const FULL: Self = Self { columns: 19, rows: 19 };

    /// `None` unless both sides are from 2 to 19.
    pub fn new(columns: usize, rows: usize) -> Option<Self> {
        let fits = |side| (2..=COLUMNS.len()).contains(&side);
        (fits(columns) && fits(rows)).then_some(Self { columns: columns as u8, rows: rows as u8 })
    }

    #[inline]
    pub fn columns(self) -> usize {
        self.columns.into()
    }

    #[inline]
    pub fn rows(self) -> usize {
        self.rows.into()
    }

    #[inline]
    pub fn area(self) -> usize {
        self.columns() * self.rows()
    }

    /// Counted from 0 at the top left.
    pub fn point(self, column: usize, row: usize) -> Option<Point> {
        (column < self.columns() && row < self.rows()).then(|| Point::new(column, row))
    }

    /// Row by row from the top left.
    #[inline]
    pub fn points(self) -> impl Iterator<Item = Point> {
        (0..self.rows())
            .flat_map(move |row| (0..self.columns()).map(move |column| Point::new(column, row)))
    }

    /// A point's place in [`points`](Self::points).
    #[inline]
    pub fn index(self, point: Point) -> usize {
        point.row() * self.columns() + point.column()
    }

    pub(super) fn column_letters(self) -> impl Iterator<Item = char> {
        COLUMNS[..self.columns()].iter().copied().map(char::from)
    }

    /// Such as `D4` or `pass`.
    pub fn vertex(self, mv: Move) -> String {
        match mv {
            Move::Pass => "pass".into(),
            Move::Place(point) => {
                format!("{}{}", char::from(COLUMNS[point.column()]), self.rows() - point.row())
            }
        }
    }

    /// Reads a [`vertex`](Self::vertex) in any letter case.
    pub fn parse_vertex(self, text: &str) -> Option<Move> {
        if text.eq_ignore_ascii_case("pass") {
            return Some(Move::Pass);
        }
        let letter = text.bytes().next()?.to_ascii_uppercase();
        let column = COLUMNS.iter().position(|&column| column == letter)?;
        let number = text[1..].parse().ok().filter(|_| !text.contains('+'))?;
        self.point(column, self.rows().checked_sub(number)?).map(Move::Place)
    }
}

/// `9`, or columns and rows as `9x13` or `9:13`.
impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (columns, rows) = text.split_once(['x', 'X', ':']).unwrap_or((text, text));
        let sides = columns.trim().parse().ok().zip(rows.trim().parse().ok());
        sides
            .and_then(|(columns, rows)| Self::new(columns, rows))
            .ok_or("each side of the board must be from 2 to 19")
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.columns, self.rows)
    }
}
