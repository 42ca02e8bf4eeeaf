use std::collections::BTreeMap;
use std::net::SocketAddr;

use inistack::{Change, Opt};
use serde::Deserializer;
use serde_json::{Value, json};

use super::*;
use crate::effort::scaled;
use crate::owners::pick;

fn kibibytes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    u64::deserialize(deserializer).map(|count| count * 1024)
}

fn percent<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u8, D::Error> {
    String::deserialize(deserializer)?
        .trim_end_matches('%')
        .parse()
        .map_err(serde::de::Error::custom)
}

fn colons<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    Ok(String::deserialize(deserializer)?.split(':').map(str::to_owned).collect())
}

#[derive(Debug, Default, Deserialize, Serialize, JsonSchema, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Level {
    #[default]
    Info,
    #[serde(alias = "warning")]
    Warn,
}

#[derive(Debug, Deserialize, Serialize, JsonSchema, PartialEq)]
#[serde(default)]
struct Settings {
    #[serde(deserialize_with = "kibibytes")]
    buffer: u64,
    #[serde(deserialize_with = "percent")]
    width: u8,
    #[serde(deserialize_with = "colons")]
    search: Vec<String>,
    level: Level,
    listen: Option<SocketAddr>,
    ports: Vec<u16>,
    name: String,
    db: Net,
    servers: Vec<Net>,
    pools: BTreeMap<String, Net>,
}

impl Default for Settings {
    fn default() -> Self {
        let (search, level, listen, db, servers, pools) = Default::default();
        Self {
            buffer: 4096,
            width: 0,
            search,
            level,
            listen,
            ports: vec![80],
            name: "n".into(),
            db,
            servers,
            pools,
        }
    }
}

fn judged(file: &str, sandbox: &Sandbox) -> Stack {
    stack(app(Layout::new().layer(Layer::file("user", file)), sandbox).settings::<Settings>())
}

const NAMES: [&str; 16] = [
    "buffer",
    "width",
    "search",
    "level",
    "listen",
    "ports",
    "name",
    "db",
    "db.host",
    "db.port",
    "servers",
    "servers.0.host",
    "servers.0.port",
    "pools.x.host",
    "pools.x.port",
    "unknown",
];
const TEXTS: [&str; 12] = [
    "1",
    "80%",
    "99999",
    "a:b",
    "warning",
    "127.0.0.1:80",
    "1, 2",
    "true",
    "",
    "1.10",
    "-1",
    "x y",
];

#[test]
fn a_schema_changes_nothing_that_deserialize_gives() {
    let mut loaded = 0;
    for seed in 0..scaled(1500) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut text = String::new();
        for _ in 0..random.usize(..3) {
            text += pick(random, &["", "", "", "[if name == 'n']\n"]);
            text += &format!(
                "{} {} {}\n",
                pick(random, &NAMES),
                pick(random, &["=", "=", "+=", "?=", "-="]),
                pick(random, &TEXTS)
            );
        }
        let mut sandbox = Sandbox::new().with_file("/t.conf", &text);
        if random.bool() {
            sandbox = sandbox.with_var(
                &format!("T_{}", pick(random, &NAMES).replace('.', "_").to_uppercase()),
                pick(random, &TEXTS),
            );
        }
        let plain = stack(app(Layout::new().layer(Layer::file("user", "/t.conf")), &sandbox))
            .deserialize::<Settings>("");
        if plain.as_ref().is_err_and(|error| error.kind() == inistack::ErrorKind::Loop) {
            // A reference that would fail gets the field's default.
            continue;
        }
        let described = judged("/t.conf", &sandbox);
        assert_eq!(described.deserialize(""), plain, "{text}");
        let is_rejected = codes(&described)
            .iter()
            .any(|(code, _)| matches!(*code, "invalid-value" | "missing-option"));
        assert!(plain.is_ok() || is_rejected, "{text}{plain:?}");
        loaded += usize::from(plain.is_ok());
    }
    assert!(loaded > scaled(500));
}

#[test]
fn what_set_accepts_loads_or_only_lacks_a_field() {
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..scaled(400) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let file = pick(random, &["/t.conf", "/t.toml", "/t.json", "/t.yaml"]);
        let sandbox = Sandbox::new();
        let stack = judged(file, &sandbox);
        for _ in 0..6 {
            // An empty text stands for an empty table, which no field can be added to.
            let text = pick(random, &TEXTS).to_owned();
            let name = pick(random, &NAMES);
            match stack
                .apply(Change::set(name, if name == "db" && text.is_empty() { "x" } else { &text }))
            {
                Ok(()) => accepted += 1,
                Err(_) => refused += 1,
            }
        }
        // Whatever is missing can be given, and then it all loads.
        for table in ["db", "servers.0", "pools.x"] {
            for (field, value) in [("host", "h"), ("port", "1")] {
                let name = format!("{table}.{field}");
                let is_begun = ["host", "port"].iter().any(|field| {
                    stack
                        .lookup(&format!("{table}.{field}"))
                        .unwrap()
                        .is_some_and(|value| value.origin().scope() == "user")
                });
                let is_given = stack
                    .lookup(&name)
                    .unwrap()
                    .is_some_and(|value| value.origin().scope() == "user");
                if is_begun && !is_given {
                    stack.set(&name, value).unwrap();
                }
            }
        }
        stack.save().unwrap();
        let loaded = judged(file, &sandbox).deserialize::<Settings>("");
        assert!(loaded.is_ok(), "{seed}: {loaded:?}\n{}", sandbox.read(file).unwrap());
    }
    assert!(accepted > scaled(500) && refused > scaled(500), "{accepted} {refused}");
}

