//! The programs that own files, as the judges of how we read and write them.

mod breezy;
mod editorconfig;
mod git;
mod hg;
mod invoke;
mod kloch;
mod lone_files;
mod nested_files;
mod syntaxes;

use std::collections::BTreeMap;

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

/// Compares our export as JSON with a program's `name=value` lines, of which the last for a name counts.
#[track_caller]
fn assert_same_options(
    ours: &str,
    theirs: &str,
    fold: fn(&str) -> String,
    case: impl Fn() -> String,
) {
    let (mut flat, mut waiting) =
        (BTreeMap::new(), vec![(String::new(), serde_json::from_str(ours).unwrap())]);
    while let Some((name, value)) = waiting.pop() {
        match value {
            serde_json::Value::Object(members) => waiting
                .extend(members.into_iter().map(|(key, inner)| (format!("{name}.{key}"), inner))),
            text => assert!(
                flat.insert(fold(&name[1..]), text.as_str().unwrap().to_owned()).is_none(),
                "{name} twice: {}",
                case()
            ),
        }
    }
    let pairs = theirs.lines().map(|line| line.split_once('=').unwrap_or((line, "true")));
    let listed: BTreeMap<String, String> =
        pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
    let differing = |a: &BTreeMap<String, String>, b: &BTreeMap<_, _>| {
        Vec::from_iter(a.clone().into_iter().filter(|(name, value)| b.get(name) != Some(value)))
    };
    assert_eq!(differing(&flat, &listed), differing(&listed, &flat), "{}", case());
}

/// A fault for the first of the `comments` that was in `text`, and is not in `result`.
pub fn lost_comment(comments: &[&str], text: &str, result: &str, seed: u64) -> Option<String> {
    let lost =
        comments.iter().find(|&comment| text.contains(comment) && !result.contains(comment))?;
    Some(format!("seed {seed} lost {lost}: {result:?}"))
}

pub fn assert_no_faults(faults: &[String]) {
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(8)].join("\n")
    );
}
