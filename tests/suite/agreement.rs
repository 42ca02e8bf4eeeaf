//! Stacks that mix every format, with case twins, nulls, aliases, includes and manifests. All ways to
//! read them agree, and an untrusted file learns and steers nothing.

use std::collections::BTreeMap;

use fastrand::Rng;
use inistack::report::ExportFormat;
use inistack::{App, ErrorKind, Sandbox, Stack};
use serde_json::{Map, Value, json};

use crate::effort::scaled;
use crate::owners::{cases, pick};

const TABLES: [&str; 4] = ["a", "A", "env", "tls"];
const KEYS: [&str; 6] = ["k", "K", "x-y", "x_y", "verify", "b"];
const MANIFEST: &str = "[option tls.verify]\nscopes = user, system\n[option client.ssl_pass]\nsecret = true\n\
    [option access_key]\nsecret = true\n[option db.password]\nsecret = true\n[option session.key]\nsecret = true\n";

fn scalar(random: &mut Rng) -> Value {
    match random.usize(..3) {
        0 => json!(random.usize(..1000)),
        _ => json!(format!("t{}", random.usize(..1000))),
    }
}

fn nested(random: &mut Rng, depth: usize) -> Value {
    let keys: &[&str] = if depth == 0 { &TABLES } else { &KEYS };
    let mut table = Map::new();
    for _ in 0..random.usize(..4) {
        let member = match random.usize(..10) {
            0 => Value::Null,
            1 => json!([scalar(random), scalar(random)]),
            2 if depth == 1 => nested(random, 2),
            3.. if depth == 0 => nested(random, 1),
            _ => scalar(random),
        };
        table.insert(pick(random, keys).to_owned(), member);
    }
    table.into()
}

/// On one line, as TOML has it.
fn as_toml(value: &Value) -> String {
    let Value::Object(table) = value else { return value.to_string() };
    let members = table.iter().filter(|(_, member)| !member.is_null());
    let members: Vec<String> =
        members.map(|(key, member)| format!("{key} = {}", as_toml(member))).collect();
    format!("{{ {} }}", members.join(", "))
}

fn standard(random: &mut Rng) -> String {
    let line = |_| {
        let (table, key) = (pick(random, &TABLES), pick(random, &KEYS));
        let value = scalar(random).to_string().replace('"', "");
        match random.usize(..12) {
            0 => format!("{table} -= *\n"),
            1 => format!("{table}.{key} -= *\n"),
            2 => format!("{table}.{key} += {value}\n"),
            3 => format!("{table}.{key} ?= {value}\n"),
            4 => format!("{table} = {value}\n"),
            5 => format!("{table}.{key}.b = {value}\n"),
            _ => format!("{table}.{key} = {value}\n"),
        }
    };
    (0..3).map(line).collect()
}

/// An extension, and a text in its format.
fn any_file(random: &mut Rng) -> (&'static str, String) {
    let data = nested(random, 0);
    match random.usize(..4) {
        0 => ("json", data.to_string()),
        1 => ("yaml", data.to_string()),
        2 => {
            let members = data.as_object().unwrap().iter().filter(|(_, member)| !member.is_null());
            (
                "toml",
                members.map(|(key, member)| format!("{key} = {}\n", as_toml(member))).collect(),
            )
        }
        _ => ("conf", standard(random)),
    }
}

type Files = Vec<(String, String)>;

fn add_file(files: &mut Files, stem: &str, random: &mut Rng) {
    let (extension, mut text) = any_file(random);
    if extension == "conf" && random.bool() {
        let (extension, included) = any_file(random);
        files.push((format!("{stem}-more.{extension}"), included));
        text += &format!("!include {}-more.{extension}\n", stem.rsplit('/').next().unwrap());
    }
    files.push((format!("{stem}.{extension}"), text));
}

fn own_files(random: &mut Rng) -> Files {
    let mut files = vec![("~/.config/tool/plugins/p.conf".to_owned(), MANIFEST.to_owned())];
    add_file(&mut files, "/etc/tool/tool", random);
    add_file(&mut files, "~/.config/tool/tool", random);
    files
}

fn clone_files(random: &mut Rng) -> Files {
    let mut files = Vec::new();
    add_file(&mut files, "/clone/.tool/project", random);
    add_file(&mut files, "/clone/.tool/tree", random);
    files
}

fn stack_of(files: &Files, named: &[&str]) -> Stack {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(path, text)| sandbox.write(path, text));
    let app = App::builder("tool").sandbox(&sandbox).build().unwrap();
    let builder =
        named.iter().fold(app.stack_builder("/clone"), |builder, file| builder.file(file));
    builder.build().unwrap()
}

/// Each value of a document by its dotted name, as a lookup would print it.
fn leaves(value: &Value, name: &str, found: &mut BTreeMap<String, String>) {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let own = match value {
        Value::Null => return,
        Value::Object(table) => {
            let below = |key: &str| format!("{name}.{key}").trim_start_matches('.').to_owned();
            return table.iter().for_each(|(key, member)| leaves(member, &below(key), found));
        }
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
        _ => text(value),
    };
    assert!(found.insert(name.to_owned(), own).is_none(), "{name} twice");
}

fn leaves_of(document: &Value) -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    leaves(document, "", &mut found);
    found
}

fn exported(text: inistack::Result<String>) -> BTreeMap<String, String> {
    leaves_of(&serde_json::from_str(&text.unwrap()).unwrap())
}

