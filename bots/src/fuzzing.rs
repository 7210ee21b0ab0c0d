//! Drives the parsers of what users hand to a bot with any bytes. None may panic or hang.

use crate::{BotSpec, Resources, engarde, go};

/// Returns whether the bytes were taken.
pub type Target = fn(&[u8]) -> bool;

pub const TARGETS: [(&str, Target); 2] = [("katago", go::fuzzing::katago), ("settings", settings)];

/// The three small parsers share their inputs.
fn settings(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    spec(&text) | go::fuzzing::playout_weights(&text) | engarde::table::index(bytes).is_some()
}

fn spec(text: &str) -> bool {
    let Ok(spec) = text.parse::<BotSpec>();
    let taken = spec.options().and_then(|mut options| {
        Resources::default().overridden_by(&mut options)?;
        options.take_with("rank", go::Entrant::parse_rank)?;
        options.finish()
    });
    taken.is_ok() && spec.name() == "best"
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn seeds_are_taken_and_what_fuzzing_has_found_does_no_harm() {
        for (name, target) in TARGETS {
            let folder = format!("{}/../.ci/fuzz/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let is_seed = path.file_name().unwrap().to_string_lossy().starts_with("seed");
                assert!(target(&fs::read(&path).unwrap()) || !is_seed, "{}", path.display());
            }
        }
    }
}
