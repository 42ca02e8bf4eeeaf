//! What a program pays, in a clean release build, to fill a struct from a TOML file and its variables.

use std::process::Command;
use std::time::Instant;

use crate::Result;
use crate::data::Home;
use crate::measure::{expect_output, megabytes};

struct Host {
    name: &'static str,
    /// `REPOSITORY` stands for our directory.
    dependency: &'static str,
    /// An expression that gives a `Settings`.
    load: &'static str,
}

const HOSTS: [Host; 3] = [
    Host {
        name: "inistack",
        dependency: r#"inistack = { path = 'REPOSITORY', default-features = false, features = ["serde", "toml"] }"#,
        load: r#"inistack::App::builder("host")
            .layout(inistack::Layout::new().layer(inistack::Layer::path("file", "host.toml")))
            .build()?.stack(".")?.deserialize("")?"#,
    },
    Host {
        name: "config",
        dependency: r#"config = { version = "0.15", default-features = false, features = ["toml"] }"#,
        load: r#"config::Config::builder()
            .add_source(config::File::with_name("host.toml"))
            .add_source(config::Environment::with_prefix("HOST"))
            .build()?.try_deserialize()?"#,
    },
    Host {
        name: "figment",
        dependency: r#"figment = { version = "0.10", features = ["env", "toml"] }"#,
        load: r#"figment::Figment::from(<figment::providers::Toml as figment::providers::Format>::file("host.toml"))
            .merge(figment::providers::Env::prefixed("HOST_")).extract()?"#,
    },
];

const MANIFEST: &str = r#"
[package]
name = "host"
edition = "2024"
[workspace]
[profile.release]
strip = true
[dependencies]
serde = { version = "1", features = ["derive"] }
"#;

const PROGRAM: &str = r#"
#[derive(serde::Deserialize)]
struct Settings { name: String, port: u16 }

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let settings: Settings = LOAD;
    println!("{}:{}", settings.name, settings.port);
    Ok(())
}
"#;

/// Text that only a layout or a report has. These hosts call none, so the linker must drop it.
const UNUSED: [&str; 8] = [
    "GIT_CONFIG_NOSYSTEM",
    "HGRCPATH",
    "BRZ_HOME",
    "INVOKE_RUNTIME_CONFIG",
    "KLOCH_CONFIG_PROFILE_ROOTS",
    "indent_size",
    "always-shadowed",
    "cut-short",
];

/// A second argument keeps only the host of that name.
pub fn run() -> Result<()> {
    let wanted = std::env::args().nth(2);
    println!("\n| library | clean release build | crates | stripped program |\n|---|---|---|---|");
    HOSTS
        .iter()
        .filter(|host| wanted.as_ref().is_none_or(|name| name == host.name))
        .try_for_each(measure)
}

fn measure(host: &Host) -> Result<()> {
    let project = Home::new()?;
    let dependency = host.dependency.replace("REPOSITORY", &crate::repository().to_string_lossy());
    project.write("Cargo.toml", format!("{MANIFEST}{dependency}\n"))?;
    project.write("src/main.rs", PROGRAM.replace("LOAD", host.load))?;
    project.write("host.toml", "name = 'example'\nport = 80\n")?;
    let cargo = |arguments: &[&str]| -> Result<String> {
        let output =
            Command::new(env!("CARGO")).args(arguments).current_dir(project.path()).output()?;
        let messages = String::from_utf8(output.stderr)?;
        if output.status.success() { Ok(messages) } else { Err(messages.into()) }
    };

    cargo(&["fetch"])?;
    let started = Instant::now();
    let messages = cargo(&["build", "--release", "--target-dir", "target"])?;
    let seconds = started.elapsed().as_secs_f64();
    let crates = messages.matches("Compiling ").count() - 1;

    let program = project.path().join("target/release/host");
    expect_output(project.command(&program, &[]).env("HOST_PORT", "8080"), "example:8080")?;
    let bytes = std::fs::read(program)?;
    println!("| {} | {seconds:.0} s | {crates} | {} |", host.name, megabytes(bytes.len() as f64));
    let text = String::from_utf8_lossy(&bytes);
    match UNUSED.iter().find(|&unused| text.contains(unused)) {
        Some(unused) => Err(format!("the program links the code that has `{unused}`").into()),
        None => Ok(()),
    }
}
