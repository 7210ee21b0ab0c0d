//! `play`, against scripted stand-ins for the Java and the Rust server.

use std::net::TcpListener;

use serde_json::json;
use shiai_games::engarde::{Action, Ending, Game};
use tempfile::TempDir;

use crate::common::{Running, assert_fails, json_of};
use crate::wire::{Wire, action_of, fields_of, outcome};
use crate::{engarde, records};

/// A client that has been given `seat`.
fn seated(seat: usize, flags: &str) -> (Running, Wire, TempDir) {
    let (listener, folder) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), tempfile::tempdir().unwrap());
    let mut command =
        engarde(&format!("play tcp://{} --json --seed 1 {flags}", listener.local_addr().unwrap()));
    let mut client = Running(command.arg("--record").arg(folder.path()).spawn().unwrap());
    listener.set_nonblocking(true).unwrap();
    let stream = loop {
        if let Ok((stream, _)) = listener.accept() {
            break stream;
        }
        assert!(client.0.try_wait().unwrap().is_none(), "the client ended before it connected");
        std::thread::sleep(std::time::Duration::from_millis(5));
    };
    stream.set_nonblocking(false).unwrap();
    let mut wire = Wire::new(stream);
    wire.send_as_server("ConnectionStart", &format!("ClientID={seat}"));
    assert_eq!(wire.expect("PlayerName")["Name"], "shiai");
    wire.send_as_server("NameReceived", "");
    (client, wire, folder)
}

fn send_board(wire: &mut Wire, game: &Game) {
    let (mover, board) = (game.round().mover(), game.round().view().board);
    let ([p0, p1], [s0, s1], deck) = (board.squares(mover), game.scores(), board.deck());
    let mover = if game.is_over() { String::new() } else { format!("CurrentPlayer={mover}") };
    let scores = format!("PlayerScore_1={s1} PlayerScore_0={s0}");
    wire.send_as_server(
        "BoardInfo",
        &format!("NumofDeck={deck} {mover} {scores} PlayerPosition_0={p0} PlayerPosition_1={p1}"),
    );
}

fn send_prompt(wire: &mut Wire, game: &Game) {
    let cards = (1..).zip(game.round().view().hand.values());
    wire.send_as_server(
        "HandInfo",
        &cards.map(|(at, card)| format!("Hand{at}={card} ")).collect::<String>(),
    );
    wire.send_as_server("DoPlay", "MessageID=101 Message=Plase");
}

fn take_answer(wire: &mut Wire) -> Action {
    wire.expect("Evaluation");
    action_of(&wire.expect("Play"))
}

/// One turn of the client on the Java server, where some turns go wrong.
fn java_turn(wire: &mut Wire, game: &Game, turn: usize) -> Action {
    let view = game.round().view();
    send_prompt(wire, game);
    if turn % 7 == 3 {
        take_answer(wire);
        wire.send_as_server("Accept", "MessageID=500");
        wire.send_as_server("Error", "MessageID=403 Message=NotNow");
        send_prompt(wire, game);
    }
    let evaluation = wire.expect("Evaluation");
    for action in Action::moves() {
        let key = format!("{}{}", action.card(), if action.slot() > 5 { 'B' } else { 'F' });
        let rating = evaluation[key].as_str().map(|text| text.parse::<f32>().unwrap());
        assert_eq!(rating.is_some(), view.board.check(view.hand, action).is_ok());
    }
    let action = action_of(&wire.expect("Play"));
    wire.send_as_server("Accept", "MessageID=200");
    if turn % 7 != 5 {
        return action;
    }
    // In Shift JIS, and with no new prompt.
    wire.send_raw(
        b"{\"Message\":\"\x83\x47\x83\x89\x81\x5b\",\"Type\":\"Error\",\"MessageID\":\"404\"}",
    );
    let corrected = action_of(&wire.expect("Play"));
    assert!(corrected != action || view.board.actions(view.hand).count() == 1);
    corrected
}

