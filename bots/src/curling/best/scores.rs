//! An end's score, its distribution and its worth, all for the team with the hammer.

use shiai_games::curling::Position;

/// A larger score counts as this one.
pub const MAX_SCORE: i8 = 5;
pub const SCORES: usize = 2 * MAX_SCORE as usize + 1;

/// One number for each score, from the lowest to the highest.
pub type ByScore = [f32; SCORES];

#[inline]
pub fn class(score: i8) -> usize {
    (score.clamp(-MAX_SCORE, MAX_SCORE) + MAX_SCORE) as usize
}

pub fn by_score(value: impl Fn(i32) -> f32) -> ByScore {
    std::array::from_fn(|class| value(class as i32 - i32::from(MAX_SCORE)))
}

#[inline]
pub fn expectation(chances: &ByScore, values: &ByScore) -> f32 {
    chances.iter().zip(values).map(|(chance, value)| chance * value).sum()
}

/// Turns the hammer's value, from 0 to 1, into that of the team that throws.
#[inline]
pub fn for_thrower(position: &Position, value: f32) -> f32 {
    if position.thrower() == position.hammer { value } else { 1.0 - value }
}

pub fn even_worth() -> ByScore {
    worth(&by_score(|score| score as f32))
}

/// Chances to win, stretched to run from 0 to 1, so that one search serves close games and
/// decided ones. A point is always worth a little, so a decided game is still played well.
pub fn worth(wins: &ByScore) -> ByScore {
    const POINT: f32 = 0.0005;
    let raw: ByScore = std::array::from_fn(|class| wins[class] + POINT * class as f32);
    let [low, high] = [f32::min, f32::max].map(|pick| raw.into_iter().fold(raw[0], pick));
    raw.map(|value| (value - low) / (high - low))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blank_can_be_worth_more_than_a_point_and_a_lost_game_still_has_points() {
        let keeps_the_hammer =
            worth(&by_score(|score| [0.2, 0.8, 0.6, 0.9][(score + 1).clamp(0, 3) as usize]));
        assert!(keeps_the_hammer[class(0)] > keeps_the_hammer[class(1)]);
        let lost = worth(&[0.0; SCORES]);
        assert!(lost.is_sorted() && (lost[0], lost[SCORES - 1]) == (0.0, 1.0));
    }
}
