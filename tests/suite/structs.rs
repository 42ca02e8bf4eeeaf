//! `Stack::deserialize`: hosts' types, over layers in every format and variables.
#![allow(dead_code)]

use std::collections::BTreeMap;
use std::time::Duration;

use inistack::{App, Sandbox};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::effort::scaled;
use crate::owners::{pick, soup};

const INI: &str = "~/.config/t/t.conf";
const TOML: &str = "~/.config/t/t.toml";
const YAML: &str = "~/.config/t/t.yaml";
const SYSTEM_INI: &str = "/etc/t/t.conf";
const SYSTEM: &str = "/etc/t/t.toml";

fn try_load<T: DeserializeOwned>(
    files: &[(&str, &str)],
    variables: &[(&str, &str)],
) -> inistack::Result<T> {
    let sandbox = files.iter().fold(Sandbox::new(), |s, (path, text)| s.with_file(path, text));
    let sandbox = variables.iter().fold(sandbox, |s, (name, value)| s.with_var(name, value));
    App::builder("t").sandbox(&sandbox).build()?.stack(".")?.deserialize("")
}

#[track_caller]
fn load<T: DeserializeOwned>(files: &[(&str, &str)], variables: &[(&str, &str)]) -> T {
    try_load(files, variables).unwrap()
}

#[track_caller]
fn fails<T: DeserializeOwned + std::fmt::Debug>(file: &str, text: &str, line: usize, words: &str) {
    let error = try_load::<T>(&[(file, text)], &[]).unwrap_err();
    assert!(
        error.line() == Some(line) && error.path().is_some() && error.message().contains(words),
        "{error}"
    );
}

#[derive(Debug, Deserialize, PartialEq)]
struct One<T> {
    a: T,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Net {
    port: u16,
}

#[test]
fn a_stronger_array_of_tables_replaces_a_weaker_one() {
    let files =
        [(SYSTEM, "[[a]]\nname='x'\nadmin=true\n[[a]]\nname='y'"), (TOML, "[[a]]\nname='mine'")];
    assert_eq!(load::<Value>(&files, &[]), json!({"a": [{"name": "mine"}]}));
}

#[test]
fn a_stronger_table_replaces_a_weaker_scalar() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(rename_all = "lowercase")]
    enum Sink {
        Off,
        Tcp(Net),
    }
    let files = [(SYSTEM, "a='off'"), (TOML, "[a.tcp]\nport=1")];
    assert_eq!(load::<One<Sink>>(&files, &[]).a, Sink::Tcp(Net { port: 1 }));
}

#[test]
fn flattened_fields_take_numbers_and_variables() {
    #[derive(Deserialize)]
    struct Root {
        jobs: u8,
        #[serde(flatten)]
        net: Net,
    }
    let root: Root = load(&[(INI, "port = 80")], &[("T_JOBS", "3")]);
    assert_eq!((root.jobs, root.net.port), (3, 80));
}

#[test]
fn a_tagged_enum_takes_numbers() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "type", rename_all = "lowercase")]
    enum Backend {
        Redis { port: u16, password: String },
    }
    let found: One<Backend> = load(&[(INI, "[a]\ntype = redis\nport = 80\npassword = 123")], &[]);
    assert_eq!(found.a, Backend::Redis { port: 80, password: "123".into() });
}

#[test]
fn an_unrelated_variable_leaves_an_option_empty() {
    assert_eq!(load::<One<Option<String>>>(&[], &[("T_A_DIR", "/x")]).a, None);
}

#[test]
fn map_keys_keep_their_case_and_dots() {
    let text = "[a]\nj='1'\nJ='2'\ntar='3'\n'tar.gz'='4'\n'example.org'='5'";
    let found: One<BTreeMap<String, String>> = load(&[(TOML, text)], &[]);
    assert_eq!(found.a.keys().collect::<Vec<_>>(), ["J", "example.org", "j", "tar", "tar.gz"]);
}

#[test]
fn an_empty_table_is_there() {
    let found: One<Option<BTreeMap<String, String>>> = load(&[(TOML, "[a]")], &[]);
    assert_eq!(found.a, Some(BTreeMap::new()));
}

#[test]
fn the_field_decides_a_variables_type() {
    assert_eq!(load::<One<f64>>(&[(TOML, "a=1")], &[("T_A", "0.5")]).a, 0.5);
    assert_eq!(
        load::<One<Duration>>(&[(TOML, "a=30")], &[("T_A", "5m")]).a,
        Duration::from_secs(300)
    );
}