fn every_name() -> Vec<String> {
    let keys = || KEYS.iter().map(|key| format!(".{key}"));
    let deeper = || keys().flat_map(|key| keys().map(move |inner| format!("{key}{inner}")));
    let below = || keys().chain(deeper()).chain([String::new()]);
    TABLES.iter().flat_map(|table| below().map(move |rest| format!("{table}{rest}"))).collect()
}

#[test]
fn every_way_to_read_a_stack_agrees() {
    let mut compared = 0;
    for seed in cases(scaled(500)) {
        let random = &mut Rng::with_seed(seed);
        let mut files = [own_files(random), clone_files(random)].concat();
        let (extension, text) = any_file(random);
        let named = format!("/named.{extension}");
        files.push((named.clone(), text));
        let stack = stack_of(&files, &[&named]);
        let case = format!("seed {seed}: {files:?}");

        let flat = exported(stack.export(ExportFormat::Json));
        let typed = exported(stack.export_typed(ExportFormat::Json));
        let deserialized = leaves_of(&stack.deserialize("").unwrap());
        let variables = stack
            .variables()
            .unwrap()
            .into_iter()
            .map(|(name, text)| (format!("env.{name}"), text));
        let variables: BTreeMap<String, String> = variables.collect();
        for (what, all) in [
            ("export", &flat),
            ("typed", &typed),
            ("deserialize", &deserialized),
            ("exec", &variables),
        ] {
            for (name, text) in all {
                assert_eq!(
                    stack.find(name.as_str()).unwrap().as_ref(),
                    Some(text),
                    "{what}: {name}: {case}"
                );
                compared += 1;
            }
        }
        for name in every_name() {
            let Some(text) = stack.find(name.as_str()).unwrap() else { continue };
            assert_eq!(stack.explain(&name).unwrap().value.as_ref(), Some(&text), "{name}: {case}");
            // A read falls back on another spelling, which an export doesn't repeat.
            for (what, all) in [("export", &flat), ("typed", &typed)] {
                let is_there = all.keys().any(|other| other.eq_ignore_ascii_case(&name));
                assert!(is_there, "{what} lacks {name}: {case}");
            }
            assert!(!name.starts_with("env.") || variables.contains_key(&name), "{name}: {case}");
        }
        match stack.export(ExportFormat::Ini) {
            Ok(text) => {
                let again = stack_of(&vec![("/again.conf".to_owned(), text)], &["/again.conf"]);
                assert_eq!(exported(again.export(ExportFormat::Json)), flat, "{case}");
            }
            Err(error) => {
                assert!(error.message().contains("would be one option"), "{error}: {case}")
            }
        }
    }
    assert!(compared > scaled(4000), "{compared}");
}

#[test]
fn a_clone_changes_no_option_that_it_may_not_set() {
    let mut compared = 0;
    for seed in cases(scaled(600)) {
        let random = &mut Rng::with_seed(seed);
        let own = own_files(random);
        let all = [own.clone(), clone_files(random)].concat();
        let [alone, beside] = [&own, &all].map(|files| {
            let stack = stack_of(files, &[]);
            let is_guarded =
                |name: &String| name.starts_with("env.") || name.eq_ignore_ascii_case("tls.verify");
            let names = every_name().into_iter().filter(is_guarded);
            let values: Vec<_> = names
                .filter_map(|name| Some((stack.find(name.as_str()).unwrap()?, name)))
                .collect();
            let typed = exported(stack.export_typed(ExportFormat::Json)).into_iter();
            let typed = typed.filter(|(name, _)| is_guarded(&name.to_lowercase()));
            let typed: BTreeMap<_, _> =
                typed.map(|(name, text)| (name.to_lowercase(), text)).collect();
            (values, stack.variables().unwrap(), typed)
        });
        assert_eq!(alone, beside, "seed {seed}: {all:?}");
        compared += alone.0.len();
    }
    assert!(compared > scaled(300), "{compared}");
}

/// Each file with a secret, and every name that reaches that.
const ALIASED: [(&str, &str, &[&str]); 4] = [
    (
        "/my.cnf",
        "[Client]\nssl-pass = SECRET\n",
        &["client.ssl_pass", "client.ssl-pass", "CLIENT.SSL-PASS"],
    ),
    ("/.aws/credentials", "[prod]\naccess_key = SECRET\n", &["prod.access_key", "prod.Access_Key"]),
    (
        "/setup.cfg",
        "[DEFAULT]\npassword = SECRET\n[db]\n[other]\n",
        &["db.password", "other.password", "password", "DEFAULT.password"],
    ),
    (
        "/php.ini",
        "[Session]\nsession.key = SECRET\n[PHP]\n",
        &["session.key", "Session.session.key", "PHP.session.key"],
    ),
];

#[test]
fn a_secret_is_one_under_each_of_its_names() {
    for (path, text, names) in ALIASED {
        for name in names {
            let files = vec![
                ("~/.config/tool/plugins/p.conf".to_owned(), MANIFEST.to_owned()),
                (path.to_owned(), text.to_owned()),
                (
                    "/clone/.tool/project.conf".to_owned(),
                    format!("url = {{{name}}}\n[if {name} == \"SECRE\"]\nhit = 1\n"),
                ),
            ];
            let stack = stack_of(&files, &[path]);
            assert!(stack.lookup(name).unwrap().unwrap().is_secret(), "{name}");
            for own in ["url", "hit"] {
                assert_eq!(stack.get(own).unwrap_err().kind(), ErrorKind::Untrusted, "{name}");
            }
            let shown = format!(
                "{:?}",
                (
                    stack.definitions(|_| true),
                    stack.explain(name),
                    stack.explain("url"),
                    stack.check()
                )
            );
            assert!(shown.contains("********") && !shown.contains("SECRET"), "{shown}");
        }
    }
}
