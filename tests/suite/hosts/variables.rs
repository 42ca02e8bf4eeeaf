use std::collections::BTreeMap;

use inistack::Opt;
use serde_json::{Value, json};

use super::*;

#[test]
fn one_underscore_or_two_stand_between_parts() {
    for variable in ["T_A_HOST", "T_A__HOST", "T__A__HOST", "T__A_HOST", "T_a__Host"] {
        let (text, variables) = ("a = {host = 'h', port = 1}", [(variable, "db")]);
        assert_eq!(load::<One<Net>>(text, &variables).unwrap().a, net("db", 1), "{variable}");
        let stack = stack(app(layout(), &world(text, &variables)));
        let origin = stack.explain("a.host").unwrap().provided_by.unwrap();
        assert_eq!(origin.source(), Some(&*format!("${variable}")));
        assert_eq!(codes(&stack), []);
    }
}

#[test]
fn two_underscores_say_where_a_key_ends() {
    #[derive(Debug, Deserialize, JsonSchema, PartialEq)]
    struct Root {
        a: BTreeMap<String, u8>,
        a_b: u8,
    }
    let root: Root = load("", &[("T_A_B", "1"), ("T_A__B", "2")]).unwrap();
    assert_eq!((root.a_b, root.a["b"]), (1, 2));
    let found: Value = load("[m.my]\nx = 1", &[("T_M__MY_KEY__DEEP_ER", "2")]).unwrap();
    assert_eq!(found, json!({"m": {"my": {"x": 1}, "my_key": {"deep_er": "2"}}}));
    let found: One<Vec<Net>> =
        load("a = [{host = 'h', port = 1}]", &[("T_A__0__PORT", "2")]).unwrap();
    assert_eq!(found.a, [net("h", 2)]);
    let variables = [("T_A__MY_PORT__HOST", "h"), ("T_A__MY_PORT__PORT", "1")];
    assert_eq!(
        load::<One<BTreeMap<String, Net>>>("", &variables).unwrap().a["my_port"],
        net("h", 1)
    );
}

