//! The 3×3 patterns around an empty spot. Those that a turn or a flip makes equal are one class.

use std::sync::LazyLock;

use super::board::{BLACK, EDGE, EMPTY, WHITE};

pub const PATTERNS: usize = 1107;

struct Classes {
    /// For each pattern with Black to move. One that no board can show gets any class.
    of_pattern: Vec<u16>,
    examples: Vec<u16>,
}

static CLASSES: LazyLock<Classes> = LazyLock::new(|| {
    let mut classes = Classes { of_pattern: vec![0; 1 << 16], examples: Vec::new() };
    for pattern in (0..=u16::MAX).filter(|&pattern| can_occur(pattern)) {
        let turns = |start| std::iter::successors(Some(start), |&p| Some(turned(p))).take(4);
        let least = turns(pattern).chain(turns(flipped(pattern))).fold(pattern, u16::min);
        classes.of_pattern[usize::from(pattern)] = if least == pattern {
            classes.examples.push(pattern);
            classes.examples.len() as u16 - 1
        } else {
            classes.of_pattern[usize::from(least)]
        };
    }
    classes
});

#[inline]
pub(super) fn class(pattern: u16, mover: u8) -> usize {
    let exchanged = (pattern & 0x5555) << 1 | pattern >> 1 & 0x5555;
    CLASSES.of_pattern[usize::from(if mover == BLACK { pattern } else { exchanged })].into()
}

/// Such as `.xo/.*./---`: the mover plays at `*`, `x` is its own and `-` the edge.
pub(super) fn name(class: usize) -> String {
    let mark = |side| match content(CLASSES.examples[class], side) {
        EMPTY => '.',
        BLACK => 'x',
        WHITE => 'o',
        _ => '-',
    };
    let [a, b, c, d, e, f, g, h] = [7, 0, 4, 3, 1, 6, 2, 5].map(mark);
    format!("{a}{b}{c}/{d}*{e}/{f}{g}{h}")
}

fn content(pattern: u16, side: usize) -> u8 {
    (pattern >> (2 * side) & 3) as u8
}

fn rearranged(pattern: u16, sides: [usize; 8]) -> u16 {
    sides.iter().rev().fold(0, |bits, &side| bits << 2 | u16::from(content(pattern, side)))
}

fn turned(pattern: u16) -> u16 {
    rearranged(pattern, [1, 2, 3, 0, 5, 6, 7, 4])
}

fn flipped(pattern: u16) -> u16 {
    rearranged(pattern, [0, 3, 2, 1, 7, 6, 5, 4])
}

fn can_occur(pattern: u16) -> bool {
    let is_edge = |side| content(pattern, side) == EDGE;
    (0..4).all(|side| {
        is_edge(4 + side) == (is_edge(side) || is_edge((side + 1) % 4))
            && !(is_edge(side) && is_edge(side ^ 2))
    })
}

#[cfg(test)]
mod tests {
    /// By Burnside's lemma there are 954 in the open, 135 on a side and 18 in a corner.
    #[test]
    fn the_classes_are_counted_rightly() {
        assert_eq!(super::CLASSES.examples.len(), super::PATTERNS);
    }
}
