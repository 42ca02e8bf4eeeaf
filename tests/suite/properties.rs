//! Seeded properties of reading and editing.

use fastrand::Rng;
use inistack::{App, Change, ErrorKind, Sandbox};

use crate::effort::scaled;
use crate::invariants;
use crate::owners::soup;
use crate::world::stack_on;

const VALUE_PIECES: [&str; 28] = [
    "a", "word", " ", "  ", "\t", "#", " #", " ; ", "\"", "'", "\"\"\"", "'''", "\n", "\n\n",
    "\n  ", "=", ": ", ",", "[", "]", "{a}", "${x}", "\\", "é", "\u{a0}", "*", "\u{1b}", "日本",
];

/// A sound file in which each comment is unique.
fn file(random: &mut Rng) -> String {
    let newline = ["\n", "\r\n", "\r"][random.usize(..3)];
    let line = |n: usize| {
        let (indent, key) =
            (["", "", "  ", "\t"][random.usize(..4)], ["a", "b", "Key", "x.y"][random.usize(..4)]);
        let separator = ["=", " = ", "   =  ", ": ", " += "][random.usize(..5)];
        match random.usize(..10) {
            0 => format!("[{}]", ["s", "t", "DEFAULT", "x", "/w"][random.usize(..5)]),
            1 => format!("{indent}# comment{n}."),
            2 => String::new(),
            3 => format!("{indent}{key}{separator}v{n} ; comment{n}."),
            4 => format!(
                "{key}{separator}{newline}     one{newline}     # comment{n}.{newline}     two # comment{n}b."
            ),
            5 => format!("{key}{separator}\"\"\"one{newline}two\"\"\" # comment{n}."),
            6 => format!("{key} # comment{n}."),
            _ => format!("{indent}{key}{separator}'v {n}'"),
        }
    };
    (0..12).map(line).collect::<Vec<_>>().join(newline)
}

#[test]
fn any_value_reads_back_or_is_refused() {
    let (mut random, mut refused) = (Rng::with_seed(10), 0);
    for round in 0..scaled(4000) {
        let value = soup(&mut random, &VALUE_PIECES, 6);
        let sandbox = Sandbox::new()
            .with_file("f", ["", "v = 1  # why\n", "v=\n  w = 2\n", "w = 1"][round / 2 % 4]);
        let open = || {
            App::builder(["tool", "breezy"][round % 2])
                .sandbox(&sandbox)
                .build()
                .unwrap()
                .stack_builder(".")
                .file("f")
                .build()
                .unwrap()
        };
        let stack = open();
        match stack.set("v", &value) {
            Ok(()) => {
                stack.save().unwrap();
                assert_eq!(
                    open().lookup_raw("v").unwrap().unwrap().text(),
                    value,
                    "{:?}",
                    sandbox.read("f")
                );
            }
            Err(error) => {
                assert!(
                    error.kind() == ErrorKind::Refused
                        && value.contains("\"\"\"") | value.contains("'''"),
                    "{value:?}: {error}"
                );
                refused += 1;
            }
        }
    }
    assert!(refused < scaled(200), "{refused}");
}

#[test]
fn an_edit_changes_no_other_option() {
    let mut random = Rng::with_seed(11);
    let edits: usize = (0..scaled(700))
        .map(|pick| {
            invariants::editing(
                file(&mut random).as_bytes(),
                &soup(&mut random, &VALUE_PIECES, 4),
                pick,
            )
        })
        .sum();
    assert!(edits > scaled(1000), "{edits}");
}

