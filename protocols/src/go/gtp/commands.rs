//! Every command, by name.

use super::format::Dialect::{Kata, Leela};
use super::{Answer, Call, DONE, board, settings, thinking};

type Handler = fn(&mut Call) -> Answer;

/// Plain `analyze` and `kgs-chat` are left out on purpose: Sabaki would prefer the first and
/// misread it, and the second crashes kgsGtp.
const COMMANDS: &[(&str, Handler)] = &[
    ("protocol_version", |_| Ok("2".into())),
    ("name", |call| Ok(call.engine.name.clone())),
    ("version", |call| Ok(call.engine.version.clone())),
    ("known_command", |call| Ok(find(call.args.take("a command", Some)?).is_some().to_string())),
    ("list_commands", |_| {
        Ok(COMMANDS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join("\n"))
    }),
    ("quit", quit),
    ("stop", |_| DONE),
    ("boardsize", board::resize),
    ("rectangular_boardsize", board::resize),
    ("clear_board", board::clear),
    ("komi", board::set_komi),
    ("get_komi", |call| Ok(call.engine.game.komi.to_string())),
    ("play", board::play),
    ("undo", |call| call.args.end().and_then(|()| board::undo(call))),
    ("gg-undo", board::undo),
    ("fixed_handicap", board::fixed_handicap),
    ("place_free_handicap", board::place_free_handicap),
    ("set_free_handicap", board::set_free_handicap),
    ("loadsgf", board::load_sgf),
    ("printsgf", board::print_sgf),
    ("showboard", board::show),
    ("genmove", |call| thinking::genmove(call, false)),
    ("reg_genmove", thinking::suggest),
    ("final_score", thinking::final_score),
    ("final_status_list", thinking::final_status),
    ("clear_cache", thinking::clear_cache),
    ("time_settings", settings::time_settings),
    ("time_left", settings::time_left),
    ("kgs-time_settings", settings::named_time_settings),
    ("kgs-rules", settings::kgs_rules),
    ("kgs-genmove_cleanup", |call| thinking::genmove(call, true)),
    ("kgs-game_over", game_over),
    ("cgos-gameover", game_over),
    ("cgos-opponent_name", |_| DONE),
    ("cgos-opponent_rating", |_| DONE),
    ("lz-analyze", |call| thinking::analyze(call, Leela)),
    ("lz-genmove_analyze", |call| thinking::genmove_analyze(call, Leela)),
    ("lz-setoption", settings::leela_option),
    ("heatmap", thinking::heatmap),
    ("kata-analyze", |call| thinking::analyze(call, Kata)),
    ("kata-genmove_analyze", |call| thinking::genmove_analyze(call, Kata)),
    ("kata-raw-nn", thinking::raw_net),
    ("kata-time_settings", settings::named_time_settings),
    ("kata-list_time_settings", |_| Ok(settings::TIME_SYSTEMS.into())),
    ("kata-get-rules", |call| Ok(settings::rules_json(call.engine.game.rules).to_string())),
    ("kata-set-rules", settings::set_rules),
    ("kata-set-rule", settings::set_rule),
    ("kata-list-params", |_| Ok(settings::PARAMETERS.into())),
    ("kata-get-param", settings::get_parameter),
    ("kata-set-param", settings::set_parameter),
    ("gogui-interrupt", |_| DONE),
    ("gogui-play_sequence", board::play_sequence),
    ("gogui-setup", board::set_up),
    ("gogui-setup_player", board::set_turn),
    ("gogui-analyze_commands", |_| Ok(GOGUI_MENU.into())),
    ("shiai-best_moves", thinking::best_moves),
    ("shiai-ownership", thinking::ownership),
    ("shiai-policy", thinking::policy),
];

const GOGUI_MENU: &str = "\
gfx/Best Moves/shiai-best_moves
dboard/Ownership/shiai-ownership
dboard/Policy/shiai-policy
plist/Dead Stones/final_status_list dead
string/Score/final_score
string/Rules/kata-get-rules";

pub(super) fn find(name: &str) -> Option<Handler> {
    COMMANDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, handler)| handler)
}

fn quit(call: &mut Call) -> Answer {
    call.engine.has_quit = true;
    DONE
}

fn game_over(call: &mut Call) -> Answer {
    call.engine.moved_at = None;
    DONE
}
