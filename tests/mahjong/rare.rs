//! Cases that random play seldom reaches, built on purpose. Each is also played by riichienv-core,
//! and its log must pass our checker.

use rand::seq::SliceRandom;
use shiai_games::mahjong::{
    Action, Checker, Event, Length, Next, Round, Scores, Seat, StalemateReason, Standing, Win, Yaku,
};
use shiai_games::seed;
use shiai_protocols::mahjong::{Dialect, event_json};

use crate::riichienv::{Pair, new_game, tile};
use crate::support::tiles;

/// Tiles that are not named are filled in at random. Seat 0 deals unless `standing` says otherwise.
#[derive(Default)]
struct Case {
    standing: Standing,
    hands: [&'static str; 4],
    draws: String,
    replacements: &'static str,
    /// Each is played at its seat's first chance, in order. Otherwise seats discard the draw or pass.
    script: &'static [(Seat, &'static str)],
}

struct Outcome {
    round: Round,
    next: Next,
    /// Every action that was on offer, with its seat.
    offers: Vec<(Seat, Action)>,
}

impl Case {
    /// In riichienv's order.
    fn wall(&self) -> Vec<u8> {
        let mut wanted = vec![None; 136];
        for (seat, hand) in self.hands.iter().enumerate() {
            let order = self.standing.seat_wind(seat);
            for (index, tile) in tiles(hand).into_iter().enumerate() {
                wanted[if index < 12 {
                    index / 4 * 16 + order * 4 + index % 4
                } else {
                    48 + order
                }] = Some(tile);
            }
        }
        for (index, draw) in self.draws.split_whitespace().enumerate() {
            wanted[52 + index] = (draw != "_").then(|| tiles(draw)[0]);
        }
        (0..)
            .zip(tiles(self.replacements))
            .for_each(|(index, tile)| wanted[135 - index] = Some(tile));
        let mut stock: Vec<u8> = (0..136).collect();
        stock.shuffle(&mut seed::rng(1));
        let mut take = |wanted| {
            let place = stock.iter().position(|&number| tile(number) == wanted);
            stock.remove(place.unwrap_or_else(|| panic!("too many {wanted}")))
        };
        let named: Vec<_> = wanted.into_iter().map(|tile| tile.map(&mut take)).collect();
        named.into_iter().map(|number| number.or_else(|| stock.pop()).unwrap()).collect()
    }

    fn play(&self) -> Outcome {
        let Standing { wind, dealer, honba, sticks, scores } = self.standing;
        let mut theirs = new_game(0, Length::East, true);
        theirs._initialize_round(
            dealer as u8,
            wind as u8,
            honba,
            sticks.into(),
            Some(self.wall()),
            Some(scores.into()),
        );
        let (mut script, mut offers) = (self.script.iter().peekable(), Vec::new());
        let (round, next) =
            Pair::new(theirs, Length::East).play_round(self.standing, |view, actions| {
                offers.extend(actions.iter().map(|&action| (view.seat, action)));
                let scripted =
                    script.peek().filter(|(seat, _)| *seat == view.seat).and_then(|(_, words)| {
                        actions.iter().find(|action| action.to_string().starts_with(words)).copied()
                    });
                scripted.inspect(|_| _ = script.next()).unwrap_or(Action::default_among(actions))
            });
        assert_eq!(script.next(), None, "a scripted action was never legal");
        let mut checker = Checker::new(None);
        round.events().iter().for_each(|event| checker.push(1, event.clone()).unwrap());
        assert!(checker.finish().unwrap());
        Outcome { round, next, offers }
    }
}

impl Outcome {
    fn wins(&self) -> Vec<&Win> {
        let events = self.round.events().iter();
        events
            .filter_map(|event| if let Event::Win(win) = event { Some(&**win) } else { None })
            .collect()
    }

    fn offers_of(&self, seat: Seat, words: &str) -> usize {
        self.offers.iter().filter(|it| it.0 == seat && it.1.to_string().starts_with(words)).count()
    }

    fn has(&self, yaku: Yaku) -> bool {
        self.wins()[0].score.unwrap().yaku.contains(yaku)
    }

    fn stalemate(&self) -> (StalemateReason, Scores) {
        let [.., Event::Stalemate(last), _] = self.round.events() else { panic!("someone won") };
        (last.reason.unwrap(), last.deltas.unwrap())
    }

