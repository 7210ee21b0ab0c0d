//! The generalised sequential probability ratio test on the first bot's score in each set. It
//! assumes nothing about draws, or about how the games of a set hang together.

use std::fmt;

use serde::Serialize;

use super::elo::expected_score;
use super::meetings::Meetings;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Sprt {
    /// The first bot's lead under H0 and under H1.
    pub elo: [f64; 2],
    /// The chance of accepting H1 when H0 holds.
    pub alpha: f64,
    /// The chance of accepting H0 when H1 holds.
    pub beta: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Hypothesis {
    H0,
    H1,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Evidence {
    #[serde(flatten)]
    pub test: Sprt,
    /// The log likelihood ratio.
    pub llr: f64,
    pub bounds: [f64; 2],
    pub accepted: Option<Hypothesis>,
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { llr, bounds: [low, high], .. } = self;
        write!(f, "LLR {llr:+.2} (bounds {low:+.2} and {high:+.2})")
    }
}

impl Sprt {
    pub fn weigh(self, meetings: &Meetings) -> Evidence {
        let scores: Vec<_> = meetings
            .outcomes()
            .filter_map(|(outcome, sets)| {
                outcome.first().map(|it| (it.score() / it.meetings(), sets))
            })
            .collect();
        let [against_h0, against_h1] = self.elo.map(|elo| misfit(&scores, expected_score(elo)));
        let llr = against_h0 - against_h1;
        let Self { alpha, beta, .. } = self;
        let bounds = [(beta / (1.0 - alpha)).ln(), ((1.0 - beta) / alpha).ln()];
        let accepted = (llr <= bounds[0])
            .then_some(Hypothesis::H0)
            .or((llr >= bounds[1]).then_some(Hypothesis::H1));
        Evidence { test: self, llr, bounds, accepted }
    }
}

/// The log likelihood that these counted scores lose when their distribution on 0 to 1 must have
/// this mean. The likeliest such one weighs each score by `1 / (1 + tilt × (score - mean))`.
fn misfit(scores: &[(f64, f64)], mean: f64) -> f64 {
    let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
        scores.iter().map(|(score, sets)| sets * term(score - mean)).sum()
    };
    let (mut low, mut high) = (-1.0 / (1.0 - mean), 1.0 / mean);
    for _ in 0..44 {
        let tilt = low.midpoint(high);
        if sum(&|gap| gap / (1.0 + tilt * gap)) > 0.0 { low = tilt } else { high = tilt }
    }
    sum(&|gap| (low.midpoint(high) * gap).ln_1p())
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use shiai_games::seed;

    use super::*;

    fn weigh(elo: [f64; 2], sets: &[(&str, usize)]) -> Evidence {
        let mut meetings = Meetings::default();
        sets.iter().for_each(|&(results, sets)| meetings.add_pairs([0, 1], results, sets));
        Sprt { elo, alpha: 0.05, beta: 0.05 }.weigh(&meetings)
    }

    #[test]
    fn with_two_outcomes_it_is_walds_test() {
        // Chances of 1/2 and 3/4: 14 ln 1.5 + 6 ln 0.5, between ±ln 19.
        let elo = [0.0, 400.0 * 3f64.log10()];
        let open = weigh(elo, &[("WW", 14), ("LL", 6)]);
        assert!((open.llr - 1.5176).abs() < 1e-4 && (open.bounds[1] - 2.9444).abs() < 1e-4);
        assert_eq!(open.accepted, None);
        assert_eq!(weigh(elo, &[("WW", 7)]).accepted, None);
        assert_eq!(weigh(elo, &[("WW", 8)]).accepted, Some(Hypothesis::H1));
        assert_eq!(weigh(elo, &[("LL", 5)]).accepted, Some(Hypothesis::H0));
    }

    #[test]
    fn split_pairs_count_against_a_lead() {
        // A mean of 3/4 leaves at most half of the sets split: 3 ln 0.5.
        let split = weigh([0.0, 400.0 * 3f64.log10()], &[("WL", 3)]);
        assert!((split.llr + 2.0794).abs() < 1e-4, "{split:?}");
    }

    #[test]
    fn errors_come_at_the_stated_rates() {
        const TESTS: usize = 1000;
        let test = Sprt { elo: [0.0, 60.0], alpha: 0.05, beta: 0.1 };
        let mut rng = seed::rng(1);
        let mut error_rate = |elo: f64, wrong| {
            // Four sets in ten are decided by their seed, and a fifth of the other games are drawn.
            let win = 0.4 + (expected_score(elo) - 0.5) / 0.6;
            let verdicts = (0..TESTS).map(|_| {
                let mut meetings = Meetings::default();
                loop {
                    let mut game = || match rng.random::<f64>() {
                        luck if luck < win => 'W',
                        luck if luck < win + 0.2 => 'D',
                        _ => 'L',
                    };
                    let played = String::from_iter([game(), game()]);
                    meetings.add_pairs(
                        [0, 1],
                        if rng.random_bool(0.4) { "WL" } else { &played },
                        1,
                    );
                    if let Some(verdict) = test.weigh(&meetings).accepted {
                        return verdict;
                    }
                }
            });
            verdicts.filter(|&verdict| verdict == wrong).count() as f64 / TESTS as f64
        };
        let rates = [error_rate(0.0, Hypothesis::H1), error_rate(60.0, Hypothesis::H0)];
        println!("error rates: {rates:?}");
        assert!(
            (0.025..0.065).contains(&rates[0]) && (0.06..0.12).contains(&rates[1]),
            "{rates:?}"
        );
    }
}
