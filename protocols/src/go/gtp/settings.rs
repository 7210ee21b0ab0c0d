//! Commands for time, rules and search parameters.

use std::time::Duration;

use serde_json::{Map, Value};
use shiai_games::go::{Clock, Rules, Scoring, Tax, TimeControl};

use super::args::Args;
use super::{Answer, Call, DONE, Outcome};
use crate::excerpt;

pub(super) const TIME_SYSTEMS: &str = "none absolute byoyomi canadian fischer fischer-capped";
pub(super) const PARAMETERS: &str =
    "playoutDoublingAdvantage analysisWideRootNoise maxVisits maxTime";

/// Years. Controllers write huge numbers to mean no limit.
const MAX_SECONDS: f64 = 1e8;

fn signed_seconds(args: &mut Args) -> Outcome<f64> {
    Ok(args.number("seconds", f64::MIN..=f64::MAX)?.clamp(-MAX_SECONDS, MAX_SECONDS))
}

fn seconds(args: &mut Args) -> Outcome<f64> {
    Ok(args.number("seconds", 0.0..=f64::MAX)?.min(MAX_SECONDS))
}

fn whole(args: &mut Args) -> Outcome<u32> {
    args.number("a whole number", ..)
}

fn canadian(args: &mut Args) -> Outcome<TimeControl> {
    Ok(match (seconds(args)?, seconds(args)?, whole(args)?) {
        (main, 0.0, _) if main > 0.0 => TimeControl::Absolute { main },
        (_, 0.0, _) | (_, _, 0) => TimeControl::Unlimited,
        (main, period, stones) => TimeControl::Canadian { main, period, stones },
    })
}

fn named_control(args: &mut Args) -> Outcome<TimeControl> {
    let limit = |args: &mut Args| {
        signed_seconds(args).map(|time| if time < 0.0 { f64::INFINITY } else { time })
    };
    let system = args.take("a time system", Some)?.to_lowercase();
    Ok(match system.as_str() {
        "none" => TimeControl::Unlimited,
        "absolute" => TimeControl::Absolute { main: seconds(args)? },
        "canadian" => canadian(args)?,
        "byoyomi" => match (seconds(args)?, seconds(args)?, whole(args)?) {
            (main, 0.0, _) | (main, _, 0) => TimeControl::Absolute { main },
            (main, period, periods) => TimeControl::Byoyomi { main, period, periods },
        },
        "fischer" | "fischer-capped" => {
            let (main, increment) = (seconds(args)?, seconds(args)?);
            let (cap, per_move) = if system == "fischer" {
                (f64::INFINITY, f64::INFINITY)
            } else {
                (limit(args)?, limit(args)?)
            };
            TimeControl::Fischer { main, increment, cap, per_move }
        }
        _ => return Err(format!("unknown time system; they are {TIME_SYSTEMS}")),
    })
}

pub(super) fn time_settings(call: &mut Call) -> Answer {
    call.engine.clocks = [Clock::new(call.args.last(canadian)?); 2];
    DONE
}

pub(super) fn named_time_settings(call: &mut Call) -> Answer {
    call.engine.clocks = [Clock::new(call.args.last(named_control)?); 2];
    DONE
}

pub(super) fn time_left(call: &mut Call) -> Answer {
    let (color, left, overtime) =
        call.args.last(|args| Ok((args.color()?, signed_seconds(args)?, whole(args)?)))?;
    call.engine.clocks[color as usize].set(left, overtime);
    DONE
}

/// KGS means positional superko by `chinese`.
pub(super) fn kgs_rules(call: &mut Call) -> Answer {
    let rules = call.args.rest().parse()?;
    call.engine.game.rules = if rules == Rules::CHINESE { Rules::CHINESE_KGS } else { rules };
    DONE
}

pub(in crate::go) fn rules_json(rules: Rules) -> Value {
    let mut json = serde_json::json!(rules);
    json["hasButton"] = false.into();
    json.sort_all_objects();
    json
}

