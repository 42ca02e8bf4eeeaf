//! Passes over all options take shortcuts, and lookups change their index as they add up.
//! Each must agree with one lookup on a fresh stack, which takes neither.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use inistack::report::ExportFormat;
use inistack::{App, ErrorKind, Opt, Sandbox, Stack, Value};
use serde::de::DeserializeOwned;

use crate::effort::scaled;
use crate::owners::pick;

const SECTIONS: [&str; 6] = ["a", "a.b", "c", "env", "map", "Date"];
const KEYS: usize = 40;
const MAP: Opt<BTreeMap<String, u8>> = Opt::new("map");
const SECRET: Opt<String> = Opt::new("c.k1").secret();

/// Most lines are plain, so that the few others have something to bear on.
fn ini(random: &mut Rng, has_operators: bool) -> String {
    let mut text = String::new();
    for _ in 0..random.usize(..4) {
        let section = pick(random, &SECTIONS);
        text += &match random.usize(..8) {
            0 if has_operators => format!("[if ctx.os]\n[[{section}]]\n"),
            1 if has_operators => format!("[/p]\n[[{section}]]\nk2:policy = appendpath\n"),
            _ => format!("[{section}]\n"),
        };
        for _ in 0..random.usize(..5) {
            let key = format!("k{}", random.usize(..KEYS));
            let value = pick(random, &["1", "1", "x", "x", "\"q, r\"", "https://u:p@h", "{!b}"]);
            text += &match random.usize(..60) {
                0 if has_operators => format!("{key} -= *\n"),
                1..4 if has_operators => format!("{key} += {value}\n"),
                4 if has_operators => format!("{key} -= {value}\n"),
                5..9 => format!("{key}.inner = {value}\n"),
                _ => format!("{key} = {value}\n"),
            };
        }
    }
    text
}

fn toml(random: &mut Rng) -> String {
    let values = ["1", "true", "'x'", "[1, 2]", "{ inner = 1 }"];
    let keys: BTreeSet<usize> = (0..random.usize(..6)).map(|_| random.usize(..8)).collect();
    keys.iter().map(|key| format!("c.k{key} = {}\n", pick(random, &values))).collect()
}

fn sandbox(random: &mut Rng) -> Sandbox {
    let mut sandbox = Sandbox::new()
        .with_file("/p/.tool/project.conf", ini(random, true))
        .with_file("~/.config/tool/tool.conf", ini(random, true))
        .with_file("~/.config/tool/locations.conf", "[/p]\nc.k3 = x\nc.k3:policy = appendpath\n")
        .with_file("/etc/tool/tool.toml", toml(random))
        .with_file("/extra.toml", toml(random))
        .with_file("/setup.cfg", ini(random, false))
        .with_file("/php.ini", format!("[Date]\nk{} = php\n", random.usize(..8)));
    for _ in 0..random.usize(..3) {
        sandbox = sandbox.with_var(&format!("TOOL_A_K{}", random.usize(..KEYS)), "variable");
    }
    sandbox
}

fn stack(sandbox: &Sandbox) -> Stack {
    let app = App::builder("tool").option(&MAP).option(&SECRET).sandbox(sandbox).build().unwrap();
    let builder = app.stack_builder("/p/below");
    builder.file("/extra.toml").file("/setup.cfg").file("/php.ini").build().unwrap()
}

fn whole(value: &Value) -> impl PartialEq + std::fmt::Debug + use<> {
    let items = value.parse::<Vec<String>>().ok();
    (value.text().to_owned(), value.origin().clone(), value.is_secret(), items)
}

fn leaves(table: &serde_json::Value, prefix: &str, found: &mut BTreeMap<String, String>) {
    for (key, member) in table.as_object().unwrap() {
        match member.as_str() {
            Some(text) => assert!(found.insert(format!("{prefix}{key}"), text.into()).is_none()),
            None => leaves(member, &format!("{prefix}{key}."), found),
        }
    }
}

#[test]
fn a_pass_over_all_options_agrees_with_a_lookup_of_each() {
    let mut compared = 0;
    for seed in 0..scaled(400) {
        let sandbox = sandbox(&mut Rng::with_seed(seed));
        let (values, one_by_one) = (stack(&sandbox).values().unwrap(), stack(&sandbox));
        let listed = one_by_one.definitions(|_| true).unwrap();
        let names = listed.iter().map(|line| &*line.name).filter(|name| !name.contains(':'));
        for name in names.chain(values.iter().map(Value::name)) {
            let among_all = values.iter().find(|value| value.name() == name).map(whole);
            assert_eq!(
                among_all,
                one_by_one.lookup(name).unwrap().as_ref().map(whole),
                "{seed} {name}"
            );
            compared += 1;
        }

        let (json, mut exported) =
            (stack(&sandbox).export(ExportFormat::Json).unwrap(), BTreeMap::new());
        leaves(&serde_json::from_str(&json).unwrap(), "", &mut exported);
        let texts = values.iter().map(|value| (value.name().to_owned(), value.text().to_owned()));
        assert_eq!(exported, texts.collect(), "{seed}");
    }
    assert!(compared > scaled(5000), "{compared}");
}

