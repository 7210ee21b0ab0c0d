//! A concealed hand for searches that change one tile at a time. It answers as [`super::shanten`]
//! does, several times faster, from tables that take a moment to build on first use.
//!
//! All that matters of a suit is how many tiles it lacks for each number of sets, with a pair and
//! without. Fewer than 256 such lists occur, for one suit or for several together, so each is a
//! one-byte class, and joining two suits is one look-up.

use std::array;
use std::collections::HashMap;
use std::sync::LazyLock;

use super::{Hand, KINDS, Kind, Kinds};

const MOST_TILES: u8 = 14;
/// A suit's index is its counts, read as a number in base 5. The suits' indices share one table.
const STEPS: [u32; KINDS] = {
    let (mut steps, mut kind) = ([0; KINDS], 0);
    while kind < KINDS {
        steps[kind] = 5u32.pow(kind as u32 % 9);
        kind += 1;
    }
    steps
};
const HONOURS_START: u32 = 5u32.pow(9);

type Class = u8;
/// The tiles lacking for 0 to 4 sets, and then for the same with a pair.
type Lacks = [u8; 10];
type ByClasses = [[u8; 256]; 256];

struct Tables {
    classes: Vec<Class>,
    joined: Box<ByClasses>,
    /// By the number of sets: what two classes together lack for those and a pair.
    lacking: Vec<ByClasses>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(Tables::build);

#[derive(Clone, Copy)]
pub struct Pattern {
    tables: &'static Tables,
    indices: [u32; 4],
    /// The kinds held at least once, twice, three and four times.
    layers: [u64; 4],
    /// The sets that a win needs of these tiles.
    sets: u8,
}

impl Pattern {
    /// Builds the tables, so that the first search need not.
    pub fn prepare() {
        LazyLock::force(&TABLES);
    }

    /// `hand` waits for a tile or must discard one, and so has at most 14.
    pub fn of(hand: &Hand) -> Self {
        let (indices, sets) = ([0, 0, 0, HONOURS_START], (hand.len() / 3).min(4) as u8);
        let empty = Self { tables: &TABLES, indices, layers: [0; 4], sets };
        hand.tiles().fold(empty, |pattern, tile| pattern.with(tile.kind()))
    }

    /// There must not be four of the kind already.
    #[inline]
    pub fn with(mut self, kind: Kind) -> Self {
        let ([one, two, three, four], bit) = (self.layers, 1 << kind);
        self.layers = [one | bit, two | one & bit, three | two & bit, four | three & bit];
        self.indices[kind / 9] += STEPS[kind];
        self
    }

    /// The kind must be held.
    #[inline]
    pub fn without(mut self, kind: Kind) -> Self {
        let ([one, two, three, four], rest) = (self.layers, !(1 << kind));
        self.layers = [one & rest | two, two & rest | three, three & rest | four, four & rest];
        self.indices[kind / 9] -= STEPS[kind];
        self
    }

    /// The hand after it has laid down this set.
    #[inline]
    pub fn without_set(self, set: [Kind; 3]) -> Self {
        Self { sets: self.sets.saturating_sub(1), ..set.into_iter().fold(self, Self::without) }
    }

    /// Different for each hand.
    #[inline]
    pub fn key(&self) -> u128 {
        self.indices.iter().rev().fold(0, |key, &index| key << 32 | u128::from(index))
    }

    #[inline]
    pub fn count(&self, kind: Kind) -> u8 {
        self.layers.iter().map(|layer| (layer >> kind & 1) as u8).sum()
    }

    #[inline]
    pub fn kinds(&self) -> Kinds {
        Kinds(self.layers[0])
    }

    /// The single tiles that could share no set with another.
    #[inline]
    pub fn isolated(&self) -> Kinds {
        self.kinds() - Kinds(self.layers[1]) - self.kinds().neighbours()
    }

    pub fn shanten(&self) -> i8 {
        let (rows, classes) = self.rows();
        rows[0][usize::from(classes[0])].min(self.seven_pairs()).min(self.orphans()) as i8 - 1
    }

