use std::io::Write;

use serde_json::{Value, json};

use crate::common::{assert_fails, read_json_lines, shared, stdout_of};
use crate::support::{CURLING_V1, SGF, Viewer, command};

/// Seat 0 wins on seat 1's first discard, with a hand that is worth 2 han 40 fu.
const MJAI: &str = r#"{"type":"start_game","names":["あ","b","c","d"]}
{"type":"start_kyoku","bakaze":"E","kyoku":1,"honba":0,"kyotaku":0,"oya":0,"dora_marker":"9m","scores":[25000,25000,25000,25000],"tehais":[["1m","2m","3m","4p","5p","6p","7s","8s","N","N","C","C","C"],HIDDEN,HIDDEN,HIDDEN]}
{"type":"tsumo","actor":0,"pai":"W"}
{"type":"dahai","actor":0,"pai":"W","tsumogiri":true}
{"type":"tsumo","actor":1,"pai":"?"}
{"type":"dahai","actor":1,"pai":"9s","tsumogiri":true}
{"type":"hora","actor":0,"target":1,"deltas":[3900,-3900,0,0]}
{"type":"end_kyoku"}
{"type":"end_game"}
"#;

fn mjai(hidden: [&str; 13]) -> String {
    MJAI.replace("HIDDEN", &json!(hidden).to_string())
}

fn recorded(words: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    stdout_of(command(words).arg("--record").arg(folder.path()).output().unwrap());
    std::fs::read_to_string(folder.path().read_dir().unwrap().next().unwrap().unwrap().path())
        .unwrap()
}

fn lines_of(record: &str, kind: &str) -> Vec<Value> {
    let lines = record.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter(|line| line["type"] == kind).collect()
}

#[test]
fn a_released_curling_record_has_paths_that_end_at_its_stones() {
    let page = Viewer::of_bytes(CURLING_V1).game();
    assert_eq!(page.about["result"], "shiai wins 1–0");
    let shots: Vec<_> = page.steps.iter().filter(|step| step["paths"].is_array()).collect();
    assert_eq!(shots.len(), 10);
    let lines = lines_of(CURLING_V1, "shot");
    for (step, line) in shots.into_iter().zip(lines).filter(|(_, line)| line["foul"] == false) {
        for moved in step["paths"].as_array().unwrap() {
            let stone = &line["board"][moved["slot"].as_u64().unwrap() as usize];
            let end = moved["path"].as_array().unwrap().last().unwrap();
            let miss = |axis: usize| Some(stone[axis].as_f64()? - end[axis + 1].as_f64()?);
            assert!([0, 1].iter().filter_map(|&axis| miss(axis)).all(|miss| miss.abs() < 1e-3));
        }
    }
}

#[test]
fn curling_chances_end_with_the_result_and_candidates_are_the_throwers() {
    let viewer =
        Viewer::of_bytes(recorded("curling match rule random --games 1 --ends 2 --seed 1"));
    let mut page = viewer.game();
    let last = page.steps.len() - 1;
    let ends = page.steps[last]["scores"].as_array().unwrap();
    let total = |team: usize| ends.iter().map(|points| points[team].as_u64().unwrap()).sum::<u64>();
    let winner = usize::from(total(1) > total(0));
    assert_eq!(page.chances(last)[winner], 1.0);
    assert!(page.chances(last - 2)[winner].as_f64().unwrap() > 0.99);
    // Steps 16 and 17 are the first end's last stone and its score.
    assert_eq!([page.study(16), page.study(17)], [Value::Null, Value::Null]);
    for step in [0, 18, 33] {
        let study = page.study(step);
        assert_eq!(study["slot"], page.steps[step + 1]["thrown"]);
        assert!(study["shots"][0]["paths"].is_array() && study["heat"]["draws"][0][0].is_number());
    }
}

#[test]
fn an_sgf_file_shows_its_captures_and_is_analysed() {
    let viewer = Viewer::of_bytes(SGF);
    let mut page = viewer.game();
    assert_eq!(page.about["names"], json!(["本因坊", "白"]));
    assert_eq!(page.steps[3]["stones"].as_str().unwrap()[..10], *".B.......B");
    assert_eq!(page.steps[3]["captures"], json!([1, 0]));
    let study = page.study(4);
    assert_eq!(study["ownership"].as_array().unwrap().len(), 81);
    assert!(study["candidates"][0]["visits"].as_u64().unwrap() > 1);
}

