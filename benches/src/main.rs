//! Runs inistack and its peers side by side on equal data, checks their answers, and prints ratios.
//!
//! `cargo run --release --manifest-path benches/Cargo.toml [-- TABLE]`
//!
//! The tables are `commands | static | files | nested | library | scaling | growth | live | limits | hosts`.
//!
//! `INISTACK_BINARY` and `INISTACK_STATIC_BINARY` name binaries to measure in place of fresh builds.

mod command;
mod constructs;
mod data;
mod files;
mod growth;
mod hosts;
mod library;
mod limits;
mod live;
mod measure;
mod nested;
mod scaling;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RATIOS: &str = "| work | inistack | peer | ratio |\n|---|---|---|---|";

fn main() -> Result<()> {
    let part = std::env::args().nth(1);
    if part.as_deref() == Some(measure::PEAK_MEMORY) {
        return measure::print_peak_memory();
    }
    let wants = |name: &str| part.as_deref().is_none_or(|part| part == name);
    let binary =
        std::env::var_os("INISTACK_BINARY").map_or_else(build_binary, |path| Ok(path.into()))?;
    if wants("commands") {
        println!("{RATIOS}");
        command::compare(&binary)?;
    }
    if wants("static") {
        let named = std::env::var_os("INISTACK_STATIC_BINARY");
        let binary = named.map_or_else(build_static_binary, |path| Ok(path.into()))?;
        println!("\n{RATIOS}");
        command::compare_static(&binary)?;
    }
    if wants("files") {
        println!("\n{RATIOS}");
        files::compare(&binary)?;
    }
    if wants("nested") {
        println!("\n{RATIOS}");
        nested::compare(&binary)?;
    }
    if wants("library") {
        println!("\n{RATIOS}");
        library::compare()?;
    }
    if wants("scaling") {
        scaling::run(&binary)?;
    }
    if wants("growth") {
        growth::run(&binary)?;
    }
    if wants("live") {
        live::run(&binary)?;
    }
    if wants("limits") {
        limits::run(&binary)?;
    }
    if wants("hosts") {
        hosts::run()?;
    }
    Ok(())
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn build_static_binary() -> Result<PathBuf> {
    if !Command::new(repository().join(".ci/build-static")).status()?.success() {
        return Err("the static binary doesn't build".into());
    }
    Ok(repository().join("target/static-binary/inistack"))
}

/// Builds the binary as `cargo install` would, and measures a copy, as that would leave it.
fn build_binary() -> Result<PathBuf> {
    let root = repository();
    let built = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--release", "--locked", "--target-dir", "target"])
        .current_dir(&root)
        .status()?;
    if !built.success() {
        return Err("the binary doesn't build".into());
    }
    let copy = root.join("target/release/inistack-benchmarked");
    std::fs::copy(root.join("target/release/inistack"), &copy)?;
    Ok(copy)
}
