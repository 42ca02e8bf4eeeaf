//! One file under every reader: the public `Document`, the actions of `inistack file`, and a stack of one layer.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use inistack::{App, Document, ErrorKind, Kind, Layer, Layout, Opt, Sandbox};
use serde_json::{Value as Json, json};

use crate::effort::scaled;
use crate::world::{BINARY, Outcome, World};

const MASK: &str = "********";
/// Some are secret in some syntaxes, some are spellings of one key, and some may be repeated.
const KEYS: [&str; 12] = [
    "a",
    "A",
    "b",
    "x-y",
    "x_y",
    "hidden",
    "password",
    "PrivateKey",
    "_authToken",
    "After",
    "PostUp",
    "token",
];
const SECTIONS: [&str; 3] = ["s", "t", "u"];
const DECLARED: [Opt<String>; 3] =
    [Opt::new("s.hidden").secret(), Opt::new("hidden").secret(), Opt::new("t.x_y").secret()];

fn syntaxes(world: &World) -> Vec<String> {
    let refusal = world.sh("inistack file list --syntax 0000000000 x").err;
    let listed = refusal.split_once("the syntaxes are: ").unwrap().1;
    listed.trim().split(", ").map(str::to_owned).collect()
}

/// Each value stands once in the file, so a listing shows which line it came from.
fn generated(syntax: &str, random: &mut Rng) -> String {
    let mut count = 0;
    let mut value = || {
        count += 1;
        format!("v{count}")
    };
    let is_nested = ["json", "yaml", "toml", "py"].contains(&syntax);
    let is_flat = ["env", "properties", "sysctl", "postgresql", "npm", "moe"].contains(&syntax);
    let takes = |key: &&str| match syntax {
        "git" => !key.contains('_'),
        "env" | "postgresql" => !key.contains('-'),
        _ => true,
    };
    let mut tables = serde_json::Map::new();
    let mut text = String::new();
    for section in &SECTIONS[..random.usize(1..=3)] {
        if !is_flat {
            text += &format!("[{section}]\n");
        }
        let mut table = serde_json::Map::new();
        for key in (0..random.usize(..6))
            .filter_map(|_| random.choice(KEYS))
            .filter(takes)
            .collect::<Vec<_>>()
        {
            let own = value();
            text += &match syntax {
                "standard" => {
                    format!("{key} {} {own}\n", random.choice(["=", "=", "+=", "?="]).unwrap())
                }
                "moe" => format!("{key} = \"{own}\"\n"),
                "toml" if table.contains_key(key) => continue,
                "toml" => format!("{key} = \"{own}\"\n"),
                "sysctl" => format!(
                    "{}={own}\n",
                    random.choice(["k.", "k/", "-k."]).unwrap().to_owned() + key
                ),
                _ => format!("{key}={own}\n"),
            };
            table.insert(key.to_owned(), json!(own));
        }
        tables.insert((*section).to_owned(), table.into());
    }
    match syntax {
        "py" => tables.iter().map(|(name, table)| format!("{name} = {table}\n")).collect(),
        _ if is_nested && syntax != "toml" => Json::from(tables).to_string(),
        _ => text,
    }
}

/// The words that stand for values in `text`.
fn values_in(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words
        .filter(|word| word.strip_prefix('v').is_some_and(|number| number.parse::<u8>().is_ok()))
        .collect()
}

