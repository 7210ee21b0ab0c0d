//! Sets laid on the table.

use super::{Kind, Kinds, Seat, Tile};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Chi,
    Pon,
    OpenKan,
    AddedKan,
    ClosedKan,
}

impl Shape {
    pub const ALL: [Self; 5] =
        [Self::Chi, Self::Pon, Self::OpenKan, Self::AddedKan, Self::ClosedKan];

    /// Its name in Mjai.
    pub fn name(self) -> &'static str {
        ["chi", "pon", "daiminkan", "kakan", "ankan"][self as usize]
    }

    pub fn is_kan(self) -> bool {
        !matches!(self, Self::Chi | Self::Pon)
    }

    /// Whether it takes another seat's discard.
    pub fn is_claim(self) -> bool {
        matches!(self, Self::Chi | Self::Pon | Self::OpenKan)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Meld {
    shape: Shape,
    /// The claimed or added tile, then the others in order.
    tiles: [Tile; 4],
    from: u8,
}

impl Meld {
    /// `tile` is the claimed or added one, or any one of a closed kan. `from` is the discarder, or
    /// else the owner. `None` if the tiles do not make that shape.
    pub fn new(shape: Shape, tile: Tile, others: &[Tile], from: Seat) -> Option<Self> {
        let len = 3 + usize::from(shape.is_kan());
        if others.len() + 1 != len {
            return None;
        }
        let mut tiles = [tile; 4];
        tiles[1..len].copy_from_slice(others);
        tiles[usize::from(shape != Shape::ClosedKan)..len].sort_unstable();
        let meld = Self { shape, tiles, from: from as u8 };
        let lowest = meld.lowest();
        let fits = match shape {
            Shape::Chi => lowest < 27 && lowest % 9 < 7 && meld.kinds() == Kinds(0b111 << lowest),
            _ => meld.kinds().len() == 1,
        };
        fits.then_some(meld)
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The claimed or added tile.
    pub fn tile(&self) -> Tile {
        self.tiles[0]
    }

    pub fn from(&self) -> Seat {
        self.from.into()
    }

    pub fn tiles(&self) -> &[Tile] {
        &self.tiles[..3 + usize::from(self.shape.is_kan())]
    }

    /// Mjai's `consumed`: all but the claimed or added tile.
    pub fn consumed(&self) -> &[Tile] {
        &self.tiles()[usize::from(self.shape != Shape::ClosedKan)..]
    }

    /// The tiles that leave the concealed hand when it is made.
    pub fn taken_from_hand(&self) -> &[Tile] {
        if self.shape == Shape::AddedKan { &self.tiles[..1] } else { self.consumed() }
    }

    pub fn lowest(&self) -> Kind {
        self.tiles[0].min(self.tiles[1]).kind()
    }

    pub fn kinds(&self) -> Kinds {
        self.tiles().iter().map(|tile| tile.kind()).collect()
    }

    /// What the caller may not discard next, since it would only swap one tile of the set.
    pub fn barred(&self) -> Kinds {
        let (claimed, lowest) = (self.tile().kind(), self.lowest());
        let other_end = match (self.shape, claimed - lowest) {
            (Shape::Chi, 0) if lowest % 9 < 6 => lowest + 3,
            (Shape::Chi, 2) if lowest % 9 > 0 => lowest - 1,
            _ => claimed,
        };
        Kinds::from_iter([claimed, other_end])
    }
}
