//! Self-play: single ends from all over a game, labelled by the search.

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::curling::sheet::TEE;
use shiai_games::curling::{
    Edition, GuardRule, PATTERNS, Position, Rules, Settings, Shot, Turn, Vec2,
};
use shiai_games::seed::{self, Rng};

use super::Brain;
use super::chances::{Standing, WinTable};
use super::features::{self, BOARD_FEATURES, CONTEXT_FEATURES, Features, STONE_FEATURES};
use super::judge::Judge;
use super::scores::{self, ByScore};
use super::search::{Node, Searcher, Tuning};
use crate::curling::{end, rule, tactics};

/// Menu entries kept with each position.
pub const TRIED: usize = 20;
/// How much of what the rest of the end showed goes into a position's target.
const TRACE: f32 = 0.7;
/// In stakes: a shot that is this much worse is proposed e times less.
const SHARPNESS: f32 = 0.06;
const EXPLORING_SHARE: f32 = 0.06;
/// Of ends. A net that has only traded take-outs would never learn what guards are good for.
const GUARDED_SHARE: f32 = 0.55;
/// With this many stones left or fewer, results of other good shots are labelled too. The net errs
/// most there, and a search seeks out its errors.
const ASIDES_FROM: u8 = 5;

pub struct Sample {
    pub stones: Vec<[f32; STONE_FEATURES]>,
    pub board: [f32; BOARD_FEATURES],
    pub context: [f32; CONTEXT_FEATURES],
    /// The chances of the hammer's score.
    pub scores: ByScore,
    /// Entries of the menu, padded with −1, and the share of proposals that each deserves.
    pub tried: [i32; TRIED],
    pub shares: [f32; TRIED],
}

impl Sample {
    /// A position, labelled with nothing but the hammer's `score` in the end that it came from.
    pub(in crate::curling) fn of_return(
        settings: &Settings,
        position: &Position,
        score: i8,
    ) -> Self {
        let mut scores = ByScore::default();
        scores[scores::class(score)] = 1.0;
        Self::unsearched(settings, position, scores)
    }

    /// The positions of some policy's end, each with its shot. The `critic` takes the luck of the
    /// throws out of their labels.
    pub(in crate::curling) fn of_throws(
        critic: &Brain,
        settings: &Settings,
        throws: &[(Position, Shot)],
        rng: &mut Rng,
    ) -> Vec<Self> {
        let mut judge = critic.judge_of_points(settings);
        let step = |(position, shot): &(Position, Shot)| {
            let scores = judge.forecast(position, *shot, rng.random::<u16>().into(), 12);
            let sample = Self::unsearched(settings, position, scores);
            Step { sample, opinion: judge.chances(position), explores: false }
        };
        traced(throws.iter().map(step).collect())
    }

    fn unsearched(settings: &Settings, position: &Position, scores: ByScore) -> Self {
        let mut features = Features::default();
        features.encode(settings, position);
        Self {
            stones: features.stones().collect(),
            board: features.board,
            context: features::context(settings, position.shot, &scores::even_worth()),
            scores,
            tried: [-1; TRIED],
            shares: [0.0; TRIED],
        }
    }
}

/// One stone of an end.
struct Step {
    /// Labelled with the net's forecast for the chosen shot.
    sample: Sample,
    /// The net's own, of the position.
    opinion: ByScore,
    /// Whether another shot was thrown than the chosen one.
    explores: bool,
}

/// Each forecast trusts the net on the next position. Where that position's own target shows the
/// net wrong, the forecast was wrong likewise.
fn traced(mut steps: Vec<Step>) -> Vec<Sample> {
    for later in (1..steps.len()).rev() {
        let (target, opinion) = (steps[later].sample.scores, steps[later].opinion);
        let trace = if steps[later - 1].explores { 0.0 } else { TRACE };
        for (class, chance) in steps[later - 1].sample.scores.iter_mut().enumerate() {
            *chance += trace * (target[class] - opinion[class]);
        }
    }
    let as_chances = |Step { mut sample, .. }| {
        let total: f32 = sample.scores.iter().map(|chance| chance.max(0.0)).sum();
        sample.scores = sample.scores.map(|chance| chance.max(0.0) / total);
        sample
    };
    steps.into_iter().map(as_chances).collect()
}

