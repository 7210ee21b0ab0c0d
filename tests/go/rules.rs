use std::collections::HashSet;

use rand::seq::IteratorRandom;
use shiai_games::go::score::Count;
use shiai_games::go::{
    Clock, Color, Game, Illegal, Move, Points, Rules, Size, TimeControl, handicap,
};
use shiai_games::seed;

use crate::engine::diagram;

fn at(game: &Game, vertex: &str) -> Move {
    game.size().parse_vertex(vertex).unwrap()
}

fn points(game: &Game, vertices: &str) -> Points {
    vertices.split_whitespace().filter_map(|vertex| at(game, vertex).point()).collect()
}

fn play(game: &mut Game, vertices: &str) {
    for vertex in vertices.split(' ') {
        game.play(game.to_move(), at(game, vertex)).unwrap();
    }
}

/// Tromp and Farnebäck counted the legal positions of small boards.
#[test]
fn play_reaches_exactly_the_known_number_of_positions() {
    for (columns, rows, known) in [(2, 2, 57), (3, 2, 489), (3, 3, 12_675)] {
        let start = *Game::new(Size::new(columns, rows).unwrap(), Rules::default(), 0.0).board();
        let (mut seen, mut open) = (HashSet::from([start.fingerprint()]), vec![start]);
        while let Some(mut board) = open.pop() {
            board.clear_ko();
            let moves =
                board.empty().iter().flat_map(|point| Color::BOTH.map(|color| (color, point)));
            let next = moves.filter_map(|(color, point)| board.after(color, point, true).ok());
            open.extend(next.filter(|next| seen.insert(next.fingerprint())));
        }
        assert_eq!(seen.len(), known);
    }
}

#[test]
fn a_ko_can_be_retaken_only_after_another_move() {
    let mut game = diagram(&[".XO..", "XO.O.", ".XO.."], Rules::CHINESE, 0.0);
    play(&mut game, "C2");
    assert_eq!(game.play(Color::White, at(&game, "B2")), Err(Illegal::Ko));
    assert_eq!(game.check(Color::Black, at(&game, "B2")), Ok(()));
    play(&mut game, "E1 A1 B2");
    assert_eq!(game.now().lost, [1, 1]);
}

#[test]
fn superko_depends_on_the_rules() {
    for (rules, verdict) in
        [(Rules::CHINESE, Ok(())), (Rules::AGA, Ok(())), (Rules::CGOS, Err(Illegal::Superko))]
    {
        // Black sends two stones and takes one back: the board repeats, but with White to move.
        let mut game = diagram(&[".X.X.", "OOXX.", "....."], rules, 0.0);
        play(&mut game, "A3 C3");
        assert_eq!(game.check(Color::Black, at(&game, "B3")), verdict);
    }
}

#[test]
fn suicide_depends_on_the_rules_and_never_takes_one_stone() {
    let rows = ["X.O.O", "OOOOO"];
    let mut game = diagram(&rows, Rules::JAPANESE, 0.0);
    assert_eq!(game.check(Color::Black, at(&game, "B2")), Err(Illegal::Suicide));
    game.rules = Rules::NEW_ZEALAND;
    assert_eq!(game.check(Color::Black, at(&game, "D2")), Err(Illegal::Suicide));
    play(&mut game, "B2");
    assert_eq!((game.board().stones(Color::Black), game.now().lost), (Points::NONE, [2, 0]));
}