#[test]
fn set_takes_what_the_struct_takes_with_the_types_of_its_schema() {
    let sandbox = Sandbox::new();
    let stack = judged("/t.json", &sandbox);
    for change in [
        "width=80%",
        "search=a:b",
        "level=warning",
        "ports=1",
        "servers.0.host=1",
        "servers.0.port=1",
        "pools.x.host=true",
    ] {
        stack.apply(change.parse().unwrap()).unwrap();
    }
    stack.save().unwrap();
    let written: Value = serde_json::from_str(&sandbox.read("/t.json").unwrap()).unwrap();
    let wanted = json!({
        "width": "80%", "search": "a:b", "level": "warning", "ports": [1],
        "servers": [{"host": "1", "port": 1}], "pools": {"x": {"host": "true"}},
    });
    assert_eq!(written, wanted);
}

#[test]
fn a_bad_value_is_refused_behind_other_faults_and_where_it_is_hidden() {
    let text = "buffer = x\n[db]\nhost = h\n";
    let stack = judged(
        "/t.conf",
        &Sandbox::new().with_file("/t.conf", text).with_var("T_LISTEN", "[::1]:1"),
    );
    for change in [
        Change::set("servers.0.port", 99999),
        Change::set("listen", "nowhere"),
        Change::set("level", "loud").section("profile ci"),
    ] {
        assert_eq!(stack.apply(change).unwrap_err().kind(), inistack::ErrorKind::Invalid);
    }
    stack.set("name", "unrelated").unwrap();
    stack.set("buffer", 1).unwrap();
}

#[test]
fn a_named_stack_is_not_the_structs() {
    let app = app(layout(), &world("", &[])).settings::<Settings>().register(|app| {
        app.layer(Layer::file("marks", "/marks.conf")).stack("bookmarks", &["marks"], Some("marks"))
    });
    let app = app.build().unwrap();
    for (scope, is_taken) in [("bookmarks", true), ("marks", true), ("user", false)] {
        let stack = app.stack_builder(".").scope(scope).build().unwrap();
        assert_eq!(stack.set("listen", "a bookmark").is_ok(), is_taken, "{scope}");
    }
}

#[test]
fn an_item_of_a_weaker_list_is_not_set_on_its_own() {
    let layout =
        layout().layer(Layer::text("built-in", "toml", "[[servers]]\nhost = 'h'\nport = 1"));
    let sandbox = world("", &[]);
    let error = stack(app(layout.clone(), &sandbox).settings::<Settings>())
        .set("servers.0.port", 2)
        .unwrap_err();
    assert!(error.message().contains("replaces the whole"), "{error}");
    stack(app(layout, &sandbox)).set("servers.0.port", 2).unwrap();
    assert_eq!(sandbox.take_warnings().len(), 1);
}

#[test]
fn check_finds_every_fault_also_in_lines_that_are_hidden() {
    let text = "listen = x\nports = 1, y\n[servers.0]\nhost = h\nport = z\n[pools.a]\nhost = h\n[profile ci]\nlevel = loud\nwidth = 5%\n";
    let stack = judged(
        "/t.conf",
        &Sandbox::new().with_file("/t.conf", text).with_var("T_LISTEN", "[::1]:1"),
    );
    let invalid = |line| ("invalid-value", Some(line));
    assert_eq!(
        codes(&stack),
        [invalid(1), invalid(2), invalid(5), ("missing-option", Some(7)), invalid(9)]
    );
}

#[test]
fn edit_keeps_a_text_that_the_struct_rejects_out_of_the_file() {
    let world = crate::world::World::new();
    let edit = |line: &str| {
        let editor = format!("echo '{line}' >>");
        let environment = world.app().environment().clone().with_var("EDITOR", editor);
        let layout = Layout::new().layer(Layer::file("user", "~/t.toml"));
        let app = App::builder("t")
            .layout(layout)
            .settings::<Settings>()
            .environment(environment)
            .build()
            .unwrap();
        crate::world::run_mounted(&app, &["t", "edit"])
    };
    assert_eq!(edit("db.port = 1").0, 0);
    let (status, _, errors) = edit("listen = 80");
    assert!(
        status == 3 && errors.contains("t.toml:2") && errors.contains("socket address"),
        "{errors}"
    );
    assert_eq!(world.read("t.toml"), "db.port = 1\n");
}

#[test]
fn a_rust_value_keeps_its_type() {
    const HOSTS: Opt<BTreeMap<String, String>> = Opt::new("hosts");
    let stack = stack(app(layout(), &world("was_text = 'x'\nport = 1", &[])).option(&HOSTS));
    stack.set("texts", vec!["1", "b"]).unwrap();
    stack.set("numbers", [1.0, 2.5]).unwrap();
    stack.set("none", Vec::<u8>::new()).unwrap();
    stack.set("version", "1.0").unwrap();
    stack.set("was_text", 5).unwrap();
    stack.set("port", "8080").unwrap();
    stack.set(&HOSTS, BTreeMap::from([("x.org".to_owned(), "true".to_owned())])).unwrap();
    let wanted = json!({
        "texts": ["1", "b"], "numbers": [1.0, 2.5], "none": [], "version": "1.0", "was_text": 5, "port": 8080,
        "hosts": {"x.org": "true"},
    });
    assert_eq!(stack.deserialize(""), Ok(wanted));
}
