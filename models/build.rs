//! Embeds every `nets/GAME-NAME.onnx`, so shipping a net is just adding its file.

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=nets");
    let mut files = Vec::new();
    for entry in fs::read_dir("nets")? {
        files.push(entry?.file_name().to_string_lossy().into_owned());
    }
    files.sort();
    let nets = files.iter().filter_map(|file| {
        let (game, name) = file.strip_suffix(".onnx")?.split_once('-')?;
        let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/nets/", {file:?})"#);
        Some(format!("Net {{ game: {game:?}, name: {name:?}, bytes: include_bytes!({path}) }},"))
    });
    let list = format!("&[{}]", nets.collect::<String>());
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("nets.rs"), list)?)
}
