//! What positions and shots are worth within one end: by the net, or by the rules once the last
//! stone has stopped.

use rten_simd::{Isa, SimdOp};
use shiai_games::curling::{Position, Settings, Shot, Simulator};

use super::features::{self, Features};
use super::net::{Hidden, Net, Primed};
use super::noise::{self, Errors, GROUP};
use super::scores::{self, ByScore, SCORES};
use crate::curling::end;

pub struct Judge<'a> {
    net: &'a Net,
    pub settings: &'a Settings,
    pub worth: ByScore,
    /// For each shot number.
    primed: [Option<Primed>; 16],
    /// Of the position that was judged last.
    pub features: Features,
    hidden: Hidden,
    /// Shots simulated so far.
    pub trials: u64,
}

/// One pass through the net, compiled for each set of vector instructions.
struct Pass<'a, 'b> {
    judge: &'a mut Judge<'b>,
    position: &'a Position,
    logits: Option<&'a mut Vec<f32>>,
}

impl SimdOp for Pass<'_, '_> {
    type Output = ByScore;

    #[inline(always)]
    fn eval<I: Isa>(self, _: I) -> ByScore {
        let Judge { net, settings, worth, primed, features, hidden, .. } = self.judge;
        let shot = self.position.shot;
        let primed = match &mut primed[usize::from(shot) % 16] {
            Some(primed) => primed,
            empty => empty.insert(net.prime(&features::context(settings, shot, worth))),
        };
        features.encode(settings, self.position);
        net.look(primed, features, hidden);
        if let Some(logits) = self.logits {
            logits.clear();
            net.proposals(hidden, features.count, logits);
        }
        net.chances(hidden)
    }
}

impl<'a> Judge<'a> {
    pub fn new(net: &'a Net, settings: &'a Settings, worth: ByScore) -> Self {
        let (primed, features, hidden) = Default::default();
        Self { net, settings, worth, primed, features, hidden, trials: 0 }
    }

    /// The chances of the hammer's score.
    pub fn chances(&mut self, position: &Position) -> ByScore {
        if end::shots_left(self.settings, position) > 0 {
            return Pass { judge: self, position, logits: None }.dispatch();
        }
        let mut certain = [0.0; SCORES];
        certain[scores::class(self.settings.rules.score(&position.board, position.hammer))] = 1.0;
        certain
    }

    /// Also fills `logits` with the net's liking for each entry of the menu.
    pub fn chances_and_proposals(&mut self, position: &Position, logits: &mut Vec<f32>) -> ByScore {
        Pass { judge: self, position, logits: Some(logits) }.dispatch()
    }

    /// For the team that throws in `position`, from 0 to 1.
    #[inline]
    pub fn value(&self, position: &Position, chances: &ByScore) -> f32 {
        scores::for_thrower(position, scores::expectation(chances, &self.worth))
    }

    /// How much is still open in an end: the standard deviation of its worth.
    pub fn stakes(&self, chances: &ByScore) -> f32 {
        let mean = scores::expectation(chances, &self.worth);
        let squares = self.worth.map(|worth| (worth - mean) * (worth - mean));
        scores::expectation(chances, &squares).sqrt().max(0.03)
    }

    #[inline]
    pub fn after(&mut self, position: &Position, shot: Shot, errors: Errors) -> Position {
        let mut next = *position;
        let released = self.settings.release_with(position, shot, errors);
        self.settings.rules.advance(Simulator::Fast, &mut next, released);
        self.trials += 1;
        next
    }

    /// What one throw of `shot` is worth to its thrower.
    #[inline]
    pub fn try_shot(&mut self, position: &Position, shot: Shot, errors: Errors) -> f32 {
        let next = self.after(position, shot, errors);
        let chances = self.chances(&next);
        self.value(position, &chances)
    }

    /// The chances of the hammer's score after `shot`, over some groups of the noise.
    pub fn forecast(
        &mut self,
        position: &Position,
        shot: Shot,
        first: usize,
        groups: usize,
    ) -> ByScore {
        let mut mean = [0.0; SCORES];
        for errors in (first..first + groups).flat_map(noise::group) {
            let next = self.after(position, shot, errors);
            for (mean, chance) in mean.iter_mut().zip(self.chances(&next)) {
                *mean += chance / (groups * GROUP) as f32;
            }
        }
        mean
    }
}
