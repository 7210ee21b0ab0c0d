//! For each dialect and seed: a game on a fair link, and then the same game under each fault.
//! `SHIAI_FAULT_SEEDS` sets the number of seeds.

use std::path::Path;
use std::process::{Command, Output};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, io, thread};

use rand::RngExt;
use serde_json::Value;
use shiai_games::go::Rules;
use shiai_games::go::sgf::Sgf;
use shiai_games::seed;
use tempfile::TempDir;

use crate::common::{Running, assert_fails};
use crate::proxy::{Blow, Plan, Proxy, TO_CLIENT, TO_SERVER};
use crate::venues::{self, Dialect, Venue, address_in};
use crate::{size, wait_until};

/// The steps that a server can be ahead of a client that it waits for: a round of mahjong turns.
const IN_FLIGHT: usize = 14;
/// A CGOS client that has not had the server's first line does not try again.
const GREETING_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    Noise,
    Link(Blow, usize),
    Restart,
    FullDisk,
    Killed,
    BusyCores,
}

/// The lines or moves of the records in a folder, which must all be whole.
pub fn steps_in(folder: &Path) -> usize {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let steps = paths.filter(|path| path.extension().unwrap() != "partial").map(|path| {
        let text = fs::read_to_string(&path).unwrap();
        if path.extension().unwrap() == "sgf" && !text.is_empty() {
            let game = Sgf::parse(text.as_bytes()).unwrap().replay(Rules::CGOS, 7.5, usize::MAX);
            return game.unwrap().moves().count();
        }
        assert!(text.is_empty() || text.ends_with('\n'), "{text}");
        text.lines().filter(|line| serde_json::from_str::<Value>(line).unwrap().is_object()).count()
    });
    steps.sum()
}

struct Trial<'a> {
    dialect: &'a Dialect,
    seed: u64,
    fault: Fault,
    venue: Venue,
    proxy: Proxy,
    client: Running,
    records: TempDir,
}

impl<'a> Trial<'a> {
    /// `bytes` is what the game takes each way.
    fn begin(dialect: &'a Dialect, seed: u64, fault: Fault, bytes: [usize; 2]) -> Self {
        let mut rng =
            seed::rng(seed::derive(seed, format!("{fault:?}").bytes().map(u64::from).sum()));
        let blow = match fault {
            Fault::Link(blow, way) => {
                Some((blow, way, rng.random_range(GREETING_BYTES..bytes[way])))
            }
            Fault::Restart | Fault::Killed => {
                let all = bytes[TO_CLIENT];
                Some((Blow::Freeze, TO_CLIENT, rng.random_range(all / 3..2 * all / 3)))
            }
            _ => None,
        };
        let (mut venue, records) = (Venue::open(dialect, seed), TempDir::new().unwrap());
        let (server, noise) =
            (address_in(&venue.url), dialect.noise.filter(|_| fault == Fault::Noise));
        let proxy = Proxy::start(server, Plan { blow, noise, seed: rng.random() });
        let url = venue.url.replace(&server.to_string(), &proxy.address.to_string());
        let bot = if fault == Fault::BusyCores { "best" } else { dialect.plain_bot };
        let mut command = dialect.client(&url, "ours", bot);
        if dialect.keeps_a_record() {
            command.arg("--record").arg(records.path());
        }
        if fault == Fault::FullDisk {
            command = with_room_for_a_kilobyte(&command);
        }
        let mut client = Running(command.spawn().unwrap());
        wait_until("the client arrives", || {
            let passed = proxy.passed();
            passed[TO_CLIENT] > 0 && passed[TO_SERVER] >= dialect.login.len()
                || client.0.try_wait().unwrap().is_some()
        });
        venue.seat_opponent();
        Self { dialect, seed, fault, venue, proxy, client, records }
    }

    fn end(&mut self) -> Output {
        if matches!(self.fault, Fault::Restart | Fault::Killed) {
            wait_until("the link freezes", || self.proxy.has_struck());
        }
        if self.fault == Fault::Restart {
            self.venue = Venue::open(self.dialect, self.seed);
            self.proxy.move_to(address_in(&self.venue.url));
        }
        if self.fault == Fault::Killed {
            let is_level = || steps_in(self.records.path()) + IN_FLIGHT >= self.venue.steps();
            wait_until("the record has the last move", is_level);
            self.client.0.kill().unwrap();
        }
        let client = &mut self.client.0;
        wait_until("the client ends", || client.try_wait().unwrap().is_some());
        let stdout = io::read_to_string(client.stdout.take().unwrap()).unwrap().into();
        let stderr = io::read_to_string(client.stderr.take().unwrap()).unwrap().into();
        Output { status: client.wait().unwrap(), stdout, stderr }
    }

