//! GTP, CGOS and SGF as [targets](crate::fuzzing).

use shiai_games::go::analysis::{Analysis, Decision, Ownership, Parameters, Prediction, Query};
use shiai_games::go::sgf::{self, Sgf};
use shiai_games::go::{Clock, Game, Move, Rules, Size};

use super::cgos::{Client, Event};
use super::gtp::{Engine, Host, Outcome, ResponseReader};
use crate::Secret;
use crate::fuzzing::converse;

/// It passes, has no opinion, and keeps its one file in memory.
#[derive(Default)]
struct Passer {
    parameters: Parameters,
    file: Vec<u8>,
}

type Report<'a> = &'a mut dyn FnMut(&Analysis);

impl Host for Passer {
    fn prepare(&mut self, _: Size) -> Outcome<()> {
        Ok(())
    }

    fn choose(&mut self, _: &Game, _: Clock, _: bool, _: &Query, _: Report) -> Outcome<Decision> {
        Ok(Decision::Play(Move::Pass))
    }

    fn analyze(&mut self, game: &Game, _: &Query, report: Report) -> Outcome<()> {
        self.survey(game).map(|analysis| report(&analysis))
    }

    fn survey(&mut self, game: &Game) -> Outcome<Analysis> {
        let zeros = vec![0.0; game.size().area()];
        let ownership = Some(Ownership { mean: zeros.clone(), stdev: zeros });
        Ok(Analysis { ownership, ..Analysis::default() })
    }

    fn predict(&mut self, game: &Game, _: u8) -> Outcome<Prediction> {
        Ok(Prediction { ownership: vec![0.0; game.size().area()], ..Prediction::default() })
    }

    fn parameters(&mut self) -> &mut Parameters {
        &mut self.parameters
    }

    fn clear_cache(&mut self) {}

    fn read_file(&mut self, _: &str) -> Outcome<Vec<u8>> {
        Ok(self.file.clone())
    }

    fn write_file(&mut self, _: &str, text: &str) -> Outcome<()> {
        self.file = text.into();
        Ok(())
    }
}

pub fn gtp(bytes: &[u8]) -> usize {
    let mut engine = Engine::new("a", "1", Game::new(Size::FULL, Rules::CHINESE, 7.5));
    let (mut host, mut responses) = (Passer::default(), ResponseReader::default());
    converse(bytes, |_, line| {
        let (_, mut answer) = (responses.push(line), Vec::new());
        engine.handle(line, &mut host, &mut answer).is_ok() && answer.starts_with(b"=")
    })
}

pub fn cgos(bytes: &[u8]) -> usize {
    let mut client = Client::new("a".into(), Secret::new("secret"));
    converse(bytes, |_, line| match client.receive(line) {
        Ok(Some(Event::Think(_))) => client.decide(Decision::Play(Move::Pass)).is_some(),
        event => matches!(event, Ok(Some(_))),
    })
}

/// A game that loads must also load, the same, once we have written it.
pub fn sgf(bytes: &[u8]) -> usize {
    let replay = |record: &Sgf| record.replay(Rules::CHINESE, 7.5, usize::MAX);
    let moves = |record: Sgf| {
        let game = replay(&record).ok()?;
        let copy = Sgf::parse(sgf::write(&game, &record.heading).as_bytes());
        let copy = copy.and_then(|copy| replay(&copy)).expect("our own record loads");
        assert!(copy.moves().eq(game.moves()), "our own record has the game's moves");
        Some(game.moves().count())
    };
    Sgf::parse_all(bytes).into_iter().flatten().filter_map(moves).sum()
}
