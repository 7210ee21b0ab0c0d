//! The paper's features of a discard, and its LinUCB, which keeps only the diagonal of `A`.

use std::array;

use shiai_games::mahjong::solo::Position;
use shiai_games::mahjong::{KINDS, Kind, Pattern};

use super::bandits::{Bandit, reward};
use super::first_best;

/// The discard with each kept tile, each two kept tiles, and whether the shanten falls.
const FEATURES: usize = KINDS * KINDS + KINDS * (KINDS + 1) / 2 + 1;
/// After this line, which ends in the format's version, come `A` and `b` for each feature, as
/// little-endian 64-bit floats.
const HEADER: &[u8] = b"shiai solo weights 1\n";
const PRETRAINED: &[u8] = include_bytes!("pretrained.bin");
const STUDY_ALPHA: f32 = 1.0;

/// The features that are not 0, with their values.
type Arm = Vec<(usize, f32)>;

fn arms(position: &Position) -> Vec<Arm> {
    let hand = Pattern::of(&position.hand);
    let before = hand.without(position.drawn).shanten();
    let arm = |discard: Kind| {
        let (kept, mut arm) = (hand.without(discard), Arm::with_capacity(92));
        let count = |kind| f32::from(kept.count(kind));
        for high in kept.kinds().iter() {
            arm.push((discard * KINDS + high, count(high)));
            for low in kept.kinds().iter().take_while(|&low| low <= high) {
                let others = if low == high { (count(low) - 1.0) / 2.0 } else { count(low) };
                let feature = KINDS * KINDS + high * (high + 1) / 2 + low;
                arm.extend((others > 0.0).then_some((feature, count(high) * others)));
            }
        }
        arm.extend((kept.shanten() < before).then_some((FEATURES - 1, 1.0)));
        arm
    };
    hand.kinds().iter().map(arm).collect()
}

#[derive(Clone)]
pub struct Weights {
    /// `A` and `b`.
    sums: Vec<[f64; 2]>,
    /// `1 / A` and `θ`.
    ratios: Vec<[f32; 2]>,
}

impl Default for Weights {
    fn default() -> Self {
        Self::from_sums(vec![[1.0, 0.0]; FEATURES])
    }
}

fn ratios([a, b]: [f64; 2]) -> [f32; 2] {
    [1.0 / a as f32, (b / a) as f32]
}

impl Weights {
    fn from_sums(sums: Vec<[f64; 2]>) -> Self {
        Self { ratios: sums.iter().copied().map(ratios).collect(), sums }
    }

    pub fn pretrained() -> Self {
        let table = PRETRAINED.strip_prefix(HEADER).expect("the built-in table has this version");
        let numbers: Vec<_> = table.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        Self::from_sums(numbers.as_chunks().0.to_vec())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let numbers = self.sums.iter().flatten().flat_map(|sum| sum.to_le_bytes());
        HEADER.iter().copied().chain(numbers).collect()
    }

    /// The arm that the weights alone like best.
    pub fn favourite(&self, position: &Position) -> usize {
        self.select(&arms(position), 0.0)
    }

    /// One step of LinUCB, rewarded for choosing the teacher's discard. After a miss it is shown
    /// that discard too, or it would learn from little but losses.
    pub fn study(&mut self, position: &Position, discarded: Kind) {
        let arms = arms(position);
        let chosen = self.select(&arms, STUDY_ALPHA);
        let taught = position.hand.kinds().iter().take_while(|&kind| kind < discarded).count();
        if chosen != taught {
            self.update(&arms[chosen], false);
        }
        self.update(&arms[taught], true);
    }

    /// Each arm's estimate, and the product of each two arms' features.
    pub fn prior(&self, position: &Position) -> (Vec<f32>, Vec<Vec<f32>>) {
        let arms = arms(position);
        let products = |arm: &Arm| {
            let mut dense = [0.0; FEATURES];
            arm.iter().for_each(|&(feature, value)| dense[feature] = value);
            let product = |other: &Arm| other.iter().map(|&(at, value)| value * dense[at]).sum();
            arms.iter().map(product).collect()
        };
        (arms.iter().map(|arm| self.judge(arm).0).collect(), arms.iter().map(products).collect())
    }

    /// An arm's estimate, and the square of the doubt about it.
    fn judge(&self, arm: &Arm) -> (f32, f32) {
        arm.iter().fold((0.0, 0.0), |(mean, doubt), &(feature, value)| {
            let [inverse, weight] = self.ratios[feature];
            (mean + value * weight, doubt + value * value * inverse)
        })
    }

    fn set(&mut self, feature: usize, sums: [f64; 2]) {
        (self.sums[feature], self.ratios[feature]) = (sums, ratios(sums));
    }

    fn select(&self, arms: &[Arm], alpha: f32) -> usize {
        first_best(
            arms.iter().map(|arm| self.judge(arm)).map(|(mean, doubt)| mean + alpha * doubt.sqrt()),
        )
    }

