//! Generated files and awkward values: reads, sets, adds and removals, each as the owner sees them.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::json;

use super::{cases, judge, pick, soup};
use crate::world::{World, run_mounted};

type Reading = BTreeMap<String, Vec<String>>;

#[derive(Clone, Copy)]
struct Owner {
    syntax: &'static str,
    file: &'static str,
    start: &'static str,
    /// Each header, and the prefix that the judge gives it.
    sections: &'static [(&'static str, &'static str)],
    /// As the judge spells them.
    keys: &'static [&'static str],
    indents: &'static [&'static str],
    separators: &'static [&'static str],
    /// What values are made of in the files.
    written: &'static [&'static str],
    other_lines: &'static [&'static str],
    /// What the values that are set are made of.
    awkward: &'static [&'static str],
    /// The judge tells each of a key's lines.
    repeats: bool,
    /// Whether the syntax has a way to say a value.
    can_say: fn(&str) -> bool,
}

const AWKWARD: &[&str] = &[
    "a", "b c", " ", "\t", "#", " # ", ";", " ; ", "\"", "'", "\\", "\n", "=", ":", "{x}", "${Y}",
    "é", "[s]", ",", "!", "\u{a0}",
];

fn is_trimmed(value: &str) -> bool {
    value.trim_matches([' ', '\t']) == value
}

fn is_one_line(value: &str) -> bool {
    is_trimmed(value) && !value.contains('\n')
}

const USUAL: Owner = Owner {
    syntax: "",
    file: "",
    start: "",
    sections: &[("[a]", "a"), ("[b c]", "b c")],
    keys: &["k", "key", "other"],
    indents: &[""],
    separators: &["=", " = "],
    written: &["x", "y z", " ", "#", ";", "\"", "'", "\\", "=", "{a}", "é"],
    other_lines: &["", "# note", "; note", "#key = old"],
    awkward: AWKWARD,
    repeats: false,
    can_say: is_one_line,
};

impl Owner {
    fn file(&self, random: &mut Rng) -> String {
        let (mut text, newline) = (self.start.to_owned(), pick(random, &["\n", "\n", "\r\n"]));
        let mut sections = self.sections.to_vec();
        random.shuffle(&mut sections);
        for (header, prefix) in &sections[random.usize(..sections.len())..] {
            text += &format!("{header}\n");
            let mut keys = self.keys_of(prefix);
            keys.extend((random.usize(..4) == 0).then_some(keys[0]));
            random.shuffle(&mut keys);
            for key in &keys[random.usize(..keys.len())..] {
                let (indent, separator) =
                    (pick(random, self.indents), pick(random, self.separators));
                text += &format!("{indent}{key}{separator}{}\n", soup(random, self.written, 3));
                text.extend(random.bool().then(|| format!("{}\n", pick(random, self.other_lines))));
            }
        }
        text.truncate(text.len() - usize::from(random.usize(..5) == 0));
        text.replace('\n', newline)
    }

