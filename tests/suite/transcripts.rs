//! Replays the transcripts in `fixtures/transcripts`, which are also the snapshots of our output.
//!
//! ```text
//! === name       starts a case in a new folder: $ROOT, also $HOME and the working directory
//! needs git      right below that: the other programs that the case runs; "python3:yaml" is a module
//! --- path       a file, with the lines below as its content; "path/" is a folder, ".bzr/" an empty branch
//! $ command      run by sh; the lines below are its output
//! ? 3 text       its exit status if not 0, and text that its error stream must hold
//! ```
//!
//! A case is skipped if something that it needs is missing. In a full run, that is a failure.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;

use crate::effort::is_full;
use crate::world::{REPOSITORY, World};

const EMPTY_BRANCH: [(&str, &str); 5] = [
    ("branch-format", "Bazaar-NG meta directory, format 1\n"),
    ("branch/format", "Bazaar Branch Format 7 (needs bzr 1.6)\n"),
    ("branch/last-revision", "0 null:\n"),
    ("branch/branch.conf", ""),
    ("repository/format", "Bazaar repository format 2a (needs bzr 1.16 or later)\n"),
];

#[derive(Default)]
struct Step<'a> {
    mark: &'a str,
    head: &'a str,
    lines: Vec<&'a str>,
    status: i32,
    error_text: &'a str,
}

#[derive(Default)]
struct Case<'a> {
    name: &'a str,
    needs: Vec<&'a str>,
    steps: Vec<Step<'a>>,
}

fn read(name: &str) -> String {
    fs::read_to_string(format!("{REPOSITORY}/fixtures/transcripts/{name}.txt")).unwrap()
}

fn parse(text: &str) -> Vec<Case<'_>> {
    let mut cases: Vec<Case> = Vec::new();
    for line in text.split('\n') {
        let (mark, head) = line.split_once(' ').unwrap_or_default();
        if mark == "===" {
            cases.push(Case { name: head, ..Case::default() });
            continue;
        }
        let Some(case) = cases.last_mut() else {
            assert!(!matches!(mark, "---" | "$"), "a step before the first case: {line}");
            continue;
        };
        match (mark, case.steps.last_mut()) {
            ("---" | "$", _) => case.steps.push(Step { mark, head, ..Step::default() }),
            ("needs", None) => case.needs.extend(head.split(' ')),
            ("?", Some(step)) => {
                let (status, text) = head.split_once(' ').unwrap_or((head, ""));
                (step.status, step.error_text) = (status.parse().unwrap(), text);
            }
            (_, Some(step)) => step.lines.push(line),
            (_, None) => {}
        }
    }
    cases
}

impl Case<'_> {
    fn commands(&self) -> usize {
        self.steps.iter().filter(|step| step.mark == "$").count()
    }

    /// The first thing that the case needs and this machine lacks.
    fn missing(&self) -> Option<&str> {
        self.needs.iter().copied().find(|need| {
            let probe = match need.split_once(':') {
                Some((python, module)) => format!("{python} -c 'import {module}'"),
                None => format!("command -v {need}"),
            };
            World::new().sh(&probe).status != 0
        })
    }

    /// Describes each command that didn't do as recorded.
    fn replay(&self) -> Vec<String> {
        let (world, mut failures) = (World::new(), Vec::new());
        let root = world.home.display().to_string();
        for step in &self.steps {
            let body = step.lines.join("\n");
            let body = body.trim_end_matches('\n');
            match step.mark {
                "---" if step.head.ends_with(".bzr/") => {
                    for (file, text) in EMPTY_BRANCH {
                        world.write(&format!("{}{file}", step.head), text);
                    }
                }
                "---" if step.head.ends_with('/') => {
                    fs::create_dir_all(world.home.join(step.head)).unwrap()
                }
                "---" => drop(world.write(step.head, body.replace("$ROOT", &root) + "\n")),
                _ => {
                    let outcome = world.sh(step.head);
                    let out = outcome.out.replace(&root, "$ROOT");
                    if out.trim_end_matches('\n') != body
                        || outcome.status != step.status
                        || !outcome.err.contains(step.error_text)
                    {
                        failures.push(format!(
                            "{}: {}\nwanted status {} and {:?}:\n{body}\ngot status {}:\n{out}{}",
                            self.name,
                            step.head,
                            step.status,
                            step.error_text,
                            outcome.status,
                            outcome.err
                        ));
                    }
                }
            }
        }
        failures
    }
}

/// Says how many of `total` cases are skipped, given what each of those lacks.
fn report_skips(place: &str, missing: &[&str], total: usize) {
    let mut counts = BTreeMap::new();
    missing.iter().for_each(|need| *counts.entry(need).or_insert(0) += 1);
    let mut line = format!("{place}: {} of {total} cases skipped", missing.len());
    for (need, count) in counts {
        line += &format!("; {count} without {need}");
    }
    assert!(missing.is_empty() || !is_full(), "{line}");
    // The test harness would capture `eprintln!`.
    std::io::stderr().write_all(format!("{line}\n").as_bytes()).unwrap();
}

fn replay(name: &str) {
    let text = read(name);
    let (cases, mut missing, mut failures) = (parse(&text), Vec::new(), Vec::new());
    assert!(cases.iter().any(|case| case.commands() > 0));
    for case in &cases {
        match case.missing() {
            Some(need) => missing.push(need),
            None => failures.extend(case.replay()),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    if !missing.is_empty() {
        report_skips(&format!("{name}.txt"), &missing, cases.len());
    }
}

macro_rules! transcripts {
    ($($name:ident)*) => {
        const NAMES: &[&str] = &[$(stringify!($name)),*];
        $(
            #[test]
            fn $name() {
                replay(stringify!($name));
            }
        )*
    };
}

transcripts!(
    breezy breezy_layout commands core document file formats language layers matching merge names nested
    origins output resolving single_files syntaxes trust trust_and_writes vcs writing
);

#[test]
fn every_file_has_a_test_and_every_skip_is_counted() {
    for entry in fs::read_dir(format!("{REPOSITORY}/fixtures/transcripts")).unwrap() {
        let path = entry.unwrap().path();
        let is_listed = NAMES.iter().any(|name| path.ends_with(format!("{name}.txt")));
        assert!(is_listed, "{} is missing from `transcripts!`", path.display());
    }
    let texts: Vec<String> = NAMES.iter().map(|name| read(name)).collect();
    let cases: Vec<Case> = texts.iter().flat_map(|text| parse(text)).collect();
    let missing: Vec<&str> = cases.iter().filter_map(Case::missing).collect();
    report_skips("all transcripts", &missing, cases.len());
}

#[test]
fn every_answer_recorded_from_brz_is_parsed() {
    assert_eq!(parse(&read("breezy")).iter().map(Case::commands).sum::<usize>(), 360);
}