pub struct SelfPlay<'a> {
    brain: &'a Brain,
    /// Each game, with its table, as often as it should be played.
    games: Vec<(Settings, WinTable)>,
    /// Only this many last stones of an end are searched and labelled.
    horizon: u8,
    trials: u64,
}

impl<'a> SelfPlay<'a> {
    pub fn new(brain: &'a Brain, horizon: u8, trials: u64) -> Self {
        let game = |(edition, guard)| {
            let settings = Settings::new(Rules::new(edition, guard), 10);
            let table = WinTable::new(&brain.net, &settings);
            (settings, table)
        };
        let games = [
            (Edition::Dc4, GuardRule::FiveRock),
            (Edition::Dc4, GuardRule::FiveRock),
            (Edition::Dc3, GuardRule::FiveRock),
            (Edition::Dc4, GuardRule::NoTick),
            (Edition::Dc4, GuardRule::MixedDoubles),
            (Edition::Dc4, GuardRule::MixedDoubles),
        ];
        Self { brain, games: games.map(game).into(), horizon, trials }
    }

    pub fn end(&self, seed: u64) -> Vec<Sample> {
        let mut rng = seed::rng(seed);
        let (settings, mut position, worth) = self.situation(&mut rng);
        let mut searcher = Searcher {
            judge: Judge::new(&self.brain.net, &settings, worth),
            tuning: Tuning { curious: true, ..Tuning::default() },
            rng: seed::rng(rng.random()),
        };
        while end::shots_left(&settings, &position) > self.horizon {
            let shot = unsearched_shot(&settings, &position, &mut rng);
            position = end::after(&settings, &position, shot, &mut rng);
        }
        let is_guarded = rng.random::<f32>() < GUARDED_SHARE && !settings.rules.is_doubles();
        let guards_until = if is_guarded { rng.random_range(1..=5) } else { 0 };
        let (mut node, mut aside) = (Node::default(), Node::default());
        let (mut steps, mut asides) = (Vec::new(), Vec::new());
        while let left @ 1.. = end::shots_left(&settings, &position) {
            let (step, best) = self.search(&mut searcher, &mut node, &position);
            if (2..=ASIDES_FROM).contains(&left) {
                for arm in node.distinct_best(&searcher.tuning, 4).sample(&mut rng, 2) {
                    let next = end::after(&settings, &position, arm.shot, &mut rng);
                    asides.push(self.search(&mut searcher, &mut aside, &next).0.sample);
                }
            }
            let guards = position.shot < guards_until && rng.random::<f32>() < 0.65;
            let explores = guards || rng.random::<f32>() < EXPLORING_SHARE;
            let shot = match rng.random_range(0..4) {
                _ if guards => guard(&settings, &position, &mut rng),
                _ if !explores => best,
                0 => rule::shot(&settings, &position),
                1 => unsearched_shot(&settings, &position, &mut rng),
                _ => node.arms.all.choose(&mut rng).map_or(best, |arm| arm.shot),
            };
            steps.push(Step { explores, ..step });
            position = end::after(&settings, &position, shot, &mut rng);
        }
        traced(steps).into_iter().chain(asides).collect()
    }

