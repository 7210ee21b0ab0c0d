//! `shiai mahjong score`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use shiai_games::mahjong::{Circumstances, Event, Hand, Meld, Score, Standing, Table, Tile};
use shiai_protocols::mahjong::{read_event, read_tile};

use crate::input::{Lines, json_of};
use crate::output::print_json;

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong score hands.jsonl")]
pub struct Args {
    /// One hand a line; - is standard input
    #[arg(default_value = "-")]
    file: PathBuf,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Query {
    /// The concealed tiles, without the winning one.
    hand: Vec<Value>,
    pai: Value,
    /// As Mjai calls.
    melds: Vec<Value>,
    bakaze: Option<Value>,
    jikaze: Option<Value>,
    dora_markers: Vec<Value>,
    ura_markers: Vec<Value>,
    tsumo: bool,
    riichi: bool,
    double_riichi: bool,
    ippatsu: bool,
    kan: bool,
    last_tile: bool,
    first_turn: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let mut lines = Lines::open(&args.file)?;
    while let Some(line) = lines.next().transpose()? {
        print_json(&answer(&line.text).with_context(|| lines.place())?)?;
    }
    Ok(())
}

fn tile(name: &Value) -> Result<Tile> {
    read_tile(name).with_context(|| format!("{name} is not a tile"))
}

fn tiles(names: &[Value]) -> Result<Vec<Tile>> {
    names.iter().map(tile).collect()
}

fn wind(name: Option<&Value>, default: usize) -> Result<usize> {
    let Some(name) = name else { return Ok(default) };
    let wind = tile(name)?.kind().checked_sub(Tile::EAST).filter(|&wind| wind < 4);
    wind.with_context(|| format!("{name} is not a wind"))
}

fn meld(call: &Value) -> Result<Meld> {
    let mut call = call.as_object().context("a meld must be an Mjai call")?.clone();
    call.insert("actor".into(), 0.into());
    match read_event(&call.into(), &Table::default())? {
        Some(Event::Call { meld, .. }) => Ok(meld),
        _ => anyhow::bail!("a meld must be an Mjai call"),
    }
}

fn answer(line: &str) -> Result<Value> {
    let query = Query::deserialize(json_of(line)?)?;
    let winning = tile(&query.pai).context("bad pai")?;
    let hand = tiles(&query.hand)?.into_iter().collect::<Hand>().with(winning);
    let melds = query.melds.iter().map(meld).collect::<Result<Vec<_>>>()?;
    ensure!(query.hand.len() + 3 * melds.len() == 13, "a hand has 13 tiles, less 3 for each meld");
    let melded = || melds.iter().flat_map(Meld::tiles).copied();
    let whole = melded().fold(hand, Hand::with);
    ensure!(
        whole.len() == query.hand.len() + 1 + melded().count(),
        "there are five tiles of a kind"
    );
    let when = Circumstances {
        seat_wind: wind(query.jikaze.as_ref(), 1)?,
        round_wind: wind(query.bakaze.as_ref(), 0)?,
        self_draw: query.tsumo,
        riichi: query.riichi,
        double_riichi: query.double_riichi,
        ippatsu: query.ippatsu,
        kan: query.kan,
        last_tile: query.last_tile,
        first_turn: query.first_turn,
        indicators: &tiles(&query.dora_markers)?,
        ura_indicators: &tiles(&query.ura_markers)?,
    };
    let Some(score) = Score::of(&hand, &melds, winning.kind(), &when) else {
        return Ok(json!({"win": false}));
    };
    let (seat, from) = (when.seat_wind, (when.seat_wind + usize::from(!query.tsumo)) % 4);
    let points = Standing::default().win_deltas(seat, from, score.base, None)[seat];
    let yaku: Map<_, _> = score.items().map(|(name, han)| (name.into(), han.into())).collect();
    Ok(json!({"win": true, "han": score.han, "fu": score.fu, "points": points, "yaku": yaku}))
}
