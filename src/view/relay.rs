//! Shows the games that a GTP controller plays with us, of which we keep no record.

use shiai_games::go::Game;
use shiai_games::go::sgf::{self, Heading};

use super::Feed;

#[derive(Default)]
pub struct GoRelay {
    feed: Option<Feed>,
}

impl GoRelay {
    /// A cleared board ends a game, and the next stone begins another.
    pub fn show(&mut self, game: &Game) {
        if game.positions().len() == 1 && game.board().occupied().is_empty() {
            self.feed = None;
            return;
        }
        self.feed = self.feed.take().or_else(|| Feed::open("go", None));
        if let Some(feed) = &mut self.feed {
            feed.rewrite(&sgf::write(game, &Heading::default()));
        }
    }
}