/// As in KataGo, an object's missing keys are those of Tromp-Taylor, but territory has a seki tax.
pub(super) fn set_rules(call: &mut Call) -> Answer {
    let text = call.args.rest();
    call.engine.game.rules = if text.starts_with('{') {
        let changes: Map<_, _> = serde_json::from_str(text).map_err(bad_rules)?;
        let has_tax = changes.contains_key("tax");
        let rules = amended(Rules::TROMP_TAYLOR, changes)?;
        if has_tax || rules.scoring == Scoring::Area {
            rules
        } else {
            Rules { tax: Tax::Seki, ..rules }
        }
    } else {
        text.parse()?
    };
    DONE
}

pub(super) fn set_rule(call: &mut Call) -> Answer {
    let change = call.args.last(|args| {
        Ok((args.take("a rule", Some)?.into(), args.take("its value", Some)?.into()))
    })?;
    call.engine.game.rules = amended(call.engine.game.rules, Map::from_iter([change]))?;
    DONE
}

fn amended(rules: Rules, changes: Map<String, Value>) -> Outcome<Rules> {
    let mut json = serde_json::json!(rules);
    for (key, value) in changes {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let value =
            text.to_lowercase().parse().map_or_else(|_| text.to_uppercase().into(), Value::Bool);
        match key.as_str() {
            "hasButton" if value == false => {}
            "hasButton" => return Err("button Go is not supported".into()),
            _ => json[key] = value,
        }
    }
    serde_json::from_value(json).map_err(bad_rules)
}

fn bad_rules(error: serde_json::Error) -> String {
    format!("bad rules: {}", excerpt(&error.to_string()))
}

pub(super) fn get_parameter(call: &mut Call) -> Answer {
    let parameters = call.host.parameters();
    Ok(match call.args.rest() {
        "playoutDoublingAdvantage" => format!("{:?}", parameters.advantage),
        "analysisWideRootNoise" => format!("{:?}", parameters.wide_root),
        "maxVisits" => parameters.max_visits.unwrap_or(u32::MAX).to_string(),
        "maxTime" => {
            format!("{:?}", parameters.max_time.map_or(MAX_SECONDS, |time| time.as_secs_f64()))
        }
        _ => return Err(unknown_parameter()),
    })
}

pub(super) fn set_parameter(call: &mut Call) -> Answer {
    let mut parameters = *call.host.parameters();
    let args = &mut call.args;
    match args.take("a parameter", Some)? {
        "playoutDoublingAdvantage" => parameters.advantage = args.number("-3 to 3", -3.0..=3.0)?,
        "analysisWideRootNoise" => parameters.wide_root = args.number("0 to 5", 0.0..=5.0)?,
        "maxVisits" => parameters.max_visits = visit_cap(args.number("a number of visits", 1..)?),
        "maxTime" => {
            parameters.max_time = Some(seconds(args)?)
                .filter(|&time| time < MAX_SECONDS)
                .map(Duration::from_secs_f64);
        }
        _ => return Err(unknown_parameter()),
    }
    args.end()?;
    *call.host.parameters() = parameters;
    DONE
}

fn visit_cap(visits: u64) -> Option<u32> {
    u32::try_from(visits).ok().filter(|visits| (1..u32::MAX).contains(visits))
}

fn unknown_parameter() -> String {
    format!("unknown parameter; they are {PARAMETERS}")
}

pub(super) fn leela_option(call: &mut Call) -> Answer {
    let text = call.args.rest().to_lowercase();
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        [] => return Ok("option name Visits type spin default 0 min 0 max 1000000000".into()),
        ["name", "visits" | "playouts", "value", visits] => {
            call.host.parameters().max_visits =
                visit_cap(Args::new(visits).number("a number of visits", ..)?);
        }
        _ => return Err("unknown option".into()),
    }
    DONE
}
