//! One-player mahjong.

use serde_json::Value;
use shiai_bots::mahjong::solo::Player;
use shiai_games::mahjong::solo::{self, DRAWS};

use crate::common::{assert_fails, json_of};
use crate::support::run;

fn report(bot: &str, deals: u64, threads: &str) -> Value {
    let deals = deals.to_string();
    json_of(run(&["solo", "--bot", bot, "--deals", &deals, "--threads", threads, "--json"], ""))
}

fn wins(bot: &str, deals: u64) -> u64 {
    report(bot, deals, "2")["wins"].as_u64().unwrap()
}

#[test]
fn a_deal_has_27_draws_and_shows_nothing_of_the_wall() {
    let mut discards = 0;
    let won = solo::play(1, |position| {
        discards += 1;
        assert_eq!((position.hand.len(), position.draws_left), (14, DRAWS - discards));
        assert_eq!(usize::from(position.unseen.iter().sum::<u8>()), 136 - 13 - discards);
        position.drawn
    });
    assert_eq!((won, discards), (false, DRAWS - 1));
}

#[test]
fn the_result_depends_on_the_seed_alone() {
    for bot in ["ucb1:playouts=50", "linucb-pretrained:playouts=20"] {
        let [one, three] = ["1", "3"].map(|threads| report(bot, 30, threads));
        assert_eq!((&one["deals"], &one), (&30.into(), &three));
    }
}

#[test]
fn the_players_come_in_the_papers_order() {
    assert!(wins("linucb", 20) <= 1);
    for bot in ["ucb1", "linucb-independent", "linucb:matrix=full"] {
        assert!(wins(bot, 40) >= 4, "{bot}");
    }
    assert!(wins("pretrained", 300) >= 35);
    assert!(wins("greedy", 300) >= 120 && wins("best:effort=low", 100) >= 40);
}

#[test]
fn best_sometimes_steps_back_but_never_on_the_last_draws() {
    let mut player = Player::new(&"best".parse().unwrap()).unwrap();
    let mut steps_back = 0;
    for deal in 0..40 {
        player.play(deal, |position, kind| {
            let (shanten, spare) = shiai_games::mahjong::shanten::spare(&position.hand);
            steps_back += u32::from(!spare.contains(kind));
            assert!(spare.contains(kind) || position.draws_left > shanten as usize + 1);
        });
    }
    assert!(steps_back > 0);
}

#[test]
fn mistakes_are_explained() {
    assert_fails(&run(&["solo", "--bot", "search"], ""), 2, "linucb-independent");
    assert_fails(&run(&["solo", "--bot", "ucb1:playouts=0"], ""), 2, "from 1 to");
    assert_fails(&run(&["solo", "--bot", "linucb:alpha=nan"], ""), 2, "from 0 to");
    assert_fails(&run(&["solo", "--deals", "0"], ""), 2, "--deals");
}