#[test]
fn random_games_keep_every_invariant() {
    let rng = &mut seed::rng(7);
    for (size, rules) in [
        ("2", Rules::AGA),
        ("4x3", Rules::TROMP_TAYLOR),
        ("5", Rules::CGOS),
        ("19x6", Rules::JAPANESE),
    ] {
        let start = Game::new(size.parse().unwrap(), rules, 0.5);
        let mut game = start.clone();
        for _ in 0..400 {
            let (legal, _) = game.legal_and_ko_points();
            let is_legal = |point: &_| game.check(game.to_move(), Move::Place(*point)).is_ok();
            assert_eq!(legal, game.size().points().filter(is_legal).collect());
            game.play(game.to_move(), legal.iter().choose(rng).map_or(Move::Pass, Move::Place))
                .unwrap();
            assert!(
                game.board().chains().all(|(_, chain)| !game.board().liberties(chain).is_empty())
            );
            let placed = game.moves().filter(|(_, mv)| *mv != Move::Pass).count() as u32;
            assert_eq!(
                placed,
                game.board().occupied().len() as u32 + game.now().lost.iter().sum::<u32>()
            );
        }
        while game.undo().is_some() {}
        assert_eq!(game, start);
    }
}

#[test]
fn each_rule_set_counts_its_own_way() {
    let rows = ["..XO.", "O.XO.", "..XO.", "..XO."];
    for (rules, points_of_each) in
        [("chinese", [12.0, 8.5]), ("japanese", [9.0, 4.5]), ("stone-scoring", [10.0, 6.5])]
    {
        let game = diagram(&rows, rules.parse().unwrap(), 0.5);
        assert_eq!(Count::new(&game, points(&game, "A3")).points, points_of_each, "{rules}");
    }
    let game = diagram(&rows, Rules::TROMP_TAYLOR, 0.0);
    assert_eq!(Count::new(&game, Points::NONE).to_string(), "W+5.0");
}

#[test]
fn eyes_in_a_seki_are_no_territory() {
    let rows = [".X.O.OX..", "XXXOOOX..", "OOOXXXX..", "..OOOOX..", ".....OX.."];
    let mut game = diagram(&rows, Rules::JAPANESE, 0.0);
    let count = Count::new(&game, Points::NONE);
    assert_eq!(count.seki, points(&game, "A5 B5 A4 B4 C4 D5 E5 F5 D4 E4 F4"));
    assert_eq!((count.points, count.dame), ([10.0, 7.0], Points::NONE));
    game.rules = Rules::CHINESE;
    assert_eq!(Count::new(&game, Points::NONE).points, [23.0, 21.0]);
}

#[test]
fn white_gets_the_rules_bonus_for_a_handicap() {
    for (rules, compensation) in [(Rules::CHINESE, 3.5), (Rules::AGA, 2.5), (Rules::JAPANESE, 0.5)]
    {
        let mut placed = Game::new(Size::FULL, rules, 0.5);
        let mut played = placed.clone();
        for stone in handicap::fixed(Size::FULL, 3).unwrap() {
            played.play(Color::Black, Move::Place(stone)).unwrap();
        }
        placed.place_handicap(played.board().occupied());
        for mut game in [placed, played] {
            play(&mut game, "K10 K11");
            assert_eq!(game.compensation(), compensation);
        }
    }
}

#[test]
fn a_free_handicap_fits_any_board() {
    for (size, stones) in [("2", 3), ("5x7", 6), ("9", 80), ("19", 25)] {
        let placed = handicap::free(size.parse().unwrap(), stones).unwrap();
        assert_eq!(placed.into_iter().collect::<Points>().len(), stones);
    }
}

#[test]
fn clocks_run_into_overtime() {
    let after = |control, moves: &[f64]| {
        let mut clock = Clock::new(control);
        moves.iter().for_each(|&seconds| clock.spend(seconds));
        (clock.left, clock.overtime)
    };
    let canadian = TimeControl::Canadian { main: 10.0, period: 30.0, stones: 2 };
    assert_eq!(after(canadian, &[4.0, 8.0]), (28.0, 1));
    assert_eq!(after(canadian, &[4.0, 8.0, 20.0]), (30.0, 2));
    let byoyomi = TimeControl::Byoyomi { main: 0.0, period: 10.0, periods: 5 };
    assert_eq!(after(byoyomi, &[9.0, 25.0]), (10.0, 3));
    let fischer = TimeControl::Fischer { main: 10.0, increment: 5.0, cap: 12.0, per_move: 9.0 };
    assert_eq!(after(fischer, &[1.0, 8.0]), (9.0, 0));
}
