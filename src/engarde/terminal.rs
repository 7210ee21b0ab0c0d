//! A game in the terminal, to watch or to play.

use std::io;

use anyhow::{Result, bail};
use shiai_games::engarde::{Action, Cards, Ending, View};
use shiai_protocols::engarde::{Event, Finish};

use crate::output::print;

const HELP: &str = "Type f3 to go forward 3, b3 to go back 3, a to attack, or q to quit.";

/// How much of a game is shown.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Detail {
    Nothing,
    Rounds,
    Plays,
}

pub fn show(event: &Event, detail: Detail) -> Result<()> {
    match event {
        Event::Play(play) if detail == Detail::Plays => {
            let hand = play.hands[play.seat].map(|hand| format!("  (from {})", cards(hand)));
            let (piste, hand) = (piste(play.squares), hand.unwrap_or_default());
            print(format_args!(
                "{piste}  deck {:2}  seat {}: {}{hand}",
                play.deck, play.seat, play.action
            ))
        }
        Event::RoundEnd { winner, ending, scores: [first, second] } if detail >= Detail::Rounds => {
            let result =
                winner.map_or("Nobody scores".into(), |seat| format!("Seat {seat} scores"));
            let how = match ending {
                Some(Ending::Hit) => " with a hit",
                Some(Ending::Stuck) => ", the other having no play",
                Some(Ending::Cards) => " on cards, the deck being empty",
                Some(Ending::Ground) => " on ground gained, the deck being empty",
                Some(Ending::Draw) | None => "",
            };
            print(format_args!("{result}{how}: {first}-{second}"))
        }
        _ => Ok(()),
    }
}

pub fn summary(finish: &Finish) -> String {
    let result =
        finish.winner().map_or("The game is drawn".into(), |seat| format!("Seat {seat} wins"));
    let cause = finish.forfeit.as_ref().map(|forfeit| format!(", by forfeit: {}", forfeit.cause));
    format!("{result} at {}-{}{}", finish.scores[0], finish.scores[1], cause.unwrap_or_default())
}

/// Asks until the person names a legal play.
pub fn ask(seat: usize, view: &View) -> Result<Action> {
    let View { board, hand, .. } = *view;
    let choices: Vec<_> = board.actions(hand).map(word).collect();
    print(format_args!(
        "{}  deck {:2}  you are {seat}, at distance {}\n  discards: {}\n  your hand: {}",
        piste(board.squares(seat)),
        board.deck(),
        board.distance(),
        cards(board.discards),
        cards(hand)
    ))?;
    loop {
        print(format_args!("Your play ({})?", choices.join(" ")))?;
        let mut line = Vec::new();
        if io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut line)? == 0 {
            bail!("standard input ended before the game did");
        }
        let typed: String = line.into_iter().filter(u8::is_ascii_graphic).map(char::from).collect();
        let typed = typed.to_lowercase();
        if matches!(&*typed, "q" | "quit") {
            bail!("you left the game");
        }
        let attack = Action::Attack { card: board.distance(), count: hand[board.distance()] };
        let named = |action: &Action| {
            [
                word(*action),
                word(*action).chars().rev().collect(),
                action.to_string().replace(' ', ""),
            ]
            .contains(&typed)
        };
        let action =
            Action::moves().chain([attack]).find(named).or((typed == "attack").then_some(attack));
        match action.map(|action| (action, board.check(hand, action))) {
            Some((action, Ok(()))) => return Ok(action),
            Some((_, Err(illegal))) => print(format_args!("Not allowed: {illegal}."))?,
            None => print(HELP)?,
        }
    }
}

fn word(action: Action) -> String {
    match action {
        Action::Forward(card) => format!("f{card}"),
        Action::Back(card) => format!("b{card}"),
        Action::Attack { .. } => "a".into(),
    }
}

fn piste(squares: [u8; 2]) -> String {
    let mark =
        |square| squares.iter().position(|&at| at == square).map_or('.', |seat| ['0', '1'][seat]);
    (1..=23).map(mark).collect()
}

fn cards(cards: Cards) -> String {
    let values: Vec<_> = cards.values().map(|value| value.to_string()).collect();
    if values.is_empty() { "none".into() } else { values.join(" ") }
}