#[test]
fn go_figures_are_from_blacks_side_whoever_is_to_move() {
    let viewer =
        Viewer::of_bytes("(;SZ[9]KM[0.5]AB[cc][gg][cg][gc][ee][ce][ge][ec][eg]PL[W];W[aa])");
    let mut page = viewer.game();
    for step in [0, 1] {
        let study = page.study(step);
        assert!(
            study["lead"].as_f64().unwrap() > 0.0 && study["ownership"][40].as_f64().unwrap() > 0.3
        );
        assert!(page.chances(step)[0].as_f64().unwrap() > 0.7);
    }
}

#[test]
fn a_players_mjai_log_hides_the_other_hands_and_scores_the_win() {
    let page = Viewer::of_bytes(mjai(["?"; 13])).game();
    assert_eq!(page.steps[3]["seats"][1]["hand"], json!(["?"; 13].as_slice()));
    assert_eq!(page.steps[3]["seats"][1]["drawn"], "?");
    let ending = &page.steps[5]["ending"];
    assert_eq!(ending["yaku"], json!([["chun", 1], ["dora", 1]]));
    assert_eq!((&ending["fu"], &ending["deltas"]), (&json!(40), &json!([3900, -3900, 0, 0])));
    assert_eq!(page.about["result"], "あ comes first with 28900");
}

#[test]
fn mahjong_analysis_is_the_same_whether_or_not_the_log_shows_other_hands() {
    let open = ["2m", "3m", "4m", "2p", "3p", "4p", "2s", "3s", "4s", "P", "P", "P", "W"];
    let [hidden, shown] = [["?"; 13], open].map(|others| {
        let viewer = Viewer::of_bytes(mjai(others));
        viewer.game().study(1)
    });
    assert_eq!(hidden["candidates"][0]["then"].as_str().unwrap_or("W"), "W");
    assert_eq!(hidden, shown);
}

#[test]
fn en_garde_steps_follow_the_record_and_keep_count_of_the_cards() {
    let record = recorded("engarde play --bot random --opponent random --points 20 --seed 1");
    let page = Viewer::of_bytes(&record).game();
    let turns: Vec<_> = page.steps.iter().filter(|step| step["next"].is_object()).collect();
    let plays = lines_of(&record, "play");
    assert_eq!(turns.len(), plays.len());
    for (step, play) in turns.into_iter().zip(plays) {
        assert_eq!((&step["squares"], &step["hands"]), (&play["squares"], &play["hands"]));
        let discards =
            step["discards"].as_array().unwrap().iter().map(|count| count.as_u64().unwrap());
        let held = [0, 1].map(|seat| play["hands"][seat].as_array().unwrap().len() as u64);
        assert_eq!(discards.chain(held).sum::<u64>() + play["deck"].as_u64().unwrap(), 25);
    }
}

#[test]
fn a_round_that_is_won_on_cards_shows_the_cards_that_won_it() {
    let page = Viewer::of_bytes(recorded(
        "engarde play --bot random --opponent random --points 300 --seed 1",
    ))
    .game();
    let ends: Vec<_> =
        page.steps.iter().filter(|step| step["label"].to_string().contains("on cards")).collect();
    assert!(!ends.is_empty());
    for step in ends {
        let distance = step["squares"][1].as_u64().unwrap() - step["squares"][0].as_u64().unwrap();
        let [first, second] = [0, 1].map(|seat| {
            step["hands"][seat].as_array().unwrap().iter().filter(|card| **card == distance).count()
        });
        assert!(
            step["deck"] == 0 && first != second && step["winner"] == usize::from(second > first)
        );
    }
}

#[test]
fn en_garde_analysis_does_not_look_at_the_other_hand() {
    let record = recorded("engarde play --bot basic --points 1 --seed 1");
    let blind = record.lines().map(|line| {
        let mut line: Value = serde_json::from_str(line).unwrap();
        if line["type"] == "play" {
            line["hands"][1] = Value::Null;
        }
        format!("{line}\n")
    });
    let viewers = [Viewer::of_bytes(&record), Viewer::of_bytes(blind.collect::<String>())];
    let [mut open, mut blind] = viewers.each_ref().map(Viewer::game);
    let study = open.study(2);
    assert_eq!((&study, blind.study(1)), (&blind.study(2), Value::Null));
    let cards = study["belief"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|counts| (0..6).map(|count| count as f64 * counts[count].as_f64().unwrap()));
    assert!((cards.sum::<f64>() - 5.0).abs() < 0.01);
}

#[test]
fn every_way_of_saving_shows_the_same_game() {
    for text in [SGF.to_owned(), mjai(["?"; 13]), CURLING_V1.to_owned()] {
        let shown = |bytes: &[u8]| {
            let page = Viewer::of_bytes(bytes).game();
            (page.about, page.steps)
        };
        let mut archive = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        archive.write_all(text.as_bytes()).unwrap();
        let clean = shown(text.as_bytes());
        for bytes in [
            format!("\u{feff}\r\n{}", text.replace('\n', "\r\n\r\n")).into_bytes(),
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            archive.finish().unwrap(),
        ] {
            assert_eq!(shown(&bytes), clean);
        }
    }
}

