//! The DCP referee: messages in, messages out, in the order of Ayumu's server.

use std::time::Duration;

use shiai_games::curling::{Action, Board, Reason, Team, View};

use super::message::{self, Words};
use crate::curling::hosting::{self, Outgoing};
use crate::curling::{Error, Table};

pub struct Referee {
    table: Table,
    ids: [String; 2],
}

impl Referee {
    pub fn start(table: Table, names: &[String; 2]) -> (Self, Vec<Outgoing>) {
        let referee = Self { table, ids: names.each_ref().map(|name| message::word(name)) };
        let messages = referee.continued(vec![
            format!("NEWGAME {} {}", referee.ids[0], referee.ids[1]),
            message::position(&Board::default(), Team::Team1),
            referee.set_state(),
        ]);
        (referee, messages)
    }

    /// A game that is played out shows the start of the end after it, as any end does.
    fn set_state(&self) -> String {
        let View { settings, state } = self.table.view();
        let (shot, side) = (state.position.shot % 16, state.position.thrower().index());
        format!("SETSTATE {shot} {} {} {side}", state.scores.len(), settings.ends)
    }

    /// `for_both`, and then the next `GO` or the result.
    fn continued(&self, for_both: Vec<String>) -> Vec<Outgoing> {
        let mut messages: Vec<_> = for_both.into_iter().map(|text| (None, text)).collect();
        let state = &self.table.view().state;
        let Some(outcome) = state.outcome() else {
            let [first, second] = Team::BOTH.map(|team| self.table.remaining(team).as_millis());
            messages.push((state.to_act(), format!("GO {first} {second}")));
            return messages;
        };
        let loser = outcome.winner.map_or("", |winner| &self.ids[winner.other().index()]);
        let [first, second] = state.totals();
        messages.push((
            None,
            match outcome.reason {
                Reason::TimeLimit => format!("TIMEOUT {loser}"),
                Reason::Concede => format!("CONCEDE {loser}"),
                Reason::Score | Reason::Draw => format!("TOTALSCORE {first} {second}"),
            },
        ));
        messages.extend(Team::BOTH.map(|team| {
            let verdict =
                outcome.winner.map_or("DRAW", |won| if won == team { "WIN" } else { "LOSE" });
            (Some(team), format!("GAMEOVER {verdict}"))
        }));
        messages.push((None, "DISCONNECT".into()));
        messages
    }
}

impl hosting::Referee for Referee {
    fn table(&self) -> &Table {
        &self.table
    }

    fn receive(
        &mut self,
        team: Team,
        text: &str,
        elapsed: Duration,
    ) -> Result<Vec<Outgoing>, Error> {
        let (command, mut words) = Words::of(text);
        let before = self.table.view().state.clone();
        let shot = match command.as_str() {
            "CONCEDE" | "CONCEED" => return Ok(self.forfeit(team, Reason::Concede)),
            "READYOK" => return Ok(Vec::new()),
            "BESTSHOT" if before.to_act() == Some(team) => words.shot(),
            "BESTSHOT" => Err("it is not this team's turn"),
            _ => Err("expected BESTSHOT or CONCEDE"),
        };
        let shot = shot.map_err(|cause| Error::garbage(cause, text))?;
        let thrown = self.table.act(Action::Throw(shot), elapsed);
        let Some(throw) = thrown.map_err(|illegal| Error::garbage(illegal, text))? else {
            return Ok(self.continued(Vec::new()));
        };
        let mut messages = vec![
            message::shot("RUNSHOT", throw.actual),
            message::position(&throw.board, before.position.hammer),
            self.set_state(),
        ];
        if let Some(&[first, second]) = self.table.view().state.scores.get(before.end) {
            messages.push(format!("SCORE {}", i32::from(first) - i32::from(second)));
        }
        Ok(self.continued(messages))
    }

    fn forfeit(&mut self, loser: Team, reason: Reason) -> Vec<Outgoing> {
        self.table.forfeit(loser, reason);
        self.continued(Vec::new())
    }
}
