//! The inputs of KataGo's model versions 8 to 17, which our own net reads too.

use shiai_games::go::{Board, Color, Game, Ko, Move, Points, Scoring, Size, Tax, life};

use super::ladder::Ladders;

pub const PLANES: usize = 22;
pub const GLOBALS: usize = 19;
const HISTORY: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Encoding {
    /// Marks safe areas as if suicide were legal, as some nets were trained.
    pub(super) area_with_suicide: bool,
    /// Shows a finished game as if play went on, so that the net judges the stones.
    pub(super) hide_ending: bool,
    /// The net assumes that Black searches 2 to this power times as much as White.
    pub(super) black_advantage: f32,
}

#[derive(Clone, Debug)]
pub struct Features {
    pub planes: [Points; PLANES],
    pub globals: [f32; GLOBALS],
    pub(super) size: Size,
    pub(super) legal: Points,
    /// Whether the rules allow a game with no result.
    pub(super) can_be_void: bool,
}

impl Features {
    pub fn new(game: &Game, encoding: Encoding) -> Self {
        let (board, rules, own) = (game.board(), game.rules, game.to_move());
        let (mut planes, mut globals) = ([Points::NONE; PLANES], [0.0; GLOBALS]);
        let flag = |set: bool| f32::from(u8::from(set));

        planes[..3].copy_from_slice(&[board.all(), board.stones(own), board.stones(own.other())]);
        for (_, chain) in board.chains() {
            if let liberties @ 1..=3 = board.liberties(chain).len() {
                planes[2 + liberties] |= chain;
            }
        }
        let (legal, ko) = game.legal_and_ko_points();
        planes[6] = ko;

        let (shown, pass_would_end) = history(game, encoding);
        let recent = game.positions().iter().rev().take(shown);
        for (ago, (_, mv)) in recent.filter_map(|position| position.last).enumerate() {
            match mv {
                Move::Pass => globals[ago] = 1.0,
                Move::Place(point) => planes[9 + ago] = point.into(),
            }
        }
        globals[14] = flag(pass_would_end);

        let ladders = Ladders::on(board);
        (planes[14], planes[17]) = (ladders.caught, ladders.attacks[own.other() as usize]);
        for ago in 1..=2 {
            let then = (ago <= shown).then(|| &game.positions()[game.positions().len() - 1 - ago]);
            planes[14 + ago] =
                then.map_or(planes[13 + ago], |then| Ladders::on(&then.board).caught);
        }

        let komi = own_komi(game);
        globals[5] = komi / 20.0;
        (globals[6], globals[7]) = match rules.ko {
            Ko::Simple => (0.0, 0.0),
            Ko::Positional => (1.0, 0.5),
            Ko::Situational => (1.0, -0.5),
        };
        globals[8] = flag(rules.suicide);
        globals[9] = flag(rules.scoring == Scoring::Territory);
        (globals[10], globals[11]) = (flag(rules.tax != Tax::None), flag(rules.tax == Tax::All));
        globals[15] = flag(encoding.black_advantage != 0.0);
        globals[16] = own.sign() * encoding.black_advantage / 2.0;
        if rules.scoring == Scoring::Area {
            let mut area = life::area(board, rules.suicide || encoding.area_with_suicide);
            if rules.tax != Tax::None {
                area = without_seki_eyes(board, area, planes[3]);
            }
            (planes[18], planes[19]) = (area[own as usize], area[own.other() as usize]);
            globals[18] = parity_wave(komi, board.size());
        }
        let can_be_void = rules.ko == Ko::Simple || rules.scoring == Scoring::Territory;
        Self { planes, globals, size: board.size(), legal, can_be_void }
    }
}

/// How many of the last moves the net sees, and whether it is told that a pass would end play.
pub(super) fn history(game: &Game, encoding: Encoding) -> (usize, bool) {
    let (now, rules) = (game.now(), game.rules);
    let friendly = rules.scoring == Scoring::Area && rules.friendly_pass_ok;
    let passed_here = game.has_passed_here(now.to_move);
    if (friendly && now.follows_pass() && !now.ended && !passed_here)
        || (encoding.hide_ending && now.ended)
    {
        return (0, false);
    }
    let (mut shown, mut mover) = (0, now.to_move.other());
    for position in game.positions().iter().rev().take(HISTORY) {
        if position.last.is_none_or(|(color, _)| color != mover) {
            break;
        }
        (shown, mover) = (shown + 1, mover.other());
        if position.ended {
            break;
        }
    }
    (shown, now.follows_pass() || passed_here)
}

/// What the mover gets on top of the difference in area. Under territory scoring each stone
/// placed has cost a point.
pub(super) fn own_komi(game: &Game) -> f32 {
    let placed = |color: Color| {
        game.board().stones(color).len() as f32 + game.now().lost[color as usize] as f32
    };
    let stones = match game.rules.scoring {
        Scoring::Area => 0.0,
        Scoring::Territory => placed(Color::Black) - placed(Color::White),
    };
    let most = game.size().area() as f32 + 20.0;
    (-game.to_move().sign() * (game.compensation() + stones)).clamp(-most, most)
}

/// Where komi lies between the values that allow a draw, which are two points apart.
fn parity_wave(komi: f32, size: Size) -> f32 {
    match (komi - (size.area() % 2) as f32).rem_euclid(2.0) {
        offset @ ..0.5 => offset,
        offset @ ..1.5 => 1.0 - offset,
        offset => offset - 2.0,
    }
}

/// Drops the empty points of each group that touches a neutral point or has a chain in atari.
fn without_seki_eyes(board: &Board, area: [Points; 2], in_atari: Points) -> [Points; 2] {
    let beside_neutral = (board.empty() - area[0] - area[1]).neighbours();
    Color::BOTH.map(|color| {
        let (area, stones) = (area[color as usize], board.stones(color));
        area - (area.connected_to(beside_neutral | (in_atari & stones)) - stones)
    })
}