#[test]
fn an_edit_keeps_every_comment() {
    let (mut random, mut edits) = (Rng::with_seed(12), 0);
    for _ in 0..scaled(2000) {
        let (before, name) =
            (file(&mut random), ["a", "key", "s.a", "t.b", "x.y", "u.new"][random.usize(..6)]);
        let sandbox = Sandbox::new().with_file("f", &before);
        let stack = stack_on(&sandbox, "f");
        let change = if random.bool() {
            Change::set(name, soup(&mut random, &VALUE_PIECES, 4))
        } else {
            Change::remove(name)
        };
        edits += usize::from(stack.apply(change).and_then(|()| stack.save()).is_ok());
        let comments = |text: &str| {
            text.split_whitespace()
                .filter(|word| word.starts_with("comment"))
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        assert_eq!(comments(&sandbox.read("f").unwrap()), comments(&before), "{before:?}");
    }
    assert!(edits > scaled(1000), "{edits}");
}

#[test]
fn on_the_shared_subset_we_agree_with_rust_ini() {
    let mut random = Rng::with_seed(13);
    for _ in 0..500 {
        let mut file = String::from("[top]\n");
        for n in 0..10 {
            let value =
                soup(&mut random, &["a", "b c", "/", "1.5", "é", ",", "=", ":", "@", "(", "%"], 5);
            file += &match random.usize(..6) {
                0 => format!("[section {n}]\r\n"),
                1 => format!("; {value}\n\n# {value}\n"),
                2 => format!("key{n}=\"x{value}x\"\n"),
                3 => format!("key{n}: {value}\r\n"),
                _ => format!("key {n}  =\t{value} \n"),
            };
        }
        let theirs = ini::Ini::load_from_str(&file).unwrap();
        let mut expected: Vec<_> = theirs
            .iter()
            .flat_map(|(section, keys)| {
                keys.iter().map(move |(key, value)| {
                    (format!("{}.{key}", section.unwrap()), value.to_owned())
                })
            })
            .collect();
        expected.sort();
        let ours = stack_on(&Sandbox::new().with_file("f", &file), "f").values().unwrap();
        assert_eq!(
            ours.iter()
                .map(|value| (value.name().to_owned(), value.text().to_owned()))
                .collect::<Vec<_>>(),
            expected,
            "{file}"
        );
    }
}

#[test]
fn any_template_expands_or_fails_cleanly() {
    let mut random = Rng::with_seed(14);
    for _ in 0..scaled(500) {
        invariants::references(&soup(
            &mut random,
            &["{", "}", "{a}", "a", "b", "c", ".", "!", "$", "env:", "V", "é", " "],
            10,
        ));
    }
}

#[test]
fn a_condition_and_its_negation_disagree() {
    let mut random = Rng::with_seed(15);
    let pieces = [
        "a", "b", "env:V", "\"1\"", "'t*'", " == ", " != ", " ~= ", " and ", " or ", "not ", "(",
        ")", "ctx.os", "\"{a}\"",
    ];
    let parsed = (0..scaled(2000))
        .filter(|_| invariants::conditions(&soup(&mut random, &pieces, 5)))
        .count();
    assert!(parsed > scaled(100), "{parsed}");
}

#[test]
fn under_every_syntax_an_edit_changes_no_other_option() {
    let pieces = [
        "[s]\n", "[t]\n", "a = 1\n", "b=", "c", "\n", "\n", "  ", "\\", "\"", "'", "#", ";",
        "x = y\n", "=", "%unset a", "\r\n", "é",
    ];
    let mut edits = 0;
    for seed in 0..scaled(4000) {
        let random = &mut Rng::with_seed(seed);
        let (file, value) =
            (format!("[s]\n{}", soup(random, &pieces, 12)), soup(random, &VALUE_PIECES, 3));
        edits += invariants::editing_as_owned(file.as_bytes(), &value, random.usize(..1000));
    }
    assert!(edits > scaled(3000), "{edits}");
}

#[test]
fn any_moe_or_python_text_is_read_or_refused_cleanly() {
    let moe = [
        "A = \"1\"\n",
        "A += \"{B}\";",
        "B = \"\\{\"\n",
        "B {",
        "}",
        "if A == \"1\" {",
        "if not (B != A) {",
        " or ",
        "\"",
        "#",
        "\n",
        "é",
    ];
    let py = [
        "a = ",
        "b = 1\n",
        "c = [1, 'x']\n",
        "{",
        "}",
        "'k': ",
        "(",
        ")",
        ",",
        "\"\"\"",
        "'\\x4",
        "-0x_1",
        "1e-",
        "None",
        "\n",
        "é",
        "\\",
    ];
    let read = |seed: u64| {
        let is_moe = seed.is_multiple_of(2);
        invariants::read_only_formats(
            soup(&mut Rng::with_seed(seed), if is_moe { &moe } else { &py }, 7).as_bytes(),
            is_moe,
        )
    };
    assert!((0..scaled(6000)).filter(|&seed| read(seed)).count() > scaled(150));
}
