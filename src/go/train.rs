//! `shiai go train`: the playout bot's weights, and the thesis's experiment on them.

use std::path::PathBuf;

use anyhow::{Result, anyhow, ensure};
use rand::seq::SliceRandom;
use serde_json::json;
use shiai_bots::Resources;
use shiai_bots::go::Net;
use shiai_bots::go::playout::learn::{
    self, CrossValidation, Curve, Example, Matches, Method, Score, Trainer,
};
use shiai_bots::go::playout::{Policy, Weights};
use shiai_games::go::Game;
use shiai_games::go::sgf::{self, Heading};
use shiai_games::seed;
use shiai_models::Device;

use super::{plot, records};
use crate::flags::cores;
use crate::output::{print, print_json, progress, write_whole};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Fit all weights to the moves of SGF games, by Bradley-Terry MM
    #[command(after_help = "Example:
  shiai go train mm games --out mm.txt")]
    Mm {
        #[command(flatten)]
        data: Data,
        #[arg(long, default_value_t = 15)]
        iterations: usize,
    },
    /// Tune the playouts' weights by Simulation Balancing or Simulation Adjusting
    #[command(after_help = "Example:
  shiai go train tune games --method adjusting --from mm.txt --positions 2000 --out tuned.txt")]
    Tune(Tune),
    /// Make 5x5 endgame problems, each proved to have one winning move
    #[command(after_help = "Example:
  shiai go train problems --out problems.sgf")]
    Problems {
        /// The SGF collection to write; each game's last move is its answer
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        #[arg(long, default_value_t = 286, value_parser = clap::value_parser!(u32).range(1..=10_000))]
        count: u32,
        #[command(flatten)]
        work: Work,
    },
    /// Cross-validate every method on such problems
    #[command(after_help = "Example:
  shiai go train compare problems.sgf --plot curves.svg")]
    Compare(Compare),
}

#[derive(clap::Args)]
pub struct Work {
    /// Threads; the result does not depend on them
    #[arg(long, default_value_t = cores(), value_parser = Resources::parse_threads)]
    threads: usize,
    /// Seed of everything random
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

#[derive(clap::Args)]
pub struct Data {
    /// SGF files or folders of them, with strong players' games
    #[arg(required = true, value_name = "GAMES")]
    games: Vec<PathBuf>,
    /// How many of their positions to draw
    #[arg(long, default_value_t = 100_000)]
    positions: usize,
    /// The weights to write, for `playout:weights=FILE`
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    work: Work,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Towards a net's win rates
    Balancing,
    /// Towards the moves played, by their margin over the best rival
    Adjusting,
    /// The same, by the squared error
    AdjustingSquared,
}

#[derive(clap::Args)]
pub struct Tune {
    #[command(flatten)]
    data: Data,
    #[arg(long)]
    method: MethodName,
    /// The weights to start from, or `uniform` [default: the built-in ones]
    #[arg(long, value_name = "FILE")]
    from: Option<String>,
    /// Passes over the positions
    #[arg(long, default_value_t = 1)]
    iterations: u64,
    /// Playouts after each candidate move
    #[arg(long, default_value_t = 32, value_parser = clap::value_parser!(u32).range(4..))]
    playouts: u32,
    /// The first step size, which falls to 0
    #[arg(long, default_value_t = 0.5, value_parser = parse_step)]
    step: f32,
    /// Try every legal move, not only the prior's best four
    #[arg(long)]
    all_moves: bool,
}

#[derive(clap::Args)]
pub struct Compare {
    /// An SGF collection in which each game's last move is the only one that wins
    problems: PathBuf,
    #[arg(long, default_value_t = 11, value_parser = clap::value_parser!(u16).range(2..))]
    folds: u16,
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..))]
    iterations: u16,
    /// Playouts after each candidate move; held-out problems get eight times as many
    #[arg(long, default_value_t = 16, value_parser = clap::value_parser!(u32).range(4..=1_000_000))]
    playouts: u32,
    /// Draw each iteration's objective and accuracy into this SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print every iteration's figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    work: Work,
}

fn parse_step(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|step| (0.0..=1000.0).contains(step)).ok_or("expected 0 to 1000")
}

pub fn run(command: &Command) -> Result<()> {
    let (Command::Mm { data: Data { work, .. }, .. }
    | Command::Tune(Tune { data: Data { work, .. }, .. })
    | Command::Problems { work, .. }
    | Command::Compare(Compare { work, .. })) = command;
    rayon::ThreadPoolBuilder::new().num_threads(work.threads).build()?.install(|| match command {
        Command::Mm { data, iterations } => mm(data, *iterations),
        Command::Tune(tune) => tune.run(),
        Command::Problems { out, count, .. } => {
            write_whole(out, problems(*count, work)?.as_bytes())
        }
        Command::Compare(compare) => compare.run(),
    })
}