    /// A key that is written with a section is for that section alone.
    fn keys_of(&self, prefix: &str) -> Vec<&'static str> {
        self.keys
            .iter()
            .filter_map(|key| {
                key.split_once('>').map_or(Some(*key), |(own, key)| (own == prefix).then_some(key))
            })
            .collect()
    }

    /// What we read, under the names that the owner has and any that it lacks.
    fn ours(&self, world: &World, path: &str, theirs: &Reading) -> Option<Reading> {
        let app = world.app();
        let all = app.stack_builder(".").file(path).build().unwrap().values().ok()?;
        let blurred = |name: &str| name.to_lowercase().replace('-', "_");
        let extra = all
            .iter()
            .map(|value| value.name())
            .filter(|name| !theirs.keys().any(|known| blurred(known) == blurred(name)));
        let read = |name: &str| {
            let (_, out, _) = run_mounted(
                &app,
                &["t", "config", "--file", path, "--get-all", "--json", "--", name],
            );
            let found: Vec<serde_json::Value> = serde_json::from_str(&out).unwrap_or_default();
            let mut values: Vec<String> =
                found.iter().map(|one| one["value"].as_str().unwrap().to_owned()).collect();
            values.drain(..if self.repeats { 0 } else { values.len().saturating_sub(1) });
            (name.to_owned(), values)
        };
        Some(self.visible(theirs.keys().map(String::as_str).chain(extra).map(read).collect()))
    }

    /// Less what the judge can't show.
    fn visible(&self, mut reading: Reading) -> Reading {
        let is_known = |name: &str| self.keys.iter().any(|key| key.replace('>', ".") == name);
        reading.remove("root");
        reading
            .retain(|name, values| self.syntax != "systemd" || (is_known(name) && values != &[""]));
        reading
    }

    fn compare(&self) {
        let (world, mut paths, mut edits) = (World::new(), Vec::new(), Vec::new());
        for seed in cases(120) {
            let random = &mut Rng::with_seed(seed);
            let text = self.file(random);
            let [before, after] = ["before", "after"].map(|when| {
                world.write(&format!("{seed}/{when}/{}", self.file), &text).display().to_string()
            });
            let prefix = self.sections[random.usize(..self.sections.len())].1;
            let name = [prefix, pick(random, &self.keys_of(prefix))]
                .join(".")
                .trim_start_matches('.')
                .to_owned();
            let (value, verb) = (
                soup(random, self.awkward, 4),
                pick(random, &["--literal", "--literal", "--add", "--remove"]),
            );
            let verb = if verb == "--add" && !self.repeats { "--literal" } else { verb };
            let argument =
                if verb == "--remove" { name.clone() } else { format!("{name}={value}") };
            let mut words = vec!["t", "config", "--file", &after, verb];
            words.extend(
                ["--section", prefix]
                    .into_iter()
                    .filter(|_| prefix.contains('.') && self.syntax == "mysql"),
            );
            let (status, _, errors) =
                run_mounted(&world.app(), &[&words[..], &["--", &argument]].concat());
            edits.push((text, verb, name, value, status, errors));
            paths.extend([before, after]);
        }
        let readings: Vec<Option<Reading>> =
            judge(&world, "read_as_owner", &json!([self.syntax, paths]));
        let (mut read, mut written, mut faults) = (0, 0, Vec::new());
        for (seed, (text, verb, name, value, status, errors)) in edits.into_iter().enumerate() {
            let (path, result) =
                (&paths[2 * seed], std::fs::read_to_string(&paths[2 * seed + 1]).unwrap());
            let mut fault = |what: String| {
                faults.push(format!("seed {seed}: {what}\n  {verb} {name} {value:?} on {text:?}\n  gave {result:?} {errors}"))
            };
            let Some(mut expected) = readings[2 * seed].clone() else {
                if run_mounted(&world.app(), &["t", "check", "--file", path]).0 != 1 {
                    fault("check passes a file that the owner rejects".to_owned());
                }
                continue;
            };
            let ours = self.ours(&world, path, &expected);
            if ours.as_ref() != Some(&expected) {
                fault(format!("we read {ours:?}, the owner {expected:?}"));
                continue;
            }
            read += 1;
            if status != 0 {
                let is_right = if verb == "--remove" {
                    !expected.contains_key(&name)
                } else {
                    !(self.can_say)(&value)
                };
                if result != text || !is_right {
                    fault("refused".to_owned());
                }
                continue;
            }

            if self.start.starts_with("[DEFAULT]") {
                expected.insert(
                    format!("{}.base", name.rsplit_once('.').unwrap().0),
                    vec!["1".to_owned()],
                );
            }
            let values = expected.entry(name.clone()).or_default();
            values.truncate(if verb == "--add" {
                values.len()
            } else {
                values.len().saturating_sub(1)
            });
            values.push(value.clone());
            expected.retain(|other, _| verb != "--remove" || *other != name);
            if readings[2 * seed + 1] != Some(self.visible(expected)) {
                fault(format!("the owner now reads {:?}", readings[2 * seed + 1]));
            }
            written += 1;
        }
        assert!(
            faults.is_empty(),
            "{} faults:\n{}",
            faults.len(),
            faults[..faults.len().min(6)].join("\n")
        );
        assert!(read >= 40 && written >= 25, "{read} read, {written} written");
    }
}

macro_rules! owners {
    ($($syntax:ident: $owner:expr;)*) => {$(
        #[test]
        #[ignore = "needs the program that owns the syntax"]
        fn $syntax() {
            Owner { syntax: stringify!($syntax), ..$owner }.compare();
        }
    )*};
}

/// Each line is trimmed, and none but the first may look like a comment.
fn python_can_say(value: &str) -> bool {
    value.trim() == value
        && value.split('\n').skip(1).all(|line| !line.starts_with(['#', ';']))
        && value.split('\n').all(|line| line.trim() == line)
}