    /// Returns what the client printed.
    fn check(&mut self, on_a_fair_link: Option<&[u8]>) -> Vec<u8> {
        let (output, fault) = (self.end(), self.fault);
        let log = String::from_utf8_lossy(&output.stderr);
        let steps = steps_in(self.records.path());
        let is_cut = matches!(fault, Fault::Link(Blow::Reset | Blow::Close, _));
        assert!(!log.contains("panicked"), "{log}");
        if fault == Fault::Killed {
            assert!(steps > 0);
        } else if fault == Fault::Restart || is_cut && !self.dialect.resumes {
            if !output.status.success() {
                assert_fails(&output, 1, "");
            }
            assert!(
                !output.stdout.is_empty()
                    || !output.status.success()
                    || !self.dialect.keeps_a_record()
            );
        } else {
            assert!(output.status.success(), "{log}");
            assert_eq!(self.venue.verdict(), Ok(()), "{log}");
            assert_eq!(steps > 0, self.dialect.keeps_a_record());
            assert!(fault != Fault::Noise || self.proxy.has_struck());
            if !is_cut && fault != Fault::BusyCores {
                assert_eq!(log.contains("WARN"), fault == Fault::FullDisk, "{log}");
                assert!(
                    on_a_fair_link.is_none_or(|result| result == output.stdout),
                    "another game"
                );
            }
        }
        output.stdout
    }
}

fn with_room_for_a_kilobyte(client: &Command) -> Command {
    let mut command = Command::new("bash");
    command.args(["-c", r#"trap "" XFSZ; ulimit -f 1; exec "$0" "$@""#]);
    command.arg(client.get_program()).args(client.get_args()).env("SHIAI_PASSWORD", "secret");
    command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped());
    command
}

fn withstands_every_fault(dialect: &Dialect) {
    let blows = [Blow::Stall, Blow::Reset, Blow::Close].into_iter();
    let faults: Vec<_> = (blows
        .flat_map(|blow| [TO_CLIENT, TO_SERVER].map(|way| Fault::Link(blow, way))))
    .chain([Fault::Restart])
    .chain(dialect.noise.map(|_| Fault::Noise))
    .chain([Fault::FullDisk, Fault::Killed].into_iter().filter(|_| dialect.keeps_a_record()))
    .collect();
    let seeds = size("SHIAI_FAULT_SEEDS", 1);
    for seed in 0..seeds {
        let mut fair = Trial::begin(dialect, seed, Fault::None, [0; 2]);
        let (result, bytes) = (&fair.check(None), fair.proxy.passed());
        thread::scope(|scope| {
            for &fault in &faults {
                let named = thread::Builder::new().name(format!("{fault:?} with seed {seed}"));
                let trial = move || Trial::begin(dialect, seed, fault, bytes).check(Some(result));
                named.spawn_scoped(scope, trial).unwrap();
            }
        });
    }
    println!("{} games", seeds as usize * (faults.len() + 1));
}

macro_rules! dialects {
    ($($test:ident: $dialect:ident),*) => {
        const DIALECTS: &[Dialect] = &[$(venues::$dialect),*];
        $(#[test]
        fn $test() {
            withstands_every_fault(&venues::$dialect);
        })*
    };
}
dialects!(dc3: DC3, dc4: DC4, dc4_early: DC4_EARLY, dcp: DCP, mjsonp: MJSONP, riichilab: RIICHILAB,
    engarde: ENGARDE, cgos: CGOS, gtp: GTP);

#[test]
#[ignore = "it takes every core for over a minute"]
fn best_keeps_its_clock_while_all_cores_are_busy() {
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..2 * thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    std::hint::spin_loop()
                }
            });
        }
        let games = scope.spawn(|| {
            for (seed, dialect) in (0..).zip(DIALECTS) {
                Trial::begin(dialect, seed, Fault::BusyCores, [0; 2]).check(None);
            }
        });
        let played = games.join();
        done.store(true, Ordering::Relaxed);
        played.unwrap();
    });
}