impl Data {
    /// Games that are cut off after a random move.
    fn draw(&self) -> Result<impl Iterator<Item = Game>> {
        let games =
            records::readable(&self.games).filter_map(|entry| records::or_warn(entry.game()));
        let games: Vec<_> = games.collect();
        let ends =
            |(at, game): (usize, &Game)| (2..=game.positions().len()).map(move |end| (at, end));
        let mut ends: Vec<_> = games.iter().enumerate().flat_map(ends).collect();
        ensure!(self.positions.min(ends.len()) > 0, "there is no move to learn from");
        ends.shuffle(&mut seed::rng(self.work.seed));
        Ok(ends.into_iter().take(self.positions).map(move |(at, end)| {
            let mut game = games[at].clone();
            game.rewind_to(end);
            game
        }))
    }
}

fn mm(data: &Data, iterations: usize) -> Result<()> {
    let mut matches = Matches::default();
    for mut game in data.draw()? {
        if let Some((color, mv)) = game.undo() {
            game.set_turn(color);
            matches.add(&game, mv);
        }
    }
    write_whole(&data.out, matches.fit(iterations).to_string().as_bytes())
}

impl Tune {
    /// The step size is lowered after this many positions.
    const ROUND: usize = 50;

    fn run(&self) -> Result<()> {
        let mut weights = match &self.from {
            Some(name) => {
                Weights::load(name).map_err(|cause| anyhow!("cannot use {name}: {cause}"))?
            }
            None => Weights::built_in(),
        };
        let method = match self.method {
            MethodName::Balancing => Method::Balancing,
            MethodName::Adjusting => Method::AdjustingMargin,
            MethodName::AdjustingSquared => Method::AdjustingSquared,
        };
        let (prior, mut examples) = (Policy::new(&weights), Vec::new());
        let teacher = Net::judge(Device::Cpu)?;
        for example in self
            .data
            .draw()?
            .filter_map(|game| Example::from_last_move(game, &prior, !self.all_moves))
        {
            examples.push(if method == Method::Balancing {
                example.valued_by(&teacher)?
            } else {
                example
            });
        }
        let examples: Vec<_> = examples.iter().collect();
        let rounds = self.iterations.saturating_mul(examples.len().div_ceil(Self::ROUND) as u64);
        let bar = progress(rounds, "rounds");
        for (round, examples) in (0..rounds).zip(examples.chunks(Self::ROUND).cycle()) {
            let step_size = self.step * (1.0 - round as f32 / rounds as f32);
            let trainer =
                Trainer { method, playouts: self.playouts, step_size, tactics_only: false };
            let score =
                trainer.iterate(&mut weights, examples, seed::derive(self.data.work.seed, round));
            tracing::debug!("round {round}: objective {:.4}", score.objective);
            bar.inc(1);
        }
        write_whole(&self.data.out, weights.to_string().as_bytes())
    }
}

fn problems(count: u32, work: &Work) -> Result<String> {
    let size = "5".parse().map_err(|cause| anyhow!("{cause}"))?;
    let net = Net::judge(Device::Cpu)?;
    let bar = progress(count.into(), "problems");
    let tick = |found| bar.set_position(found as u64);
    let games = learn::problems(&net, size, count as usize, work.seed, &tick)?;
    Ok(games.iter().map(|game| sgf::write(game, &Heading::default())).collect())
}

impl Compare {
    fn run(&self) -> Result<()> {
        let (prior, mut problems) = (Policy::new(&Weights::built_in()), Vec::new());
        for entry in records::entries(Ok(self.problems.clone())) {
            problems
                .extend(Example::from_last_move(entry?.game()?, &prior, true).map(Example::proved));
        }
        let (folds, count) = (usize::from(self.folds), problems.len());
        ensure!(count >= folds, "{count} problems are too few for {folds} folds");
        let (iterations, playouts, seed) = (self.iterations.into(), self.playouts, self.work.seed);
        let bar = progress((folds * CrossValidation::CURVES) as u64, "folds");
        let curves =
            CrossValidation { folds, iterations, playouts, seed }.run(&problems, &|| bar.inc(1));
        bar.finish_and_clear();
        if let Some(path) = &self.plot {
            write_whole(path, plot::curves(&curves).as_bytes())?;
        }
        if self.json {
            let lists = |scores: &[Score]| {
                let list = |of: fn(&Score) -> f32| scores.iter().map(of).collect::<Vec<_>>();
                json!({ "objective": list(|s| s.objective), "accuracy": list(|s| s.accuracy) })
            };
            let row = |Curve { name, training, held_out }: &Curve| json!({ "method": name, "training": lists(training), "held_out": lists(held_out) });
            return print_json(
                &json!({ "problems": count, "curves": curves.iter().map(row).collect::<Vec<_>>() }),
            );
        }
        print(format_args!("{count} problems, held out in {folds} folds, before and after:"))?;
        curves.iter().try_for_each(|Curve { name, held_out, .. }| {
            let [before, after] = [0, iterations].map(|at| held_out[at]);
            print(format_args!(
                "{name:18} objective {:7.4} to {:7.4}, accuracy {:.1}% to {:.1}%",
                before.objective,
                after.objective,
                100.0 * before.accuracy,
                100.0 * after.accuracy
            ))
        })
    }
}
