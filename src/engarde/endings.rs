//! `shiai engarde endings`: the tables of Kawai's paper, for any two bots.

use anyhow::Result;
use serde::Serialize;
use shiai_bots::BotSpec;
use shiai_bots::engarde::Player;
use shiai_games::engarde::Ending;
use shiai_games::seed;
use shiai_protocols::engarde::{Event, Play};

use super::matches::play_directly;
use crate::arena::play_games;
use crate::arena::stats::proportion_interval;
use crate::flags::{BotFlags, MatchFlags};
use crate::output::{print, print_json};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde endings qtable basic --games 1000")]
pub struct Args {
    bot: BotSpec,
    opponent: BotSpec,
    /// A game ends when the scores add up to this
    #[arg(long, default_value_t = super::USUAL_POINTS, value_parser = super::points_parser())]
    points: u32,
    #[command(flatten)]
    games: MatchFlags,
    #[command(flatten)]
    bots: BotFlags,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print the counts as JSON
    #[arg(long)]
    json: bool,
}

const ROWS: [(&str, &str); 8] = [
    ("hit", "won by a hit"),
    ("stuck", "won, the other being stuck"),
    ("cards", "won at deck-out, on cards"),
    ("ground", "won at deck-out, on ground"),
    ("first_hits", "attacks that hit"),
    ("counter_hits", "counterattacks that hit"),
    ("parried_evenly", "attacks parried with as many cards"),
    ("parried_with_more", "attacks parried with more cards"),
];
const FIRST_ATTACK_ROW: usize = 4;

#[derive(Default)]
struct Counts {
    rounds: u64,
    /// By bot, and by row.
    rows: [[u64; ROWS.len()]; 2],
}

#[derive(Serialize)]
struct Standing {
    bot: String,
    wins: u64,
    win_rate: f64,
    win_rate_interval: [f64; 2],
    #[serde(flatten)]
    rows: serde_json::Map<String, serde_json::Value>,
}

pub fn run(args: &Args) -> Result<()> {
    let (specs, resources) = ([&args.bot, &args.opponent], args.bots.resources(1));
    let players = [Player::new(specs[0], &resources)?, Player::new(specs[1], &resources)?];
    let mut total = Counts::default();
    // Unlike a match, no deal is played twice, so that rounds are independent samples.
    let play = |number: u64| {
        let (bots, mut counts, mut after_attack) =
            ([0, 1].map(|seat| seat ^ (number % 2) as usize), Counts::default(), false);
        let watch = |event| counts.add(&event, bots, &mut after_attack);
        play_directly(
            bots.map(|bot| &players[bot]),
            seed::derive(args.seed, number),
            args.points,
            watch,
        )?;
        Ok(counts)
    };
    play_games(args.games.games, args.games.jobs(1), play, |_, counts| {
        total.rounds += counts.rounds;
        let sums = total.rows.as_flattened_mut().iter_mut();
        sums.zip(counts.rows.as_flattened()).for_each(|(sum, count)| *sum += count);
    })?;
    let standings = [0, 1].map(|bot| total.standing(bot, specs[bot]));
    let draws = total.rounds - standings[0].wins - standings[1].wins;
    if args.json {
        return print_json(
            &serde_json::json!({ "rounds": total.rounds, "draws": draws, "players": standings }),
        );
    }
    let names = specs.map(BotSpec::to_string);
    let [left, right] = names.each_ref().map(|name| (name.chars().count() + 2).max(24));
    let row = |name: &str, [first, second]: [String; 2]| {
        print(format_args!("{name:36}{first:>left$}{second:>right$}"))
    };
    row(&format!("{} rounds, {draws} drawn", total.rounds), names)?;
    let share = |it: Standing| super::percent(it.win_rate, it.win_rate_interval);
    row("rounds won, with a 95% interval", standings.map(share))?;
    ROWS.iter().enumerate().try_for_each(|(index, (_, name))| {
        row(name, total.rows.map(|rows| rows[index].to_string()))
    })
}

impl Counts {
    /// `bots` gives each seat's bot.
    fn add(&mut self, event: &Event, bots: [usize; 2], after_attack: &mut bool) {
        let (seat, row) = match *event {
            Event::Play(Play { seat, action, hands, .. }) => {
                let counter = std::mem::replace(after_attack, action.to_parry() > 0);
                let held = hands[1 - seat].unwrap_or_default()[action.card()];
                let row = match held.cmp(&action.to_parry()) {
                    _ if !*after_attack => return,
                    std::cmp::Ordering::Less => usize::from(counter),
                    std::cmp::Ordering::Equal => 2,
                    std::cmp::Ordering::Greater => 3,
                };
                (seat, FIRST_ATTACK_ROW + row)
            }
            Event::RoundEnd { winner, ending, .. } => {
                (self.rounds, *after_attack) = (self.rounds + 1, false);
                let endings = [Ending::Hit, Ending::Stuck, Ending::Cards, Ending::Ground];
                let Some(won) = winner.zip(endings.iter().position(|&it| Some(it) == ending))
                else {
                    return;
                };
                won
            }
        };
        self.rows[bots[seat]][row] += 1;
    }

    fn standing(&self, bot: usize, spec: &BotSpec) -> Standing {
        let wins = self.rows[bot][..FIRST_ATTACK_ROW].iter().sum();
        Standing {
            bot: spec.to_string(),
            wins,
            win_rate: wins as f64 / self.rounds as f64,
            win_rate_interval: proportion_interval(wins as f64, self.rounds),
            rows: ROWS
                .iter()
                .zip(self.rows[bot])
                .map(|((key, _), count)| ((*key).into(), count.into()))
                .collect(),
        }
    }
}