#[test]
fn a_log_is_found_in_a_json_array_and_after_a_remark() {
    let log = mjai(["?"; 13]);
    let events: Value =
        log.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect();
    let clean = Viewer::of_bytes(&log).game().steps;
    for text in [format!("{events:#}"), format!("# The final (table 1)\n{log}")] {
        assert_eq!(Viewer::of_bytes(text).game().steps, clean);
    }
}

#[test]
fn a_damaged_record_is_shown_as_far_as_it_goes() {
    let cut = Viewer::of_bytes(&CURLING_V1[..CURLING_V1.find("\"shot\":2").unwrap()]).game();
    assert_eq!(
        (cut.steps.len(), &cut.about["problem"]),
        (4, &json!("line 6: the line is cut short; each must be whole JSON"))
    );
    let illegal = Viewer::of_bytes("(;SZ[9];B[aa];W[bb];B[bb];W[cc])").game();
    assert_eq!(illegal.steps.len(), 3);
    assert!(illegal.about["problem"].as_str().unwrap().starts_with("move 3, B8, is illegal"));
}

#[test]
fn a_folder_and_a_file_of_several_games_are_listed() {
    let folder = tempfile::tempdir().unwrap();
    let twice = mjai(["?"; 13]).repeat(2);
    let collection = format!("(;SZ[99]){SGF}");
    for (name, text) in
        [("a.SGF", &*collection), ("b.mjson", &twice), ("c.json", "{}"), ("d.txt", SGF)]
    {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let list = Viewer::of(folder.path()).page("").next("games");
    let titles: Vec<_> =
        list["games"].as_array().unwrap().iter().map(|game| &game["title"]).collect();
    assert_eq!(titles, ["a.SGF, game 2", "b.mjson, game 1", "b.mjson, game 2"]);
}

#[test]
fn a_file_with_no_game_is_refused_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let (file, view) = (folder.path().join("file"), || command("view"));
    assert_fails(&view().arg(&file).output().unwrap(), 1, "cannot read");
    assert_fails(&view().arg(folder.path()).output().unwrap(), 1, "holds no record");
    for (text, cause) in [
        (" \n".into(), "is empty"),
        ("a shopping list".into(), "an Mjai log or an SGF file"),
        ("{\"a\": 1}".into(), "an Mjai log or an SGF file"),
        ("(;GM[2];B[aa])".into(), "not a game of Go"),
        (CURLING_V1.replace("\"version\":1", "\"version\":99"), "needs a newer shiai"),
        (CURLING_V1.replace("\"step\":0.001", "\"step\":0"), "line 2: the time step"),
        (CURLING_V1.lines().next().unwrap().into(), "has not begun"),
        (" ".repeat((64 << 20) + 1), "64 MiB"),
    ] {
        std::fs::write(&file, text).unwrap();
        assert_fails(&view().arg(&file).output().unwrap(), 1, cause);
    }
}

#[test]
fn other_programs_sgf_files_open_whole() {
    let Some(folder) = shared("go/sgf") else { return };
    for file in folder.read_dir().unwrap() {
        let path = file.unwrap().path();
        let page = Viewer::of(&path).game();
        assert!(page.steps.len() > 1 && page.about["problem"].is_null(), "{}", path.display());
    }
}

#[test]
fn other_programs_mjai_logs_open_whole() {
    let Some(folder) = shared("mahjong/transcripts") else { return };
    for file in ["gimite_tcp", "mjaiapp_stdio", "riichienv_requests"] {
        let lines = read_json_lines(&folder.join(format!("{file}.jsonl.gz")));
        let first = |line: &&Value| ["game", "seat"].iter().all(|key| line[key] == lines[0][key]);
        let told = lines.iter().filter(first).filter(|line| line["dir"] != "out");
        let log: String =
            told.map(|line| format!("{}\n", line.get("events").unwrap_or(&line["msg"]))).collect();
        let page = Viewer::of_bytes(&log).game();
        assert!(page.about["problem"].is_null(), "{file}: {}", page.about);
        assert!(page.steps.len() > 100, "{file}");
        for step in page.steps.iter().filter(|step| step["ending"].is_null()) {
            for seat in step["seats"].as_array().unwrap() {
                let count = |key: &str| seat[key].as_array().unwrap().len();
                assert!(matches!(count("hand") + 3 * count("melds"), 13 | 14), "{file}: {step}");
            }
        }
    }
}