#[test]
fn get_list_diff_and_a_stack_see_the_same_entries_and_secrets() {
    let world = World::new();
    let manifest: String =
        DECLARED.iter().map(|own| format!("[option {}]\nsecret = true\n", own.name())).collect();
    world.write(".config/inistack/plugins/p.conf", manifest);
    world.write("empty", "");
    let syntaxes = syntaxes(&world);
    assert!(syntaxes.len() >= 35, "{syntaxes:?}");
    let mut random = Rng::with_seed(1);
    let (mut options, mut secrets, mut lists) = (0, 0, 0);
    for syntax in syntaxes.iter().flat_map(|syntax| std::iter::repeat_n(syntax, scaled(30))) {
        let text = generated(syntax, &mut random);
        world.write("f", &text);
        let case = format!("in {syntax}:\n{text}");
        let run = |words: &[&str]| {
            let outcome = Outcome::of(
                world
                    .command(BINARY)
                    .args(["file", words[0], "--json", "--syntax", syntax])
                    .args(&words[1..]),
            );
            assert!(outcome.status < 2, "{case}{outcome:?}");
            let values = serde_json::Deserializer::from_str(&outcome.out).into_iter::<Json>();
            values.map(Result::unwrap).collect::<Vec<Json>>()
        };
        let pairs = |words: &[&str], field: &str| -> Vec<(String, Json)> {
            let pair = |own: &Json| (own["name"].as_str().unwrap().to_owned(), own[field].clone());
            run(words)[0].as_array().unwrap().iter().map(pair).collect()
        };
        let listed = pairs(&["list", "--show-secrets", "f"], "value");
        let listed_masked = pairs(&["list", "f"], "value");
        let differences = pairs(&["diff", "--show-secrets", "empty", "f"], "to");
        let masked: BTreeMap<String, Json> =
            pairs(&["diff", "empty", "f"], "to").into_iter().collect();

        let layout =
            Layout::new().without_variables().layer(Layer::file("only", "/f").syntax(syntax));
        let builder =
            DECLARED.iter().fold(App::builder("tool").layout(layout), |app, own| app.option(own));
        let stack = builder
            .sandbox(&Sandbox::new().with_file("/f", &text))
            .build()
            .unwrap()
            .stack("/")
            .unwrap();
        let document = Document::parse(&text, syntax).unwrap();

        // Whatever spelling `list` shows, `get` gives a value that `diff` has.
        let names: Vec<&str> = listed.iter().map(|(name, _)| name.as_str()).collect();
        let as_text = |value: &Json| match value {
            Json::Array(lines) => {
                lines.iter().map(|line| line.as_str().unwrap()).collect::<Vec<_>>().join(", ")
            }
            other => other.as_str().map_or_else(|| other.to_string(), str::to_owned),
        };
        let got =
            if names.is_empty() { Vec::new() } else { run(&[&["get", "f"], &names[..]].concat()) };
        let got_texts: BTreeSet<String> = got.iter().map(as_text).collect();
        assert_eq!(
            got_texts,
            differences.iter().map(|(_, value)| as_text(value)).collect(),
            "{case}"
        );
        let entries = document.entries().unwrap();
        let entries: Vec<_> =
            entries.iter().map(|own| (own.name().to_owned(), json!(own.text()))).collect();
        assert_eq!(
            entries,
            listed.iter().filter(|(_, value)| value.is_string()).cloned().collect::<Vec<_>>(),
            "{case}"
        );

        for (name, value) in differences.iter().filter(|(_, value)| value != "{}") {
            let value = value.as_str().unwrap();
            assert_eq!(document.get(name).unwrap().unwrap().text(), value, "{name} {case}");
            // Of the lines that add up, a stack gives the last.
            let last = listed
                .iter()
                .rposition(|(_, own)| own.as_str().is_some_and(|own| value.ends_with(own)))
                .unwrap();
            let in_stack = stack.lookup(name).unwrap().unwrap();
            assert_eq!(json!(in_stack.text()), listed[last].1, "{name} {case}");
            let is_secret = masked[name] == MASK;
            assert_eq!(
                (in_stack.is_secret(), listed_masked[last].1 == MASK),
                (is_secret, is_secret),
                "{name} {case}"
            );
            options += 1;
            secrets += usize::from(is_secret);
            lists += usize::from(value.contains(','));
        }
        // The stack has no line that the others lack.
        let in_list: String = listed.iter().map(|(_, value)| as_text(value) + " ").collect();
        assert!(syntax == "standard" || values_in(&in_list) == values_in(&text), "{case}");
        assert_eq!(stack.definitions(|_| true).unwrap().len(), values_in(&text).len(), "{case}");
    }
    assert!(
        options > scaled(3000) && secrets > scaled(400) && lists > scaled(30),
        "{options} {secrets} {lists}"
    );
}

