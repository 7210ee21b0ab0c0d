//! Go in the viewer: an SGF file's main line, with candidates and ownership.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use serde_json::{Value, json};
use shiai_bots::go::{Bot, Entrant, Settings};
use shiai_bots::{Limit, Resources};
use shiai_games::go::analysis::{Analysis, Candidate, Query};
use shiai_games::go::sgf::{self, Sgf, SgfError};
use shiai_games::go::{Color, Game, Move, Position, Rules, Size};

use super::replay::{self, Replay, Story, both_chances};
use super::shelf::{Entry, Text};
use crate::output::rounded;

const VISITS: u32 = 200;
/// The net alone favours whoever is to move, which makes a graph zigzag.
const GRAPH_VISITS: u32 = 8;
const MEMORY_MB: usize = 64;
const CANDIDATES: usize = 6;
const COLOURS: [&str; 2] = ["Black", "White"];

fn after(sgf: &Sgf, moves: usize) -> Result<Game, SgfError> {
    sgf.replay(Rules::default(), Game::DEFAULT_KOMI, moves)
}

/// Each game of a file in any encoding.
pub fn texts_in(bytes: &[u8]) -> impl Iterator<Item = Result<Text>> {
    Sgf::parse_all(bytes).into_iter().map(|sgf| text_of(sgf?))
}

/// As plain SGF, up to the first illegal move.
fn text_of(sgf: Sgf) -> Result<Text> {
    let (game, problem) = match after(&sgf, usize::MAX) {
        Err(error @ SgfError::Illegal { number, .. }) => {
            (after(&sgf, number - 1)?, Some(error.to_string()))
        }
        whole => (whole?, None),
    };
    let entry = Entry { number: 1, text: sgf::write(&game, &sgf.heading).into() };
    Ok(Text { entries: vec![entry], is_live: false, problem })
}

#[derive(Default)]
pub struct Reader;

pub struct Step {
    sgf: Arc<Sgf>,
    moves: usize,
    position: Position,
    /// The move that led here, which set-up stones may have followed.
    last: Option<(Color, Move)>,
    komi: f32,
}

impl Replay for Reader {
    type Step = Step;
    type Analyst = Analyst;

    /// Each entry is the whole game, of which moves may have been taken back.
    fn read(&mut self, entry: &str, story: &mut Story<Step>) -> Result<()> {
        let sgf = Arc::new(Sgf::parse(entry.as_bytes())?);
        let (game, heading) = (after(&sgf, usize::MAX)?, &sgf.heading);
        story.set_names(heading.players.iter().map(Option::as_deref), &COLOURS);
        for (name, rank) in story.names.iter_mut().zip(&heading.ranks) {
            name.extend(rank.iter().map(|rank| format!(" ({rank:.12})")));
        }
        story.result = heading.result.as_ref().map(|result| format!("{result:.80}"));
        let turns: Vec<_> = game.positions().chunk_by(|_, next| next.last.is_none()).collect();
        story.steps.truncate(turns.len());
        for (moves, turn) in turns.into_iter().enumerate() {
            let (position, last, komi) = (turn[turn.len() - 1], turn[0].last, game.komi);
            if story
                .steps
                .get(moves)
                .is_none_or(|step| (step.position, step.komi) != (position, komi))
            {
                story.steps.truncate(moves);
                story.push(Step { sgf: sgf.clone(), moves, position, last, komi });
            }
        }
        Ok(())
    }

    fn draw(Step { moves, position, last, komi, .. }: &Step) -> Value {
        let size = position.board.size();
        let stone = |point| position.board.color_at(point).map_or('.', Color::letter);
        let label = last.map_or("The start".into(), |(color, mv)| {
            format!("Move {moves}: {} {}", COLOURS[color as usize], size.vertex(mv))
        });
        json!({
            "label": label,
            "columns": size.columns(),
            "rows": size.rows(),
            "stones": size.points().map(stone).collect::<String>(),
            "last": last.map(|(_, mv)| move_json(size, mv)),
            "turn": position.to_move as usize,
            "captures": [position.lost[1], position.lost[0]],
            "komi": rounded(*komi),
        })
    }
}

fn move_json(size: Size, mv: Move) -> Value {
    json!({ "name": size.vertex(mv), "point": mv.point().map(|point| size.index(point)) })
}

pub struct Analyst {
    bot: Bot,
    think: Option<Duration>,
}

impl Analyst {
    fn search(&mut self, game: &Game, visits: Option<u32>, limit: &Limit) -> Result<Analysis> {
        self.bot.parameters.max_visits = visits;
        let query = Query { ownership: true, max_moves: Some(CANDIDATES), ..Query::default() };
        Ok(self.bot.analyze(game, &query, limit, &mut |_| ())?)
    }
}

impl replay::Analyst<Step> for Analyst {
    fn load(resources: &Resources) -> Result<Self> {
        let settings =
            Settings { visits: None, memory: MEMORY_MB, resign: 0.0, lag: Duration::ZERO };
        let bot = Entrant::new(&"best".parse()?, resources, settings, Size::FULL)?.bot(0)?;
        Ok(Self { bot, think: resources.think })
    }

    fn chances(&mut self, step: &Step) -> Result<Option<Vec<f32>>> {
        let game = after(&step.sgf, step.moves)?;
        let analysis = self.search(&game, Some(GRAPH_VISITS), &Limit::default())?;
        Ok(Some(both_chances(game.to_move() as usize, analysis.root.winrate)))
    }

    fn study(&mut self, step: &Step, limit: &Limit) -> Result<Value> {
        let (game, visits) =
            (after(&step.sgf, step.moves)?, self.think.is_none().then_some(VISITS));
        let analysis = self.search(&game, visits, &limit.within(self.think))?;
        let (size, for_black) =
            (game.size(), if game.to_move() == Color::Black { 1.0 } else { -1.0 });
        let candidate = |Candidate { mv, estimate, variation, .. }: &Candidate| {
            json!({
                "move": move_json(size, *mv),
                "win": rounded(estimate.winrate),
                "lead": rounded(estimate.lead),
                "visits": estimate.visits,
                "line": variation.iter().map(|&(mv, _)| move_json(size, mv)).collect::<Value>(),
            })
        };
        let ownership = analysis.ownership.iter().flat_map(|ownership| &ownership.mean);
        Ok(json!({
            "lead": rounded(for_black * analysis.root.lead),
            "candidates": analysis.candidates.iter().take(CANDIDATES).map(candidate).collect::<Value>(),
            "ownership": ownership.map(|share| rounded(for_black * share)).collect::<Value>(),
        }))
    }
}
