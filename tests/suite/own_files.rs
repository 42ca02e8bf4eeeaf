//! A host's own layout, formats and struct of settings.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use inistack::{App, Entry, Format, Layer, Layout, Opt, Parsed, Plugin, Registrar, Sandbox, Size};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::world::run_mounted;

#[derive(Debug, Default, Deserialize, Serialize, JsonSchema, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Level {
    #[default]
    Info,
    /// Everything.
    Debug,
}

#[derive(Debug, Default, Deserialize, Serialize, JsonSchema, PartialEq)]
#[serde(default, rename_all = "kebab-case")]
struct Log {
    /// How much to say.
    level: Level,
    keep_for: Duration,
    format: String,
}

#[derive(Debug, Deserialize, Serialize, JsonSchema, PartialEq)]
struct Server {
    host: String,
    #[serde(default)]
    port: u16,
}

#[derive(Debug, Deserialize, Serialize, JsonSchema, PartialEq)]
#[serde(default)]
struct Settings {
    /// Parallel jobs.
    jobs: u32,
    ports: Vec<u16>,
    cache: Size,
    log: Log,
    proxy: Option<Server>,
    servers: Vec<Server>,
    limits: BTreeMap<String, u8>,
}

impl Default for Settings {
    fn default() -> Self {
        let log = Log { format: "{level}".into(), ..Log::default() };
        Self {
            jobs: 4,
            ports: vec![80],
            cache: Size::from_bytes(4096),
            log,
            proxy: None,
            servers: vec![],
            limits: [].into(),
        }
    }
}

fn tool(sandbox: &Sandbox, user: &str) -> App {
    let layout = Layout::new()
        .layer(Layer::all_above("project", ["tool.toml", ".toolrc"]))
        .layer(Layer::file("user", user))
        .without_references();
    App::builder("tool").layout(layout).settings::<Settings>().sandbox(sandbox).build().unwrap()
}

#[test]
fn a_struct_declares_its_options() {
    let sandbox = Sandbox::new()
        .with_file("/p/tool.toml", "[[servers]]\nhost = 'a'\nport = 1\n[limits]\n'x.y' = 2\n");
    let app = tool(&sandbox, "~/.toolrc");
    assert_eq!(app.stack("/").unwrap().deserialize(""), Ok(Settings::default()));
    let run = |words: &[&str]| run_mounted(&app, &[&["t"], words, &["-d", "/p"]].concat());
    for wrong in [
        "log.level=loud",
        "jobs=-1",
        "jobs=4294967296",
        "ports=1,x",
        "log.keep-for=soon",
        "limits.a=x",
        "cache=big",
    ] {
        assert_eq!(run(&["config", wrong]).0, 3, "{wrong}");
    }
    assert_eq!(
        run(&["config", "log.level=debug", "servers.0.port=2", "ports+=443", "proxy.host=1"]).0,
        0
    );
    let found: Settings = app.stack("/p").unwrap().deserialize("").unwrap();
    assert_eq!(
        (found.log.level, found.servers[0].port, found.ports, found.limits["x.y"]),
        (Level::Debug, 2, vec![80, 443], 2)
    );
    assert_eq!(found.proxy, Some(Server { host: "1".into(), port: 0 }));
    assert_eq!(run(&["check"]).0, 0);
    assert_eq!(
        run(&["options", "log.level"]).1,
        "log.level  choice, default info\n    How much to say.\n    One of: info, debug.\n"
    );
}

#[test]
fn a_starter_file_says_nothing_until_its_comments_are_opened() {
    for file in ["/a.conf", "/a.toml", "/a.yaml", "/a.json"] {
        let (_, starter, _) = run_mounted(
            &tool(&Sandbox::new(), file),
            &["t", "options", "--format", "template", "log"],
        );
        assert!(starter.contains("How much to say."), "{starter}");
        let opened =
            starter.replace("\n# ", "\n").replace("  // ", "").trim_start_matches("# ").to_owned();
        for (text, scope) in [(starter, "default"), (opened, "user")] {
            let stack = tool(&Sandbox::new().with_file(file, &text), file).stack("/").unwrap();
            assert_eq!(stack.deserialize(""), Ok(Settings::default()), "{text}");
            assert_eq!(
                stack.lookup("log.level").unwrap().unwrap().origin().scope(),
                scope,
                "{text}"
            );
        }
    }
}

#[test]
fn a_search_finds_strangers_files_but_not_the_users_own() {
    let layout = Layout::new()
        .layer(Layer::all_above("project", [".toolrc"]))
        .layer(Layer::file("user", "~/.toolrc"))
        .variable_prefix("MY_");
    let sandbox = Sandbox::new()
        .with_var("X", "1")
        .with_var("MY_D", "4")
        .with_file("~/.toolrc", "a = {env:X}\nl += user\n");
    let sandbox = sandbox
        .with_file("~/p/.toolrc", "b = {env:X}\nc = outer\n")
        .with_file("~/p/q/.toolrc", "c = inner\n");
    let stack = App::builder("tool")
        .layout(layout)
        .sandbox(&sandbox)
        .build()
        .unwrap()
        .stack("~/p/q/r")
        .unwrap();
    assert_eq!(
        ["a", "c", "d", "l"].map(|name| stack.get(name).unwrap()),
        ["1", "inner", "4", "user"]
    );
    assert_eq!(stack.get("b").unwrap_err().kind(), inistack::ErrorKind::Untrusted);
    stack.set("c", 1).and_then(|()| stack.save()).unwrap();
    assert_eq!(sandbox.read("~/p/q/.toolrc").unwrap(), "c = 1\n");
}