    fn assert_sequence(&self, wanted: &str) {
        let events = self.round.events().iter().map(|event| event_json(event, Dialect::Events));
        let types: Vec<_> =
            events.map(|event| event["type"].as_str().unwrap().to_owned()).collect();
        assert!(types.join(" ").contains(wanted), "{types:?}");
    }

    fn assert_aborted(&self, reason: StalemateReason) {
        assert_eq!(self.stalemate(), (reason, [0; 4]));
        assert!(matches!(self.next, Next::Round(Standing { dealer: 0, honba: 1, .. })));
    }
}

/// Each waits on 3s and 6s, with tanyao.
const WAITING: [&str; 3] =
    ["234m 234p 678m 88p 45s", "345m 345p 678p 22s 45s", "666m 777p 888s 22p 45s"];
/// Waits on a lone east wind.
const SLOW: &str = "111m 999m 111p 999p E";

fn standing(wind: usize, dealer: Seat, scores: Scores) -> Standing {
    Standing { wind, dealer, scores, ..Standing::default() }
}

#[test]
fn a_double_ron_gives_honba_and_sticks_to_the_nearer_winner() {
    let outcome = Case {
        standing: Standing { honba: 2, sticks: 1, ..Standing::default() },
        hands: ["", WAITING[0], "", WAITING[1]],
        draws: "3s".into(),
        script: &[(1, "win"), (3, "win")],
        ..Case::default()
    }
    .play();
    let extras: Vec<_> = outcome
        .wins()
        .iter()
        .map(|win| (win.seat, win.deltas.unwrap()[win.seat] - win.points.unwrap()))
        .collect();
    assert_eq!(extras, [(1, 1600), (3, 0)]);
}

#[test]
fn a_triple_ron_is_a_draw_and_takes_no_deposit() {
    let outcome = Case {
        hands: [SLOW, WAITING[0], WAITING[1], WAITING[2]],
        draws: "3s".into(),
        script: &[(0, "riichi"), (1, "win"), (2, "win"), (3, "win")],
        ..Case::default()
    }
    .play();
    outcome.assert_aborted(StalemateReason::TripleRon);
    assert_eq!(outcome.round.table().standing.sticks, 0);
}

#[test]
fn a_robbed_kan_keeps_ippatsu_and_shows_no_indicator() {
    let outcome = Case {
        hands: ["", "33s 1m", "234m 234p 678m 88p 4s E", ""],
        draws: "3s 5s _ _ 3s".into(),
        script: &[
            (1, "pon"),
            (1, "discard 1m"),
            (2, "riichi"),
            (2, "discard E"),
            (1, "kakan"),
            (2, "win"),
        ],
        ..Case::default()
    }
    .play();
    outcome.assert_sequence("kakan hora");
    assert!(outcome.has(Yaku::Chankan) && outcome.has(Yaku::Ippatsu));
    assert_eq!(outcome.round.table().indicators.len(), 1);
}

#[test]
fn a_closed_kan_cannot_be_robbed() {
    let hands = ["CCC", "119m 19p 19s ESWNPF", "", ""];
    let outcome =
        Case { hands, draws: "C".into(), script: &[(0, "ankan")], ..Case::default() }.play();
    outcome.assert_sequence("ankan dora tsumo");
    assert_eq!(outcome.offers_of(1, "win"), 0);
}

#[test]
fn an_added_kan_after_a_kan_shows_the_first_indicator_at_once() {
    Case {
        hands: ["", "33s 777p 1m", "", ""],
        draws: "3s 7p".into(),
        replacements: "3s",
        script: &[(1, "pon"), (1, "discard 1m"), (1, "daiminkan"), (1, "kakan")],
        ..Case::default()
    }
    .play()
    .assert_sequence("daiminkan tsumo kakan dora tsumo dora dahai");
}

#[test]
fn a_closed_kan_after_a_kan_shows_both_indicators() {
    Case {
        hands: ["", "333s 777p", "", ""],
        draws: "3s".into(),
        replacements: "7p",
        script: &[(1, "daiminkan"), (1, "ankan")],
        ..Case::default()
    }
    .play()
    .assert_sequence("daiminkan tsumo ankan dora dora tsumo dahai");
}

