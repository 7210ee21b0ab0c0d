//! `shiai go match`, and the refereed game that `play` shows too.

use std::io;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use shiai_bots::{BotSpec, Resources};
use shiai_games::go::sgf::{self, Heading};
use shiai_games::go::{Color, Game};
use shiai_games::seed;
use shiai_protocols::go::gtp::Response;
use shiai_protocols::go::referee::{Ending, Referee, Seat};

use super::flags::{GameFlags, SearchFlags};
use super::seat::Contestant;
use crate::arena::duel::{Fixture, Played, Tally};
use crate::arena::{Tournament, TournamentFlags};
use crate::flags::RunFlags;
use crate::record::Record;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai go match best playout --games 20 --think 0.1
  shiai go match best 'cmd:gnugo --mode gtp --chinese-rules' --think 1 --record games")]
pub struct Args {
    #[command(flatten)]
    tournament: TournamentFlags,
    /// random, playout, best, or cmd:COMMAND for a GTP program; {seed} in it is replaced
    #[arg(required = true, num_args = 2.., value_name = "BOT")]
    bots: Vec<BotSpec>,
    /// An outside program's limit for each reply [default: what is left of --clock, or 600]
    #[arg(long, value_name = "SECONDS", value_parser = Resources::parse_seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    game: GameFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let table = Table::new(&args.bots, &args.game, &args.search, 1, args.run.record.as_deref())?;
    let table = Table { timeout: args.timeout, ..table };
    let (bots, flags, run) = (&args.bots, &args.tournament, &args.run);
    let threads = table.contestants.iter().filter_map(Contestant::threads).max();
    let threads = threads.or(args.search.common.threads).unwrap_or(1);
    Tournament { game: "go", bots, threads, flags, run }.play::<Tally, 2>(|fixture| {
        let (_, ending) = table.play(fixture, &mut |_| ())?;
        Ok(Played {
            winner: ending.winner().map(|color| color as usize),
            forfeit: matches!(ending, Ending::OutOfTime(_) | Ending::Forfeited(_)),
            points: if let Ending::Counted(count) = ending {
                count.points.map(f64::from)
            } else {
                [0.0; 2]
            },
        })
    })
}

/// What the games of one match have in common.
pub struct Table<'a> {
    specs: &'a [BotSpec],
    contestants: Vec<Contestant>,
    flags: &'a GameFlags,
    start: Game,
    records: Option<&'a Path>,
    timeout: Option<Duration>,
}

impl<'a> Table<'a> {
    pub fn new(
        specs: &'a [BotSpec],
        flags: &'a GameFlags,
        search: &SearchFlags,
        default_threads: usize,
        records: Option<&'a Path>,
    ) -> Result<Self> {
        let contestants =
            specs.iter().map(|spec| Contestant::new(spec, search, default_threads, flags.size));
        Ok(Self {
            specs,
            start: flags.game()?,
            contestants: contestants.collect::<Result<_>>()?,
            flags,
            records,
            timeout: None,
        })
    }

    /// Seat 0 is Black. `watch` sees the game after every move.
    pub fn play(
        &self,
        fixture: Fixture,
        watch: &mut dyn FnMut(&Game),
    ) -> Result<(Heading, Ending)> {
        let Fixture { number, seed, seats } = fixture;
        let name = |color: Color| self.specs[seats[color as usize]].to_string();
        let [black, white] = [0, 1].map(|seat| {
            let seat = self.contestants[seats[seat]].seat(seed::derive(seed, seat as u64));
            seat.map(|seat| Hurried { seat, timeout: self.timeout })
        });
        let (mut black, mut white) = (black?, white?);
        let mut heading =
            Heading { players: Color::BOTH.map(|color| Some(name(color))), ..Heading::default() };
        let mut record = Record::open(self.records, "go", Some(number), "sgf")?;
        let mut save = |game: &Game, heading: &Heading| {
            record.iter_mut().for_each(|record| record.rewrite(&sgf::write(game, heading)));
        };
        save(&self.start, &heading);
        let referee = Referee::new(self.start.clone(), self.flags.clock, [&mut black, &mut white]);
        let (ending, game) = match referee {
            Ok(mut referee) => {
                let ending = referee.play(&mut |game| {
                    save(game, &heading);
                    watch(game);
                });
                (ending, referee.game().clone())
            }
            Err(fault) => (Ending::Forfeited(fault), self.start.clone()),
        };
        if let Ending::Forfeited(fault) = &ending {
            tracing::warn!("{} forfeits game {number}: {fault}", name(fault.color));
        }
        heading.result = Some(ending.result());
        save(&game, &heading);
        Ok((heading, ending))
    }
}

struct Hurried {
    seat: Box<dyn Seat>,
    timeout: Option<Duration>,
}

impl Seat for Hurried {
    fn ask(&mut self, command: &str, patience: Duration) -> io::Result<Response> {
        self.seat.ask(command, self.timeout.map_or(patience, |timeout| timeout.min(patience)))
    }
}