    fn search(
        &self,
        searcher: &mut Searcher,
        node: &mut Node,
        position: &Position,
    ) -> (Step, Shot) {
        // The last stone needs no net, so its trials are cheap, and its results vary the most.
        let (effort, groups) = match end::shots_left(searcher.judge.settings, position) {
            1 => (3, 24),
            2..=4 => (1, 12),
            _ => (1, 6),
        };
        let opinion = searcher.open(node, position);
        searcher.run(node, position, effort * self.trials, &|| false);
        let best = node.choice(&searcher.tuning).expect("a search tries a shot");
        let judge = &mut searcher.judge;
        let forecast = judge.forecast(position, best.shot, best.next_group, groups);
        let context = features::context(judge.settings, position.shot, &judge.worth);
        (Step { sample: sample(node, context, forecast), opinion, explores: false }, best.shot)
    }

    /// The start of an end of some game, and what its scores are worth.
    fn situation(&self, rng: &mut Rng) -> (Settings, Position, ByScore) {
        let (settings, table) = &self.games[rng.random_range(0..self.games.len())];
        let doubles = settings.rules.is_doubles();
        let ends_left = [1, 1, 2, 2, 3, 3, 4, 5, 6, 7, 8, 10][rng.random_range(0..12)];
        let reach = [1, 2, 3, 6][rng.random_range(0..4)];
        let lead = rng.random_range(-reach..=reach);
        let standing =
            Standing { ends_left, lead, power_plays: [doubles, doubles && rng.random()] };
        let openings: Vec<_> = table.openings(&self.brain.net, standing).collect();
        let opening = &openings[rng.random_range(0..openings.len())];

        let mut settings = settings.clone();
        let mut position = opening.position;
        if doubles && rng.random() {
            position = opening.setup.position(position.hammer, rng.random_range(0..PATTERNS));
        }
        if rng.random::<f32>() < 0.12 {
            let [speed, angle] = [(); 2].map(|()| rng.random_range(-0.9..1.1_f32).exp());
            for thrower in settings.throwers.as_flattened_mut() {
                thrower.speed_noise *= speed;
                thrower.angle_noise *= angle;
            }
        }
        (settings, position, scores::worth(&opening.wins))
    }
}

/// As curlers open: in the centre without the hammer, and more often in a corner with it.
fn guard(settings: &Settings, position: &Position, rng: &mut Rng) -> Shot {
    let in_corner = position.thrower() == position.hammer && rng.random::<f32>() < 0.7;
    let x = if in_corner { rng.random_range(0.6..1.3) } else { rng.random_range(0.0..0.2) };
    let offset = Vec2::new(if rng.random() { x } else { -x }, rng.random_range(-5.2..-2.1));
    settings.rules.draw(TEE + offset, Turn::BOTH[rng.random_range(0..2)])
}

/// Fills the sheet in a plausible way, with no net.
fn unsearched_shot(settings: &Settings, position: &Position, rng: &mut Rng) -> Shot {
    let standard = (rng.random::<f32>() < 0.6).then(|| tactics::candidates(settings, position));
    let chosen = standard.and_then(|shots| shots.choose(rng).copied());
    chosen.unwrap_or_else(|| tactics::quick_shot(settings, position, rng))
}

fn sample(node: &Node, context: [f32; CONTEXT_FEATURES], scores: ByScore) -> Sample {
    // An entry is as good as the surest shot that descends from it.
    let (mut tried, mut values) = ([-1; TRIED], [f32::MIN; TRIED]);
    for arm in &node.arms.all {
        let entry = arm.entry.map_or(-1, i32::from);
        let value = node.arms.estimate(arm) - 0.5 * node.doubt(arm, &Tuning::default());
        let worst = (0..TRIED).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
        let place = tried.iter().position(|&known| known == entry).unwrap_or(worst);
        if value > values[place] {
            (tried[place], values[place]) = (entry, value);
        }
    }
    let top = values.iter().copied().fold(f32::MIN, f32::max);
    let odds = values.map(|value| ((value - top) / (SHARPNESS * node.stakes)).exp());
    let total: f32 = odds.iter().sum();
    Sample {
        stones: node.features.stones().collect(),
        board: node.features.board,
        context,
        scores,
        tried,
        shares: odds.map(|odds| odds / total),
    }
}
