//! `shiai curling create`.

use anyhow::Result;
use serde_json::json;
use shiai_protocols::curling::dc4::Api;

use super::flags::{GameFlags, LoginFlags};
use crate::address::{parse_url, refuse_login};
use crate::output::{print, print_json};

const URL_FORMS: [&str; 2] = ["http://HOST:PORT", "https://HOST:PORT"];

#[derive(clap::Args)]
#[command(after_help = "Example:
  SHIAI_PASSWORD=... shiai curling create http://localhost:5000 --user alice --mode mixed-doubles")]
pub struct Args {
    /// The DC4 server, as http(s)://HOST:PORT
    url: String,
    /// The name of the match
    #[arg(long, default_value = "shiai")]
    name: String,
    #[command(flatten)]
    login: LoginFlags,
    #[command(flatten)]
    game: GameFlags,
    /// Print the URL as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let base = refuse_login(parse_url(&args.url, &URL_FORMS)?)?;
    let (api, new) = (
        Api::new(base, args.login.login()?)?,
        args.game.new_match(&args.name, GameFlags::USUAL_ENDS),
    );
    let url = tokio::runtime::Runtime::new()?.block_on(api.create(&new))?;
    if args.json { print_json(&json!({ "url": url.as_str() })) } else { print(url) }
}
