use clap::{CommandFactory, Parser};
use inistack::{ErrorKind, Matcher};
use serde_json::{Value, json};

use super::*;
use crate::world::{World, run_mounted};

fn values(layout: Layout, sandbox: &Sandbox) -> inistack::Result<Value> {
    app(layout, sandbox).build()?.stack(".")?.deserialize("")
}

fn only(layer: Layer) -> Layout {
    Layout::new().layer(layer)
}

#[test]
fn a_required_file_is_an_error_until_it_is_written() {
    let layers = [
        Layer::file("x", "/none.toml"),
        Layer::path("x", "none"),
        Layer::first_of("x", ["/a.toml", "/b.toml"]),
        Layer::nearest("x", ["none.toml"]),
    ];
    for layer in layers {
        let stack = stack(app(only(layer.required()), &Sandbox::new().with_var("T_A", "1")));
        assert_eq!(stack.get("a").unwrap_err().kind(), ErrorKind::Io);
        assert_eq!(stack.deserialize::<Value>("").unwrap_err().kind(), ErrorKind::Io);
        assert!(codes(&stack).contains(&("unreadable", None)));
        stack.set("b", 2).unwrap();
        assert_eq!(stack.get("b").unwrap(), "2");
    }
    assert!(values(only(Layer::directory("x", "/d").required()), &Sandbox::new()).is_err());
}

#[test]
fn a_path_starts_at_the_working_directory_and_finds_its_extension() {
    let layout = || only(Layer::path("base", "config/app.prod"));
    let sandbox = Sandbox::new()
        .with_file("~/config/app.prod.yml", "a: 1")
        .with_file("~/config/app.toml", "a = 2");
    assert_eq!(values(layout(), &sandbox), Ok(json!({"a": 1})));
    let error = values(layout(), &sandbox.with_file("~/config/app.prod.json", "{}")).unwrap_err();
    assert!(error.message().contains("could mean either"), "{error}");
}

#[test]
fn drop_ins_merge_by_name_in_any_format() {
    let files = [
        ("10.toml", "a = 1\nb = 1\nc = 1"),
        ("20.yaml", "b: 2\nc: 2"),
        ("30.conf", "c = 3"),
        ("40.toml.bak", "c = 4"),
        (".50.json", "!"),
        ("README", "!"),
    ];
    let sandbox = files
        .iter()
        .fold(Sandbox::new(), |all, (name, text)| all.with_file(format!("/d/{name}"), text));
    let layout = only(Layer::directory("drop-ins", "/d")).layer(Layer::file("main", FILE));
    assert_eq!(values(layout.clone(), &sandbox), Ok(json!({"a": 1, "b": 2, "c": "3"})));
    let stack = stack(app(layout, &sandbox));
    stack.set("d", 4).and_then(|()| stack.save()).unwrap();
    assert_eq!(sandbox.read(FILE).unwrap(), "d = 4\n");
}