    /// As [`super::shanten::useful`].
    pub fn useful(&self) -> (i8, Kinds) {
        let (rows, classes) = self.rows();
        let forms = [rows[0][usize::from(classes[0])], self.seven_pairs(), self.orphans()];
        let least = forms[0].min(forms[1]).min(forms[2]);
        let [one, two, _, four] = self.layers;
        let mut useful = 0;
        if forms[0] == least {
            // A tile with no neighbour helps only a hand that must start a set or pair from nothing.
            let near = self.kinds() | self.kinds().neighbours();
            let far = (Kinds::ALL - near).iter().next();
            let lowers = |kind: Kind| {
                let class = self.tables.classes[(self.indices[kind / 9] + STEPS[kind]) as usize];
                rows[kind / 9][usize::from(class)] < least
            };
            let all = far.is_some_and(lowers) || self.layers[2] != 0;
            let tried = if all { Kinds::ALL } else { near } - Kinds(four);
            useful = tried.iter().fold(0, |bits, kind| bits | u64::from(lowers(kind)) << kind);
        }
        if forms[1] == least {
            useful |= if one.count_ones() < 7 { Kinds::ALL.0 } else { one } & !two;
        }
        if forms[2] == least {
            useful |= Kinds::ORPHANS.0 & if two & Kinds::ORPHANS.0 == 0 { !0 } else { !one };
        }
        (least as i8 - 1, Kinds(useful))
    }

    /// The shanten of a hand that must discard, which is -1 if it is complete, and the kinds that
    /// can go without raising it.
    pub fn spare(&self) -> (i8, Kinds) {
        let (rows, classes) = self.rows();
        let forms = [rows[0][usize::from(classes[0])], self.seven_pairs(), self.orphans()];
        let least = forms[0].min(forms[1]).min(forms[2]);
        let [one, two, three, _] = self.layers;
        let mut spare = self.kinds().iter().fold(0, |bits, kind| {
            let class = self.tables.classes[(self.indices[kind / 9] - STEPS[kind]) as usize];
            bits | u64::from(rows[kind / 9][usize::from(class)] == least) << kind
        });
        if forms[1] == least {
            spare |= three | if one.count_ones() > 7 { one & !two } else { 0 };
        }
        if forms[2] == least {
            let pairs = two & Kinds::ORPHANS.0;
            spare |= one & !Kinds::ORPHANS.0 | if pairs.count_ones() > 1 { pairs } else { three };
        }
        (least as i8 - 1, Kinds(spare))
    }

    /// For each suit, what the hand lacks by that suit's class; and the classes as they are.
    #[inline(always)]
    fn rows(&self) -> ([&'static [u8; 256]; 4], [Class; 4]) {
        let tables = self.tables;
        let classes = self.indices.map(|index| tables.classes[index as usize]);
        let join = |a: Class, b: Class| tables.joined[usize::from(a)][usize::from(b)];
        let [a, b, c, d] = classes;
        let (front, back) = (join(a, b), join(c, d));
        let lacking = &tables.lacking[usize::from(self.sets)];
        let rests = [join(b, back), join(a, back), join(front, d), join(front, c)];
        (rests.map(|rest| &lacking[usize::from(rest)]), classes)
    }

    #[inline]
    fn seven_pairs(&self) -> u8 {
        let [kinds, pairs] = [0, 1].map(|layer| self.layers[layer].count_ones() as u8);
        if self.sets == 4 { 7 - pairs + 7u8.saturating_sub(kinds) } else { u8::MAX }
    }

    #[inline]
    fn orphans(&self) -> u8 {
        let [kinds, pairs] = [0, 1].map(|layer| self.layers[layer] & Kinds::ORPHANS.0);
        if self.sets == 4 { 14 - kinds.count_ones() as u8 - u8::from(pairs != 0) } else { u8::MAX }
    }
}

#[derive(Default)]
struct Classes {
    lacks: Vec<Lacks>,
    known: HashMap<Lacks, Class>,
}

impl Classes {
    fn of(&mut self, lacks: Lacks) -> Class {
        *self.known.entry(lacks).or_insert_with(|| {
            self.lacks.push(lacks);
            Class::try_from(self.lacks.len() - 1).expect("there are fewer than 256 classes")
        })
    }