#[test]
fn lookups_give_the_same_under_each_index() {
    for seed in 0..scaled(10) {
        let mut random = Rng::with_seed(seed);
        let text: String = (0..100).map(|_| ini(&mut random, true)).collect();
        let sandbox = sandbox(&mut random).with_file("~/.config/tool/tool.conf", text);
        let used = stack(&sandbox);
        for _ in 0..150 {
            let name = format!("{}.K{}", pick(&mut random, &SECTIONS), random.usize(..KEYS));
            let [indexed, scanned] = [&used, &stack(&sandbox)]
                .map(|stack| stack.lookup(&name).unwrap().as_ref().map(whole));
            assert_eq!(indexed, scanned, "{seed} {name}");
        }
    }
}

#[test]
fn a_listing_shows_what_explain_does() {
    let mut compared = 0;
    for seed in 0..scaled(60) {
        let stack = stack(&sandbox(&mut Rng::with_seed(seed)));
        for line in stack.definitions(|name| !name.contains(':')).unwrap() {
            let why = stack.explain(&line.name).unwrap();
            let steps = why.steps.into_iter().map(|step| step.definition);
            let related = why.related.into_iter().map(|related| related.definition);
            assert!(
                steps.chain(why.shadowed).chain(related).any(|other| other == line),
                "{seed} {line:?}"
            );
            compared += 1;
        }
    }
    assert!(compared > scaled(500), "{compared}");
}

#[test]
fn a_suggestion_is_found_in_any_section() {
    let text: String = (0..300).map(|n| format!("[p \"t{n}\"]\ncolour = {n}\n")).collect();
    let stack = stack(&sandbox(&mut Rng::with_seed(0)).with_file("~/.config/tool/tool.conf", text));
    for typed in ["p.t170.color", "p.t17.0colour", "pt170.colour", "p.t170colour", "P.T170.clour"] {
        let error = stack.get(typed).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NotSet);
        assert!(error.cure().unwrap().contains("`p.t170.colour`"), "{error}");
    }
}

/// What a `T` under `a` comes to, or the message and line of its error.
fn read_as<T: DeserializeOwned + std::fmt::Debug>(sandbox: &Sandbox) -> String {
    let stack = App::builder("tool").sandbox(sandbox).build().unwrap().stack("/p").unwrap();
    let read = stack.deserialize::<T>("a");
    format!("{:?}", read.map_err(|error| (error.message().to_owned(), error.line())))
}

#[test]
fn a_scalar_is_deserialized_alike_with_and_without_the_resolver() {
    let readers: [fn(&Sandbox) -> String; 8] = [
        read_as::<u8>,
        read_as::<i128>,
        read_as::<bool>,
        read_as::<f64>,
        read_as::<String>,
        read_as::<char>,
        read_as::<Option<u16>>,
        read_as::<BTreeMap<String, Vec<i64>>>,
    ];
    let scalars = "0|255|256|-1|+1|0x1f|1_000|1.5|1e3|-inf|nan|true|1979-05-27|''|'x'|'7'|' 7'|'yes'|\
                   'True'|'{b}'|'{!b}'|'{missing}'|'https://u:p@h'|'1, 2'";
    let mut fitting = 0;
    for scalar in scalars.split('|') {
        for value in [scalar.to_owned(), format!("{{ k = [1, {scalar}] }}")] {
            let text = format!("b = 3\na = {value}\n");
            let own = Sandbox::new().with_file("~/.config/tool/tool.toml", &text);
            // Each value of a project's file is vetted.
            let vetted = Sandbox::new().with_file("/p/.tool/project.toml", &text);
            for read in readers {
                assert_eq!(read(&own), read(&vetted), "{value}");
                fitting += usize::from(read(&own).starts_with("Ok"));
            }
        }
    }
    assert!(fitting > 60, "{fitting}");
}

#[test]
fn a_lists_items_are_alike_with_and_without_a_variable_to_merge() {
    #[derive(Debug, serde::Deserialize)]
    struct Table {
        #[expect(dead_code, reason = "it is compared as text")]
        k: Vec<serde_json::Value>,
    }
    for list in
        ["[]", "[1, 'x, y', '']", "[[1], [], [[2]]]", "[{ x = 1 }, 2, {}]", "['{b}', '{c}']"]
    {
        let text = format!("b = 3\na.k = {list}\n");
        let alone = Sandbox::new().with_file("~/.config/tool/tool.toml", &text);
        let beside = Sandbox::new().with_file("~/.config/tool/tool.toml", &text);
        let beside = beside.with_var("TOOL_A_K_IDLE", "1");
        assert_eq!(read_as::<Table>(&alone), read_as::<Table>(&beside), "{list}");
    }
}