#[test]
fn variables_can_build_a_list_of_structs() {
    assert_eq!(load::<One<Vec<Net>>>(&[], &[("T_A_0_PORT", "1")]).a, [Net { port: 1 }]);
}

#[test]
fn a_dynamic_value_keeps_the_files_types() {
    let found: Value = load(&[(TOML, "a=[1,2]\nb={404='x',500='y'}")], &[]);
    assert_eq!(found, json!({"a": [1, 2], "b": {"404": "x", "500": "y"}}));
}

#[test]
fn lists_are_replaced_by_files_and_patched_by_variables() {
    let files =
        [(SYSTEM_INI, "[a.0]\nport = 1\nadmin = true\n[a.1]\nport = 2"), (INI, "[a.0]\nport = 3")];
    assert_eq!(load::<Value>(&files, &[]), json!({"a": [{"port": "3"}]}));
    let patched: One<Vec<Net>> = load(
        &[(TOML, "a=[{port=1},{port=2}]")],
        &[("T_A_1_PORT", "5"), ("T_A_2_PORT", "6"), ("T_A_DIR", "x")],
    );
    assert_eq!(patched.a, [Net { port: 1 }, Net { port: 5 }, Net { port: 6 }]);
    assert_eq!(load::<One<Vec<u8>>>(&[(INI, "a = 1, 2")], &[("T_A_2", "3")]).a, [1, 2, 3]);
    assert_eq!(load::<One<Vec<u8>>>(&[(SYSTEM, "a=[1]"), (INI, "a += 2")], &[]).a, [1, 2]);
    assert_eq!(load::<One<Vec<u8>>>(&[(SYSTEM, "a=[1]"), (TOML, "a=[]")], &[]).a, [0; 0]);
    assert_eq!(load::<One<Vec<u8>>>(&[(TOML, "a=[1]")], &[("T_A", "7,8")]).a, [7, 8]);
}

#[test]
fn a_maps_values_decide_where_its_keys_end() {
    let one = |key: &str| BTreeMap::from([(key.to_owned(), Net { port: 1 })]);
    assert_eq!(
        load::<One<BTreeMap<String, Net>>>(&[], &[("T_A_MY_WEB_PORT", "1")]).a,
        one("my_web")
    );
    assert_eq!(
        load::<One<BTreeMap<String, Net>>>(
            &[(TOML, "[a.My-Web]\nport=2")],
            &[("T_A_MY_WEB_PORT", "1")]
        )
        .a,
        one("My-Web")
    );
    assert_eq!(
        load::<One<BTreeMap<String, Net>>>(&[(INI, "[a \"x.org\"]\nport = 1")], &[]).a,
        one("x.org")
    );
    let found: One<BTreeMap<String, u8>> =
        load(&[(INI, "[a]\nx = 1\nx.org = 2")], &[("T_A_X_Y", "3")]);
    assert_eq!(json!(found.a), json!({"x": 1, "x.org": 2, "x_y": 3}));
    assert_eq!(
        load::<One<BTreeMap<u16, bool>>>(&[(INI, "[a]\n404 = yes")], &[]).a,
        [(404, true)].into()
    );
    assert_eq!(load::<One<Option<Net>>>(&[], &[("T_A_DIR", "/x")]).a, None);
    assert_eq!(load::<One<Option<Vec<u8>>>>(&[], &[("T_A_DIR", "/x")]).a, None);
}

#[test]
fn buffered_values_take_the_types_of_their_fields() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(untagged)]
    enum Either {
        Flag(bool),
        Count(u8),
        Name(String),
    }
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "type", rename_all = "kebab-case", rename_all_fields = "kebab-case")]
    enum Backend {
        RedisPool { max_idle: u8, user: String, wait: Duration, ports: Vec<u16>, on: bool },
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct Root {
        all: Vec<Either>,
        #[serde(flatten)]
        backend: Backend,
    }
    let text = "all = 1, no, x, 300\ntype = Redis-Pool\nuser = 1\nwait = 2m\nports = 1, 2\non = 1";
    let found: Root = load(&[(INI, text)], &[("T_MAX_IDLE", "1")]);
    assert_eq!(
        found.all,
        [
            Either::Count(1),
            Either::Flag(false),
            Either::Name("x".into()),
            Either::Name("300".into())
        ]
    );
    let wait = Duration::from_secs(120);
    assert_eq!(
        found.backend,
        Backend::RedisPool { max_idle: 1, user: "1".into(), wait, ports: vec![1, 2], on: true }
    );
    assert_eq!(load::<One<Either>>(&[(TOML, "a='1'")], &[]).a, Either::Name("1".into()));
    fails::<Root>(INI, &text.replace("on = 1", "on = 1\nmax-idle = 999"), 7, "max-idle");
    fails::<Root>(INI, &text.replace("2m", "soon\nmax-idle = 1"), 4, "`wait`");
    fails::<One<Either>>(TOML, "\n[a]\nb=1", 2, "`a`");
}

