//! What each game gives the viewer: a record read into steps, and a bot's opinion of a step.

use std::sync::Arc;

use anyhow::{Result, bail};
use serde_json::Value;
use shiai_bots::{Limit, Resources};

use super::shelf::{Kind, Text};
use crate::input::json_of;
use crate::record::check_version;

const MAX_STEPS: usize = 20_000;

pub trait Replay: Default + 'static {
    /// One moment of a game.
    type Step: Send + Sync;
    type Analyst: Analyst<Self::Step>;

    fn read(&mut self, entry: &str, story: &mut Story<Self::Step>) -> Result<()>;

    /// What the page draws. Every game has a `label`, and a `chapter` if it has ends or rounds.
    fn draw(step: &Self::Step) -> Value;
}

/// It is told only what the seat that it thinks for could see.
pub trait Analyst<Step>: Sized {
    fn load(resources: &Resources) -> Result<Self>;

    /// Each player's chance, for the graph. It takes milliseconds.
    fn chances(&mut self, step: &Step) -> Result<Option<Vec<f32>>>;

    /// The candidates and what goes with them; null if nobody has a choice.
    fn study(&mut self, step: &Step, limit: &Limit) -> Result<Value>;
}

/// Calls a function that is generic over [`Replay`] for the game of some [`Kind`].
macro_rules! for_kind {
    ($kind:expr, $function:ident($($argument:expr),*)) => {{
        use $crate::view::{curling, engarde, go, mahjong, shelf::Kind};
        match $kind {
            Kind::Curling => $function::<curling::Reader>($($argument),*),
            Kind::Mahjong => $function::<mahjong::Reader>($($argument),*),
            Kind::Go => $function::<go::Reader>($($argument),*),
            Kind::Engarde => $function::<engarde::Reader>($($argument),*),
        }
    }};
}
pub(super) use for_kind;

/// A game as far as it has been read.
pub struct Story<Step> {
    pub names: Vec<String>,
    pub result: Option<String>,
    pub steps: Vec<Arc<Step>>,
    /// Why it stops early.
    pub problem: Option<String>,
    pub unknown_lines: usize,
}

impl<Step> Story<Step> {
    pub fn push(&mut self, step: Step) {
        self.steps.push(Arc::new(step));
    }

    pub fn name(&self, player: usize) -> &str {
        self.names.get(player).map_or("?", String::as_str)
    }

    /// `usual` stands in for a name that is missing or blank. Namesakes are numbered.
    pub fn set_names<'a>(
        &mut self,
        given: impl IntoIterator<Item = Option<&'a str>>,
        usual: &[&'a str],
    ) {
        let mut given = given.into_iter();
        let name =
            |&usual| given.next().flatten().filter(|name| !name.trim().is_empty()).unwrap_or(usual);
        let names: Vec<_> = usual.iter().map(name).collect();
        let distinct = |(index, name): (usize, &&str)| match names[..index]
            .iter()
            .filter(|earlier| *earlier == name)
            .count()
        {
            0 => format!("{name:.80}"),
            earlier => format!("{name:.80} ({})", earlier + 1),
        };
        self.names = names.iter().enumerate().map(distinct).collect();
    }
}

/// A record that is being read.
pub struct Reading<R: Replay> {
    reader: R,
    pub story: Story<R::Step>,
}

impl<R: Replay> Reading<R> {
    pub fn new() -> Self {
        let story = Story {
            names: Vec::new(),
            result: None,
            steps: Vec::new(),
            problem: None,
            unknown_lines: 0,
        };
        Self { reader: R::default(), story }
    }

    /// The first entry that cannot be read ends the story.
    pub fn take(&mut self, text: &Text) {
        let Self { reader, story } = self;
        for entry in &text.entries {
            if story.problem.is_some() {
                return;
            }
            let read = match story.steps.len() {
                MAX_STEPS.. => Err(anyhow::anyhow!("the viewer shows {MAX_STEPS} steps of a game")),
                _ => reader.read(&entry.text, story),
            };
            story.problem = read.err().map(|error| format!("line {}: {error:#}", entry.number));
        }
        story.problem = story.problem.take().or(text.problem.clone());
    }
}

/// Fails if the text of the file `name` has nothing to show, and warns of any part that is left out.
pub fn check(kind: Kind, text: &Text, name: &str) -> Result<()> {
    fn check_as<R: Replay>(text: &Text, name: &str) -> Result<()> {
        let mut reading = Reading::<R>::new();
        reading.take(text);
        let Story { steps, problem, unknown_lines, .. } = reading.story;
        if steps.is_empty() {
            bail!(problem.unwrap_or("its game has not begun".into()));
        }
        problem.inspect(|problem| tracing::warn!("{name} is shown in part: {problem}"));
        if unknown_lines > 0 {
            tracing::warn!("{name}: passing over lines of unknown types, {unknown_lines} in all");
        }
        Ok(())
    }
    for_kind!(kind, check_as(text, name))
}

pub fn check_analyst(kind: Kind, resources: &Resources) -> Result<()> {
    fn load<R: Replay>(resources: &Resources) -> Result<()> {
        R::Analyst::load(resources).map(drop)
    }
    for_kind!(kind, load(resources))
}

/// A line of one of our own formats, whose `header` line gives the version.
pub fn json_line(entry: &str, newest_version: u32) -> Result<Value> {
    let line = json_of(entry)?;
    check_version(&line, newest_version)?;
    Ok(line)
}

/// The chances of two players, from that of one.
pub fn both_chances(player: usize, chance: f32) -> Vec<f32> {
    if player == 0 { vec![chance, 1.0 - chance] } else { vec![1.0 - chance, chance] }
}
