//! The programs that own files, as the judges of how we read and write them.

mod breezy;
mod invoke;
mod kloch;
mod syntaxes;

use serde::de::DeserializeOwned;

use crate::world::{BINARY, Outcome, REPOSITORY, World};

/// Runs one of the Python scripts beside this file, with `input` as JSON in a file, and parses what it prints.
pub fn judge<T: DeserializeOwned>(world: &World, script: &str, input: &serde_json::Value) -> T {
    let input = world.write("../input.json", input.to_string());
    let script = format!("{REPOSITORY}/tests/suite/owners/{script}.py");
    serde_json::from_str(
        Outcome::of(world.command("python3").arg("-B").arg(script).arg(input)).ok(),
    )
    .unwrap()
}

pub fn pick<'a>(random: &mut fastrand::Rng, from: &[&'a str]) -> &'a str {
    from[random.usize(..from.len())]
}

pub fn soup(random: &mut fastrand::Rng, pieces: &[&str], most: usize) -> String {
    (0..random.usize(..=most)).map(|_| pick(random, pieces)).collect()
}

/// How many cases a seeded test makes. `JUDGED_CASES` asks for more.
pub fn cases(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("JUDGED_CASES").map_or(usual, |count| count.parse().unwrap())
}

/// What `export --typed` gives under a layout, or `None` if it fails.
fn typed_export(
    world: &World,
    layout: &str,
    flags: &[&str],
    variables: &serde_json::Value,
) -> Option<serde_json::Value> {
    let variables =
        variables.as_object().unwrap().iter().map(|(name, value)| (name, value.as_str().unwrap()));
    let outcome = Outcome::of(
        world
            .command(BINARY)
            .args(["--layout", layout, "export", "--typed"])
            .args(flags)
            .envs(variables),
    );
    assert!([0, 3].contains(&outcome.status), "{outcome:?}");
    serde_json::from_str(&outcome.out).ok()
}