#[test]
fn aliases_merge_across_layers_and_clash_in_one_file() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Root {
        before: Option<u8>,
        #[serde(alias = "old", alias = "older")]
        new: BTreeMap<String, u8>,
    }
    let files = [(SYSTEM, "before=1\n[new]\nx=1\ny=1"), (INI, "[old]\ny = 2\nz = 2")];
    let found: Root = load(&files, &[("T_OLDER_Z", "3")]);
    assert_eq!(json!(found.new), json!({"x": 1, "y": 2, "z": 3}));
    assert!(
        try_load::<Root>(&[(TOML, "[new]\n[old]")], &[]).unwrap_err().message().contains("twice")
    );
}

#[test]
fn nulls_empty_an_option_and_hide_nothing_else() {
    let files = [(SYSTEM, "a=1"), (YAML, "a: null")];
    assert_eq!((load::<One<Option<u8>>>(&files, &[]).a, load::<One<u8>>(&files, &[]).a), (None, 1));
    assert_eq!(
        load::<One<Vec<Option<u8>>>>(&[(YAML, "a: [1, ~, 2]")], &[]).a,
        [Some(1), None, Some(2)]
    );
    fails::<One<Vec<u8>>>(YAML, "a:\n- 1\n- ~", 3, "a.1");
}

#[test]
fn wrong_shapes_are_errors_with_their_place() {
    fails::<One<String>>(TOML, "\na=[1, 2]", 2, "`a` is a list");
    fails::<One<Option<u8>>>(TOML, "\n[a]\nb=1", 2, "`a` is a table");
    fails::<One<Vec<u8>>>(TOML, "\n[a]\nb=1", 2, "must be a list");
    fails::<One<Vec<u8>>>(INI, "[a]\nb=1", 2, "must be a list");
    fails::<One<BTreeMap<String, u8>>>(INI, "\na = 1", 2, "must be a table");
    fails::<One<Net>>(YAML, "\na: [1]", 2, "must be a table");
    fails::<One<Net>>(TOML, "\n[a]\nb=1", 2, "a.port");
    fails::<One<Vec<Net>>>(TOML, "[[a]]\nport=1\n[[a]]\nport=-1", 4, "a.1.port");
    fails::<One<(u8, u8)>>(TOML, "\na=[1,2,3]", 2, "2 items");
}

#[test]
fn extreme_numbers_survive() {
    let found: One<(u128, i128, f64, f32)> =
        load(&[(YAML, &format!("a: [{}, {}, -.inf, .inf]", u128::MAX, i128::MIN))], &[]);
    assert_eq!(found.a, (u128::MAX, i128::MIN, f64::NEG_INFINITY, f32::INFINITY));
    assert!(load::<One<f64>>(&[(TOML, "a=nan")], &[]).a.is_nan());
}

fn any_value(random: &mut fastrand::Rng, depth: usize, keys: &[&str], has_null: bool) -> Value {
    let inner = |random: &mut fastrand::Rng| any_value(random, depth + 1, keys, has_null);
    match if depth == 0 { 7 } else { random.usize(..if depth < 4 { 8 } else { 5 }) } {
        0 => json!(random.bool()),
        1 => json!(random.i64(..) >> random.u32(..64)),
        2 => json!(random.f64() * 10_f64.powi(random.i32(-30..30))),
        3 if has_null => Value::Null,
        3 | 4 => json!(soup(random, &["1", "true", "a, b", "\"", "\n", " ", "é", "#", "null"], 2)),
        5 => (0..random.usize(..4)).map(|_| inner(random)).collect(),
        _ => Value::Object(
            (0..random.usize(..5))
                .map(|_| (pick(random, keys).to_owned(), inner(random)))
                .collect(),
        ),
    }
}

/// In a form that JSON and YAML share, or as TOML's inline values.
fn spelled(value: &Value, is_toml: bool) -> String {
    let pair = |(key, inner): (&String, &Value)| {
        format!("{}{}{}", json!(key), if is_toml { "=" } else { ": " }, spelled(inner, is_toml))
    };
    match value {
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(|item| spelled(item, is_toml)).collect::<Vec<_>>().join(", ")
        ),
        Value::Object(members) => {
            format!("{{{}}}", members.iter().map(pair).collect::<Vec<_>>().join(", "))
        }
        scalar => scalar.to_string(),
    }
}

