//! Replays the transcripts in `fixtures/transcripts`, which are also the snapshots of our output.
//!
//! ```text
//! === name       starts a case in a new folder: $ROOT, also $HOME and the working directory
//! --- path       a file, with the lines below as its content; "path/" is a folder, ".bzr/" an empty branch
//! $ command      run by sh; the lines below are its output
//! ? 3 text       its exit status if not 0, and text that its error stream must hold
//! ```

use std::fs;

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

fn parse(text: &str) -> Vec<Step<'_>> {
    let mut steps = vec![Step::default()];
    for line in text.split('\n') {
        let last = steps.last_mut().unwrap();
        match line.split_once(' ') {
            Some((mark @ ("===" | "---" | "$"), head)) => {
                steps.push(Step { mark, head, ..Step::default() })
            }
            Some(("?", rest)) => {
                let (status, text) = rest.split_once(' ').unwrap_or((rest, ""));
                (last.status, last.error_text) = (status.parse().unwrap(), text);
            }
            _ => last.lines.push(line),
        }
    }
    steps
}

/// Returns how many commands it ran.
fn replay(name: &str) -> usize {
    let text = fs::read_to_string(format!("{REPOSITORY}/fixtures/transcripts/{name}.txt")).unwrap();
    let (mut world, mut case, mut commands, mut failures) = (World::new(), "", 0, Vec::new());
    for step in parse(&text) {
        let (body, root) = (step.lines.join("\n"), world.home.display().to_string());
        let body = body.trim_end_matches('\n');
        match step.mark {
            "===" => (world, case) = (World::new(), step.head),
            "---" if step.head.ends_with(".bzr/") => EMPTY_BRANCH
                .iter()
                .for_each(|(file, text)| drop(world.write(&format!("{}{file}", step.head), text))),
            "---" if step.head.ends_with('/') => {
                fs::create_dir_all(world.home.join(step.head)).unwrap()
            }
            "---" => drop(world.write(step.head, body.replace("$ROOT", &root) + "\n")),
            "$" => {
                commands += 1;
                let outcome = world.sh(step.head);
                let out = outcome.out.replace(&root, "$ROOT");
                if out.trim_end_matches('\n') != body
                    || outcome.status != step.status
                    || !outcome.err.contains(step.error_text)
                {
                    failures.push(format!(
                        "{case}: {}\nwanted status {} and {:?}:\n{body}\ngot status {}:\n{out}{}",
                        step.head, step.status, step.error_text, outcome.status, outcome.err
                    ));
                }
            }
            _ => {}
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    commands
}

#[test]
fn breezy() {
    assert_eq!(replay("breezy"), 360);
}

macro_rules! transcripts {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            assert!(replay(stringify!($name)) > 0);
        }
    )*};
}

transcripts!(core formats layers language breezy_layout commands matching output resolving single_files trust trust_and_writes writing);

macro_rules! judged_transcripts {
    ($($name:ident)*) => {$(
        #[test]
        #[ignore = "needs the programs that own the files"]
        fn $name() {
            assert!(replay(stringify!($name)) > 0);
        }
    )*};
}

judged_transcripts!(file merge names nested origins syntaxes vcs);
