//! `shiai mahjong review`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::json;
use shiai_bots::BotSpec;
use shiai_bots::mahjong::Bot;
use shiai_games::mahjong::{
    Action, Candidate, Decision, Event, Follower, Length, Observer, Seat, View,
};
use shiai_protocols::mahjong::action_json;

use super::log;
use crate::flags::BotFlags;
use crate::input;
use crate::output::{print, print_json};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong review game.mjson --seat 2")]
pub struct Args {
    /// An Mjai log that shows the seat's tiles; - is standard input
    log: PathBuf,
    /// 0 to 3 [default: the seat that the log was written for, or else 0]
    #[arg(long, value_parser = clap::value_parser!(u8).range(..4))]
    seat: Option<u8>,
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    /// east or south, if the log does not say
    #[arg(long, default_value = "south")]
    length: Length,
    /// List the decisions on which the bot agrees too
    #[arg(long)]
    all: bool,
    /// Print a JSON line for each decision, then one of totals
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: BotFlags,
}

struct Review<'a> {
    args: &'a Args,
    bot: Bot,
    follower: Follower,
    decisions: u64,
    agreed: u64,
    value_lost: f32,
}

pub fn run(args: &Args) -> Result<()> {
    let mut review = Review {
        args,
        bot: Bot::new(&args.bot, &args.flags.resources(1))?.explaining(),
        follower: Follower::new(Observer::new(args.seat.unwrap_or(0).into(), args.length)),
        decisions: 0,
        agreed: 0,
        value_lost: 0.0,
    };
    let reading = log::read(&args.log, |line, event| review.follow(line, event));
    if reading.is_ok() || review.decisions > 0 {
        review.print_totals()?;
    }
    reading
}

impl Review<'_> {
    fn follow(&mut self, line: usize, mut event: Event) -> Result<()> {
        match (&mut event, self.args.seat.map(Seat::from)) {
            (Event::StartGame(start), Some(seat)) => start.seat = Some(seat),
            (Event::Deal(deal), Some(seat)) if deal.hands[seat].is_none() => {
                bail!(
                    "{}, line {line}: seat {seat}'s tiles are hidden",
                    input::name_of(&self.args.log)
                );
            }
            _ => {}
        }
        match self.follower.push(&event) {
            Some((before, action)) if before.view().actions().len() > 1 => {
                self.compare(line, before.view(), action)
            }
            _ => Ok(()),
        }
    }

    fn compare(&mut self, line: usize, view: View, played: Action) -> Result<()> {
        let actions = view.actions();
        if !actions.iter().any(|action| action.is_like(&played)) {
            bail!(
                "{}, line {line}: seat {} may not {played} here",
                input::name_of(&self.args.log),
                view.seat
            );
        }
        let limit = self.bot.limit(None);
        let Decision { action, candidates } = self.bot.decide(view, &actions, &limit);
        let find = |wanted: Action| candidates.iter().find(|it| it.action.is_like(&wanted));
        let loss = find(action).zip(find(played)).map(|(best, played)| best.value - played.value);
        let agrees = action.is_like(&played);
        self.decisions += 1;
        self.agreed += u64::from(agrees);
        self.value_lost += loss.unwrap_or(0.0);
        let (round, turn) = (view.table.standing.to_string(), view.own().river.len() + 1);
        if self.args.json {
            let listed = candidates.iter().map(|it| {
                json!({"action": action_json(it.action, view), "value": it.value, "win": it.win, "danger": it.danger})
            });
            return print_json(&json!({
                "line": line,
                "round": round,
                "turn": turn,
                "played": action_json(played, view),
                "bot": action_json(action, view),
                "agrees": agrees,
                "loss": loss,
                "candidates": listed.collect::<Vec<_>>(),
            }));
        }
        if self.args.all || !agrees {
            print(format_args!("line {line}, {round}, turn {turn}: {}", view.hand()))?;
            print(format_args!("  played {played:18}{}", figures(find(played))))?;
            print(format_args!("  bot    {action:18}{}", figures(find(action))))?;
        }
        Ok(())
    }

    fn print_totals(&self) -> Result<()> {
        let Self { decisions, agreed, value_lost, .. } = *self;
        let seat = self.follower.view().seat;
        if self.args.json {
            return print_json(
                &json!({"seat": seat, "decisions": decisions, "agreed": agreed, "loss": value_lost}),
            );
        }
        print(format_args!(
            "seat {seat}: {} agrees with {agreed} of {decisions} decisions; the others cost {value_lost:.3} by its values",
            self.args.bot
        ))
    }
}

fn figures(candidate: Option<&Candidate>) -> String {
    let Some(candidate) = candidate else { return String::new() };
    let percent = |name, chance: Option<f32>| {
        chance.map(|chance| format!(", {name} {:.1}%", 100.0 * chance)).unwrap_or_default()
    };
    format!(
        "value {:.3}{}{}",
        candidate.value,
        percent("win", candidate.win),
        percent("danger", candidate.danger)
    )
}
