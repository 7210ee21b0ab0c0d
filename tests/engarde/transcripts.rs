//! The client, fed with traffic recorded from the real Rust server.

use shiai_games::engarde::{Action, SLOTS, View};
use shiai_protocols::engarde::{Client, Event, Step};

use crate::common::shared;
use crate::wire::action_of;

/// The client's steps when it makes the recorded plays, which it must word as they were recorded.
fn replay(seat: usize, transcript: &str) -> Vec<Step> {
    let (mut client, mut steps) = (Client::new("test"), Vec::new());
    client.receive(&format!(r#"{{"Type":"ConnectionStart","ClientID":"{seat}"}}"#)).unwrap();
    for line in transcript.lines() {
        match line.split_once(' ') {
            Some(("S", line)) => steps.extend(client.receive(line).unwrap()),
            Some(("C", line)) if line.contains(r#""Type":"Play""#) => {
                let action = action_of(&serde_json::from_str(line).unwrap());
                assert_eq!(client.answer(action, [None; SLOTS])[1], line);
            }
            _ => {}
        }
    }
    steps
}

fn views(steps: &[Step]) -> Vec<View> {
    steps
        .iter()
        .filter_map(|step| if let Step::Decide { view, .. } = step { Some(*view) } else { None })
        .collect()
}

fn winners(steps: &[Step]) -> Vec<Option<usize>> {
    let winner = |step: &Step| {
        if let Step::Event(Event::RoundEnd { winner, .. }) = step { Some(*winner) } else { None }
    };
    steps.iter().filter_map(winner).collect()
}

#[test]
fn every_card_of_a_recorded_game_is_accounted_for() {
    for seat in 0..2 {
        let Some(path) = shared(&format!("engarde/transcript-seat{seat}.txt")) else { return };
        let steps = replay(seat, &std::fs::read_to_string(path).unwrap());
        let views = views(&steps);
        // A history is known only if its plays lead to the server's own board and deck.
        assert!(views.iter().all(|view| view.history.is_empty() == (view.board.deck() == 15)));
        assert!(views.iter().any(|view| view.board.parried > 0));
        assert_eq!(winners(&steps), [Some(0), Some(1)]);
        assert!(matches!(steps.last(), Some(Step::Finish(tie)) if tie.winner().is_none()));
    }
}

#[test]
fn the_rust_servers_faults_are_seen_through() {
    let Some(path) = shared("engarde/transcript-rare.txt") else { return };
    let text = std::fs::read_to_string(path).unwrap();
    let cases: Vec<_> = text.split("# case").skip(1).collect();
    let before = r#"S {"Type":"RoundEnd","Score0":"520","Score1":"466"}"#;
    assert_eq!(winners(&replay(1, &format!("{before}\n{}", cases[0])))[1], None);

    let board = cases[2].lines().nth(1).unwrap();
    let steps = replay(1, &format!("{board}\n{}", cases[3]));
    let two = Action::Attack { card: 2, count: 2 };
    assert!(matches!(&steps[0], Step::Event(Event::Play(play)) if play.action == two));
    assert_eq!(views(&steps)[0].board.discards[2], 4);
}
