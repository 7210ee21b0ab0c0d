//! `shiai engarde serve`.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use shiai_bots::Resources;
use shiai_games::engarde::Game;
use shiai_games::seed;
use shiai_protocols::engarde::{DEFAULT_PORT, Finish, Table, turn_away};
use tokio::task::JoinSet;

use super::record::{Recorder, finish_line};
use super::terminal;
use crate::address::Listen;
use crate::flags::RunFlags;
use crate::output::{print, print_json};

/// Seats are given out in turn, so a client that stays silent would hold up all later games.
const TIME_TO_JOIN: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde serve --points 20 --clock 5 --record games")]
pub struct Args {
    /// HOST, PORT or HOST:PORT; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:12052")]
    listen: Listen,
    /// A game ends when the scores add up to this
    #[arg(long, default_value_t = super::USUAL_POINTS, value_parser = super::points_parser())]
    points: u32,
    /// Games to referee; each two clients that connect play one
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    games: u64,
    /// The time for each play; a client that overruns it forfeits the game [default: no clock]
    #[arg(long, value_name = "SECONDS", value_parser = Resources::parse_seconds)]
    clock: Option<Duration>,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    args.run.prepare_record_folder()?;
    crate::runtime::on_this_thread()?.block_on(serve(args))
}

async fn serve(args: &Args) -> Result<()> {
    let listener = args.listen.bind(0, DEFAULT_PORT)?;
    let url = format!("tcp://{}", listener.local_addr()?);
    match args.run.json {
        true => print_json(&serde_json::json!({ "url": url, "seed": args.run.seed }))?,
        false => print(format_args!("Waiting for two clients on {url}"))?,
    }
    let seed_of =
        |number| if number == 0 { args.run.seed } else { seed::derive(!args.run.seed, number) };
    let table_for = |number| {
        let mut table = Table::new(Game::new(seed_of(number), args.points), args.clock);
        table.time_to_join = (number + 1 < args.games).then_some(TIME_TO_JOIN);
        table
    };
    let (mut games, mut begun, mut table) = (JoinSet::new(), 0, table_for(0));
    let mut vanished = None;
    while begun < args.games || !games.is_empty() {
        tokio::select! {
            filled = table.fill(&listener, 2), if begun < args.games => {
                filled.context("cannot accept a client")?;
                let recorder = Recorder::create(args.run.record.as_deref(), (args.games > 1).then_some(begun))?;
                games.spawn(referee(std::mem::replace(&mut table, table_for(begun + 1)), seed_of(begun), recorder));
                begun += 1;
            }
            Ok((stream, _)) = listener.accept(), if begun == args.games => drop(tokio::spawn(turn_away(stream))),
            Some(ended) = games.join_next() => {
                let (names, finish) = ended?;
                report(&names, &finish, args.run.json)?;
                vanished = vanished.or(finish.forfeit.filter(|forfeit| !forfeit.is_by_clock()));
            }
        }
    }
    match vanished {
        Some(forfeit) => bail!("a game was cut short: {}", forfeit.cause),
        None => Ok(()),
    }
}

async fn referee(table: Table, seed: u64, mut recorder: Recorder) -> ([String; 2], Finish) {
    let names = table.names();
    tracing::info!("{:?} plays {:?}", names[0], names[1]);
    recorder.start(names.each_ref().map(|name| Some(&**name)), Some(seed));
    let finish = table.play(|event| recorder.event(&event)).await;
    recorder.finish(&finish);
    (names, finish)
}

fn report(names: &[String; 2], finish: &Finish, json: bool) -> Result<()> {
    if json {
        let mut line = finish_line(finish);
        line["names"] = names.as_slice().into();
        return print_json(&line);
    }
    print(format_args!("{} against {}. {}", names[0], names[1], terminal::summary(finish)))
}
