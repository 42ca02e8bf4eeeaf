//! How the time of each command grows when one construct occurs ten times as often.

use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use crate::Result;
use crate::constructs::{self, Input};
use crate::data::Home;
use crate::measure::time;

const FEW: usize = 2000;
const COMMANDS: [&str; 8] = [
    "config a.x",
    "config a.unset",
    "config",
    "config --dry-run a.x=2",
    "check",
    "export --format json",
    "export --typed",
    "explain a.x",
];

/// These are given the input's first file, and two copies that each have one more option.
const FILE_COMMANDS: [&str; 5] = [
    "file get FILE a.x",
    "file list FILE",
    "file set --dry-run FILE a.x 2",
    "file diff FILE OURS",
    "file merge -p OURS FILE THEIRS",
];

/// Writes the two sides of a merge, and returns the commands' lines.
fn file_commands(binary: &Path, home: &Home, input: &Input) -> Result<Vec<String>> {
    let (path, text) = &input.files[0];
    let syntax = input.flags.split(' ').skip_while(|&word| word != "--syntax").nth(1);
    let flags = match syntax {
        Some(syntax) => format!("--syntax {syntax}"),
        None if path.starts_with(".config/") => "--syntax standard".to_owned(),
        None => String::new(),
    };
    for side in ["ours", "theirs"] {
        home.write(&format!("{side}/{path}"), text)?;
        // A file that takes no writes stays as it is.
        let line = format!("file set {flags} {side}/{path} a.{side} 1");
        home.command(binary, &line.split_whitespace().collect::<Vec<_>>()).output()?;
    }
    let line = |command: &str| {
        let command = command.replace("OURS", "ours/FILE").replace("THEIRS", "theirs/FILE");
        format!("{} {flags}", command.replace("FILE", path))
    };
    Ok(FILE_COMMANDS.map(line).into())
}

/// The least of three runs of each command. Some inputs are faulty, so it may fail, but not crash.
fn seconds(binary: &Path, input: &Input) -> Result<Vec<f64>> {
    let home = Home::new()?;
    input.files.iter().try_for_each(|(path, text)| home.write(path, text).map(drop))?;
    let least = |line: String| -> Result<f64> {
        let mut command = home.command(binary, &line.split_whitespace().collect::<Vec<_>>());
        let mut least = f64::INFINITY;
        for _ in 0..3 {
            let started = Instant::now();
            let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status()?;
            least = least.min(started.elapsed().as_secs_f64());
            if !matches!(status.code(), Some(0 | 1 | 3)) {
                return Err(format!("{}: `{line}`: {status}", input.what).into());
            } else if least > 1.0 {
                break;
            }
        }
        Ok(least)
    };
    let lines = COMMANDS.map(|command| format!("{command} {}", input.flags));
    lines.into_iter().chain(file_commands(binary, &home, input)?).map(least).collect()
}

/// A second argument keeps only the constructs whose names hold it.
pub fn run(binary: &Path) -> Result<()> {
    let wanted = std::env::args().nth(2).unwrap_or_default();
    let commands = [&COMMANDS[..], &FILE_COMMANDS[..]].concat();
    println!("\n| construct | `{}` | slowest |", commands.join("` | `"));
    println!("|---|---|{}", "---|".repeat(commands.len()));
    let inputs = constructs::all(FEW).into_iter().zip(constructs::all(10 * FEW));
    for (few, many) in inputs.filter(|(few, _)| few.what.contains(&wanted)) {
        let (before, after) = (seconds(binary, &few)?, seconds(binary, &many)?);
        let factors: String =
            before.iter().zip(&after).map(|(few, many)| format!(" {:.0}x |", many / few)).collect();
        println!("| {} |{factors} {} |", few.what, time(after.into_iter().fold(0.0, f64::max)));
    }
    Ok(())
}
