//! Our referee and riichienv-core's in lock step, compared at every decision and every event.

use std::array;
use std::collections::HashMap;

use riichienv_core::action::{Action as TheirAction, ActionType};
use riichienv_core::rule::GameRule;
use riichienv_core::state::GameState;
use riichienv_core::state::legal_actions::GameStateLegalActions;
use serde_json::Value;
use shiai_games::mahjong::{
    Action, Event, Length, Meld, Next, Round, Seat, Shape, Standing, Tile, View, Wall,
};
use shiai_protocols::mahjong::{Dialect, event_json};

pub fn new_game(seed: u64, length: Length, logging: bool) -> GameState {
    GameState::new(1 + length as u8, !logging, Some(seed), 0, GameRule::default_tenhou())
}

pub fn tile(number: u8) -> Tile {
    match usize::from(number) {
        red @ (16 | 52 | 88) => Tile::red_five(red / 36),
        number => Tile::plain(number / 4),
    }
}

/// The wall of the round that they have just dealt.
fn wall_of(theirs: &GameState) -> Wall {
    let (rest, first) = (&theirs.wall.tiles, theirs.drawn_tile.unwrap());
    Wall {
        hands: theirs.players.each_ref().map(|player| {
            player
                .hand
                .iter()
                .filter(|&&number| number != first)
                .map(|&number| tile(number))
                .collect()
        }),
        draws: array::from_fn(|index| tile(*rest.get(rest.len() - index).unwrap_or(&first))),
        replacements: array::from_fn(|index| tile(rest[index])),
        indicators: array::from_fn(|index| tile(rest[4 + 2 * index])),
        ura_indicators: (0..5).map(|index| tile(rest[5 + 2 * index])).collect(),
    }
}

fn translate(action: &TheirAction, theirs: &GameState, seat: Seat) -> Action {
    let consumed: Vec<_> = action.consume_tiles.iter().map(|&number| tile(number)).collect();
    let call = |shape, tile, others: &[Tile], from| {
        Action::Call(Meld::new(shape, tile, others, from).unwrap())
    };
    let claim =
        |shape| call(shape, tile(action.tile.unwrap()), &consumed, theirs.current_player.into());
    match action.action_type {
        ActionType::Discard => Action::Discard {
            tile: tile(action.tile.unwrap()),
            drawn: action.tile == theirs.drawn_tile,
        },
        ActionType::Chi => claim(Shape::Chi),
        ActionType::Pon => claim(Shape::Pon),
        ActionType::Daiminkan => claim(Shape::OpenKan),
        ActionType::Kakan => claim(Shape::AddedKan),
        ActionType::Ankan => call(Shape::ClosedKan, consumed[0], &consumed[1..], seat),
        ActionType::Riichi => Action::Riichi,
        ActionType::Ron | ActionType::Tsumo => Action::Win,
        ActionType::KyushuKyuhai => Action::NineTerminals,
        ActionType::Pass => Action::Pass,
        ActionType::Kita => panic!("kita in a four-player game"),
    }
}

/// Lists of tiles are in no set order.
fn sorted(value: &Value) -> Value {
    let Some(items) = value.as_array() else { return value.clone() };
    let mut items: Vec<_> = items.iter().map(sorted).collect();
    items.sort_by_key(|item| item.as_str().map(str::to_owned));
    items.into()
}

pub struct Pair {
    theirs: GameState,
    length: Length,
    /// Their log has been compared up to here.
    compared: usize,
}

impl Pair {
    /// `theirs` has just dealt a round.
    pub fn new(theirs: GameState, length: Length) -> Self {
        let compared = theirs.mjai_log.len() - 2;
        Self { theirs, length, compared }
    }

    /// Plays the round on both sides, and checks what follows it too.
    pub fn play_round(
        &mut self,
        standing: Standing,
        mut choose: impl FnMut(View, &[Action]) -> Action,
    ) -> (Round, Next) {
        let mut ours = Round::deal(standing, self.length, wall_of(&self.theirs));
        let mut replies = HashMap::new();
        while let Some((seat, actions)) = ours.due() {
            let listed = self.theirs._get_legal_actions_internal(seat as u8);
            let legal: Vec<_> = listed.iter().map(|it| translate(it, &self.theirs, seat)).collect();
            let within = |a: &[Action], b: &[Action]| {
                a.iter().all(|it| b.iter().any(|other| it.is_like(other)))
            };
            assert!(
                within(actions, &legal) && within(&legal, actions),
                "{actions:?} against {legal:?}"
            );
            let action = choose(ours.view(seat), actions);
            replies.insert(
                seat as u8,
                listed[legal.iter().position(|it| *it == action).unwrap()].clone(),
            );
            let before = ours.events().len();
            ours.act(action).unwrap();
            if ours.events().len() > before {
                assert_eq!(
                    replies.len(),
                    self.theirs.active_players.len(),
                    "the seats that are asked"
                );
                self.theirs.step(&std::mem::take(&mut replies));
            }
        }
        ours.events().iter().for_each(|event| self.compare(event));
        let next = ours.table().standing.next(ours.ending().unwrap(), self.length);
        let scores = self.theirs.players.each_ref().map(|player| player.score);
        let GameState { round_wind, oya, honba, riichi_sticks, is_done, .. } = self.theirs;
        let their_round = Standing {
            wind: round_wind.into(),
            dealer: oya.into(),
            honba,
            sticks: riichi_sticks as u8,
            scores,
        };
        assert_eq!(next, if is_done { Next::Over(scores) } else { Next::Round(their_round) });
        (ours, next)
    }

    fn compare(&mut self, event: &Event) {
        let ours = event_json(event, Dialect::RiichiLab);
        let theirs: Value = serde_json::from_str(&self.theirs.mjai_log[self.compared]).unwrap();
        self.compared += 1;
        for (name, value) in theirs.as_object().unwrap() {
            let theirs_alone = name == "tsumo" || (name == "pai" && theirs["type"] == "ankan");
            assert!(
                theirs_alone || sorted(value) == sorted(&ours[name]),
                "{ours} against {theirs}"
            );
        }
    }
}
