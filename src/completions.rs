//! `shiai completions`.

use anyhow::Result;
use clap_complete::Shell;

use crate::output::print;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai completions bash > ~/.local/share/bash-completion/completions/shiai
  shiai completions fish > ~/.config/fish/completions/shiai.fish")]
pub struct Args {
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(args: &Args, mut command: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "shiai", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}
