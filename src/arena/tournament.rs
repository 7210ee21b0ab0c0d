//! What `match` does in every game: resume, play the missing games, and report.

use std::ops::ControlFlow;

use anyhow::Result;
use shiai_bots::BotSpec;

use super::flags::TournamentFlags;
use super::ledger::{Ledger, Tally};
use super::parallel::play_each;
use super::report::Report;
use super::schedule::{Fixture, Schedule};
use super::state::{Heading, State};
use crate::flags::RunFlags;
use crate::output::{print_json, progress};

pub struct Tournament<'a> {
    pub game: &'static str,
    pub bots: &'a [BotSpec],
    /// The most that any one bot uses.
    pub threads: usize,
    pub flags: &'a TournamentFlags,
    pub run: &'a RunFlags,
}

impl Tournament<'_> {
    pub fn play<T: Tally<SEATS>, const SEATS: usize>(
        &self,
        play: impl Fn(Fixture<SEATS>) -> Result<T::Played> + Sync,
    ) -> Result<()> {
        let (flags, bots, heading) = (self.flags, self.bots.len(), self.heading()?);
        let schedule = Schedule::new(bots, flags.gauntlet, heading.seed)?;
        let numbers = flags.numbers()?;
        let bar = progress(numbers.end - numbers.start, "games");
        let mut ledger = Ledger::<T, SEATS>::new(bots, &schedule, numbers, flags.sprt(bots)?);
        let restore = |number, played| ledger.enter(number, played);
        let mut state =
            flags.state.as_ref().map(|path| State::resume(path, &heading, restore)).transpose()?;
        if ledger.entered() > 0 {
            tracing::info!("resuming with {} games played", ledger.entered());
            bar.set_position(ledger.entered());
            bar.reset_eta();
        }
        let missing = ledger.missing();
        let collect = |number, played| {
            state.iter_mut().try_for_each(|state| state.save(number, &played))?;
            ledger.enter(number, played);
            bar.inc(1);
            if let Some(evidence) = ledger.evidence {
                bar.set_message(format!("games, {evidence}"));
            }
            Ok(if ledger.is_over() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let jobs = flags.size.jobs(self.threads);
        play_each(missing, jobs, |number| play(schedule.fixture(number)), collect)?;
        bar.finish_and_clear();
        let report = Report::new(&heading, &ledger);
        if self.run.json { print_json(&report) } else { report.print(T::print_table) }
    }

    fn heading(&self) -> Result<Heading> {
        let saved = self.flags.state.as_deref().map(Heading::saved_in).transpose()?.flatten();
        let saved_seed = saved.map(|saved| saved.seed).filter(|_| !self.flags.given.has("seed"));
        Ok(Heading {
            game: self.game.into(),
            bots: self.bots.iter().map(BotSpec::to_string).collect(),
            seed: saved_seed.unwrap_or(self.run.seed),
            settings: self.flags.given.settings(),
        })
    }
}
