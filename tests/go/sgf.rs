use encoding_rs::{BIG5, EUC_JP, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use shiai_games::go::sgf::{self, Heading, Sgf, SgfError};
use shiai_games::go::{Color, Game, Rules};

use crate::common::shared;
use crate::engine::Engine;

fn replay(bytes: &[u8]) -> Result<Game, SgfError> {
    Sgf::parse(bytes)?.replay(Rules::default(), 7.5, usize::MAX)
}

#[test]
fn real_files_load() {
    for (name, size, moves, komi, handicap, black) in [
        ("ff4-example", 19, 13, 7.5, 0, None),
        ("shift-jis", 19, 2, 7.5, 0, Some("井山 裕太")),
        ("gb2312", 19, 2, 7.5, 0, Some("古力")),
        ("utf8-bom", 19, 164, 0.0, 0, None),
        ("pandanet-tt", 19, 204, 0.5, 2, Some("player2")),
        ("ff1-long-names", 9, 60, -1.5, 0, Some("hi")),
        ("fox-handicap", 19, 2, 6.5, 2, Some("testname1")),
        ("variations-setup", 9, 5, 6.0, 0, Some("Black")),
        ("ogs-nested-handicap", 9, 65, -2.5, 3, Some("anon")),
    ] {
        let Some(path) = shared(&format!("go/sgf/{name}.sgf")) else { return };
        let bytes = std::fs::read(path).unwrap();
        let game = replay(&bytes).unwrap();
        let found = (game.size().rows(), game.moves().count(), game.komi, game.handicap());
        assert_eq!(found, (size, moves, komi, handicap), "{name}");
        let heading = Sgf::parse(&bytes).unwrap().heading;
        assert!(black.is_none() || heading.players[0].as_deref() == black, "{name}: {heading:?}");
        let written = replay(sgf::write(&game, &heading).as_bytes()).unwrap();
        assert_eq!((written.now(), written.rules), (game.now(), game.rules), "{name}");
    }
}

#[test]
fn every_encoding_reads_the_same_declared_or_not() {
    // The last character of the first three has a backslash as its second byte.
    for (encoding, name) in [
        (SHIFT_JIS, "本因坊しゅうさくの才能"),
        (BIG5, "這是一盤圍棋比賽的成功"),
        (GBK, "这是一盘围棋比赛的记錦"),
        (EUC_JP, "ほんいんぼう秀策の碁です"),
        (EUC_KR, "이세돌 선수의 바둑 기보입니다"),
        (WINDOWS_1251, "Александр Динерштейн"),
        (WINDOWS_1252, "François Müller"),
    ] {
        for declaration in [format!("CA[{}]", encoding.name()), String::new(), "CA[UTF-8]".into()] {
            let text = format!("(;PB[{name}]SZ[9]{declaration}\r\n\r\n;B[cc];W[gg])");
            let clean = Sgf::parse(text.as_bytes()).unwrap();
            assert_eq!(clean.heading.players[0].as_deref(), Some(name));
            let marked = format!("\u{feff}{text}");
            for bytes in [
                encoding.encode(&text).0.into_owned(),
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                marked.into_bytes(),
            ] {
                assert_eq!(Sgf::parse(&bytes).as_ref(), Ok(&clean), "{}", encoding.name());
            }
        }
    }
}

#[test]
fn a_name_too_short_to_identify_does_not_swallow_the_size() {
    let game = replay(&SHIFT_JIS.encode("(;PB[能]SZ[9];B[cc])").0).unwrap();
    assert_eq!(game.size().rows(), 9);
}

#[test]
fn names_stay_text() {
    let game = replay(b"(;SZ[5:3]AB[aa:bb]AW[ec]PL[W];W[da];AE[aa];B[])").unwrap();
    let heading =
        Heading { players: [Some(r"a];B[cc]\".into()), Some("(;)".into())], ..Heading::default() };
    let text = sgf::write(&game, &heading);
    assert_eq!(Sgf::parse(text.as_bytes()).unwrap().heading, heading);
    assert_eq!(replay(text.as_bytes()).unwrap().positions(), game.positions());
    assert_eq!(game.board().stones(Color::Black).len(), 3);
}

#[test]
fn deep_nesting_is_ordinary() {
    let text = format!("(;SZ[9]{};B[aa]{}", "(;C[x]".repeat(200_000), ")".repeat(200_001));
    assert_eq!(replay(text.as_bytes()).unwrap().moves().count(), 1);
}

#[test]
fn loadsgf_stops_before_a_move_and_names_what_is_wrong() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("棋譜 1.sgf");
    let load = format!("loadsgf {}", path.display());
    let mut engine = Engine::start(&["--bot", "random"]);
    std::fs::write(&path, "(;SZ[9]KM[5.5]RU[Japanese];B[cc];W[gg](;B[cg])(;B[gc]))").unwrap();
    assert_eq!(engine.ok(&format!("{load} 3")), "black");
    assert!(engine.ok("printsgf").ends_with("SZ[9]KM[5.5]RU[Japanese]\n;B[cc];W[gg])"));
    assert_eq!(engine.ok(&load), "white");
    let loaded = engine.ok("printsgf");
    engine.ok(&format!("printsgf {};clear_board;{load}", path.display()));

    for (text, cause) in [
        ("", "no SGF game"),
        ("(;SZ[9];B[aa];W[b", "cut short"),
        ("(;GM[3];B[aa])", "not a game of Go"),
        ("(;SZ[25])", "SZ[25]: each side"),
        ("(;SZ[9]\n;B[jj])", "line 2: B[jj]: the point is off the board"),
        ("(;SZ[9];B[aa];W[aa])", "move 2, A9, is illegal"),
        ("(;KM[lots])", "komi must be a number"),
        (&format!("(;{})", ";B[]".repeat(10_001)), "limit of 10000 moves"),
    ] {
        std::fs::write(&path, text).unwrap();
        engine.refuses(&load, cause);
    }
    engine.refuses(&format!("loadsgf {}", folder.path().display()), "not a regular file");
    assert_eq!(engine.ok("printsgf"), loaded);
}
