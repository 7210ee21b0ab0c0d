//! Watches an opponent through a game, and tells when it is safe to leave the equilibrium.

use shiai_games::engarde::{Action, Board, Cards, SLOTS, View};

use super::hands;

use super::style::Style;

/// The share of the evidence that outlasts one more play, or round.
const MEMORY_OF_PLAYS: f32 = 0.995;
const MEMORY_OF_ROUNDS: f32 = 0.98;
/// How often a fencer of some style is taken to play at random.
const LAPSES: f32 = 0.05;
/// Only an opponent who loses this share of rounds is predictable: a sound one loses half.
const LEAD: f32 = 0.64;
/// What a reply is hoped to add to the equilibrium's share, until rounds show otherwise.
const HOPE: f32 = 0.15;

#[derive(Clone, Copy, Default)]
struct Tally {
    won: f32,
    rounds: f32,
}

impl Tally {
    fn add(&mut self, result: f32) {
        (self.won, self.rounds) = (self.won + result, self.rounds + 1.0);
    }

    fn fade(&mut self) {
        (self.won, self.rounds) = (self.won * MEMORY_OF_ROUNDS, self.rounds * MEMORY_OF_ROUNDS);
    }

    /// The share of rounds won, drawn toward `prior` as if that had been seen for some rounds.
    fn share(self, prior: f32) -> f32 {
        const PRIOR_ROUNDS: f32 = 8.0;
        (self.won + prior * PRIOR_ROUNDS) / (self.rounds + PRIOR_ROUNDS)
    }
}

#[derive(Default)]
pub struct Habits {
    /// The log-likelihood of the opponent's plays under each style.
    fits: [f32; Style::ALL.len()],
    overall: Tally,
    in_equilibrium: Tally,
    in_reply: [Tally; Style::ALL.len()],
    /// The style that this round is played against.
    target: Option<Style>,
}

impl Habits {
    pub fn target(&self) -> Option<Style> {
        self.target
    }

    /// Learns from the opponent's play that led to `view`.
    pub fn observe(&mut self, view: &View) {
        let Some((_, board, action)) = view.history.split_last_turn() else { return };
        let hand = view.hand.with(action.card(), action.to_parry());
        for (fit, chance) in self.fits.iter_mut().zip(likelihoods(board, hand, action)) {
            *fit = *fit * MEMORY_OF_PLAYS + ((1.0 - LAPSES) * chance + LAPSES / SLOTS as f32).ln();
        }
    }

    /// `result` is 1 for a win, 0 for a loss and a half for a draw.
    pub fn end_round(&mut self, result: f32) {
        self.in_reply.iter_mut().chain([&mut self.overall]).for_each(Tally::fade);
        self.overall.add(result);
        self.target
            .map_or(&mut self.in_equilibrium, |style| &mut self.in_reply[style as usize])
            .add(result);

        let fit = |style: &Style| self.fits[*style as usize];
        let nearest = Style::ALL.into_iter().max_by(|a, b| fit(a).total_cmp(&fit(b)));
        let sound = self.in_equilibrium.share(0.5);
        let pays = |&style: &Style| self.in_reply[style as usize].share(sound + HOPE) >= sound;
        self.target = nearest.filter(pays).filter(|_| self.overall.share(0.5) > LEAD);
    }
}

/// Each style's chance to play `action` against a fencer who holds `ours`. Hits are left out,
/// because the Rust server never tells of them.
fn likelihoods(board: Board, ours: Cards, action: Action) -> [f32; Style::ALL.len()] {
    let unseen = board.in_play() - ours;
    Style::ALL.map(|style| {
        let (mut played, mut seen) = (0.0, f32::MIN_POSITIVE);
        for hand in hands::within(unseen, board.hand_size()) {
            let (ways, chances) = (unseen.ways_to_pick(hand) as f32, style.play(board, hand));
            let hits = hand[board.distance()] > ours[board.distance()];
            seen += ways * if hits { 1.0 - chances[0] } else { 1.0 };
            if board.action(hand, action.slot()) == Some(action) {
                played += ways * chances[action.slot()];
            }
        }
        played / seen
    })
}

#[cfg(test)]
mod tests {
    use shiai_games::engarde::Round;
    use shiai_games::seed;

    use super::*;
    use crate::engarde::strategy::Strategy;

    /// Watches real rounds of `style`, but is told that they end as `result` says.
    fn watch(habits: &mut Habits, style: Style, result: impl Fn(u64) -> f32) {
        let mut rng = seed::rng(1);
        for number in 0..60 {
            let mut round = Round::deal(2, number);
            loop {
                if round.mover() == 0 {
                    habits.observe(&round.view());
                }
                let (action, _) =
                    [Style::Aloof, style][round.mover()].choose(&round.view(), &mut rng).unwrap();
                if round.play(action).unwrap().is_some() {
                    break habits.end_round(result(number));
                }
            }
        }
    }

    #[test]
    fn a_losing_opponent_is_told_by_its_style() {
        for style in Style::ALL {
            let mut habits = Habits::default();
            watch(&mut habits, style, |_| 1.0);
            assert_eq!(habits.target(), Some(style));
        }
    }

    #[test]
    fn an_opponent_who_holds_its_own_meets_the_equilibrium() {
        let mut habits = Habits::default();
        watch(&mut habits, Style::Basic, |_| 1.0);
        watch(&mut habits, Style::Basic, |number| (number % 2) as f32);
        assert_eq!(habits.target(), None);
    }
}
