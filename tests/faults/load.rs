//! Each referee holds 200 games at once, beside one silent and one flooding client.
//! `SHIAI_LOAD_WAVES` sets how many times over, and then the referee's memory is printed.

use std::io::Write;
use std::net::TcpStream;
use std::sync::Arc;

use shiai_games::curling::{Action, GuardRule, Shot, Team, Turn, Vec2, aim, sheet};
use shiai_games::mahjong::{self, Length, Observer};
use shiai_protocols::curling::dc4::{self, Api, Login, NewMatch};
use shiai_protocols::curling::{Event, Prompt, Seat, TimeControl, dc3, dcp};
use shiai_protocols::mahjong::{Client, Dialect, Link};
use shiai_protocols::{Secret, engarde};
use tokio::runtime::Runtime;
use tokio::sync::Barrier;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::common::{shiai, stdout_of};
use crate::venues::{Served, address_in, is_clean, next_json};
use crate::{PATIENCE, size};

const GAMES: usize = 200;

/// `wave` plays [`GAMES`] games, none of which goes past its first move until all have begun.
fn holds(served: Served, door: &str, wave: impl Fn(&serde_json::Value)) {
    rlimit::increase_nofile_limit(u64::MAX).unwrap();
    let address = address_in(&served.url(door));
    let _silent = TcpStream::connect(address).unwrap();
    let mut flooding = TcpStream::connect(address).unwrap();
    std::thread::spawn(move || (0..1024).try_for_each(|_| flooding.write_all(&[b'['; 1 << 16])));
    let Served { urls, records, results: mut lines, process } = served;
    for number in 1..=size("SHIAI_LOAD_WAVES", 1) {
        // Not a scoped thread: if the wave fails, nothing may wait for its results.
        let results = std::thread::spawn(move || {
            (0..GAMES).for_each(|_| assert!(is_clean(&next_json(&mut lines))));
            lines
        });
        wave(&urls);
        lines = results.join().unwrap();
        records
            .path()
            .read_dir()
            .unwrap()
            .try_for_each(|it| std::fs::remove_file(it?.path()))
            .unwrap();
        let status = std::fs::read_to_string(format!("/proc/{}/status", process.0.id()));
        let memory = status.iter().flat_map(|it| it.lines()).find(|line| line.starts_with("VmRSS"));
        println!("after {} games: {}", number * GAMES as u64, memory.unwrap_or_default());
    }
}

fn run_all<F: Future<Output = ()> + Send + 'static>(clients: impl Iterator<Item = F>) {
    let all = async { timeout(PATIENCE, JoinSet::from_iter(clients).join_all()).await };
    Runtime::new().unwrap().block_on(all).unwrap();
}

/// The hammer scores with its last stone, and all others go out of play.
struct Curler(Option<Arc<Barrier>>);

impl Seat for Curler {
    fn see(&mut self, _: &Event) {}

    async fn decide(&mut self, prompt: Prompt) -> Action {
        if let Some(all_games) = self.0.take().filter(|_| prompt.view.state.position.shot == 0) {
            all_games.wait().await;
        }
        let is_last = prompt.view.state.position.shot == 15;
        let too_short = Shot::new(Vec2::new(0.0, 0.1), Turn::Ccw);
        Action::Throw(if is_last { aim::draw(sheet::TEE, Turn::Ccw) } else { too_short })
    }
}

#[test]
fn dc3_referee() {
    holds(Served::start("curling", "--protocol dc3 --ends 1", 1), "/dc3/0", |urls| {
        let all_games = Arc::new(Barrier::new(GAMES));
        run_all((0..2 * GAMES).map(|client| {
            let address = address_in(urls["dc3"][client % 2].as_str().unwrap()).to_string();
            let mut seat = Curler(Some(all_games.clone()));
            async move { dc3::play(&address, "x", &mut seat).await.map(drop).unwrap() }
        }));
    });
}

#[test]
fn dcp_referee() {
    holds(Served::start("curling", "--protocol dcp --ends 1", 1), "/dcp", |urls| {
        let all_games = Arc::new(Barrier::new(GAMES));
        run_all((0..2 * GAMES).map(|_| {
            let address = address_in(urls["dcp"].as_str().unwrap()).to_string();
            let mut seat = Curler(Some(all_games.clone()));
            async move {
                let client = dcp::Client::new("x", Some(("x", Secret::new("-"))));
                let link = dcp::Link::connect(&address).await.unwrap();
                assert!(dcp::play(link, client, &mut seat).await.unwrap().is_some());
            }
        }));
    });
}

