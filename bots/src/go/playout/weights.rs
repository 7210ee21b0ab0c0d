//! The features of a move, their weights, and the text file that holds those.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use shiai_games::go::sgf;

use super::board::{Board, PASS, Spot, is_eye};
use super::patterns::{self, PATTERNS};
use super::tactics::{self, Marks, TACTICS};

const HEADER: &str = "shiai-go-playout";
const FORMAT_VERSION: u32 = 1;
const MAX_FILE_BYTES: u64 = 1 << 20;

/// Features are numbered: tactics, patterns, and then places, which only the prior has.
pub(super) const PLAYOUT_FEATURES: usize = TACTICS + PATTERNS;
const PLACES: [&str; 3] = ["line", "from-last", "from-own-last"];
const LEVELS: usize = 16;
pub(super) const FEATURES: usize = PLAYOUT_FEATURES + PLACES.len() * LEVELS;

/// A legal move that fills no eye.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub spot: u16,
    pub tactics: u32,
    /// The features of its pattern, and of each of its places.
    pub shape: [u16; 1 + PLACES.len()],
}

impl Choice {
    /// Lists the mover's choices. Without `with_places` those are left at 0.
    pub fn list(board: &Board, marks: &mut Marks, with_places: bool, choices: &mut Vec<Self>) {
        marks.update(board);
        choices.clear();
        for spot in board.empties().iter().map(|&spot| Spot::from(spot)) {
            if is_eye(board.pattern(spot), board.mover) || !board.is_legal(spot) {
                continue;
            }
            let risk = tactics::self_atari(board, spot).map_or(0, |tactic| 1 << tactic as u32);
            let pattern = TACTICS + patterns::class(board.pattern(spot), board.mover);
            let [a, b, c] = if with_places { places(board, spot) } else { [0; 3] };
            let shape = [pattern, a, b, c].map(|feature| feature as u16);
            choices.push(Self { spot: spot as u16, tactics: marks.at(spot) | risk, shape });
        }
    }

    /// Those that have a weight in a list of this length.
    pub fn features(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let shape = if count > PLAYOUT_FEATURES { &self.shape[..] } else { &self.shape[..1] };
        bits(self.tactics).chain(shape.iter().map(|&feature| feature.into()))
    }

    /// The product of its features' factors.
    pub fn strength(&self, factors: &[f32]) -> f32 {
        self.features(factors.len()).map(|feature| factors[feature]).product()
    }
}

#[inline]
pub(super) fn bits(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then_some(set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(bit)
    })
}

fn places(board: &Board, spot: Spot) -> [usize; 3] {
    let ((column, row), size) = (board.place_of(spot), board.size());
    let line = column.min(row).min(size.columns() - 1 - column).min(size.rows() - 1 - row);
    let [last, own_last] = board.recent.map(|recent| {
        let Some((x, y)) = (recent != PASS).then(|| board.place_of(recent)) else { return 0 };
        let (across, down) = (x.abs_diff(column), y.abs_diff(row));
        (across + down + across.max(down)).min(LEVELS - 1)
    });
    let levels = [1 + line.min(3), last, own_last];
    std::array::from_fn(|place| PLAYOUT_FEATURES + place * LEVELS + levels[place])
}

fn name(feature: usize) -> String {
    match feature.checked_sub(PLAYOUT_FEATURES) {
        Some(at) => format!("{}-{}", PLACES[at / LEVELS], at % LEVELS),
        None if feature < TACTICS => tactics::NAMES[feature].to_owned(),
        None => patterns::name(feature - TACTICS),
    }
}

/// The logarithm of each feature's factor. The default plays uniformly.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    pub(super) playout: Vec<f32>,
    /// Orders the moves of a tree, and prunes those of a problem.
    pub(super) prior: Vec<f32>,
}

impl Default for Weights {
    fn default() -> Self {
        Self { playout: vec![0.0; PLAYOUT_FEATURES], prior: vec![0.0; FEATURES] }
    }
}

impl Weights {
    pub fn built_in() -> Self {
        Self::parse(include_str!("weights.txt")).expect("the built-in weights are whole")
    }

    /// `uniform`, or a file.
    pub fn load(name: &str) -> Result<Self, String> {
        if name.eq_ignore_ascii_case("uniform") {
            return Ok(Self::default());
        }
        let mut bytes = Vec::new();
        File::open(Path::new(name))
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| error.to_string())?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err("it is larger than the limit of 1 MiB".into());
        }
        Self::parse(&sgf::decoded(&bytes))
    }

    pub(in crate::go) fn parse(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase().replace("\r\n", "\n");
        let lines = (1..).zip(text.split(['\n', '\r']));
        let lines =
            lines.map(|(number, line)| (number, line.split_whitespace().collect::<Vec<_>>()));
        let mut lines =
            lines.filter(|(_, words)| words.first().is_some_and(|w| !w.starts_with('#')));
        match lines.next().unwrap_or_default().1[..] {
            [HEADER, version] if version.parse() == Ok(FORMAT_VERSION) => {}
            [HEADER, version] => {
                return Err(format!("its version {version:?} needs a newer shiai"));
            }
            _ => return Err("it is not a file of playout weights".into()),
        }
        let mut unread: HashMap<_, _> = (0..FEATURES).map(|at| (name(at), at)).collect();
        let mut weights = Self::default();
        for (number, words) in lines {
            let feature = unread.remove(words[0]);
            let feature =
                feature.ok_or(format!("line {number}: an unknown or repeated feature"))?;
            let weight = |word: &&str| word.parse().ok().filter(|w: &f32| w.abs() <= 8.0);
            match (words[1..].iter().map(weight).collect::<Option<Vec<_>>>().as_deref(), feature) {
                (Some(&[prior]), PLAYOUT_FEATURES..) => weights.prior[feature] = prior,
                (Some(&[prior, playout]), ..PLAYOUT_FEATURES) => {
                    (weights.prior[feature], weights.playout[feature]) = (prior, playout);
                }
                _ => return Err(format!("line {number}: expected its weights, from -8 to 8")),
            }
        }
        match unread.into_values().min() {
            Some(missing) => Err(format!("it has no weight for {}", name(missing))),
            None => Ok(weights),
        }
    }
}

impl fmt::Display for Weights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{HEADER} {FORMAT_VERSION}\n# feature, weight in the tree, weight in playouts"
        )?;
        for (feature, prior) in self.prior.iter().enumerate() {
            write!(f, "{} {prior:.3}", name(feature))?;
            self.playout.get(feature).iter().try_for_each(|weight| write!(f, " {weight:.3}"))?;
            writeln!(f)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_survive_their_file_and_a_damaged_one_is_refused() {
        let (weights, text) = (Weights::built_in(), Weights::built_in().to_string());
        assert_ne!(weights, Weights::default());
        assert_eq!(Weights::parse(&text.to_uppercase().replace('\n', "\r\n\r\n")), Ok(weights));
        for (damaged, cause) in [
            (&text[..text.find("\nline-0").unwrap()], "no weight for line-0"),
            (&text.replace("playout 1", "playout 2"), "newer"),
            (&text.replace("\ncapture ", "\ncapture nan "), "line 5"),
            ("", "not a file"),
        ] {
            assert!(Weights::parse(damaged).unwrap_err().contains(cause), "{cause}");
        }
    }
}
