//! The words of DCP's messages.

use std::str::{FromStr, SplitWhitespace};

use shiai_games::curling::{Board, Shot, Team, Vec2, dc1};

use crate::curling::wire::shortened;

pub const STONES: usize = 16;

/// The stones of an end in throwing order.
pub type Stones = [Option<Vec2>; STONES];

pub struct Words<'a>(SplitWhitespace<'a>);

impl<'a> Words<'a> {
    /// The command, in capitals, and what follows it.
    pub fn of(text: &'a str) -> (String, Self) {
        let mut words = text.split_whitespace();
        (words.next().unwrap_or_default().to_ascii_uppercase(), Self(words))
    }

    pub fn word(&mut self) -> Option<&'a str> {
        self.0.next()
    }

    pub fn number<T: FromStr>(&mut self) -> Result<T, &'static str> {
        self.word().and_then(|word| word.parse().ok()).ok_or("a number is missing or unreadable")
    }

    pub fn pair(&mut self) -> Result<Vec2, &'static str> {
        let pair = Vec2::new(self.number()?, self.number()?);
        if pair.length() < 1000.0 { Ok(pair) } else { Err("a number is out of range") }
    }

    pub fn shot(&mut self) -> Result<Shot, &'static str> {
        Ok(dc1::shot_from_wire(self.pair()?, self.number::<i32>()? != 0))
    }

    pub fn stones(&mut self) -> Result<Stones, &'static str> {
        let mut stones = [None; STONES];
        for stone in &mut stones {
            *stone = Some(self.pair()?).filter(|&at| at != Vec2::ZERO).map(dc1::stone_from_wire);
        }
        Ok(stones)
    }
}

fn slot(order: usize, hammer: Team) -> usize {
    if order % 2 == 1 { hammer } else { hammer.other() }.slot(order / 2)
}

/// Stones past the `thrown` ones are left over from the last end.
pub fn board(stones: &Stones, thrown: u8, hammer: Team) -> Board {
    let mut board = Board::default();
    for (order, stone) in stones.iter().enumerate().take(thrown.into()) {
        stone.iter().for_each(|&stone| board.place(slot(order, hammer), stone));
    }
    board
}

pub fn position(board: &Board, hammer: Team) -> String {
    let stone = |order| board.get(slot(order, hammer)).map_or(Vec2::ZERO, dc1::stone_to_wire);
    let numbers = (0..STONES).map(stone).map(|Vec2 { x, y }| format!(" {x:.6} {y:.6}"));
    format!("POSITION{}", numbers.collect::<String>())
}

pub fn shot(command: &str, shot: Shot) -> String {
    let (Vec2 { x, y }, turn) = dc1::shot_to_wire(shot);
    format!("{command} {x:.6} {y:.6} {}", u8::from(turn))
}

/// A name as one word, which cannot end a message either.
pub fn word(name: &str) -> String {
    let word = shortened(name).replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    if word.is_empty() { "_".into() } else { word }
}
