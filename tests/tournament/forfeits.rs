//! An outside program that misbehaves in its first game, and plays as one of our bots after that.

use crate::{command, report};

fn assert_one_forfeit(words: &str, first_time: &str, later: &str) {
    let folder = tempfile::tempdir().unwrap();
    let script = format!("if mkdir started; then {first_time}; else exec \"$SHIAI\" {later}; fi");
    std::fs::write(folder.path().join("bot"), script).unwrap();
    let (bots, flags) = words.split_at(words.find("--").unwrap());
    let mut command = command(bots);
    let address = if later.contains("$URL") { "{url}" } else { "" };
    command.arg(format!("cmd:env URL={address} bash bot")).current_dir(&folder);
    command.args(flags.split(' ')).args(["--games=4", "--jobs=1", "--seed=1"]);
    let report = report(command.env("SHIAI", env!("CARGO_BIN_EXE_shiai")));
    let [ours, outside] = [0, 1].map(|bot| &report["players"][bot]["forfeits"]);
    assert_eq!([&report["games"], ours, outside], [4, 0, 1], "{first_time}");
}

const CRASH: &str = "kill -KILL $$";
const HANG: &str = "exec sleep 600";
const CONNECT: &str = "exec <>/dev/tcp/$1/$2 >&0";

#[test]
fn in_curling() {
    let join = format!(
        r#"{CONNECT}; read; echo '{{"cmd":"dc_ok","name":"x"}}'; read
        echo '{{"cmd":"ready_ok","player_order":[0,1,2,3]}}'; read"#
    );
    for fault in [CRASH.into(), format!("{join}; {CRASH}"), format!("{join}; {HANG}")] {
        let words = "curling match random --ends 1 --no-extra-ends --time 4";
        assert_one_forfeit(words, &fault, "curling play dc3://$1:$2 --bot rule");
    }
}

#[test]
fn in_mahjong() {
    let (words, join) = ("mahjong match greedy --timeout 4", r#"read; echo '{"type":"none"}'"#);
    for fault in [CRASH.into(), format!("{join}; {CRASH}"), format!("{join}; {HANG}")] {
        assert_one_forfeit(words, &fault, "mahjong play stdio --bot greedy");
    }
    assert_one_forfeit(words, CRASH, "mahjong play $URL --bot greedy");
}

#[test]
fn in_go() {
    let join = r"while read line && [[ $line != genmove* ]]; do printf '=\n\n'; done";
    for fault in [CRASH.into(), format!("{join}; {CRASH}"), format!("{join}; {HANG}")] {
        assert_one_forfeit("go match random --size 5 --timeout 4", &fault, "go gtp --bot random");
    }
}

#[test]
fn in_engarde() {
    let name = r#"{"From":"Client","To":"Server","Type":"PlayerName","Name":"x"}"#;
    let join = format!("{CONNECT}; read; echo '{name}'; read");
    for fault in [CRASH.into(), format!("{join}; {CRASH}"), format!("{join}; {HANG}")] {
        let words = "engarde match random --points 5 --clock 4";
        assert_one_forfeit(words, &fault, "engarde play tcp://$1:$2 --bot basic");
    }
}