    fn update(&mut self, arm: &Arm, won: bool) {
        for &(feature, value) in arm {
            let [a, b] = self.sums[feature];
            self.set(feature, [a + f64::from(value * value), b + f64::from(value * reward(won))]);
        }
    }
}

/// Room for the features that a hand's discards can have in common: 105 pairs and the shanten.
const SHARED: usize = 112;
type Dense = [f32; SHARED];

/// The same sums as [`Weights`] makes, with the features that the arms share laid side by side,
/// which is several times faster. What it learns goes into the weights for later decisions.
pub struct Diagonal<'a> {
    weights: &'a mut Weights,
    alpha: f32,
    /// Each arm's features that name its discard, and what they add to its estimate and doubt.
    own: Vec<(Arm, (f32, f32))>,
    /// Which the shared features are, each arm's values of them, and their sums and ratios.
    shared: Vec<usize>,
    values: Vec<Dense>,
    a: Dense,
    b: Dense,
    inverses: Dense,
    thetas: Dense,
}

impl<'a> Diagonal<'a> {
    pub fn new(weights: &'a mut Weights, position: &Position, alpha: f32) -> Self {
        let (mut shared, mut own, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for arm in arms(position) {
            let (named, rest): (Arm, Arm) = arm.iter().partition(|it| it.0 < KINDS * KINDS);
            let mut dense = [0.0; SHARED];
            for (feature, value) in rest {
                let place = shared.iter().position(|&it| it == feature).unwrap_or(shared.len());
                shared.extend((place == shared.len()).then_some(feature));
                dense[place] = value;
            }
            let judged = weights.judge(&named);
            own.push((named, judged));
            values.push(dense);
        }
        let sums = |place: usize| shared.get(place).map_or([1.0, 0.0], |&it| weights.sums[it]);
        let [a, b]: [Dense; 2] = [0, 1].map(|which| array::from_fn(|at| sums(at)[which] as f32));
        let (inverses, thetas) = (a.map(f32::recip), array::from_fn(|at| b[at] / a[at]));
        Self { weights, alpha, own, shared, values, a, b, inverses, thetas }
    }

    fn highest(&self, alpha: f32) -> usize {
        first_best(self.values.iter().zip(&self.own).map(|(values, (_, (mean, doubt)))| {
            let (mut means, mut doubts) = ([0.0; 8], [0.0; 8]);
            for start in (0..SHARED).step_by(8) {
                for lane in 0..8 {
                    let value = values[start + lane];
                    means[lane] += value * self.thetas[start + lane];
                    doubts[lane] += value * value * self.inverses[start + lane];
                }
            }
            mean + means.iter().sum::<f32>() + alpha * (doubt + doubts.iter().sum::<f32>()).sqrt()
        }))
    }
}

impl Bandit for Diagonal<'_> {
    fn select(&self) -> usize {
        self.highest(self.alpha)
    }

    fn update(&mut self, arm: usize, won: bool) {
        let (named, judged) = &mut self.own[arm];
        self.weights.update(named, won);
        *judged = self.weights.judge(named);
        for (at, value) in self.values[arm].into_iter().enumerate() {
            self.a[at] += value * value;
            self.b[at] += value * reward(won);
            self.inverses[at] = self.a[at].recip();
            self.thetas[at] = self.b[at] * self.inverses[at];
        }
    }

    fn best(&self) -> usize {
        self.highest(0.0)
    }
}

impl Drop for Diagonal<'_> {
    fn drop(&mut self) {
        for (at, &feature) in self.shared.iter().enumerate() {
            self.weights.set(feature, [self.a[at], self.b[at]].map(f64::from));
        }
    }
}

#[cfg(test)]
mod tests {
    use shiai_games::mahjong::solo;

    use super::*;

    #[test]
    fn the_dense_form_learns_what_the_plain_one_does() {
        let (mut dense, mut plain) = (Weights::default(), Weights::default());
        solo::play(4, |position| {
            let (mut bandit, arms) = (Diagonal::new(&mut dense, position, 1.0), arms(position));
            for step in 0..30 {
                bandit.update(step % arms.len(), step % 3 == 0);
                plain.update(&arms[step % arms.len()], step % 3 == 0);
            }
            let [found, due] = [bandit.best(), plain.select(&arms, 0.0)];
            assert!((plain.judge(&arms[found]).0 - plain.judge(&arms[due]).0).abs() < 1e-3);
            position.drawn
        });
        assert_eq!(dense.sums, plain.sums);
    }

    #[test]
    fn each_discard_has_the_papers_13_and_78_features() {
        assert_eq!((FEATURES, Weights::pretrained().sums.len()), (1156 + 595 + 1, FEATURES));
        solo::play(3, |position| {
            for arm in arms(position) {
                let sum = |range: std::ops::Range<usize>| -> f32 {
                    arm.iter().filter(|it| range.contains(&it.0)).map(|it| it.1).sum()
                };
                assert_eq!((sum(0..1156), sum(1156..1751)), (13.0, 78.0));
            }
            position.drawn
        });
    }
}
