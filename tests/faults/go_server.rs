//! A CGOS server or a GTP controller that plays Black at random against one client.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rand::seq::IteratorRandom;
use shiai_games::go::{Color, Game, Move, Rules};
use shiai_games::seed::{self, Rng};

const SIZE: &str = "13";
const MOVES: usize = 200;
const CLOCK: Duration = Duration::from_secs(20);

#[derive(Default)]
pub struct Progress {
    pub moves: usize,
    /// The error is the client's fault.
    pub verdict: Option<Result<(), String>>,
}

pub fn start(is_cgos: bool, seed: u64) -> (SocketAddr, Arc<Mutex<Progress>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, progress) = (listener.local_addr().unwrap(), Arc::<Mutex<Progress>>::default());
    let game = Game::new(SIZE.parse().unwrap(), Rules::CGOS, 7.5);
    let mut table = Table { game, rng: seed::rng(seed), left: CLOCK, progress: progress.clone() };
    std::thread::spawn(move || {
        listener.incoming().flatten().take(5).any(|stream| {
            stream.set_nodelay(true).unwrap();
            let mut link = Link(BufReader::new(stream));
            if is_cgos { table.over_cgos(&mut link) } else { table.over_gtp(&mut link) }.is_ok()
        })
    });
    (address, progress)
}

struct Link(BufReader<TcpStream>);

impl Link {
    fn tell(&mut self, line: &str) -> io::Result<()> {
        self.0.get_mut().write_all(format!("{line}\n").as_bytes())
    }

    fn ask(&mut self, question: &str) -> io::Result<String> {
        self.tell(question)?;
        let mut line = String::new();
        while line.trim().is_empty() || !line.ends_with('\n') {
            if self.0.read_line(&mut line)? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(line.trim().trim_start_matches("= ").to_owned())
    }
}

struct Table {
    game: Game,
    rng: Rng,
    left: Duration,
    progress: Arc<Mutex<Progress>>,
}

impl Table {
    fn over_cgos(&mut self, link: &mut Link) -> io::Result<()> {
        for question in ["protocol", "username", "password"] {
            link.ask(question)?;
        }
        let moves = self.game.moves().map(|(_, mv)| format!(" {} 1", self.game.size().vertex(mv)));
        let (clock, moves) = (CLOCK.as_millis(), moves.collect::<String>());
        link.tell(&format!("setup 1 {SIZE} 7.5 {clock} ours(1) theirs(1){moves}"))?;
        self.play(link, |link, vertex, left| match vertex {
            Some(vertex) => link.tell(&format!("play b {vertex} 1")).map(|()| String::new()),
            None => link.ask(&format!("genmove w {}", left.as_millis())),
        })?;
        link.ask("gameover 2026-01-01 B+1.5").map(drop)
    }

    fn over_gtp(&mut self, link: &mut Link) -> io::Result<()> {
        link.ask(&format!("boardsize {SIZE}"))?;
        link.ask(&format!("time_settings {} 0 0", CLOCK.as_secs()))?;
        self.play(link, |link, vertex, left| match vertex {
            Some(vertex) => link.ask(&format!("play b {vertex}")),
            None => {
                link.ask(&format!("time_left w {} 0", left.as_secs())).and(link.ask("genmove w"))
            }
        })?;
        link.ask("quit").map(drop)
    }

    /// `exchange` tells our move, or without one asks for the client's.
    fn play(
        &mut self,
        link: &mut Link,
        exchange: impl Fn(&mut Link, Option<String>, Duration) -> io::Result<String>,
    ) -> io::Result<()> {
        let (size, mut verdict) = (self.game.size(), Ok(()));
        while verdict.is_ok() && self.game.moves().count() < MOVES {
            if self.game.to_move() == Color::Black {
                let legal = self.game.legal_and_ko_points().0.iter().map(Move::Place);
                let mv = legal.choose(&mut self.rng).unwrap_or(Move::Pass);
                self.game.play(Color::Black, mv).unwrap();
                exchange(link, Some(size.vertex(mv)), self.left)?;
            } else {
                let began = Instant::now();
                let answer = exchange(link, None, self.left)?;
                self.left = self.left.saturating_sub(began.elapsed());
                let mv = size.parse_vertex(&answer);
                verdict = match mv.filter(|&mv| self.game.check(Color::White, mv).is_ok()) {
                    _ if self.left.is_zero() => Err("it lost on time".into()),
                    Some(mv) => self.game.play(Color::White, mv).map_err(|it| it.to_string()),
                    None => Err(format!("it played {answer:?}")),
                };
            }
            self.progress.lock().unwrap().moves = self.game.moves().count();
        }
        self.progress.lock().unwrap().verdict.get_or_insert(verdict);
        Ok(())
    }
}
