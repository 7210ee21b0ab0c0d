use std::io::{BufRead, BufReader};
use std::thread;

use serde_json::Value;

use crate::common::{Running, stdout_of};
use crate::support::{Viewer, command};

/// Each case waits some seconds for its page to come back, so they run together.
fn together<T: Send>(cases: impl IntoIterator<Item = T>, check: impl Fn(T) + Sync) {
    thread::scope(|scope| cases.into_iter().for_each(|case| drop(scope.spawn(|| check(case)))));
}

#[test]
fn play_and_match_show_what_they_record_and_end_when_the_page_closes() {
    let commands = [
        "curling play --bot rule --ends 1",
        "curling match rule random --games 1 --ends 1",
        "mahjong play --bot tsumogiri",
        "mahjong match greedy greedy --games 1",
        "go play --bot random --opponent random --size 5",
        "go match random random --games 1 --size 5",
        "engarde play --bot basic",
        "engarde match basic random --games 1 --points 3",
    ];
    together(commands, |words| {
        let (words, folder) = (format!("{words} --seed 1 --json"), tempfile::tempdir().unwrap());
        let viewer = Viewer::watching(&words);
        let live = viewer.game();
        stdout_of(command(&words).arg("--record").arg(folder.path()).output().unwrap());
        let replayed = Viewer::of(folder.path()).game();
        let labels =
            |steps: &[Value]| steps.iter().map(|step| step["label"].clone()).collect::<Vec<_>>();
        assert!(live.about["result"].is_string() && live.steps.len() > 5, "{words}");
        assert_eq!((&live.about, labels(&live.steps)), (&replayed.about, labels(&replayed.steps)));
        drop(live);
        let output = viewer.output();
        assert!(serde_json::from_str::<Value>(&output).is_ok(), "{words} printed {output}");
    });
}

#[test]
fn serve_shows_its_clients_game() {
    let cases: [(_, _, &[_]); 3] = [
        ("curling", "--ends 1", &["/dc3/0", "/dc3/1"]),
        ("mahjong", "--bot tsumogiri --bot tsumogiri --bot tsumogiri", &["/mjsonp"]),
        ("engarde", "--points 3", &["/url", "/url"]),
    ];
    together(cases, |(game, flags, seats)| {
        let mut viewer = Viewer::watching(&format!(
            "{game} serve --listen 127.0.0.1:0 --games 1 --json {flags}"
        ));
        let line = BufReader::new(viewer.process.0.stdout.as_mut().unwrap()).lines().next();
        let urls: Value = serde_json::from_str(&line.unwrap().unwrap()).unwrap();
        let bot = if game == "mahjong" { "greedy" } else { "random" };
        let join = |seat: &&str| {
            let url = urls.pointer(seat).and_then(Value::as_str).unwrap();
            Running(
                command(&format!("{game} play {url} --bot {bot} --name guest --json"))
                    .spawn()
                    .unwrap(),
            )
        };
        let _clients: Vec<_> = seats.iter().map(join).collect();
        let page = viewer.game();
        assert!(page.about["names"].as_array().unwrap().contains(&"guest".into()), "{game}");
        assert!(page.about["result"].is_string() && page.steps.len() > 5, "{game}");
    });
}
