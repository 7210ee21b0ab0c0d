//! Checks a full log by playing it again under the referee.

use super::{
    Action, Deal, Ending, Event, Hand, Length, Next, Round, Scores, Seat, StalemateReason,
    Standing, Tile, Wall,
};

/// No real round has a quarter as many.
const MAX_ROUND_EVENTS: usize = 1000;

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Violation {
    pub line: usize,
    pub cause: String,
}

type Logged = (usize, Event);

/// Takes the events of one game after another. A round is checked when it ends, since the log gives
/// its wall only as it goes.
#[derive(Debug)]
pub struct Checker {
    stated_length: Option<Length>,
    /// The lengths under which the game could have gone on so far.
    lengths: Vec<Length>,
    /// How this game's last round ended.
    previous: Option<(Standing, Ending)>,
    round: Vec<Logged>,
    rounds: usize,
}

impl Checker {
    /// Without a `length` either will do, and a game may stop after any round.
    pub fn new(length: Option<Length>) -> Self {
        let lengths = length.map_or(vec![Length::East, Length::South], |length| vec![length]);
        Self { stated_length: length, lengths, previous: None, round: Vec::new(), rounds: 0 }
    }

    /// The whole rounds that were found right.
    pub fn rounds(&self) -> usize {
        self.rounds
    }

    pub fn push(&mut self, line: usize, event: Event) -> Result<(), Violation> {
        let here = |cause: String| Violation { line, cause };
        let boundary =
            matches!(event, Event::StartGame(_) | Event::Deal(_) | Event::EndGame { .. });
        if boundary && !self.finish()? {
            return Err(here("the round before this has not ended".into()));
        }
        match &event {
            Event::StartGame(_) => {
                *self = Self { rounds: self.rounds, ..Self::new(self.stated_length) };
            }
            Event::EndGame { scores } => self.end_game(*scores).map_err(here)?,
            Event::Deal(deal) => {
                self.follow(deal.standing).map_err(here)?;
                self.round.push((line, event));
            }
            _ if self.round.is_empty() => return Err(here("no round has been dealt".into())),
            _ => self.round.push((line, event)),
        }
        if self.round.len() > MAX_ROUND_EVENTS {
            self.finish()?;
        }
        Ok(())
    }

    /// Checks the round in hand as far as it goes. False if it is cut short.
    pub fn finish(&mut self) -> Result<bool, Violation> {
        let log = std::mem::take(&mut self.round);
        let Some((line, Event::Deal(deal))) = log.first() else { return Ok(true) };
        let wall = wall_of(deal, &log).map_err(|cause| Violation { line: *line, cause })?;
        let mut replay = Replay {
            round: Round::deal(deal.standing, Length::East, wall),
            matched: 0,
            indicators: 1,
            seen: Hand::default(),
        };
        for (index, (line, _)) in log.iter().enumerate() {
            replay.step(&log[index..]).map_err(|cause| Violation { line: *line, cause })?;
        }
        // Some hosts leave out the last event, which only says that the round is over.
        let whole = replay.matched + 1 >= replay.round.events().len();
        let Some(ending) = replay.round.ending().filter(|_| whole) else { return Ok(false) };
        self.previous = Some((replay.round.table().standing, ending));
        self.rounds += 1;
        Ok(true)
    }

    fn follow(&mut self, found: Standing) -> Result<(), String> {
        let Some((standing, ending)) = self.previous else { return Ok(()) };
        self.lengths.retain(|&length| matches!(standing.next(ending, length), Next::Round(_)));
        match self.lengths.first().map(|&length| standing.next(ending, length)) {
            Some(Next::Round(due)) if due == found => Ok(()),
            Some(Next::Round(due)) => Err(format!(
                "the round should be {due} with {} sticks and scores {:?}",
                due.sticks, due.scores
            )),
            _ => Err("the game should have ended".into()),
        }
    }

    fn end_game(&mut self, scores: Option<Scores>) -> Result<(), String> {
        let Some((standing, ending)) = self.previous.take() else { return Ok(()) };
        match self.stated_length.map(|length| standing.next(ending, length)) {
            Some(Next::Round(due)) => Err(format!("the game should go on to {due}")),
            _ => agree("scores", scores, Some(standing.final_scores())),
        }
    }
}

/// The wall that the log implies. What it never shows does not matter.
fn wall_of(deal: &Deal, log: &[Logged]) -> Result<Wall, String> {
    if deal.hands.iter().any(|hand| hand.is_none_or(|hand| hand.len() != 13)) {
        return Err("a check needs a full log, with 13 tiles shown for every seat".into());
    }
    let mut wall = Wall { hands: deal.hands.map(Option::unwrap_or_default), ..Wall::shuffled(0) };
    wall.indicators[0] = deal.indicator.ok_or("the round has no dora indicator")?;
    wall.ura_indicators.clear();
    let (mut draws, mut replacements) = (wall.draws.iter_mut(), wall.replacements.iter_mut());
    let mut indicators = wall.indicators.iter_mut().skip(1);
    let mut after_kan = false;
    for (_, event) in log {
        let (place, tile) = match *event {
            Event::Draw { tile: Some(tile), .. } if std::mem::take(&mut after_kan) => {
                (replacements.next(), tile)
            }
            Event::Draw { tile: Some(tile), .. } => (draws.next(), tile),
            Event::Indicator(tile) => (indicators.next(), tile),
            Event::Call { meld, .. } => {
                after_kan = meld.shape().is_kan();
                continue;
            }
            Event::Win(ref win) if wall.ura_indicators.is_empty() => {
                wall.ura_indicators.extend(win.ura_indicators.iter().take(5).copied());
                continue;
            }
            _ => continue,
        };
        if let Some(place) = place {
            *place = tile;
        }
    }
    Ok(wall)
}