#[test]
fn a_document_gives_what_the_command_gives() {
    let world = World::new();
    let files = [
        ("a.toml", "[s]\nn = 1  # one\nl = [\"x\"]\n", "s.n", "s.l"),
        ("a.yaml", "s:\n  n: 1  # one\n  l: [x]\n", "s.n", "s.l"),
        ("a.service", "[Unit]\n# one\nDescription=1\nAfter=x\n", "Unit.Description", "Unit.After"),
        ("setup.cfg", "[s]\n# one\nn = 1\nl =\n    x\n", "s.n", "s.l"),
    ];
    for (name, text, scalar, list) in files {
        let path = world.write(name, text);
        let mut document = Document::open(&path).unwrap();
        assert!(document.set(scalar, 2).unwrap() && !document.set(scalar, 2).unwrap());
        assert!(document.add(list, "y").unwrap() && !document.add(list, "y").unwrap());
        assert_eq!(
            document.get(list).unwrap().unwrap().parse::<Vec<String>>().unwrap(),
            ["x", "y"]
        );
        assert!(document.remove_item(list, "x").unwrap() && !document.unset("s.none").unwrap());
        assert_eq!(world.read(name), text);
        document.save().unwrap();
        let saved = world.read(name);
        assert!(saved.contains("# one") && saved == document.text().unwrap());

        world.write(name, text);
        world.sh(&format!("inistack file set {name} {scalar} 2 && inistack file add {name} {list} y && inistack file unset {name} {list} x")).ok();
        assert_eq!(world.read(name), saved);
    }
}

#[test]
fn a_save_keeps_what_someone_else_wrote_meanwhile() {
    let world = World::new();
    let path = world.write("a.toml", "n = 1\n");
    let mut document = Document::open(&path).unwrap();
    document.add("l", "ours").unwrap();
    world.sh("inistack file add a.toml l theirs && inistack file set a.toml n 2").ok();
    document.save().unwrap();
    assert_eq!(world.read("a.toml"), "n = 2\nl = [\"theirs\", \"ours\"]\n");
}

#[test]
fn a_document_refuses_a_guess_and_stays_as_it_was() {
    let mut document = Document::parse("version = \"1\"\nport = 1\n", "toml").unwrap();
    assert_eq!(document.set("port", "http").unwrap_err().kind(), ErrorKind::Refused);
    assert_eq!(document.set_as("port", "http", Kind::Int).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(document.text().unwrap(), "version = \"1\"\nport = 1\n");
    assert!(document.set_as("port", "http", Kind::Text).unwrap());
    assert_eq!(document.save().unwrap_err().kind(), ErrorKind::Refused);
}

#[test]
fn a_document_selects_a_record_and_marks_its_secrets() {
    let text = "[Peer]\nPublicKey = A\nPresharedKey = hunter2\n[Peer]\nPublicKey = B\nPresharedKey = hunter3\n";
    let mut document = Document::parse(text, "wireguard").unwrap();
    assert_eq!(document.get("Peer.PresharedKey").unwrap_err().kind(), ErrorKind::Refused);
    document.select(Some(("PublicKey", "B")));
    let key = document.get("Peer.PresharedKey").unwrap().unwrap();
    assert_eq!((key.text(), key.is_secret(), key.origin().line()), ("hunter3", true, Some(6)));
    let peer = document.get("Peer").unwrap().unwrap();
    assert_eq!(peer.parse::<BTreeMap<String, String>>().unwrap()["PublicKey"], "B");
    assert!(!format!("{key:?} {peer:?} {document:?}").contains("hunter"));
}

#[test]
fn a_missing_file_fails_a_read_and_a_change_creates_it() {
    let world = World::new();
    let mut document = Document::open(world.home.join("new.json")).unwrap();
    assert_eq!(document.get("a").unwrap_err().kind(), ErrorKind::Io);
    document.save().unwrap();
    assert!(!world.home.join("new.json").exists());
    document.set("a", 1).unwrap();
    document.save().unwrap();
    assert_eq!(world.read("new.json"), "{\n  \"a\": 1\n}\n");
}

#[test]
fn the_example_changes_one_value() {
    let example = std::path::Path::new(BINARY).with_file_name("examples/edit");
    assert!(example.exists(), "run `cargo build --examples`");
    let world = World::new();
    world.write("php.ini", "; The limit.\nmemory_limit = 128M\n");
    Outcome::of(world.command(example).args(["php.ini", "memory_limit", "1G"])).ok();
    assert_eq!(world.read("php.ini"), "; The limit.\nmemory_limit = 1G\n");
}
