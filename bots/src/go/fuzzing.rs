//! Go's files, each used once if it is taken.

use shiai_games::go::{Game, Rules, Size};
use shiai_models::{Device, LoadOptions};

use super::net::Net;
use super::playout::{Policy, Weights};

fn small_game() -> Game {
    Game::new(Size::new(3, 2).expect("it is a board"), Rules::default(), Game::DEFAULT_KOMI)
}

pub fn katago(bytes: &[u8]) -> bool {
    let game = small_game();
    let net = Net::from_katago("fuzzed", bytes, game.size(), LoadOptions::on(Device::Cpu));
    net.and_then(|net| net.opinion(&game, 0)).is_ok()
}

pub fn playout_weights(text: &str) -> bool {
    let lead = |weights| Policy::new(&weights).mean_lead(&small_game(), 1, 0);
    Weights::parse(text).map(lead).is_ok()
}
