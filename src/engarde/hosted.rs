//! One game over the real protocol, on a referee of our own at a free loopback port.

use std::net::Ipv4Addr;

use std::thread::{self, ScopedJoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow};
use shiai_bots::engarde::Player;
use shiai_bots::{BotSpec, Resources};
use shiai_games::engarde::Game;
use shiai_protocols::engarde::{Event, Finish, Table};
use tokio::net::TcpListener;

use super::record::Recorder;
use super::seat::Seat;
use super::seat_seed;
use super::terminal::Detail;
use crate::outside;

const START_TIMEOUT: Duration = Duration::from_secs(30);

pub enum Contestant {
    Bot(Player),
    Program(String),
    Person,
}

impl Contestant {
    pub fn new(spec: &BotSpec, resources: &Resources) -> Result<Self> {
        Ok(match spec.command() {
            Some(command) => outside::words(command).map(|_| Self::Program(command.into()))?,
            None => Self::Bot(Player::new(spec, resources)?),
        })
    }
}

pub struct Hosted<'a> {
    pub contestants: [&'a Contestant; 2],
    pub seed: u64,
    pub points: u32,
    pub clock: Option<Duration>,
}

impl Hosted<'_> {
    pub fn play(&self, watch: impl FnMut(Event)) -> Result<Finish> {
        let runtime = crate::runtime::on_this_thread()?;
        thread::scope(|scope| {
            let mut threads: Vec<ScopedJoinHandle<_>> = Vec::new();
            let finish = runtime.block_on(async {
                let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
                let (address, mut programs) = (listener.local_addr()?, Vec::new());
                let mut table = Table::new(Game::new(self.seed, self.points), self.clock);
                for (seat, contestant) in self.contestants.into_iter().enumerate() {
                    let (bot, detail) = match contestant {
                        Contestant::Bot(player) => (Some(player.seat(seat_seed(self.seed, seat))), Detail::Nothing),
                        Contestant::Person => (None, Detail::Plays),
                        Contestant::Program(command) => {
                            let mut program = outside::connect_to(command, address)?;
                            let cause = tokio::select! {
                                seated = table.fill(&listener, seat + 1) => seated.map(|()| None)?,
                                status = program.wait() => Some(format!("ended with {}", status?)),
                                () = tokio::time::sleep(START_TIMEOUT) => Some("did not connect".into()),
                            };
                            programs.push(program);
                            let Some(cause) = cause else { continue };
                            return Ok(table.call_off(seat, &cause).await);
                        }
                    };
                    let recorder = if bot.is_some() { Recorder::default() } else { Recorder::create(None, None)? };
                    let client = Seat { name: "shiai".into(), bot, detail, patience: Duration::MAX };
                    threads.push(scope.spawn(move || client.play(&address.to_string(), recorder)));
                    let seated = tokio::time::timeout(START_TIMEOUT, table.fill(&listener, seat + 1)).await;
                    if seated.is_err() {
                        return Ok(table.call_off(0, "left").await);
                    }
                }
                anyhow::Ok(table.play(watch).await)
            });
            let finish = finish?;
            for thread in threads {
                thread.join().map_err(|_| anyhow!("a bot panicked"))??;
            }
            Ok(finish)
        })
    }
}