    /// The class of each hand of one suit with this many kinds.
    fn of_suit(&mut self, kinds: usize) -> Vec<Class> {
        let size = 5usize.pow(kinds as u32);
        // By bit, the goals that some way of reaching uses all of the hand for.
        let mut within = vec![0u16; size];
        mark_goals(&mut within, kinds, &mut [0; 9], 0, 0);
        let mut classes = vec![0; size];
        for_each_hand(kinds, 0, 0, 0, &mut |index, held, tiles| {
            let mut lacks: Lacks = array::from_fn(|goal| match within[index] >> goal & 1 {
                1 => (goal % 5 * 3 + goal / 5 * 2) as u8 - tiles,
                _ => u8::MAX,
            });
            let mut same = None;
            for class in Kinds(held).iter().map(|kind| classes[index - STEPS[kind] as usize]) {
                let smaller = self.lacks[usize::from(class)];
                lacks = array::from_fn(|goal| lacks[goal].min(smaller[goal]));
                same = if lacks == smaller { Some(class) } else { same };
            }
            let same = same.filter(|&class| self.lacks[usize::from(class)] == lacks);
            classes[index] = same.unwrap_or_else(|| self.of(lacks));
        });
        classes
    }
}

/// Visits each hand's index, kinds and size, in the order of the indices.
fn for_each_hand(
    kinds: usize,
    index: usize,
    held: u64,
    tiles: u8,
    visit: &mut impl FnMut(usize, u64, u8),
) {
    let Some(kind) = kinds.checked_sub(1) else { return visit(index, held, tiles) };
    for count in 0..=(MOST_TILES - tiles).min(4) {
        let index = index + usize::from(count) * STEPS[kind] as usize;
        for_each_hand(kind, index, held | u64::from(count > 0) << kind, tiles + count, visit);
    }
}

/// Adds sets to `counts`, from the one numbered `first` on, and marks all that they contain.
fn mark_goals(within: &mut [u16], kinds: usize, counts: &mut [u8; 9], sets: usize, first: usize) {
    if counts.iter().any(|&count| count > 4) {
        return;
    }
    mark_parts(within, counts, 1 << sets);
    for pair in 0..kinds {
        let mut with_pair = *counts;
        with_pair[pair] += 2;
        if with_pair[pair] <= 4 {
            mark_parts(within, &mut with_pair, 1 << (5 + sets));
        }
    }
    let runs = if kinds == 9 { 7 } else { 0 };
    for set in (first..kinds + runs).filter(|_| sets < 4) {
        let mut more = *counts;
        match set.checked_sub(kinds) {
            Some(lowest) => more[lowest..lowest + 3].iter_mut().for_each(|count| *count += 1),
            None => more[set] += 3,
        }
        mark_goals(within, kinds, &mut more, sets + 1, set);
    }
}

fn mark_parts(within: &mut [u16], counts: &mut [u8; 9], goal: u16) {
    let index: u32 = counts.iter().zip(STEPS).map(|(&count, step)| u32::from(count) * step).sum();
    within[index as usize] |= goal;
    for kind in 0..9 {
        if counts[kind] > 0 && within[(index - STEPS[kind]) as usize] & goal == 0 {
            counts[kind] -= 1;
            mark_parts(within, counts, goal);
            counts[kind] += 1;
        }
    }
}

fn join(a: Lacks, b: Lacks) -> Lacks {
    array::from_fn(|goal| {
        let parts = (0..=goal).filter(|part| part % 5 <= goal % 5);
        parts.map(|part| a[part] + b[goal - part]).min().unwrap_or(0)
    })
}

impl Tables {
    fn build() -> Self {
        let mut known = Classes::default();
        let classes = [known.of_suit(9), known.of_suit(7)].concat();
        let mut joined = Box::new([[0; 256]; 256]);
        let mut lacking = vec![[[0; 256]; 256]; 5];
        let mut a = 0;
        while a < known.lacks.len() {
            for b in 0..=a {
                let both = join(known.lacks[a], known.lacks[b]);
                let class = known.of(both);
                (joined[a][b], joined[b][a]) = (class, class);
                for (sets, lacking) in lacking.iter_mut().enumerate() {
                    (lacking[a][b], lacking[b][a]) = (both[5 + sets], both[5 + sets]);
                }
            }
            a += 1;
        }
        Self { classes, joined, lacking }
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;

    use super::*;
    use crate::mahjong::{Tile, shanten};

    #[test]
    fn it_agrees_with_the_library() {
        let mut rng = crate::seed::rng(1);
        let orphans_and_one = Kinds::ORPHANS | Kinds::only(1);
        let few = Kinds::from_iter([0, 1, 2, 8, 13, 27, 28]);
        let pools = [Kinds::ALL, Kinds::SUITS[0], Kinds::HONOURS, orphans_and_one, few];
        for (round, pool) in pools.into_iter().cycle().take(50_000).enumerate() {
            let mut tiles: Vec<_> = pool.iter().flat_map(|kind| [Tile::plain(kind); 4]).collect();
            tiles.shuffle(&mut rng);
            let size = [13, 13, 13, 10, 7, 4, 1][round % 7];
            let hand: Hand = tiles[..size].iter().copied().collect();
            let pattern = Pattern::of(&hand);
            assert_eq!(pattern.useful(), shanten::useful(&hand), "{hand}");
            let (hand, pattern) = (hand.with(tiles[size]), pattern.with(tiles[size].kind()));
            assert_eq!(pattern.shanten(), shanten::of(&hand), "{hand}");
            if pattern.shanten() >= 0 {
                assert_eq!(pattern.spare(), shanten::spare(&hand), "{hand}");
            }
        }
    }
}
