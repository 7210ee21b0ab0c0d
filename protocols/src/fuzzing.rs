//! Drives each parser, and the state machine behind it, with any bytes. None may panic or hang.
//!
//! In a conversation, a line that starts with `0 ` or `1 ` goes from that seat to the referee, and
//! any other to the client.

use crate::lines::Splitter;
use crate::{curling, engarde, go, mahjong};

/// Returns how many messages, or moves of a record, were taken.
pub type Target = fn(&[u8]) -> usize;

pub const TARGETS: [(&str, Target); 8] = [
    ("dc3", curling::fuzzing::dc3),
    ("dcp", curling::fuzzing::dcp),
    ("dc4", curling::dc4::fuzzing::run),
    ("mjai", mahjong::fuzzing::run),
    ("engarde", engarde::fuzzing::run),
    ("gtp", go::fuzzing::gtp),
    ("cgos", go::fuzzing::cgos),
    ("sgf", go::fuzzing::sgf),
];

/// How many of the lines `take` accepts. It is told the seat that each comes from, if any.
pub(crate) fn converse(bytes: &[u8], mut take: impl FnMut(Option<usize>, &str) -> bool) -> usize {
    let mut splitter = Splitter::new(1 << 16);
    splitter.push(bytes);
    let accepted = |line: &String| match line.split_once(' ') {
        Some((seat @ ("0" | "1"), text)) => take(Some(usize::from(seat == "1")), text),
        _ => take(None, line),
    };
    std::iter::from_fn(|| splitter.next_line().ok()?).filter(accepted).count()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn seeds_are_followed_and_what_fuzzing_has_found_does_no_harm() {
        for (name, target) in TARGETS {
            let folder = format!("{}/../.ci/fuzz/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
            let mut seeds = 0;
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let taken = target(&fs::read(&path).unwrap());
                if path.file_name().unwrap().to_string_lossy().starts_with("seed") {
                    assert!(taken >= 6, "{}: only {taken} were taken", path.display());
                    seeds += 1;
                }
            }
            assert!(seeds > 0, "{name} has no seed");
        }
    }
}