#[test]
fn a_table_of_pyproject_is_a_layer_like_any_other() {
    let text = "[project]\nname = 'p'\n\n[tool.black]\na = 9\n\n[tool.t]\nlist = [{x = 1}]\n\n[tool.t.ignores]\n'tests/*.py' = ['{E}']\n\n[tool.u]\nb = 9\n";
    let sandbox =
        world("list = [{y = 1}, {y = 2}]\nkept = 1", &[]).with_file("~/pyproject.toml", text);
    let layout =
        only(Layer::nearest("project", ["pyproject.toml"]).matcher(Matcher::Name("tool.t".into())))
            .layer(Layer::file("user", FILE));
    assert_eq!(
        values(layout.clone(), &sandbox),
        Ok(json!({"list": [{"x": 1}], "ignores": {"tests/*.py": ["{E}"]}, "kept": 1}))
    );
    let stack = stack(app(layout.clone(), &sandbox));
    assert_eq!(
        (stack.find("a"), stack.find("list.1.y"), codes(&stack)),
        (Ok(None), Ok(None), vec![])
    );
    assert_eq!(stack.lookup(r#"ignores."tests/*.py""#).unwrap().unwrap().origin().line(), Some(11));
    stack
        .set("db.port", 1)
        .and_then(|()| stack.set("list.0.x", 2))
        .and_then(|()| stack.remove(r#"ignores."tests/*.py""#))
        .unwrap();
    stack.save().unwrap();
    let whole = values(only(Layer::file("x", "~/pyproject.toml")), &sandbox).unwrap();
    assert_eq!(
        whole["tool"],
        json!({"black": {"a": 9}, "t": {"list": [{"x": 2}], "db": {"port": 1}, "ignores": {}}, "u": {"b": 9}})
    );

    let sandbox = Sandbox::new().with_file("~/pyproject.toml", "[project]\nname = 'p'\n");
    let stack = super::stack(app(layout, &sandbox));
    stack.set("a", 1).and_then(|()| stack.save()).unwrap();
    assert_eq!(
        sandbox.read("~/pyproject.toml").unwrap(),
        "[project]\nname = 'p'\n\n[tool.t]\na = 1\n"
    );
}

#[test]
fn each_profile_has_its_table() {
    let text = "[global]\ng = 1\n[default]\ng = 0\nl = [{x = 1}, {x = 2}]\nt = {a = 0, b = 0}\n[staging]\ng = 2\nl = [{y = 1}]\nt.b = 2\n";
    let sandbox = world(text, &[]);
    let app =
        app(only(Layer::file("user", FILE).matcher(Matcher::Profiles)), &sandbox).build().unwrap();
    let under = |profile| app.stack_builder(".").profile(profile).build().unwrap();
    assert_eq!(
        under("staging").deserialize(""),
        Ok(json!({"g": 1, "l": [{"y": 1}], "t": {"a": 0, "b": 2}}))
    );
    assert_eq!(under("release").deserialize("t"), Ok(json!({"a": 0, "b": 0})));
    assert_eq!(under("stagnig").get("g").unwrap_err().kind(), ErrorKind::Unknown);
    assert_eq!(codes(&under("debug")), []);
    assert_eq!(
        under("debug").explain("t.b").unwrap().related[0].reason,
        "the profile `staging` is not selected"
    );
    let stack = under("release");
    stack.set("t.a", 3).and_then(|()| stack.save()).unwrap();
    assert_eq!(
        (stack.get("t.a").unwrap(), under("debug").get("t.a").unwrap()),
        ("3".into(), "0".into())
    );
}

#[test]
fn a_pattern_makes_secrets_in_files_and_variables() {
    let text = "[dbs.main]\nhost = 'h'\npassword = 'hunter1'\n# password = 'hunter0'\n[dbs.'x.org']\npassword = ['hunter2']\n";
    let variables = [("T_DBS__NEW__PASSWORD", "hunter3"), ("T_DBS_MORE", "{password = 'hunter4'}")];
    let sandbox = world(text, &variables)
        .with_file("~/p.conf", "a = {dbs.main.password}\nb = {dbs_new_password}\nc = {dbs.more}\n");
    let app = app(layout().layer(Layer::nearest("project", ["p.conf"])), &sandbox)
        .secret("dbs.*.password")
        .build()
        .unwrap();
    let commands = [
        "config",
        "check",
        "explain dbs.new.password",
        "explain dbs.more",
        "explain dbs.more.password",
        "config --dry-run dbs.main.host=i",
        "config a",
        "config b",
        "config c",
    ];
    for command in commands {
        let (_, out, err) =
            run_mounted(&app, &["t"].into_iter().chain(command.split(' ')).collect::<Vec<_>>());
        assert!(
            !(out.clone() + &err).contains("hunter") && out.len() + err.len() > 0,
            "{command}: {out}{err}"
        );
    }
    assert_eq!(run_mounted(&app, &["t", "config", "dbs.more.password"]).1, "hunter4\n");
    assert!(!app.stack(".").unwrap().lookup("dbs.main.host").unwrap().unwrap().is_secret());
}

#[test]
fn a_layout_file_says_the_same() {
    let world = World::new();
    let layout = "[layout]\nenv_prefix =\nsecrets = *.password\n[layer stage]\npath = config/prod\nrequired = yes\nmatcher = profiles\n[layer more]\ndirectory = config/d\n";
    world.write("etc/t.layout", layout);
    let config = |words: &str| {
        world.sh(&format!("DB__PORT=2 inistack --layout etc/t.layout config {words}"))
    };
    config("db.port").fails("required");
    world.write("config/prod.toml", "[default.db]\npassword = 'hunter'\n");
    world.write("config/d/a.json", r#"{"db": {"host": "h"}}"#);
    assert_eq!((config("db.port").ok(), config("db.host").ok()), ("2", "h"));
    assert!(config("").ok().contains("db.password = ********"), "{:?}", config(""));
}

#[test]
fn only_the_flags_that_were_given_count() {
    #[derive(Parser)]
    struct Arguments {
        #[arg(short, long, global = true, default_value = "1")]
        jobs: u8,
        #[arg(short, action = clap::ArgAction::Count)]
        verbose: u8,
        #[arg(long)]
        fast: bool,
        #[command(subcommand)]
        command: Option<Command>,
    }
    #[derive(clap::Subcommand)]
    enum Command {
        Serve {
            #[arg(long = "tag")]
            db_tags: Vec<String>,
        },
    }
    let layer = |words: &str, options: &[&str]| {
        Layer::flags(
            &Arguments::command(),
            &Arguments::command().get_matches_from(words.split(' ')),
            options,
        )
    };
    let sandbox = world("fast = true\njobs = 2\nverbose = 0", &[("T_JOBS", "3")]);
    let given = |words| {
        stack(app(layout().layer(layer(words, &["jobs", "verbose", "fast", "db.tags"])), &sandbox))
    };
    assert_eq!(given("t").deserialize(""), Ok(json!({"fast": true, "jobs": 3, "verbose": 0})));
    let stack = given("t -vv serve -j 8 --tag {a},b");
    assert_eq!(stack.deserialize("db"), Ok(json!({"tags": ["{a},b"]})));
    assert_eq!((stack.deserialize("jobs"), stack.deserialize("verbose")), (Ok(8), Ok(2)));
    assert_eq!(stack.explain("jobs").unwrap().provided_by.unwrap().to_string(), "flags (--jobs)");
    assert_eq!(
        app(layout().layer(layer("t", &["jbos"])), &sandbox).build().unwrap_err().kind(),
        ErrorKind::Declaration
    );
}

#[test]
fn no_builder_call_does_nothing() {
    let eight = |name| Layer::value(name, &json!({"a": 8}));
    let sandbox = world("a = 1", &[("T_A", "2")]);
    assert_eq!(values(layout().layer(eight("x").above("env")), &sandbox), Ok(json!({"a": 8})));
    for name in ["cmdline", "runtime"] {
        assert_eq!(
            values(only(eight(name)).layer(Layer::file("user", FILE)), &world("a = 1", &[])),
            Ok(json!({"a": 8}))
        );
    }
    for layer in [
        eight("x").above("nowhere"),
        eight("x").required(),
        eight("x").syntax("toml"),
        eight("x").encoding("gbk"),
    ] {
        assert!(app(layout().layer(layer), &sandbox).build().is_err());
    }
    assert!(app(layout(), &sandbox).secret("").build().is_err());
}