#[test]
fn a_whole_game_on_the_java_stand_in() {
    for seat in 0..2 {
        let (client, mut wire, folder) = seated(seat, "");
        let (mut game, mut winners, mut stale_winner) = (Game::new(3, 40), Vec::new(), -1);
        for turn in 0.. {
            send_board(&mut wire, &game);
            if game.is_over() {
                break;
            }
            let view = game.round().view();
            let action = match view.board.actions(view.hand).next().unwrap() {
                _ if game.round().mover() == seat => java_turn(&mut wire, &game, turn),
                // This server allows an attack with only some of the matching cards.
                Action::Attack { card, .. } => Action::Attack { card, count: 1 },
                action => action,
            };
            if game.round().mover() != seat {
                wire.send_as_server("Played", &fields_of(action));
            }
            let Some(end) = game.play(action).unwrap() else { continue };
            winners.push(json!(end.winner));
            if end.ending != Ending::Hit {
                stale_winner = end.winner.map_or(-1, |winner| winner as i8);
            }
            if let ([s0, s1], false) = (game.scores(), game.is_over()) {
                wire.send_as_server(
                    "RoundEnd",
                    &format!("RWinner={stale_winner} Score0={s0} Score1={s1}"),
                );
            }
        }
        let [s0, s1] = game.scores();
        wire.send_as_server("GameEnd", &format!("Winner={} Score0={s0} Score1={s1}", 1 - seat));
        // The connection stays open.
        let output = outcome(client);
        assert!(!String::from_utf8_lossy(&output.stderr).contains("guessing"));
        assert_eq!(json_of(output)["result"], "win");
        let record = records(folder.path()).remove(0);
        let rounds = record.iter().filter(|line| line["type"] == "round");
        assert_eq!(rounds.map(|line| line["winner"].clone()).collect::<Vec<_>>(), winners);
    }
}

#[test]
fn the_rust_servers_errors_get_one_answer_each() {
    let ((client, mut wire, _folder), game) = (seated(0, "--bot qtable"), Game::new(3, 1));
    let restart = |wire: &mut Wire, text: &str| {
        wire.send_as_server("Error", &format!("MessageID=111 Message={text}"));
        send_board(wire, &game);
        send_prompt(wire, &game);
    };
    send_board(&mut wire, &game);
    send_prompt(&mut wire, &game);
    let first = take_answer(&mut wire);
    // A refused evaluation, with the play behind it refused too: two prompts, one answer.
    restart(&mut wire, "送信されたメッセージがおかしいです");
    restart(&mut wire, "先にEvalしてください");
    assert_eq!(take_answer(&mut wire), first);
    restart(&mut wire, "そちらへは動けません!");
    assert_ne!(take_answer(&mut wire), first);
    wire.send_as_server("GameEnd", "Winner=0 Score0=1 Score1=1");
    assert_eq!(json_of(outcome(client))["result"], "draw");
}

#[test]
fn a_server_that_fails_leaves_a_message_and_a_whole_record() {
    type Fault = fn(Wire) -> Option<Wire>;
    let faults: [(&str, Fault); 4] = [
        ("the server closed the connection", |_| None),
        ("the server has said nothing", Some),
        ("cannot read the server's message", |mut wire| {
            wire.send_as_server("RoundEnd", "Score0=many");
            Some(wire)
        }),
        ("the server refused 30 answers", |mut wire| {
            (0..30).for_each(|_| wire.send_as_server("Error", "MessageID=404"));
            Some(wire)
        }),
    ];
    for (cause, fault) in faults {
        let timeout = if cause.contains("nothing") { 2 } else { 600 };
        let ((client, mut wire, folder), game) =
            (seated(0, &format!("--bot basic --timeout {timeout}")), Game::new(3, 1));
        wire.send_as_server("RoundEnd", "Score0=0 Score1=1");
        send_board(&mut wire, &game);
        send_prompt(&mut wire, &game);
        take_answer(&mut wire);
        let _open = fault(wire);
        assert_fails(&outcome(client), 1, &format!("stopped at 0-1: {cause}"));
        let result = records(folder.path()).remove(0).pop().unwrap();
        assert_eq!((&result["type"], &result["score"]), (&json!("result"), &json!([0, 1])));
    }
}

#[test]
fn any_position_that_a_server_claims_gets_a_legal_play() {
    for bot in ["best", "exploit", "dqn", "qtable"] {
        let (_client, mut wire, _folder) = seated(1, &format!("--bot {bot}"));
        for deck in 1..=15 {
            wire.send_as_server("Played", "MessageID=102 PlayCard=5 NumOfCard=200");
            let board = "PlayerPosition_0=22 PlayerPosition_1=23 PlayerScore_0=0 PlayerScore_1=0";
            wire.send_as_server("BoardInfo", &format!("{board} NumofDeck={deck} CurrentPlayer=1"));
            wire.send_as_server("HandInfo", "Hand1=5 Hand2=1 Hand3=5");
            wire.send_as_server("DoPlay", "");
            assert_eq!(take_answer(&mut wire), Action::Attack { card: 1, count: 1 });
        }
    }
}
