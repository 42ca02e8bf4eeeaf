//! Timing and printing.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

/// The median seconds of each contender. They take turns, so that drift hits all alike.
pub fn medians<const N: usize>(
    rounds: usize,
    mut contenders: [&mut dyn FnMut() -> Result<()>; N],
) -> Result<[f64; N]> {
    let mut samples: [Vec<f64>; N] = std::array::from_fn(|_| Vec::new());
    for _ in 0..rounds {
        for (contender, samples) in contenders.iter_mut().zip(&mut samples) {
            let started = Instant::now();
            contender()?;
            samples.push(started.elapsed().as_secs_f64());
        }
    }
    Ok(samples.map(|mut samples| {
        samples.sort_by(f64::total_cmp);
        samples[samples.len() / 2]
    }))
}

pub fn expect(found: &str, expected: &str) -> Result<()> {
    if found == expected {
        Ok(())
    } else {
        Err(format!("wrong answer: {found:?}, expected {expected:?}").into())
    }
}

/// Runs the command, which must succeed and print `expected`.
pub fn expect_output(command: &mut Command, expected: &str) -> Result<()> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(
            format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    expect(String::from_utf8_lossy(&output.stdout).trim_end(), expected)
}

/// Runs the command, which must end with `status`, and drops its output.
pub fn expect_status(command: &mut Command, status: i32) -> Result<()> {
    let ended = command.stdout(Stdio::null()).stderr(Stdio::null()).status()?;
    if ended.code() == Some(status) { Ok(()) } else { Err(format!("{command:?}: {ended}").into()) }
}

/// The command's peak resident memory in bytes.
///
/// A child's peak starts at its parent's size when it is spawned, so a fresh copy of this
/// program, which holds no data, does the spawning.
pub fn peak_memory(command: &Command) -> Result<f64> {
    let mut helper = Command::new(std::env::current_exe()?);
    helper.arg(PEAK_MEMORY).arg(command.get_program()).args(command.get_args()).env_clear();
    helper.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let output = helper.current_dir(command.get_current_dir().ok_or("no directory")?).output()?;
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}

pub const PEAK_MEMORY: &str = "--peak-memory-of";

pub fn print_peak_memory() -> Result<()> {
    let mut arguments = std::env::args_os().skip(2);
    let used = Command::new(arguments.next().ok_or("no program")?)
        .args(arguments)
        .stdout(Stdio::null())
        .spawn()?
        .wait4()?;
    if used.status.success() {
        println!("{}", used.rusage.maxrss);
    }
    Ok(())
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.0} ns", seconds * 1e9),
        ..1e-4 => format!("{:.1} µs", seconds * 1e6),
        ..0.1 => format!("{:.2} ms", seconds * 1e3),
        _ => format!("{:.0} ms", seconds * 1e3),
    }
}

pub fn megabytes(bytes: f64) -> String {
    format!("{:.1} MB", bytes / 1e6)
}

pub fn row(work: &str, ours: f64, (peer, theirs): (&str, f64), unit: fn(f64) -> String) {
    println!("| {work} | {} | {peer}, {} | {:.2}x |", unit(ours), unit(theirs), ours / theirs);
}
