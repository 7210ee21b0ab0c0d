//! A bot at a server: its clock budget, and a watchdog for a search that runs late.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use shiai_bots::curling::Player;
use shiai_bots::curling::best::Hints;
use shiai_bots::{Budget, Limit, Stop};
use shiai_games::curling::{Action, Phase, View};
use shiai_games::seed;
use shiai_protocols::curling::{Event, Observer, Prompt, Seat};
use tokio::sync::oneshot;

/// More gains little, and a very long clock would otherwise make a game last for hours.
const LONGEST_THOUGHT: Duration = Duration::from_secs(10);

pub struct BotSeat {
    player: Arc<Player>,
    default_think: Duration,
    seed: u64,
    observer: Observer,
    budget: Budget,
    last_throw: Option<LastThrow>,
    ponders: bool,
    /// What we were last asked about, until we see how it came out.
    asked: Option<View>,
    pondering: Option<Pondering>,
}

/// Thinking on the opponent's time. It stops when this is dropped.
struct Pondering {
    stop: Stop,
    thread: Option<JoinHandle<Hints>>,
}

impl Pondering {
    fn start(player: Arc<Player>, view: View, seed: u64) -> Self {
        let limit = Limit::after(LONGEST_THOUGHT);
        let stop = limit.stop_handle();
        let think = move || player.ponder(&view, &limit, decision_seed(seed, &view));
        Self { stop, thread: std::thread::Builder::new().spawn(think).ok() }
    }

    fn hints(mut self) -> Option<Hints> {
        self.stop.stop();
        self.thread.take()?.join().ok()
    }
}

impl Drop for Pondering {
    fn drop(&mut self) {
        self.stop.stop();
    }
}

struct LastThrow {
    clock: Duration,
    thought: Duration,
    in_extra_end: bool,
}

impl BotSeat {
    /// `default_think` is the cap on a decision if the user gave none.
    pub fn new(
        player: Arc<Player>,
        default_think: Option<Duration>,
        seed: u64,
        observer: Observer,
    ) -> Self {
        let default_think = default_think.unwrap_or(LONGEST_THOUGHT);
        Self {
            player,
            default_think,
            seed,
            observer,
            budget: Budget::default(),
            last_throw: None,
            ponders: false,
            asked: None,
            pondering: None,
        }
    }

    pub fn pondering(self) -> Self {
        Self { ponders: true, ..self }
    }
}

impl Seat for BotSeat {
    fn see(&mut self, event: &Event) {
        (self.observer)(event);
        if let Event::Shot { end, shot, board, .. } = *event
            && let Some(mut view) =
                self.asked.take_if(|view| (view.state.end, view.state.position.shot) == (end, shot))
        {
            (view.state.position.board, view.state.position.shot) = (board, shot + 1);
            self.pondering = Some(Pondering::start(self.player.clone(), view, self.seed));
        }
    }

    async fn decide(&mut self, prompt: Prompt) -> Action {
        let (started, in_extra_end) =
            (Instant::now(), prompt.view.state.is_extra_end(&prompt.view.settings));
        if let Some(last) = self.last_throw.take().filter(|last| last.in_extra_end == in_extra_end)
        {
            self.budget.observe(last.thought, last.clock.saturating_sub(prompt.remaining));
        }
        let think = self
            .budget
            .allot(prompt.remaining, throws_left(&prompt))
            .min(self.player.think(self.default_think));
        tracing::debug!(
            "thinking {think:.2?} of {:.2?}, with {:.0?} for lag",
            prompt.remaining,
            self.budget.lag()
        );
        let grace = (prompt.remaining / 16).min(Duration::from_secs(1));
        let (player, view, seed) =
            (self.player.clone(), prompt.view.clone(), decision_seed(self.seed, &prompt.view));
        let pondering = self.pondering.take();
        self.asked = (self.ponders && view.state.phase == Phase::Throw).then(|| view.clone());
        let decide = move |limit: &Limit| {
            let hints = pondering.and_then(Pondering::hints).unwrap_or_default();
            player.decide_with(&view, limit, seed, &hints)
        };
        let decided = in_time(think, grace, decide).await;
        if prompt.view.state.phase == Phase::Throw {
            self.last_throw = Some(LastThrow {
                clock: prompt.remaining,
                thought: started.elapsed(),
                in_extra_end,
            });
        }
        decided.unwrap_or_else(|| {
            tracing::warn!("the search is late; throwing a plain shot instead");
            Player::fallback(&prompt.view)
        })
    }
}

/// A bot's own random stream for one decision. It is apart from the referee's noise.
pub fn decision_seed(seed: u64, View { state, .. }: &View) -> u64 {
    seed::derive(seed::derive(!seed, state.end as u64), state.position.shot.into())
}

/// How many of our throws the running clock must last for, this one included.
fn throws_left(Prompt { view: View { settings, state }, clock_is_final, .. }: &Prompt) -> u32 {
    let per_end = u32::from(settings.rules.shots_per_end());
    let later_ends = usize::from(settings.ends).saturating_sub(state.end + 1) as u32
        + u32::from(*clock_is_final);
    per_end.saturating_sub(state.position.shot.into()).div_ceil(2) + later_ends * per_end / 2
}

/// Runs `work` on a thread of its own, and gives up on it `grace` after its limit.
async fn in_time<T: Send + 'static>(
    think: Duration,
    grace: Duration,
    work: impl FnOnce(&Limit) -> T + Send + 'static,
) -> Option<T> {
    let (limit, (sender, result)) = (Limit::after(think), oneshot::channel());
    std::thread::Builder::new().spawn(move || sender.send(work(&limit)).ok()).ok()?;
    tokio::time::timeout(think + grace, result).await.ok()?.ok()
}

#[cfg(test)]
mod tests {
    use shiai_games::curling::{Edition, GuardRule, Rules, Settings, State};

    use super::*;

    #[tokio::test]
    async fn work_that_hangs_or_panics_is_given_up() {
        let (brief, long) = (Duration::from_millis(1), Duration::from_secs(60));
        let (_held, never) = std::sync::mpsc::channel::<()>();
        assert_eq!(in_time(brief, brief, move |_| never.recv().is_ok()).await, None);
        assert_eq!(in_time::<()>(brief, long, |_| panic!("on purpose")).await, None);
        assert_eq!(in_time(brief, long, |_| 7).await, Some(7));
    }

    #[test]
    fn the_clock_is_spread_over_the_throws_that_it_must_cover() {
        let left = |guard, end, shot, clock_is_final| {
            let settings = Settings::new(Rules::new(Edition::Dc4, guard), 8);
            let mut state = State { end, ..State::new(&settings) };
            state.position.shot = shot;
            throws_left(&Prompt {
                view: View { settings, state },
                remaining: Duration::ZERO,
                clock_is_final,
            })
        };
        assert_eq!(left(GuardRule::FiveRock, 0, 1, false), 64);
        assert_eq!(left(GuardRule::MixedDoubles, 0, 0, false), 40);
        assert_eq!(left(GuardRule::FiveRock, 7, 14, false), 1);
        assert_eq!(left(GuardRule::FiveRock, 8, 15, true), 9);
    }
}
