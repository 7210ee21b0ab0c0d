use rand::RngExt;
use rand::seq::IteratorRandom;
use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE, History, Round, View};
use shiai_games::seed;

use super::counting::{meet, ways};
use super::situation::Situation;
use super::*;
use crate::Resources;
use crate::engarde::hands::{self, LATTICE};
use crate::engarde::strategy::Strategy;
use crate::engarde::style::Style;
use crate::engarde::{Analyst, Player, audit_by_search};

fn cards(values: &[u8]) -> Cards {
    Cards::from_values(values.iter().copied()).unwrap()
}

#[test]
fn meeting_equals_pairing_every_hand() {
    let mut rng = seed::rng(1);
    for discarded in 0..15 {
        let discards = Cards::ALL.values().sample(&mut rng, discarded);
        let pool = Cards::ALL - cards(&discards);
        let weights = LATTICE.each_ref().map(|_| 1e-4 + rng.random::<f32>().powi(30));
        assert_eq!(ways(pool), LATTICE.each_ref().map(|it| pool.ways_to_pick(it.cards) as f32));
        for [from, to] in [[5, 5], [5, 3], [3, 5], [4, 4]] {
            let met = meet(pool, [from, to], |hand| [weights[hand]]);
            for hand in hands::within(pool, to) {
                let pair = |it| weights[hands::number(it)] * (pool - hand).ways_to_pick(it) as f32;
                let expected: f32 = hands::within(pool, from).map(pair).sum();
                assert!((met[hands::number(hand)][0] / expected - 1.0).abs() < 1e-4);
            }
        }
    }
}

#[test]
fn a_last_turn_is_valued_exactly() {
    // The other fencer holds all but one of the six unseen cards, and has come further.
    let (hand, unseen) = (cards(&[1, 2, 3, 3, 5]), cards(&[1, 2, 3, 3, 4, 4]));
    let board = Board { own: 9, other: 10, discards: Cards::ALL - hand - unseen, parried: 0 };
    let worths = Situation::fresh(board).worths(&[])[hands::number(hand)];
    for (play, worth) in [
        // It hits unless both threes are held.
        (Action::Attack { card: 3, count: 2 }, 2.0 / 6.0),
        // Level on ground, so it is a draw unless the last card is the other two.
        (Action::Forward(1), 1.0 / 6.0 + 0.5 * 5.0 / 6.0),
        (Action::Forward(2), 1.0),
        (Action::Back(3), 0.0),
    ] {
        assert!((worths[play.slot()] - worth).abs() < 1e-4, "{play}: {worths:?}");
    }
}

#[test]
fn ranges_foretell_the_dealt_hands() {
    // Over rounds of a known style, the cards believed and the cards held at the distance agree.
    let (mut rng, mut sums) = (seed::rng(1), [[0.0; 2]; 2]);
    for number in 0..1500 {
        let (mut round, mut situation) =
            (Round::deal(3, number), Situation::fresh(Board::default()));
        loop {
            let View { board, hand, .. } = round.view();
            let belief = situation.waiter.belief(board.in_play() - hand, HAND_SIZE);
            let believed: f32 =
                belief.iter().map(|(it, p)| p * f32::from(it[board.distance()])).sum();
            let held = round.hands()[1 - round.mover()][board.distance()];
            let sums = &mut sums[usize::from(board.parried > 0)];
            *sums = [sums[0] + believed, sums[1] + f32::from(held)];
            let play = Style::Wary.choose(&round.view(), &mut rng).unwrap().0;
            if round.play(play).unwrap().is_some() {
                break;
            }
            let plan = situation.plan(|_, &hand| Style::Wary.play(board, hand));
            situation = situation.after(play, &plan, 0.0);
        }
    }
    for [believed, held] in sums {
        assert!(held > 20.0 && (believed - held).abs() < 2.0 * held.sqrt(), "{sums:?}");
    }
}

#[test]
fn taking_out_the_luck_keeps_the_mean() {
    let (resources, rounds) = (Resources::default(), 300);
    let player = Player::new(&"basic:style=wary".parse().unwrap(), &resources).unwrap();
    let sums = audit_by_search(&player, &resources, [rounds, 1], 1, || ()).unwrap();
    let [won, earned] = [sums.won, sums.earned].map(|sum| sum / f64::from(rounds));
    assert!(earned > 0.7 && (won - earned).abs() < 0.05, "{won} {earned}");
}

#[test]
fn an_analysis_adds_up_and_foretells_the_result() {
    let resources = Resources::default();
    let (analyst, planner) =
        (Analyst::new(&resources).unwrap(), Planner::load(&resources, 0).unwrap());
    let (mut rng, mut errors) = (seed::rng(1), Vec::new());
    for number in 0..40 {
        let (mut round, mut said) = (Round::deal(4, number), Vec::new());
        let outcome = loop {
            let (view, near) = (round.view(), |sum: f32, whole: f32| (sum - whole).abs() < 1e-3);
            let analysis = analyst.analyse(&view).unwrap();
            assert_eq!(analysis.plays.len(), view.board.actions(view.hand).count());
            assert!(near(analysis.plays.iter().map(|play| play.chance).sum(), 1.0));
            let held = analysis.other_hand.iter().flat_map(|it| (0..6).map(|n| n as f32 * it[n]));
            assert!(near(held.sum(), 5.0));
            said.push((round.mover(), analysis.win));
            if let Some(end) = round.play(planner.choose(&view, &mut rng).unwrap().0).unwrap() {
                break end;
            }
        };
        let result = |seat| f32::from(1 + outcome.sign_for(seat)) / 2.0;
        errors.extend(said.into_iter().map(|(seat, win)| (win - result(seat)).powi(2)));
    }
    // Always saying a half would give 0.25.
    assert!(errors.iter().sum::<f32>() / (errors.len() as f32) < 0.22);
}

#[test]
fn an_impossible_view_is_refused_by_the_analyst_and_played_by_the_bot() {
    let resources = Resources::default();
    let (analyst, planner) =
        (Analyst::new(&resources).unwrap(), Planner::load(&resources, 0).unwrap());
    let (start, hand, history) = (Board::default(), cards(&[1, 1, 2, 3, 4]), History::default());
    for view in [
        View { board: start, hand: cards(&[1, 2]), history },
        View { board: Board { discards: cards(&[1; 5]), ..start }, hand, history },
        View { board: Board { discards: Cards::ALL - hand, ..start }, hand, history },
        View { board: Board { parried: 3, ..start }, hand: cards(&[1, 2]), history },
    ] {
        assert!(analyst.analyse(&view).is_err());
        let (play, _) = planner.choose(&view, &mut seed::rng(1)).unwrap();
        assert_eq!(view.board.check(view.hand, play), Ok(()));
    }
    let history = history.then(Action::Forward(9));
    assert!(analyst.analyse(&View { board: start, hand, history }).is_err());
}
