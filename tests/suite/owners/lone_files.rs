//! `inistack file` on generated values, with each file's own program as the judge.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::json;

use super::{cases, judge, pick, soup};
use crate::world::{BINARY, Outcome, World};

const AWKWARD: &[&str] = &[
    "a", "b c", "word", "x1", " ", "\t", "#", " # ", ";", " ; ", "\"", "'", "\\", "\n", "=", ":",
    "{x}", "$c", "é", "[s]", ",", "!", "%", "`", "😀",
];

struct Owner {
    judge: &'static str,
    file: &'static str,
    start: &'static str,
    /// The name of the option with a number, and its lines, with `N` for the number and `VALUE`.
    option: (&'static str, &'static str),
    /// Stand for the numbers, where the owner takes only names that it knows.
    keys: &'static [&'static str],
    /// Values as files have them.
    written: &'static [&'static str],
    /// The pieces that the judge can't show.
    unseen: &'static [&'static str],
}

const USUAL: Owner = Owner {
    judge: "",
    file: "",
    start: "",
    option: ("kN", "kN=VALUE"),
    keys: &[],
    written: &["x"],
    unseen: &[],
};

impl Owner {
    fn numbers(&self) -> Vec<String> {
        if self.keys.is_empty() {
            (0..40).map(|number| number.to_string()).collect()
        } else {
            self.keys.iter().map(|&key| key.into()).collect()
        }
    }

    fn compare(&self) {
        let world = World::new();
        let pieces: Vec<&str> =
            AWKWARD.iter().copied().filter(|piece| !self.unseen.contains(piece)).collect();
        let (mut written, mut tried, mut faults) = (0, 0, Vec::new());
        for seed in cases(if self.keys.is_empty() { 3 } else { 8 }) {
            let random = &mut Rng::with_seed(seed);
            let line = |number: &String| {
                self.option.1.replace('N', number).replace("VALUE", pick(random, self.written))
                    + "\n"
            };
            let numbers = self.numbers();
            let text = self.start.to_owned()
                + &numbers[..numbers.len() * 3 / 4].iter().map(line).collect::<String>();
            let [before, after] = ["before", "after"]
                .map(|when| world.write(&format!("{seed}/{when}/{}", self.file), &text));
            let file = |words: &[&str]| {
                Outcome::of(
                    world.command(BINARY).args(["file", words[0]]).arg(&after).args(&words[1..]),
                )
            };
            let mut expected = BTreeMap::new();
            let mut ours = BTreeMap::new();
            for name in numbers.iter().map(|number| self.option.0.replace('N', number)) {
                let read = file(&["get", &name]);
                ours.extend(
                    read.out.strip_suffix('\n').map(|value| (name.clone(), value.to_owned())),
                );
                let (value, old) = (
                    format!("v{}", soup(random, &pieces, 3)).split_off(random.usize(..2)),
                    std::fs::read(&after).unwrap(),
                );
                if value.is_empty() {
                    continue;
                }
                tried += 1;
                if file(&["set", &name, &value]).status == 0 {
                    assert_eq!(
                        file(&["set", "--check", &name, &value]).status,
                        0,
                        "{name} {value:?}"
                    );
                    expected.insert(name, value);
                } else {
                    assert_eq!(std::fs::read(&after).unwrap(), old);
                }
            }
            written += expected.len();
            let readings: [Option<BTreeMap<String, String>>; 2] =
                judge(&world, "read_lone", &json!([self.judge, [&before, &after]]));
            let result = std::fs::read_to_string(&after).unwrap();
            let [Some(old), Some(new)] = readings else {
                panic!("the owner rejects one of these:\n{text}\n\n{result}")
            };
            assert_eq!(ours, old, "{text}");
            for (name, value) in old.into_iter().chain(expected).collect::<BTreeMap<_, _>>() {
                if new.get(&name) != Some(&value) {
                    faults.push(format!(
                        "seed {seed}: {name} should be {value:?}, and the owner reads {:?}",
                        new.get(&name)
                    ));
                }
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n"));
        assert!(written * 2 > tried, "{written} of {tried} were written");
    }
}

macro_rules! owners {
    ($($judge:ident: $owner:expr;)*) => {$(
        #[test]
        #[ignore = "needs the program that owns the syntax"]
        fn $judge() {
            Owner { judge: stringify!($judge), ..$owner }.compare();
        }
    )*};
}

owners! {
    env: Owner {
        file: ".env",
        option: ("KN", "export KN=VALUE"),
        written: &["x", "x # note", "'a b' # note", "\"a \\\"b\\\" #c\"", "'two\nlines'", "", "a#b", "\"\""],
        ..USUAL
    };
    properties: Owner {
        file: "a.properties",
        option: ("k N:é", "k\\ N\\:\\u00e9VALUE"),
        written: &["=x", " : a b ", " x", "", "=a\\\n   b", "=\\u00e9\\t\\\\", "= # not a comment", "=a\\\n\n! note"],
        ..USUAL
    };
    postgresql: Owner {
        file: "postgresql.conf",
        option: ("my.kN", "my.kN VALUE"),
        written: &["= x", "128MB\t# note", "= 'it''s' # note", "= 'a\\'b\\n\\101'", "= ''", "= -1.5"],
        ..USUAL
    };
    npm: Owner {
        file: ".npmrc",
        written: &["x y", " \"a;b\\\"\"", "a ; note", "a#note", "a\\#b\\\\", "'single'"],
        ..USUAL
    };
    samba: Owner {
        file: "smb.conf",
        start: "[global]\n",
        option: ("sN.comment", "[sN]\n  Comment = VALUE"),
        written: &["x", "a \\\n    b", "a ; b # c", "two  spaces", "\"q\" r"],
        // The judge shows a value with these as it would use it.
        unseen: &["%"],
        ..USUAL
    };
    alembic: Owner { file: "alembic.ini", start: "[a]\n", option: ("a.kN", "kN = VALUE"), written: &["x", "100%%", "a\n  b%%", "a ; b"], ..USUAL };
    ansible: Owner {
        file: "ansible.cfg",
        start: "[defaults]\n",
        option: ("defaults.N", "N = VALUE"),
        keys: &["ansible_managed", "module_args", "module_name", "syslog_facility"],
        written: &["x", "a ; note", "a # b", "a;b", "100%", "{file}", "\"quoted\""],
        ..USUAL
    };
    supervisor: Owner {
        file: "supervisord.conf",
        start: "[supervisord]\n",
        option: ("program:pN.command", "[program:pN]\ncommand=VALUE"),
        written: &["x", "a b ; note", "a # note", "a;b", "100%%"],
        ..USUAL
    };
    fpm: Owner {
        file: "php-fpm.conf",
        start: "[global]\nerror_log = /dev/null\n[www]\nuser = nobody\nlisten = 127.0.0.1:9\npm = static\npm.max_children = 1\n",
        option: ("www.env[KN]", "env[KN] = VALUE"),
        written: &["x", "\"a;b=c\" ; note", "'s'"],
        // The judge prints lines, and FPM takes a value that starts with `$` for a variable.
        unseen: &["\n", "$c"],
        ..USUAL
    };
    rclone: Owner { file: "rclone.conf", start: "[a]\n", option: ("a.kN", "kN = VALUE"), written: &["x", "a ; b # c", "{\"t\":\"x\"}"], ..USUAL };
}
