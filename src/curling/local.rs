//! Games over the real protocols against the built-in referee, on free loopback ports.

use std::collections::HashMap;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use shiai_games::curling::{Edition, Reason, Settings, State, Team};
use shiai_protocols::Secret;
use shiai_protocols::curling::dc4::{Api, Login, NewMatch, Server, Users};
use shiai_protocols::curling::{Observer, Table, TimeControl, dc3, dc4};
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::seat::BotSeat;
use crate::outside;

/// For an outside program to start and load its nets.
const JOINING_TIME: Duration = Duration::from_secs(120);
const LEAVING_TIME: Duration = Duration::from_secs(3);

pub enum Entrant<'a> {
    Bot(Box<BotSeat>),
    Program(&'a str),
}

async fn listener() -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.context("cannot listen on loopback")
}

pub async fn dc4_game(
    new: NewMatch,
    edition: Edition,
    seed: u64,
    names: [String; 2],
    seats: [BotSeat; 2],
) -> Result<()> {
    let password = Secret::new(rand::random::<u128>().to_string());
    let users =
        Users::Listed(HashMap::from(Team::BOTH.map(|team| (team.to_string(), password.clone()))));
    let server = Server::new(users, edition, seed, Arc::new(|| Box::new(|_| {})));
    let (id, listener) = (server.create(new).context("the referee is full")?, listener().await?);
    let base: url::Url = format!("http://{}", listener.local_addr()?).parse()?;
    tokio::spawn(server.run(listener));
    let play = async |team: Team, mut seat: BotSeat| {
        let api =
            Api::new(base.clone(), Login { user: team.to_string(), password: password.clone() })?;
        dc4::play(&api, &id, &names[team.index()], team, &mut seat).await
    };
    let [first, second] = seats;
    tokio::try_join!(play(Team::Team0, first), play(Team::Team1, second))?;
    Ok(())
}

/// Returns the final state. An outside program that never joins forfeits.
pub async fn dc3_game(
    settings: Settings,
    control: TimeControl,
    seed: u64,
    names: [String; 2],
    entrants: [Entrant<'_>; 2],
    observer: Observer,
) -> Result<State> {
    let mut host =
        dc3::Host::new([listener().await?, listener().await?], settings.clone(), control);
    let mut clients = JoinSet::new();
    let mut admitted = Vec::new();
    for (team, entrant) in Team::BOTH.into_iter().zip(entrants) {
        let (name, address) = (names[team.index()].clone(), host.address(team)?);
        let (attending, gone) = oneshot::channel::<()>();
        match entrant {
            Entrant::Bot(mut seat) => clients.spawn(async move {
                let _attending = attending;
                dc3::play(&address.to_string(), &name, &mut *seat).await.map(drop)
            }),
            Entrant::Program(command) => {
                let mut program = outside::connect_to(command, address)?;
                clients.spawn(async move {
                    let _attending = attending;
                    Ok(program.wait().await.map(drop)?)
                })
            }
        };
        tokio::select! {
            entrant = host.admit(team) => admitted.push(entrant),
            _ = timeout(JOINING_TIME, gone) => {
                tracing::warn!("{} forfeits: it did not join the game", names[team.index()]);
                let mut table = Table::new(settings, None, names, seed, observer);
                table.forfeit(team, Reason::Concede);
                return Ok(table.view().state.clone());
            }
        }
    }
    let admitted = admitted.try_into().ok().context("a seat is empty")?;
    let state = host.referee(admitted, seed, observer).await;
    // The clients still have the result to read; one that lingers is ended with the set.
    let _ = timeout(LEAVING_TIME, clients.join_all()).await;
    Ok(state)
}