#[test]
fn a_win_on_an_open_kans_replacement_shows_no_indicator() {
    let outcome = Case {
        hands: ["", SLOW, "", ""],
        draws: "1m".into(),
        replacements: "E",
        script: &[(1, "daiminkan"), (1, "win")],
        ..Case::default()
    }
    .play();
    outcome.assert_sequence("daiminkan tsumo hora");
    assert!(outcome.has(Yaku::Rinshan));
}

#[test]
fn a_closed_kan_in_riichi_must_keep_the_waits() {
    let case = |hand, script| Case {
        hands: [hand, "", "", ""],
        draws: "N _ _ _ 1m".into(),
        script,
        ..Case::default()
    };
    case(SLOW, &[(0, "riichi"), (0, "ankan")]).play().assert_sequence("ankan dora tsumo");
    // 1112m waits on 2m and 3m, and the kan would leave only 2m.
    assert_eq!(case("1112m 456p 789p 123s", &[(0, "riichi")]).play().offers_of(0, "ankan"), 0);
}

#[test]
fn passing_a_win_bars_ron_until_the_next_discard_or_for_ever_in_riichi() {
    let case = |script| Case {
        hands: [WAITING[0], "33s 6s", "666s", ""],
        draws: "N 3s 3s N N".into(),
        script,
        ..Case::default()
    };
    // Seat 2's 3s comes in the same turn as seat 1's. Seat 1's 6s comes in a later one.
    assert_eq!(case(&[(1, "discard 3s"), (1, "discard 6s")]).play().offers_of(0, "win"), 2);
    assert_eq!(
        case(&[(0, "riichi"), (1, "discard 3s"), (1, "discard 6s")]).play().offers_of(0, "win"),
        1
    );
}

#[test]
fn nagashi_mangan_replaces_the_payments_for_readiness() {
    let orphans = "1m 1m 1m 9m 9m 9m 1p 1p 1p 9p 9p 9p 1s 1s 1s 9s 9s 9s".split(' ');
    let outcome = Case {
        standing: Standing { honba: 1, ..Standing::default() },
        hands: ["", "", WAITING[0], ""],
        draws: orphans.map(|tile| format!("_ {tile} _ _ ")).collect(),
        ..Case::default()
    }
    .play();
    assert_eq!(outcome.stalemate(), (StalemateReason::Nagashi, [-4000, 8000, -2000, -2000]));
    assert!(matches!(outcome.next, Next::Round(Standing { dealer: 1, honba: 2, .. })));
}

#[test]
fn a_wait_on_a_fifth_tile_is_not_ready() {
    let hands = ["1111m 234p 567p 789s", WAITING[0], "", ""];
    let outcome = Case { hands, ..Case::default() }.play();
    assert_eq!(outcome.stalemate(), (StalemateReason::Exhausted, [-1000, 3000, -1000, -1000]));
}

#[test]
fn nine_terminals_abort_the_round() {
    let case =
        Case { hands: ["", "19m 19p 19s ESW", "", ""], script: &[(1, "nine")], ..Case::default() };
    case.play().assert_aborted(StalemateReason::NineTerminals);
}

#[test]
fn four_equal_winds_abort_the_round() {
    Case { draws: "W W W W".into(), ..Case::default() }
        .play()
        .assert_aborted(StalemateReason::FourWinds);
}

#[test]
fn four_riichi_abort_the_round() {
    let outcome = Case {
        hands: [SLOW, WAITING[0], WAITING[1], WAITING[2]],
        draws: "N W S P".into(),
        script: &[(0, "riichi"), (1, "riichi"), (2, "riichi"), (3, "riichi")],
        ..Case::default()
    }
    .play();
    outcome.assert_aborted(StalemateReason::FourRiichi);
    assert_eq!(outcome.round.table().standing.sticks, 4);
}

#[test]
fn four_kans_by_two_seats_abort_after_the_discard() {
    let outcome = Case {
        hands: ["1111m 2222m", "1111p 2222p", "", ""],
        script: &[(0, "ankan"), (0, "ankan"), (1, "ankan"), (1, "ankan")],
        ..Case::default()
    }
    .play();
    outcome.assert_sequence("ankan dora tsumo dahai ryukyoku");
    outcome.assert_aborted(StalemateReason::FourKans);
}

