//! The rank net: scores and round in, the chance of each final rank out.

use shiai_games::mahjong::{Length, Next, Seat, Standing, others, ranks};
use shiai_models::{Contract, Model, ModelError, Tensor};

pub const FEATURES: usize = 20;

pub const CONTRACT: Contract = Contract {
    game: "mahjong",
    net: "rank",
    feature_version: 1,
    inputs: &[("features", &[None, Some(FEATURES)])],
    outputs: &[("ranks", &[None, Some(4)])],
};

/// The round about to be dealt, as `seat` finds it. Winds count back from the last regular one, so
/// an east-only game reads like the south half of a longer one.
pub fn features(standing: &Standing, length: Length, seat: Seat) -> [f32; FEATURES] {
    let scaled = |points: i32| points.clamp(-100_000, 100_000) as f32 / 10_000.0;
    let own = standing.scores[seat];
    let mut features = [0.0; FEATURES];
    features[0] = scaled(own.saturating_sub(25_000));
    for (index, other) in others(seat).into_iter().enumerate() {
        features[1 + index] = scaled(standing.scores[other].saturating_sub(25_000));
        features[4 + index] = 2.0 * scaled(own.saturating_sub(standing.scores[other]));
    }
    features[7 + (standing.wind + 1 - length.last_wind()).min(2)] = 1.0;
    features[10 + standing.seat_wind(seat)] = 1.0;
    features[14 + standing.dealer] = 1.0;
    features[18] = f32::from(standing.honba.min(12)) / 4.0;
    features[19] = f32::from(standing.sticks.min(12)) / 4.0;
    features
}

/// The final rank, from 1 to 4, that `seat` can expect after each of `futures`.
pub(super) fn expected(
    model: &Model,
    futures: &[Next],
    length: Length,
    seat: Seat,
) -> Result<Vec<f32>, ModelError> {
    let rows = futures.iter().flat_map(|future| match future {
        Next::Round(standing) => features(standing, length, seat),
        Next::Over(_) => [0.0; FEATURES],
    });
    let output = model.run(vec![Tensor::new([futures.len(), FEATURES], rows.collect())])?;
    let rank = |(future, chances): (&Next, &[f32])| match future {
        Next::Round(_) => chances.iter().zip([1.0, 2.0, 3.0, 4.0]).map(|(p, rank)| p * rank).sum(),
        Next::Over(scores) => 1.0 + ranks(scores)[seat] as f32,
    };
    Ok(futures.iter().zip(output[0].data.chunks(4)).map(rank).collect())
}
