//! A service's settings: a base file, a required file for each environment, variables and flags.
//!
//! ```sh
//! cd examples/service
//! cargo run --example service                                # base and dev
//! SHOP_DB__HOST=replica cargo run --example service -- --env prod --jobs 2
//! cargo run --example service -- --jobs 2 explain jobs       # says `--jobs`
//! cargo run --example service -- config listen=nowhere       # refused: no SocketAddr
//! cargo run --example service -- --env prdo                  # an error: no such file
//! ```

use std::net::SocketAddr;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use inistack::{App, Layer, Layout, cli};
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Deserialize, JsonSchema)]
struct Settings {
    /// The address to listen on.
    listen: SocketAddr,
    /// Requests that are served at once.
    #[serde(default = "usual_jobs")]
    jobs: u16,
    db: Database,
}

#[derive(Deserialize, JsonSchema)]
struct Database {
    host: String,
    name: String,
    password: Option<String>,
}

fn usual_jobs() -> u16 {
    4
}

/// Pretends to serve a shop
#[derive(Parser)]
#[command(name = "shop")]
struct Arguments {
    /// The file in config/ to read on top of the base
    #[arg(long, default_value = "dev")]
    env: String,
    /// Requests that are served at once
    #[arg(long)]
    jobs: Option<u16>,
    /// The database's host
    #[arg(long)]
    db_host: Option<String>,
    #[command(subcommand)]
    command: Option<cli::Command>,
}

fn main() -> inistack::Result<ExitCode> {
    let matches = Arguments::command().get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());

    // Strongest first. Variables stand between the flags and the files.
    let layout = Layout::new()
        .layer(Layer::flags(&Arguments::command(), &matches, ["jobs", "db.host"]))
        .layer(Layer::path("environment", format!("config/{}", arguments.env)).required())
        .layer(Layer::path("base", "config/base").required());
    let app = App::builder("shop")
        .layout(layout)
        .settings::<Settings>()
        .secret("*.password")
        .on_warning(|warning| eprintln!("shop: warning: {warning}"))
        .build()?;
    if let Some(command) = arguments.command {
        return Ok(command.run(&app, cli::Console::stdio()).into());
    }

    let Settings { listen, jobs, db } = app.stack(".")?.deserialize("")?;
    let login = if db.password.is_some() { "with" } else { "without" };
    println!("{jobs} jobs on {listen}; {} at {}, {login} a password", db.name, db.host);
    Ok(ExitCode::SUCCESS)
}