fn document(value: &Value, format: &str) -> String {
    let line = |(key, inner)| format!("{} = {}\n", json!(key), spelled(inner, true));
    if format == "toml" {
        value.as_object().unwrap().iter().map(line).collect()
    } else {
        spelled(value, false)
    }
}

#[test]
fn any_value_in_any_format_deserializes_to_itself_and_exports_as_itself() {
    use inistack::report::ExportFormat::{Json, Toml, Yaml};
    for seed in 0..scaled(900) {
        let (format, export) = [("toml", Toml), ("json", Json), ("yaml", Yaml)][seed as usize % 3];
        let keys = ["a", "A", "b", "a.b", "0", "1", "", "x y", "é", "a.", "<<"];
        let value = any_value(&mut fastrand::Rng::with_seed(seed), 0, &keys, format != "toml");
        let (path, text) = (format!("/etc/t/t.{format}"), document(&value, format));
        assert_eq!(load::<Value>(&[(&path, &text)], &[]), value, "{text}");
        let stack = App::builder("t")
            .sandbox(&Sandbox::new().with_file(&path, &text))
            .build()
            .unwrap()
            .stack(".")
            .unwrap();
        let exported = stack.export_typed(export).unwrap();
        assert_eq!(load::<Value>(&[(&path, &exported)], &[]), value, "{exported}");
    }
}

#[test]
fn layered_toml_merges_as_the_config_crate_merges_it() {
    for seed in 0..scaled(600) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let texts =
            [(); 3].map(|()| document(&any_value(random, 0, &["a", "b", "c"], false), "toml"));
        let add = |all: config::ConfigBuilder<config::builder::DefaultState>, text: &String| {
            all.add_source(config::File::from_str(text, config::FileFormat::Toml))
        };
        let theirs: Value = texts
            .iter()
            .fold(config::Config::builder(), add)
            .build()
            .unwrap()
            .try_deserialize()
            .unwrap();
        let files = [(SYSTEM, &*texts[0]), (TOML, &texts[1]), ("~/.t/project.toml", &texts[2])];
        assert_eq!(load::<Value>(&files, &[]), theirs, "{texts:#?}");
    }
}

#[test]
fn a_long_map_or_list_is_not_read_again_for_each_lesson() {
    thread_local!(static READ: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "kind")]
    enum Port {
        Number { port: u16, on: bool },
        Name { port: String },
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct Service {
        #[serde(deserialize_with = "counted")]
        id: usize,
        listen: Port,
        pair: (Port, u8),
        #[serde(alias = "n")]
        name: String,
    }
    fn counted<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<usize, D::Error> {
        READ.set(READ.get() + 1);
        usize::deserialize(deserializer)
    }
    const COUNT: usize = 200;
    let service = |id: usize| Service {
        id,
        listen: match id % 3 {
            0 => Port::Name { port: format!("0{id}") },
            _ => Port::Number { port: id as u16, on: true },
        },
        pair: (Port::Number { port: 1, on: false }, 2),
        name: "mine".into(),
    };
    let entry = |id: usize| {
        let kind = if id.is_multiple_of(3) { "Name" } else { "Number" };
        format!(
            "[a.{id}]\nid={id}\nn=mine\nlisten.kind={kind}\nlisten.port=0{id}\nlisten.on=yes\n\
             pair.0.kind=Number\npair.0.port=1\npair.0.on=no\npair.1=2\n"
        )
    };
    let own: String = (0..COUNT).map(entry).collect();
    let weaker: String = (0..COUNT).map(|id| format!("[a.{id}]\nname=theirs\n")).collect();

    let map = load::<One<BTreeMap<usize, Service>>>(&[(INI, &own), (SYSTEM_INI, &weaker)], &[]).a;
    assert_eq!(map, (0..COUNT).map(|id| (id, service(id))).collect());
    assert!(READ.take() < 10 * COUNT);
    let list = load::<One<Vec<Service>>>(&[(INI, &own)], &[]).a;
    assert_eq!(list, (0..COUNT).map(service).collect::<Vec<_>>());
    assert!(READ.take() < 10 * COUNT);

    let broken = own.replace("listen.port=0100\n", "listen.port=x\n");
    fails::<One<Vec<Service>>>(INI, &broken, 1005, "a.100.listen.port");
}
