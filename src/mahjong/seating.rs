//! Makes a table of players who joined over the network and built-in bots.

use anyhow::Result;
use shiai_bots::Resources;
use shiai_bots::mahjong::Bot;
use shiai_protocols::mahjong::{Clock, Guest, Host, Remote};

use super::referee::{Player, Referee};

pub enum Entrant {
    Guest(Box<Guest>),
    /// A built-in bot and its name.
    House(String, Bot),
}

impl Entrant {
    /// The guest, then three of one bot.
    pub fn against(guest: Guest, name: &str) -> Result<Vec<Self>> {
        let bot = Bot::new(&name.parse()?, &Resources::default())?;
        let bots = (0..3).map(|_| Self::House(name.into(), bot.clone()));
        Ok(std::iter::once(Self::Guest(Box::new(guest))).chain(bots).collect())
    }
}

/// Seats four entrants in order. `clock` adjusts each guest's usual time.
pub fn seat(entrants: Vec<Entrant>, clock: impl Fn(Clock) -> Clock) -> Referee {
    let mut names: [String; 4] = Default::default();
    let mut entrants = entrants.into_iter();
    let players =
        [0, 1, 2, 3].map(|seat| match entrants.next().expect("a table has four entrants") {
            Entrant::House(name, bot) => {
                names[seat] = name;
                Player::Bot(bot)
            }
            Entrant::Guest(guest) => {
                let usual = Clock::usual(guest.dialect).expect("network dialects have a clock");
                let host = Host::new(guest.dialect, seat, clock(usual));
                names[seat] = guest.name;
                Player::Remote(Box::new(Remote::new(host, guest.link)))
            }
        });
    Referee { names, players, log: None }
}