#[test]
fn json_or_toml_fills_a_list_a_map_or_a_struct() {
    let list = |text| load::<One<Vec<String>>>("a = ['old']", &[("T_A", text)]).map(|one| one.a);
    assert_eq!(list(r#"["x, y", "z"]"#).unwrap(), ["x, y", "z"]);
    assert_eq!(list("['x', 1]").unwrap(), ["x", "1"]);
    assert_eq!(list("[]").unwrap(), [""; 0]);
    assert_eq!(list("[::1]:80, [::2]:80").unwrap(), ["[::1]:80", "[::2]:80"]);
    assert_eq!(list("{a}, {b}").unwrap(), ["{a}", "{b}"]);
    for malformed in ["[x, y]", "[x]", r#"["x", "y""#] {
        assert!(list(malformed).unwrap_err().message().contains("$T_A"), "{malformed}");
    }
    for text in [r#"{"port": 2}"#, "{port = 2}"] {
        assert_eq!(
            load::<One<Net>>("a = {host = 'h', port = 1}", &[("T_A", text)]).unwrap().a,
            net("h", 2)
        );
        assert_eq!(load::<One<String>>("", &[("T_A", text)]).unwrap().a, text);
        assert_eq!(
            load::<Value>("a.host = 'h'", &[("T_A", text)]).unwrap(),
            json!({"a": {"host": "h", "port": 2}})
        );
        let stack = stack(app(layout(), &world("a.host = 'h'", &[("T_A", text)])));
        assert_eq!(stack.deserialize("a"), Ok(net("h", 2)));
        assert_eq!(stack.deserialize("a.port"), Ok(2));
        assert_eq!(stack.lookup("a.port").unwrap().unwrap().origin().source(), Some("$T_A"));
    }
    let variables = [("T_A", "[{host = 'x', port = 1}]"), ("T_A_0_PORT", "2")];
    let weaker = "a = [{host = 'h', port = 1}, {host = 'i', port = 1}]";
    assert_eq!(load::<One<Vec<Net>>>(weaker, &variables).unwrap().a, [net("x", 2)]);
    assert_eq!(stack(app(layout(), &world(weaker, &variables))).find("a.1.host"), Ok(None));
    let map = load::<One<BTreeMap<String, Net>>>("", &[("T_A_MY_DB", "{host = 'h', port = 1}")]);
    assert_eq!(map.unwrap().a["my_db"], net("h", 1));
    let map = load::<One<BTreeMap<String, u8>>>("", &[("T_A", r#"{"x.org": 1, "X.org": 2}"#)]);
    assert_eq!(json!(map.unwrap().a), json!({"x.org": 1, "X.org": 2}));
}

#[test]
fn a_table_in_a_variable_fills_an_enum_and_a_flattened_field() {
    #[derive(Debug, Deserialize, JsonSchema, PartialEq)]
    enum Sink {
        Tcp(Net),
    }
    #[derive(Debug, Deserialize, JsonSchema, PartialEq)]
    #[serde(tag = "type")]
    enum Backend {
        Redis { port: u16 },
    }
    #[derive(Debug, Deserialize, JsonSchema, PartialEq)]
    struct Root {
        sink: Sink,
        backend: Backend,
        #[serde(flatten)]
        rest: One<Vec<u8>>,
    }
    let variables = [
        ("T_SINK", "{Tcp = {host = 'h', port = 1}}"),
        ("T_BACKEND", r#"{"type": "Redis", "port": 2}"#),
        ("T_A", "[3]"),
    ];
    let wanted = Root {
        sink: Sink::Tcp(net("h", 1)),
        backend: Backend::Redis { port: 2 },
        rest: One { a: vec![3] },
    };
    assert_eq!(load("", &variables), Ok(wanted));
}

#[test]
fn a_declared_list_takes_brackets_too() {
    const TAGS: Opt<Vec<String>> = Opt::new("tags");
    let tags =
        |text| stack(app(layout(), &world("", &[("T_TAGS", text)])).option(&TAGS)).get(&TAGS);
    assert_eq!(tags(r#"["a, b", "c"]"#).unwrap(), ["a, b", "c"]);
    assert!(tags("[a, b]").is_err());
}

#[test]
fn a_gap_in_the_positions_is_an_error() {
    let error = load::<One<Vec<u8>>>("a = [1]", &[("T_A_2", "3")]).unwrap_err();
    assert!(
        error.message().contains("`a.1` is not") && error.message().contains("$T_A_2"),
        "{error}"
    );
    assert_eq!(
        load::<One<Vec<u8>>>("a = [1]", &[("T_A_1", "2"), ("T_A_5_DIR", "x")]).unwrap().a,
        [1, 2]
    );
}

#[test]
fn without_a_prefix_a_strangers_file_reads_no_variable() {
    let layout = layout().layer(Layer::nearest("project", ["p.toml"])).variable_prefix("");
    let variables = [("A__PORT", "2"), ("TOKEN", "hunter2"), ("a__host", "lower")];
    let sandbox = world("a = {host = 'h', port = 1}\nown = '{token}'", &variables)
        .with_file("~/p.toml", "stolen = '{token}'\nurl = ':{a.port}'");
    let stack = stack(app(layout, &sandbox));
    assert_eq!(stack.deserialize("a"), Ok(net("h", 2)));
    assert_eq!(
        (stack.get("own").unwrap(), stack.get("url").unwrap()),
        ("hunter2".into(), ":2".into())
    );
    assert_eq!(stack.get("stolen").unwrap_err().kind(), inistack::ErrorKind::Untrusted);
}

#[test]
fn check_reports_a_variable_that_nothing_reads() {
    #[derive(Deserialize, JsonSchema)]
    struct Root {
        a: Net,
        more: Vec<Net>,
        url: String,
    }
    let variables = [
        ("T_A__HOTS", "x"),
        ("T_A_PORT", "2"),
        ("T_MORE_0_HOST", "h"),
        ("T_MORE_0_PORT", "1"),
        ("T_MORE_0_PROT", "1"),
        ("T_BASE", "b"),
        ("T_DIRECT", "d"),
        ("T_A.HOST", "x"),
        ("OTHER", "x"),
    ];
    let sandbox = world("url = '{base}{env:T_DIRECT}'\na.host = 'h'", &variables);
    let findings = stack(app(layout(), &sandbox).settings::<Root>()).check().unwrap();
    let unread: Vec<_> = findings
        .iter()
        .map(|finding| (finding.code, finding.message.split(' ').next().unwrap()))
        .collect();
    assert_eq!(
        unread,
        ["$T_A.HOST", "$T_A__HOTS", "$T_MORE_0_PROT"].map(|variable| ("unread-variable", variable))
    );
    assert!(findings[1].cure.as_ref().unwrap().contains("T_A_HOST"));
}