struct Replay {
    round: Round,
    /// How many of the referee's events the log has had.
    matched: usize,
    /// Hosts order indicators differently among kans, so they are only counted.
    indicators: usize,
    seen: Hand,
}

impl Replay {
    /// Checks the first event of `log`. The rest tells who claimed what.
    fn step(&mut self, log: &[Logged]) -> Result<(), String> {
        let found = &log[0].1;
        self.count_tiles(found)?;
        if let Event::Indicator(_) = found {
            self.indicators += 1;
            let kans = self.round.events()[..self.matched]
                .iter()
                .filter(|event| matches!(event, Event::Call { meld, .. } if meld.shape().is_kan()));
            return match self.indicators <= 1 + kans.count() {
                true => Ok(()),
                false => Err("no kan has earned this dora indicator".into()),
            };
        }
        loop {
            match (self.round.events().get(self.matched), self.round.due()) {
                (Some(Event::Indicator(_)), _) => self.matched += 1,
                (Some(due), _) => break compare(found, due)?,
                (None, Some((seat, _))) => {
                    let action = self.action_of(seat, log)?;
                    self.round.act(action).map_err(|illegal| illegal.to_string())?;
                }
                (None, None) => return Err("the round is over".into()),
            }
        }
        self.matched += 1;
        let shown = self.round.table().indicators.len();
        match found {
            Event::Win(_) | Event::Stalemate(_) if self.indicators < shown => {
                Err("a kan's dora indicator is missing before this".into())
            }
            _ => Ok(()),
        }
    }

    fn action_of(&self, seat: Seat, log: &[Logged]) -> Result<Action, String> {
        let found = &log[0].1;
        if self.round.table().turn == seat {
            return match (found.action(), found) {
                (Some((actor, action)), _) if actor == seat => Ok(action),
                (_, Event::Stalemate(_)) => Ok(Action::NineTerminals),
                _ => Err(format!("it is seat {seat}'s turn to act")),
            };
        }
        let mut ahead = log.iter().map(|(_, event)| event);
        let claim = match found {
            Event::Stalemate(stalemate) => {
                let table = self.round.table();
                let unexplained = table.draws_left > 0 && table.abortion().is_none();
                let triple_ron =
                    stalemate.reason.map_or(unexplained, |it| it == StalemateReason::TripleRon);
                triple_ron.then_some((seat, Action::Win))
            }
            Event::Win(_) => {
                let wins = ahead.take_while(|event| matches!(event, Event::Win(_)));
                wins.filter_map(Event::action).find(|&(actor, _)| actor == seat)
            }
            Event::RiichiAccepted { .. } => {
                ahead.nth(1).and_then(Event::action).filter(|(_, action)| *action != Action::Win)
            }
            _ => found.action(),
        };
        // An illegal claim is passed over here, so that it is reported on its own line.
        let legal = self.round.due().map_or(&[][..], |(_, actions)| actions);
        let claim = claim.filter(|(actor, action)| *actor == seat && legal.contains(action));
        Ok(claim.map_or(Action::Pass, |(_, action)| action))
    }

    fn count_tiles(&mut self, event: &Event) -> Result<(), String> {
        let tiles: Vec<Tile> = match event {
            Event::Deal(deal) => {
                deal.hands.iter().flatten().flat_map(Hand::tiles).chain(deal.indicator).collect()
            }
            Event::Draw { tile, .. } => {
                vec![tile.ok_or("a check needs a full log, with every draw shown")?]
            }
            Event::Indicator(tile) => vec![*tile],
            // The winners of a double ron show the same ones.
            Event::Win(win) if self.round.ending().is_none() => win.ura_indicators.clone(),
            _ => return Ok(()),
        };
        for tile in tiles {
            if self.seen.counts()[tile.kind()] == 4 || (tile.is_red() && self.seen.copies(tile) > 0)
            {
                return Err(format!("there is one {tile} too many in this round"));
            }
            self.seen.add(tile);
        }
        Ok(())
    }
}

fn compare(found: &Event, due: &Event) -> Result<(), String> {
    use Event::{RiichiAccepted, Stalemate, Win};
    match (found, due) {
        (Win(found), Win(due)) if (found.seat, found.from) == (due.seat, due.from) => {
            agree("winning tile", found.tile, due.tile)?;
            agree("payments", found.deltas, due.deltas)?;
            agree("scores", found.scores, due.scores)
        }
        (Stalemate(found), Stalemate(due)) => {
            agree("reason", found.reason, due.reason)?;
            agree("payments", found.deltas, due.deltas)?;
            agree("scores", found.scores, due.scores)
        }
        (RiichiAccepted { seat, scores }, RiichiAccepted { seat: declarer, scores: due })
            if seat == declarer =>
        {
            agree("scores", *scores, *due)
        }
        _ if found == due => Ok(()),
        _ => Err(match (found.action(), due) {
            (_, Win(win)) => format!("seat {}'s win from seat {} is due here", win.seat, win.from),
            (Some((seat, action)), _) => super::IllegalAction { seat, action }.to_string(),
            (_, Event::Draw { seat, .. }) => format!("seat {seat} should draw here"),
            (_, RiichiAccepted { seat, .. }) => {
                format!("seat {seat}'s riichi should be accepted here")
            }
            _ => "the round should end here".into(),
        }),
    }
}

fn agree<T: PartialEq + std::fmt::Debug>(
    what: &str,
    found: Option<T>,
    due: Option<T>,
) -> Result<(), String> {
    match found.zip(due) {
        Some((found, due)) if found != due => {
            Err(format!("the {what} should be {due:?}, not {found:?}"))
        }
        _ => Ok(()),
    }
}