#[test]
fn texts_and_values_are_layers() {
    let given =
        Settings { servers: vec![Server { host: "{x}".into(), port: 1 }], ..Settings::default() };
    let layout = Layout::new()
        .layer(Layer::text("shipped", "toml", "jobs = 9"))
        .layer(Layer::value("built_in", &given));
    let stack = App::builder("tool")
        .layout(layout)
        .sandbox(&Sandbox::new())
        .build()
        .unwrap()
        .stack(".")
        .unwrap();
    assert_eq!(stack.deserialize(""), Ok(Settings { jobs: 9, ..given }));
    assert_eq!(stack.get("cache").unwrap(), "4KiB");
    let broken = Layout::new().layer(Layer::text("shipped", "toml", "\njobs ="));
    let stack = App::builder("tool")
        .layout(broken)
        .sandbox(&Sandbox::new())
        .build()
        .unwrap()
        .stack(".")
        .unwrap();
    assert!(stack.get("jobs").unwrap_err().to_string().starts_with("the layer shipped:2"));
}

#[test]
fn set_takes_what_get_gives() {
    macro_rules! check {
        ($($own:ty = $value:expr;)*) => {$(
            for file in ["/etc/t/t.conf", "/etc/t/t.toml", "/etc/t/t.yaml"] {
                let (option, value) = (Opt::<$own>::new("a"), <$own>::from($value));
                let sandbox = Sandbox::new().with_file(file, "");
                let open = || App::builder("t").option(&option).sandbox(&sandbox).build().unwrap().stack_builder(".").scope("system").build().unwrap();
                let stack = open();
                stack.set(&option, value.clone()).and_then(|()| stack.save()).unwrap();
                assert_eq!(open().get(&option), Ok(value), "{:?}", sandbox.read(file));
            }
        )*};
    }
    check! {
        String = "{a} \"#\n";
        Vec<String> = ["a, b", "", "{c}", "'"].map(String::from);
        Vec<String> = ["only, one".to_owned()];
        Vec<String> = [""; 0].map(String::from);
        Vec<Vec<u8>> = [vec![1, 2], vec![]];
        Vec<Duration> = [Duration::from_millis(61_001)];
        PathBuf = "/a {b}";
        Size = Size::from_bytes(3 << 30);
        f64 = 1e300;
        u64 = u64::MAX;
        Parsed<std::net::SocketAddr> = Parsed("[::1]:80".parse().unwrap());
        BTreeMap<String, u8> = [("x".to_owned(), 1)];
    }
}

#[test]
fn setting_a_map_drops_the_members_that_it_lacks() {
    const MAP: Opt<BTreeMap<String, u8>> = Opt::new("m");
    let sandbox = Sandbox::new()
        .with_file("/etc/t/t.conf", "m.a = 1\n")
        .with_file("~/.config/t/t.conf", "[m]\nb = 2\n");
    let stack =
        App::builder("t").option(&MAP).sandbox(&sandbox).build().unwrap().stack(".").unwrap();
    let map = BTreeMap::from([("c".to_owned(), 3)]);
    stack.set(&MAP, &map).unwrap();
    assert_eq!(stack.get(&MAP), Ok(map));
}

struct Pairs;

impl Format for Pairs {
    fn name(&self) -> &str {
        "pairs"
    }

    fn parse(&self, text: &str) -> inistack::Result<Vec<Entry>> {
        Ok(text
            .lines()
            .filter_map(|line| line.split_once(' '))
            .map(|(name, value)| Entry::new(name, value))
            .collect())
    }

    fn edit(&self, text: &str, name: &str, value: Option<&str>) -> inistack::Result<String> {
        Ok(format!("{text}{name} {}\n", value.unwrap_or("")))
    }
}

impl Plugin for Pairs {
    fn name(&self) -> &str {
        "pairs"
    }

    fn register(&self, app: &mut Registrar<'_>) {
        app.format(Pairs);
    }
}

#[test]
fn a_hosts_format_is_held_to_what_was_asked() {
    let (sandbox, plugin): (_, Box<dyn Plugin>) = (Sandbox::new(), Box::new(Pairs));
    let app = App::builder("t").plugin(plugin).sandbox(&sandbox).build().unwrap();
    let stack = app.stack_builder(".").file("/a.pairs").build().unwrap();
    stack.set("a.b", "{x}").unwrap();
    assert!(stack.set("c", "1\nd 2").is_err() && stack.remove("a.b").is_err());
    stack.save().unwrap();
    assert_eq!(sandbox.read("/a.pairs").unwrap(), "a.b {x}\n");
}