#[test]
fn dc4_referee() {
    holds(Served::start("curling", "--protocol dc4", 1), "/dc4", |urls| {
        let base = format!("http://{}", address_in(urls["dc4"].as_str().unwrap()));
        let apis = Team::BOTH.map(|team| {
            let login = Login { user: team.to_string(), password: Secret::new("secret") };
            Api::new(base.parse().unwrap(), login).unwrap()
        });
        let all_games = Arc::new(Barrier::new(GAMES));
        run_all((0..GAMES).map(|_| {
            let (apis, all_games) = (apis.clone(), all_games.clone());
            async move {
                let (guard, control) =
                    (GuardRule::FiveRock, TimeControl { regular: PATIENCE, extra_end: PATIENCE });
                let new = NewMatch { name: "x".into(), guard, ends: 1, control, pattern: 0 };
                let url = apis[0].create(&new).await.unwrap();
                let id = url.path().rsplit('/').next().unwrap();
                let play = async |team: Team| {
                    let mut seat = Curler(Some(all_games.clone()));
                    dc4::play(&apis[team.index()], id, &team.to_string(), team, &mut seat).await
                };
                tokio::try_join!(play(Team::Team0), play(Team::Team1)).unwrap();
            }
        }));
    });
}

#[test]
fn engarde_referee() {
    holds(Served::start("engarde", "--points 1 --games 1000000", 1), "/url", |urls| {
        let all_games = Arc::new(Barrier::new(2 * GAMES));
        run_all((0..2 * GAMES).map(|_| {
            let address = address_in(urls["url"].as_str().unwrap()).to_string();
            fence(address, Some(all_games.clone()))
        }));
    });
}

async fn fence(address: String, mut all_games: Option<Arc<Barrier>>) {
    let mut connection = engarde::Connection::open(&address).await.unwrap();
    let mut client = engarde::Client::new("x");
    loop {
        for step in client.receive(&connection.receive().await.unwrap().unwrap()).unwrap() {
            let lines = match step {
                engarde::Step::Send(line) => vec![line],
                engarde::Step::Decide { view, .. } => {
                    client.answer(view.board.actions(view.hand).next().unwrap(), Default::default())
                }
                engarde::Step::Finish(_) => return,
                _ => continue,
            };
            connection.send(lines).await.unwrap();
        }
        if let Some(all_games) = all_games.take_if(|_| client.has_begun()) {
            all_games.wait().await;
        }
    }
}

#[test]
fn mahjong_referee() {
    holds(
        Served::start("mahjong", "--bot greedy --bot greedy --bot greedy --timeout 180", 1),
        "/ws",
        |urls| {
            let all_games = std::sync::Barrier::new(GAMES);
            std::thread::scope(|scope| {
                for _ in 0..GAMES {
                    scope.spawn(|| {
                        discard_every_draw(urls["ws"].as_str().unwrap(), Some(&all_games))
                    });
                }
            });
        },
    );
}

fn discard_every_draw(url: &str, mut all_games: Option<&std::sync::Barrier>) {
    let mut link = Link::web_socket(url, None).unwrap();
    let mut client = Client::new(Dialect::RiichiLab, Observer::new(0, Length::East), "x", "");
    loop {
        let message = link.receive(PATIENCE).unwrap().unwrap();
        let step = client.receive(&message, &mut |request| {
            all_games.take().map(std::sync::Barrier::wait);
            mahjong::Action::default_among(request.actions).into()
        });
        let step = step.unwrap();
        step.reply.iter().for_each(|reply| link.send(reply).unwrap());
        if step.events.iter().any(|event| matches!(event, mahjong::Event::EndGame { .. })) {
            return;
        }
    }
}

#[test]
fn one_mahjong_client_holds_50_tables() {
    let mut served = Served::start("mahjong", "--games 13 --timeout 180", 1);
    let mut client = shiai();
    client.args(["mahjong", "play", &served.url("/ws"), "--bot=greedy", "--tables=52"]);
    assert_eq!(stdout_of(client.output().unwrap()).lines().count(), 52);
    assert!((0..13).all(|_| is_clean(&served.next_line())));
}
