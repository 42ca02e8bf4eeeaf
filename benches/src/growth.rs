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

/// The least of three runs of each command. Some inputs are faulty, so it may fail, but not crash.
fn seconds(binary: &Path, input: &Input) -> Result<Vec<f64>> {
    let home = Home::new()?;
    input.files.iter().try_for_each(|(path, text)| home.write(path, text).map(drop))?;
    let least = |command: &str| -> Result<f64> {
        let line = format!("{command} {}", input.flags);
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
    COMMANDS.into_iter().map(least).collect()
}

/// A second argument keeps only the constructs whose names hold it.
pub fn run(binary: &Path) -> Result<()> {
    let wanted = std::env::args().nth(2).unwrap_or_default();
    println!("\n| construct | `{}` | slowest |", COMMANDS.join("` | `"));
    println!("|---|---|{}", "---|".repeat(COMMANDS.len()));
    let inputs = constructs::all(FEW).into_iter().zip(constructs::all(10 * FEW));
    for (few, many) in inputs.filter(|(few, _)| few.what.contains(&wanted)) {
        let (before, after) = (seconds(binary, &few)?, seconds(binary, &many)?);
        let factors: String =
            before.iter().zip(&after).map(|(few, many)| format!(" {:.0}x |", many / few)).collect();
        println!("| {} |{factors} {} |", few.what, time(after.into_iter().fold(0.0, f64::max)));
    }
    Ok(())
}