owners! {
    git: Owner {
        file: ".gitconfig",
        sections: &[("[a]", "a"), ("[A \"B.c\"]", "a.B.c"), ("[a \"b.c\"] # n", "a.b.c"), ("[r \"x\\\"y\\\\\"]", "r.x\"y\\"), ("[o.Ld] k = 0", "o.ld")],
        indents: &["\t", "", "    "],
        written: &["x", "y  z", " ", " #c", ";c", "\"q ;\"", "\" \"", "\\\"", "\\\\", "\\n", "\\\n", "\\\n  ", "@{u}", "\"\"", "é", "\\q"],
        other_lines: &["", "# note", "\tflag", "\t; key = old"],
        repeats: true,
        can_say: |_| true,
        ..USUAL
    };
    hg: Owner {
        file: "hgrc",
        keys: &["k", "K", "x.y", "a b"],
        other_lines: &["", "# note", "  more", "\t# more", "#c\n  more", "%unset k", "%include none.rc"],
        can_say: |value| value.split('\n').all(is_trimmed) && !value.contains("\n\n") && value.trim_matches('\n') == value,
        ..USUAL
    };
    python: Owner {
        file: "setup.cfg",
        start: "[DEFAULT]\nbase = 1\n",
        indents: &["", "", "  "],
        separators: &["=", " = ", ":", ": "],
        other_lines: &["", "# note", "    more = 1", "\n    more", "    # note\n    [more]", "; key = old"],
        can_say: python_can_say,
        ..USUAL
    };
    aws: Owner {
        file: ".aws/config",
        sections: &[("[default]", "default"), ("[profile a]\ns3 =\n  max = 1\n  # note\n  style=x", "profile a")],
        keys: &["k", "region", "profile a>output"],
        other_lines: &["", "# note", "ec2 =\n    size = 2", "  more"],
        can_say: python_can_say,
        ..USUAL
    };
    systemd: Owner {
        file: "a.service",
        start: "[Service]\nExecStart=/bin/true\n",
        sections: &[("[Unit]", "Unit"), ("[Service]", "Service")],
        keys: &["Unit>Description", "Service>PAMName", "Service>UtmpIdentifier"],
        indents: &["", "  "],
        written: &["x", "y z", " ", "#", " ; ", "\"", "'", "\\\\", "\\\n", " \\\n  ", "\\\n# note\n", "=", "é"],
        other_lines: &["", "# note", "nonsense", ";Description=old"],
        can_say: |value| is_one_line(value) && !value.ends_with('\\'),
        ..USUAL
    };
    desktop: Owner {
        file: "a.desktop",
        keys: &["Name", "Name[fr]", "name", "text/x-c++", "application/vnd.a"],
        other_lines: &["", "# note", "#Name=old", "  # note"],
        can_say: |value| !value.starts_with([' ', '\t']) && !value.contains('\n'),
        ..USUAL
    };
    php: Owner {
        file: "php.ini",
        sections: &[("[PHP]", ""), ("[Date]", ""), ("[mail function] ; n", "")],
        keys: &["k", "date.timezone", "a.b.c"],
        written: &["x", "/y z", " ", " ; c", "\"q;=\"", "'s\\'", "\"a\\\"b\\\\\\$\"", "\"two\nlines\"", "#", "{a}", "é", "=", "\"C:\\d\""],
        other_lines: &["", "; note", ";date.timezone =", "word"],
        can_say: |_| true,
        ..USUAL
    };
    mysql: Owner {
        file: "my.cnf",
        sections: &[("[a]", "a"), ("[B.c] ", "b.c"), ("[A]", "a")],
        keys: &["k", "a_b", "other"],
        indents: &["", "  "],
        written: &["x", "y z", " ", "#", ";", "\"", "'", "\\", "\\n", "\\s", "\"a#b\"", "=", "é"],
        other_lines: &["", "# note", "; note", "skip-it", "a-b = 1", "flag # note"],
        repeats: true,
        can_say: |_| true,
        ..USUAL
    };
    editorconfig: Owner {
        file: ".editorconfig",
        start: "root = true\n",
        sections: &[("[*.md]", "*.md"), ("[[Mm]akefile]", "[Mm]akefile"), ("[{a,b}.c]", "{a,b}.c")],
        indents: &["", "  "],
        // The judge cuts a value at ` #` and ` ;`, which the specification forbids.
        written: &["x", "y z", " ", "a#", "a;", "\"", "\\", "=", "é"],
        awkward: &["a", "b c", " ", "a#", "a;", "\"", "'", "\\", "\n", "=", "{x}", "é"],
        ..USUAL
    };
    plain: Owner {
        file: "odbc.ini",
        // The judge cuts a value at ` ;`, and takes `""` for nothing.
        written: &["x", "y z", " ", "#", "a;", "\"q\"", "\\", "=", "{a}", "é"],
        awkward: &["a", "b c", " ", "#", " # ", "a;", "\"q\"", "'", "\\", "\n", "=", ":", "{x}", "é"],
        ..USUAL
    };
}

#[test]
#[ignore = "needs git"]
fn we_and_git_config_lose_none_of_each_others_changes() {
    let world = World::new();
    world.write(".gitconfig", "[a]\n\tfirst = 1\n");
    // Git gives up at once if the lock is held, and says so.
    let script = |writer: usize| match writer % 2 {
        0 => format!(
            "for n in $(seq 20); do inistack config --file .gitconfig -O inistack.timeout=60s w{writer}.k$n=v || exit 1; done"
        ),
        _ => format!(
            "for n in $(seq 20); do until git config -f .gitconfig w{writer}.k$n v 2>/dev/null; do sleep 0.01; done; done"
        ),
    };
    let writers: Vec<_> =
        (0..8).map(|writer| world.shell(&script(writer)).spawn().unwrap()).collect();
    writers.into_iter().for_each(|mut writer| assert!(writer.wait().unwrap().success()));
    assert_eq!(
        world.sh("git config -f .gitconfig -l; ls -A | grep lock; true").ok().lines().count(),
        161
    );
}
