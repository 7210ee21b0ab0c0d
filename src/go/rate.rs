//! `shiai go rate`: each player's rank from a game, and over all the games of one name.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use serde_json::{Value, json};
use shiai_bots::Resources;
use shiai_bots::go::rank::{Rank, Rater, Rating};
use shiai_games::go::{Color, Move};
use shiai_models::Device;

use super::records::{self, Entry};
use crate::flags::cores;
use crate::output::{print, print_json, progress};

/// What programs write where nobody gave a name.
const NO_NAMES: [&str; 7] = ["", "?", "black", "white", "unknown", "anonymous", "guest"];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai go rate game.sgf
  shiai go rate my-games --player Hikaru")]
pub struct Args {
    /// SGF files, gzipped or not, or folders of them; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Rate only the games of this player
    #[arg(long, value_name = "NAME")]
    player: Option<String>,
    /// A model from `shiai-train go rate` [default: the built-in one, for 9x9]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Where the net that judges the moves runs
    #[arg(long, default_value = "auto")]
    device: Device,
    /// Games rated at once
    #[arg(long, default_value_t = cores(), value_parser = Resources::parse_threads)]
    threads: usize,
    /// Print a line of JSON for each game
    #[arg(long)]
    json: bool,
}

struct Rated {
    entry: Entry,
    moves: Vec<(Color, Move)>,
    ratings: [Rating; 2],
}

/// A player over several games.
struct Overall<'a> {
    name: &'a str,
    games: usize,
    rating: Rating,
}

pub fn run(args: &Args) -> Result<()> {
    let rater = Rater::load(args.model.as_deref(), args.device)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(args.threads).build()?;
    let (files, wanted) = (records::files(&args.files), args.player.as_deref().map(key));
    let bar = progress(files.len() as u64, "games");
    let is_wanted = |entry: &Entry| {
        wanted.is_none()
            || entry.sgf.heading.players.iter().any(|name| name.as_deref().map(key) == wanted)
    };
    let rate_file = |file| {
        let entries = records::entries(file);
        bar.inc_length(entries.len() as u64 - 1);
        entries.into_par_iter().inspect(|_| bar.inc(1)).filter_map(|entry| {
            let rated = match entry {
                Ok(entry) if !is_wanted(&entry) => return None,
                entry => entry.and_then(|entry| rate(&rater, entry)),
            };
            Some(rated.inspect_err(|error| bar.suspend(|| tracing::warn!("cannot rate {error:#}"))))
        })
    };
    let results: Vec<_> = pool.install(|| files.into_par_iter().flat_map(rate_file).collect());
    bar.finish_and_clear();

    let games: Vec<_> = results.iter().flatten().collect();
    let players = pooled(&rater, &games);
    for game in &games {
        if args.json { print_json(&as_json(game, &players)) } else { print(as_text(game)) }?;
    }
    for (key, Overall { name, games, rating }) in &players {
        if !args.json && *games > 1 && wanted.as_ref().is_none_or(|wanted| wanted == key) {
            print(format_args!("{name}: {} over {games} games", shown(*rating)))?;
        }
    }
    match results.len() - games.len() {
        0 if games.is_empty() => {
            bail!("no game has a player named {:?}", wanted.unwrap_or_default())
        }
        0 => Ok(()),
        failed => bail!("{failed} of {} could not be rated", results.len()),
    }
}

fn rate(rater: &Rater, entry: Entry) -> Result<Rated> {
    let (place, size) = (entry.place(), entry.sgf.size());
    ensure!(
        size == rater.size(),
        "{place}: there is no model for {size}, only for {}. Train one on a folder of ranked \
         {size} games with `shiai-train go rate --data FOLDER`, and give it with --model",
        rater.size()
    );
    let game = entry.game()?;
    for color in Color::BOTH {
        let has_played = game.moves().any(|(mover, mv)| mover == color && mv != Move::Pass);
        ensure!(has_played, "{place}: {} played no stone", color.name());
    }
    let ratings = rater.rate(&game).context(place)?;
    Ok(Rated { entry, moves: game.moves().collect(), ratings })
}

fn key(name: &str) -> String {
    name.trim().to_lowercase()
}

impl Rated {
    fn name(&self, color: Color) -> Option<&str> {
        self.entry.sgf.heading.players[color as usize].as_deref()
    }
}

/// A game that is given twice counts once.
fn pooled<'a>(rater: &Rater, games: &[&'a Rated]) -> BTreeMap<String, Overall<'a>> {
    let (mut players, mut seen) = (BTreeMap::<_, (_, Vec<_>)>::new(), HashSet::new());
    for (game, color) in games.iter().flat_map(|game| Color::BOTH.map(|color| (game, color))) {
        let name = game.name(color).filter(|name| !NO_NAMES.contains(&key(name).as_str()));
        if let Some(name) = name.filter(|name| seen.insert((key(name), color, &game.moves))) {
            let (_, ratings) = players.entry(key(name)).or_insert((name, Vec::new()));
            ratings.push(game.ratings[color as usize]);
        }
    }
    let pool = |(key, (name, ratings)): (_, (_, Vec<_>))| {
        (key, Overall { name, games: ratings.len(), rating: rater.pool(&ratings) })
    };
    players.into_iter().map(pool).collect()
}

fn shown(Rating { rank, interval: [low, high] }: Rating) -> String {
    format!("{rank} ({low} to {high})")
}

fn as_text(game: &Rated) -> String {
    let [black, white] = Color::BOTH.map(|color| {
        let name = game.name(color).map(|name| format!(" {name}")).unwrap_or_default();
        format!("{}{name} {}", color.name(), shown(game.ratings[color as usize]))
    });
    format!("{}: {black}, {white}", game.entry.place())
}

fn as_json(game: &Rated, players: &BTreeMap<String, Overall>) -> Value {
    let fields = |Rating { rank, interval }: Rating| {
        let value = |Rank(value)| (f64::from(value) * 100.0).round() / 100.0;
        let rounded = Rank(value(rank) as f32).to_string();
        json!({ "rank": rounded, "value": value(rank), "interval": interval.map(value) })
    };
    let [black, white] = Color::BOTH.map(|color| {
        let mut side = fields(game.ratings[color as usize]);
        side["name"] = game.name(color).into();
        if let Some(overall) = game.name(color).and_then(|name| players.get(&key(name))) {
            side["overall"] = fields(overall.rating);
            side["overall"]["games"] = overall.games.into();
        }
        side
    });
    let Entry { file, number, .. } = &game.entry;
    json!({ "black": black, "white": white, "file": file.to_string_lossy(), "game": number.unwrap_or(1) })
}
