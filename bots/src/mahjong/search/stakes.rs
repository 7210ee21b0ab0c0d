//! What each way of ending the round is worth to us: minus the final rank that it leads to.

use std::array;
use std::sync::Arc;

use shiai_games::mahjong::{Ending, Length, Next, Scores, Seat, Standing, base_points, others};
use shiai_models::Model;

use crate::mahjong::rank;

/// The sizes of our own wins that are told apart, in base points.
const WIN_BASES: [i32; 16] =
    [240, 320, 400, 480, 640, 800, 960, 1120, 1280, 1600, 1920, 2000, 3000, 4000, 6000, 8000];
/// The sizes of an opponent's win that are told apart.
pub const LOSS_HAN: [u8; 5] = [1, 2, 3, 4, 6];
const LOSS_FU: u8 = 35;
/// The chance of each of those.
pub type Sizes = [f32; LOSS_HAN.len()];
/// When playing for points, this many are worth one place.
const POINTS_PER_RANK: f32 = 12_000.0;

/// The place in [`LOSS_HAN`] that is nearest to a win of `base` points.
pub fn size_of_loss(base: i32) -> usize {
    let bases = LOSS_HAN.map(|han| base_points(han, LOSS_FU));
    bases.windows(2).filter(|pair| 2 * base > pair[0] + pair[1]).count()
}

#[derive(Clone)]
pub enum Goal {
    Rank(Arc<Model>),
    Points,
}

impl Goal {
    pub fn values(&self, futures: &[Next], length: Length, seat: Seat) -> Vec<f32> {
        if let Self::Rank(model) = self {
            match rank::expected(model, futures, length, seat) {
                Ok(ranks) => return ranks.into_iter().map(|rank| -rank).collect(),
                Err(error) => tracing::warn!("playing for points: {error}"),
            }
        }
        let points = |future: &Next| match future {
            Next::Round(standing) => standing.scores[seat],
            Next::Over(scores) => scores[seat],
        };
        futures
            .iter()
            .map(|future| (points(future) as f32 - 25e3) / POINTS_PER_RANK - 2.5)
            .collect()
    }
}

/// The endings that we do not win. Opponents are in the order of play.
#[derive(Clone, Default)]
pub struct Setbacks {
    /// By winner and size.
    pub deal_in: [[f32; LOSS_HAN.len()]; 3],
    pub self_draw: [[f32; LOSS_HAN.len()]; 3],
    /// By winner, size, and which of the other two pays.
    pub bystander: [[[f32; 2]; LOSS_HAN.len()]; 3],
    /// By who is ready: bit 0 for us, then one for each opponent.
    pub exhausted: [f32; 16],
}

#[derive(Clone, Default)]
pub struct Stakes {
    /// By size, then by payer: ourselves for a self-draw, then each opponent.
    wins: [[f32; 4]; WIN_BASES.len()],
    /// As things are, and after a deposit of ours.
    pub setbacks: [Setbacks; 2],
    pub aborted: f32,
}

impl Stakes {
    pub fn new(goal: &Goal, standing: Standing, length: Length, seat: Seat) -> Self {
        // The first pass gathers the futures, so that the net sees them in one batch.
        let mut futures = Vec::new();
        Self::tabulate(standing, length, seat, &mut |future| {
            futures.push(future);
            0.0
        });
        let mut values = goal.values(&futures, length, seat).into_iter();
        Self::tabulate(standing, length, seat, &mut |_| values.next().unwrap_or_default())
    }

    /// Stakes under which a hand's value is its chance of winning.
    pub fn winning_alone() -> Self {
        Self { wins: [[1.0; 4]; WIN_BASES.len()], ..Self::default() }
    }

    fn tabulate(
        now: Standing,
        length: Length,
        seat: Seat,
        value: &mut dyn FnMut(Next) -> f32,
    ) -> Self {
        let after = |mut standing: Standing, deltas: Scores, ending| {
            standing.pay(deltas);
            standing.next(ending, length)
        };
        let won = |standing: Standing, winner: Seat, from: Seat, base: i32| {
            let deltas = standing.win_deltas(winner, from, base, None);
            let ending = Ending::Won { by_dealer: winner == standing.dealer };
            after(Standing { sticks: 0, ..standing }, deltas, ending)
        };
        let bases = LOSS_HAN.map(|han| base_points(han, LOSS_FU));
        let mut deposited = now;
        deposited.deposit(seat);
        let setbacks = [now, deposited].map(|standing| Setbacks {
            deal_in: others(seat)
                .map(|winner| bases.map(|base| value(won(standing, winner, seat, base)))),
            self_draw: others(seat)
                .map(|winner| bases.map(|base| value(won(standing, winner, winner, base)))),
            bystander: array::from_fn(|index| {
                let [winner, payers @ ..] = [0, 1, 2].map(|step| others(seat)[(index + step) % 3]);
                bases.map(|base| payers.map(|payer| value(won(standing, winner, payer, base))))
            }),
            exhausted: array::from_fn(|bits| {
                let ready = array::from_fn(|other| bits >> ((other + 4 - seat) % 4) & 1 == 1);
                let ending = Ending::Exhausted { dealer_ready: ready[standing.dealer] };
                value(after(standing, Standing::readiness_deltas(ready), ending))
            }),
        });
        let wins = WIN_BASES
            .map(|base| array::from_fn(|step| value(won(now, seat, (seat + step) % 4, base))));
        Self { wins, setbacks, aborted: value(now.next(Ending::Aborted, length)) }
    }

    /// A win of `base` points from the seat that is `payer` places after ours.
    pub fn win(&self, base: i32, payer: usize) -> f32 {
        self.wins[WIN_BASES.partition_point(|&size| size <= base).max(1) - 1][payer]
    }
}

/// The value of a win by its han and fu, looked up at every leaf of the search.
pub struct Prizes([[[Prize; Self::FU.len()]; Self::MAX_HAN + 1]; 2]);

#[derive(Clone, Copy, Default)]
pub struct Prize {
    pub ron: f32,
    pub self_draw: f32,
}

impl Prizes {
    const FU: [u8; 6] = [20, 25, 30, 40, 50, 70];
    const MAX_HAN: usize = 13;
    /// The chance that ura dora and ippatsu add 0, 1, 2 or 3 han.
    const RIICHI_LUCK: [f32; 4] = [0.56, 0.31, 0.10, 0.03];

    pub fn new(stakes: &Stakes) -> Self {
        let plain: [_; Self::MAX_HAN + 1] = array::from_fn(|han| {
            Self::FU.map(|fu| {
                let base = base_points(han as u8, fu);
                let ron = (1..4).map(|payer| stakes.win(base, payer)).sum::<f32>() / 3.0;
                Prize { ron, self_draw: stakes.win(base, 0) }
            })
        });
        let with_riichi = array::from_fn(|han| {
            array::from_fn(|fu| {
                let mut prize = Prize::default();
                for (luck, chance) in Self::RIICHI_LUCK.into_iter().enumerate() {
                    let lucky = plain[(han + 1 + luck).min(Self::MAX_HAN)][fu];
                    prize.ron += chance * lucky.ron;
                    prize.self_draw += chance * lucky.self_draw;
                }
                prize
            })
        });
        Self([plain, with_riichi])
    }

    /// `han` leaves out riichi and what comes with it.
    pub fn get(&self, riichi: bool, han: u8, fu: u8) -> Prize {
        let fu = Self::FU.iter().rposition(|&step| step <= fu).unwrap_or(0);
        self.0[usize::from(riichi)][usize::from(han).min(Self::MAX_HAN)][fu]
    }
}