#[test]
fn four_kans_by_one_seat_play_on_to_a_yakuman() {
    let outcome = Case {
        hands: ["1111m 2222m 3333p E", "", "", ""],
        draws: "4s E".into(),
        replacements: "4s 4s 4s N",
        script: &[(0, "ankan"), (0, "ankan"), (0, "ankan"), (0, "ankan"), (0, "win")],
        ..Case::default()
    }
    .play();
    assert!(outcome.has(Yaku::Suukantsu) && outcome.has(Yaku::Suuankou));
    assert_eq!(outcome.wins()[0].points, Some(96_000));
}

/// Seat 1 calls three dragon sets, the last from seat 2, and then waits on 9s.
fn liable(last_draws: &str) -> Scores {
    let outcome = Case {
        standing: Standing { honba: 1, ..Standing::default() },
        hands: ["", "PP FF CC 123m 9s 123p", "", ""],
        draws: format!("P F C {last_draws}"),
        script: &[
            (1, "pon"),
            (1, "discard 1p"),
            (1, "pon"),
            (1, "discard 2p"),
            (1, "pon"),
            (1, "discard 3p"),
            (1, "win"),
        ],
        ..Case::default()
    }
    .play();
    outcome.wins()[0].deltas.unwrap()
}

#[test]
fn a_liable_seat_pays_half_of_a_ron_and_the_honba() {
    assert_eq!(liable("N 9s"), [0, 32_300, -16_300, -16_000]);
}

#[test]
fn a_liable_seat_pays_all_of_a_self_draw() {
    assert_eq!(liable("N N N 9s"), [0, 32_300, -32_300, 0]);
}

#[test]
fn two_yakuman_add_up_and_bankrupt_the_payer() {
    let hands = ["", "PPP FFF CCC EE SS", "", ""];
    let outcome =
        Case { hands, draws: "S".into(), script: &[(1, "win")], ..Case::default() }.play();
    assert!(outcome.has(Yaku::Daisangen) && outcome.has(Yaku::Tsuuiisou));
    assert_eq!(outcome.next, Next::Over([-39_000, 89_000, 25_000, 25_000]));
}

#[test]
fn a_win_on_the_first_draw_is_a_yakuman() {
    let case = |hands, draws: &str, script| {
        Case { hands, draws: draws.into(), script, ..Case::default() }.play()
    };
    assert!(case([WAITING[0], "", "", ""], "3s", &[(0, "win")]).has(Yaku::Tenhou));
    assert!(case(["", WAITING[0], "", ""], "N 3s", &[(1, "win")]).has(Yaku::Chiihou));
}

/// What follows a round in which nobody is ready, or only seat 3.
fn after_a_draw(standing: Standing, ready: bool) -> Next {
    Case { standing, hands: ["", "", "", if ready { SLOW } else { "" }], ..Case::default() }
        .play()
        .next
}

#[test]
fn an_extra_wind_is_played_until_someone_has_30000() {
    let (level, leading) = ([25_000; 4], [30_000, 20_000, 25_000, 25_000]);
    assert!(matches!(
        after_a_draw(standing(0, 3, level), false),
        Next::Round(Standing { wind: 1, dealer: 0, .. })
    ));
    assert_eq!(after_a_draw(standing(0, 3, leading), false), Next::Over(leading));
    assert_eq!(after_a_draw(standing(1, 1, leading), false), Next::Over(leading));
    assert_eq!(after_a_draw(standing(1, 3, level), false), Next::Over(level));
}

#[test]
fn a_tied_finish_goes_to_the_lower_seat_with_the_sticks() {
    let tied = Standing { sticks: 2, ..standing(0, 3, [18_000, 31_000, 31_000, 18_000]) };
    assert_eq!(after_a_draw(tied, false), Next::Over([18_000, 33_000, 31_000, 18_000]));
}

#[test]
fn the_last_dealer_ends_the_game_only_from_first_place() {
    let ahead = after_a_draw(standing(0, 3, [33_000, 19_000, 18_000, 30_000]), true);
    assert_eq!(ahead, Next::Over([32_000, 18_000, 17_000, 33_000]));
    let tied = after_a_draw(standing(0, 3, [34_000, 18_000, 18_000, 30_000]), true);
    assert!(matches!(tied, Next::Round(Standing { dealer: 3, honba: 1, .. })));
}

#[test]
fn a_score_of_zero_plays_on() {
    let next = after_a_draw(standing(0, 0, [1000, 33_000, 33_000, 33_000]), true);
    assert!(matches!(next, Next::Round(Standing { scores: [0, ..], .. })));
}
