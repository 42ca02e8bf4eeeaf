//! The cached resolver against a naive one, over random files, edits and orders of lookup.

use fastrand::Rng;
use inistack::{App, Sandbox};

use crate::effort::scaled;

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const FILES: [&str; 3] =
    ["/p/.tool/project.conf", "~/.config/tool/tool.conf", "/etc/tool/tool.conf"];

fn random_value(random: &mut Rng) -> String {
    if random.usize(..3) == 0 {
        format!("{{{}}}", NAMES[random.usize(..6)])
    } else {
        ["x", "y"][random.usize(..2)].to_owned()
    }
}

fn random_file(random: &mut Rng) -> String {
    let line = |_| {
        let name = NAMES[random.usize(..6)];
        match random.usize(..12) {
            0 => format!("[if {name} == \"x\"]\n"),
            1 => "[DEFAULT]\n".to_owned(),
            2 | 3 => format!("{name} += {}\n", random_value(random)),
            4 => format!("{name} -= {}\n", ["x", "y", "*"][random.usize(..3)]),
            5 => format!("{name} ?= {}\n", random_value(random)),
            _ => format!(
                "{name} = {}{}\n",
                random_value(random),
                if random.bool() { random_value(random) } else { String::new() }
            ),
        }
    };
    (0..7).map(line).collect()
}

struct Line {
    guard: Option<String>,
    name: String,
    operator: String,
    value: String,
}

/// All lines, strongest first.
struct Naive(Vec<Line>);

/// An option being worked out: its name, where its weaker lines start, and its value so far under an operator.
type Active<'a> = (&'a str, usize, Option<Option<String>>);
type Answer = Result<Option<String>, ()>;

impl Naive {
    fn read(sandbox: &Sandbox) -> Self {
        let mut all = Vec::new();
        for file in FILES {
            let (mut guard, mut lines) = (None, Vec::new());
            for line in sandbox.read(file).unwrap_or_default().lines() {
                match line.split(' ').collect::<Vec<_>>()[..] {
                    ["[if", name, ..] => guard = Some(name.to_owned()),
                    ["[DEFAULT]"] => guard = None,
                    [name, operator, value] => lines.push(Line {
                        guard: guard.clone(),
                        name: name.into(),
                        operator: operator.into(),
                        value: value.into(),
                    }),
                    _ => assert_eq!(line, ""),
                }
            }
            lines.reverse();
            lines.sort_by_key(|line| line.guard.is_none());
            all.extend(lines);
        }
        Self(all)
    }

    fn refer(&self, name: &str, active: &[Active<'_>]) -> Answer {
        match active.iter().rfind(|(other, ..)| *other == name) {
            None => self.value(name, 0, active),
            Some((_, _, Some(so_far))) => so_far.clone().ok_or(()).map(Some),
            Some((_, weaker, None)) => self.value(name, *weaker, active)?.ok_or(()).map(Some),
        }
    }

    fn value(&self, name: &str, from: usize, active: &[Active<'_>]) -> Answer {
        let Some(at) = (from..self.0.len()).find(|&at| self.0[at].name == name) else {
            return Ok(None);
        };
        let (line, within) = (&self.0[at], |so_far| [active, &[(name, at + 1, so_far)]].concat());
        if let Some(guard) = &line.guard
            && self.refer(guard, &within(None))?.as_deref() != Some("x")
        {
            return self.value(name, at + 1, active);
        }
        let expand = |so_far: Option<Option<String>>| {
            let mut pieces = line.value.split(['{', '}']).enumerate();
            pieces.try_fold(String::new(), |text, (n, piece)| {
                Ok(text
                    + &if n % 2 == 0 {
                        piece.to_owned()
                    } else {
                        self.refer(piece, &within(so_far.clone()))?.ok_or(())?
                    })
            })
        };
        match (line.operator.as_str(), line.value.as_str()) {
            ("=", _) => return expand(None).map(Some),
            ("-=", "*") => return Ok(None),
            _ => {}
        }
        let beneath = self.value(name, at + 1, active)?;
        let items = |text: &str| {
            text.split(", ").filter(|item| !item.is_empty()).map(str::to_owned).collect::<Vec<_>>()
        };
        Ok(match (line.operator.as_str(), &beneath) {
            ("?=", Some(_)) | ("-=", None) => beneath,
            ("?=", None) => Some(expand(Some(None))?),
            ("-=", Some(text)) => Some(
                items(text)
                    .into_iter()
                    .filter(|item| *item != line.value)
                    .collect::<Vec<_>>()
                    .join(", "),
            ),
            _ => Some(
                [items(beneath.as_deref().unwrap_or("")), items(&expand(Some(beneath.clone()))?)]
                    .concat()
                    .join(", "),
            ),
        })
    }
}

#[test]
fn the_cached_resolver_agrees_with_a_naive_one() {
    let (mut values, mut errors) = (0, 0);
    for seed in 0..scaled(400) {
        let mut random = Rng::with_seed(seed);
        let sandbox = FILES.iter().fold(Sandbox::new(), |sandbox, file| {
            sandbox.with_file(file, random_file(&mut random))
        });
        let app = App::builder("tool").sandbox(&sandbox).build().unwrap();
        let stacks = [app.stack("/p").unwrap(), app.stack("/p/below").unwrap()];
        for step in 0..60 {
            let (stack, name) = (&stacks[random.usize(..2)], NAMES[random.usize(..6)]);
            match random.usize(..12) {
                0 => {
                    sandbox.write(FILES[random.usize(..3)], random_file(&mut random));
                    stack.reload().unwrap();
                }
                1 => {
                    stack.set(name, random_value(&mut random)).and_then(|()| stack.save()).unwrap()
                }
                2 => drop(stack.remove(name).and_then(|()| stack.save())),
                _ => {
                    let expected = Naive::read(&sandbox).value(name, 0, &[]);
                    assert_eq!(
                        stack.find(name).map_err(drop),
                        expected,
                        "seed {seed}, step {step}, {name} in {:#?}",
                        FILES.map(|file| sandbox.read(file))
                    );
                    values += usize::from(matches!(expected, Ok(Some(_))));
                    errors += usize::from(expected.is_err());
                }
            }
        }
    }
    assert!(values > scaled(8000) && errors > scaled(500), "{values} values, {errors} errors");
}
