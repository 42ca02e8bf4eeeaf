//! The library as a host program uses it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use clap::{CommandFactory, Parser};
use inistack::{App, AppBuilder, ErrorKind, Layer, OnInvalid, Opt, Sandbox, Size, Stack, cli};
use serde::Deserialize;

use crate::world::{REPOSITORY, World};

const USER: &str = "~/.config/tool/tool.conf";
const JOBS: Opt<u32> = Opt::new("jobs").default("4");

fn tool(sandbox: &Sandbox) -> AppBuilder {
    App::builder("tool").sandbox(sandbox)
}

fn stack_of(builder: AppBuilder) -> Stack {
    builder.build().unwrap().stack("/p/src").unwrap()
}

#[test]
fn handles_give_rust_types() {
    const FLAG: Opt<bool> = Opt::new("flag");
    const RATIO: Opt<f64> = Opt::new("ratio");
    const CAP: Opt<Size> = Opt::new("cap");
    const WAIT: Opt<Duration> = Opt::new("wait");
    const SITE: Opt<url::Url> = Opt::new("site");
    const PATHS: Opt<Vec<PathBuf>> = Opt::new("paths").default("/usr");
    const PORTS: Opt<BTreeMap<String, u16>> = Opt::new("ports");
    let text = "flag = On\nratio = 0.5\ncap = 20MB\nwait = 1m 30s\nsite = HTTP://Example.org\npaths += lib, '~/a, b'\n[ports]\nssh = 22\n";
    let sandbox =
        Sandbox::new().with_file("/p/.tool/project.conf", text).with_file(USER, "ports.web = 80\n");
    let stack = stack_of(tool(&sandbox).register(|app| {
        app.option(&JOBS)
            .option(&FLAG)
            .option(&RATIO)
            .option(&CAP)
            .option(&WAIT)
            .option(&SITE)
            .option(&PATHS)
            .option(&PORTS)
    }));
    assert_eq!((stack.get(&JOBS), stack.get(&FLAG), stack.get(&RATIO)), (Ok(4), Ok(true), Ok(0.5)));
    assert_eq!(
        (stack.get(&CAP).unwrap().bytes(), stack.get(&WAIT).unwrap().as_secs()),
        (20_000_000, 90)
    );
    assert_eq!(stack.get(&SITE).unwrap().as_str(), "http://example.org/");
    assert_eq!(
        stack.get(&PATHS).unwrap(),
        ["/usr", "/p/lib", "/home/user/a, b"].map(PathBuf::from)
    );
    assert_eq!(stack.get(&PORTS).unwrap(), [("ssh".into(), 22), ("web".into(), 80)].into());
    assert_eq!(stack.set("ports.mail", "70000").unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(stack.get(&Opt::<u8>::new("forgotten")).unwrap_err().kind(), ErrorKind::Declaration);
}

#[test]
fn an_invalid_value_follows_its_policy() {
    for (policy, answer, warnings) in [
        (OnInvalid::Warn, Ok(4), 1),
        (OnInvalid::Ignore, Ok(4), 0),
        (OnInvalid::Error, Err(Some(2)), 0),
    ] {
        let sandbox = Sandbox::new()
            .with_file(USER, "\njobs = -1\n")
            .with_file("/etc/tool/tool.conf", "jobs = 9\n");
        let stack = stack_of(tool(&sandbox).option(&JOBS.on_invalid(policy)));
        for _ in 0..2 {
            assert_eq!(stack.get(&JOBS).map_err(|error| error.line()), answer);
        }
        assert_eq!(sandbox.take_warnings().len(), warnings);
    }
}

#[test]
fn variables_stand_below_and_above_the_files() {
    const EDITOR: Opt<String> = Opt::new("editor")
        .default_fn(|_| Some("{vi}".into()))
        .default_from_env(&["VISUAL", "EDITOR"])
        .override_from_env(&["FORCED"]);
    let editor = |sandbox: &Sandbox| stack_of(tool(sandbox).option(&EDITOR)).get(&EDITOR).unwrap();
    let mut sandbox = Sandbox::new();
    assert_eq!(editor(&sandbox), "{vi}");
    for variable in ["EDITOR", "VISUAL"] {
        sandbox = sandbox.with_var(variable, variable);
        assert_eq!(editor(&sandbox), variable);
    }
    sandbox.write(USER, "editor = file\n");
    assert_eq!(editor(&sandbox), "file");
    for variable in ["TOOL_EDITOR", "FORCED"] {
        sandbox = sandbox.with_var(variable, variable);
        assert_eq!(editor(&sandbox), variable);
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
struct Server {
    port: u16,
    #[serde(default)]
    hosts: Vec<String>,
    timeout: Option<Duration>,
    mode: Option<Mode>,
    tls: Option<Tls>,
}

#[derive(Debug, Deserialize, PartialEq)]
enum Mode {
    Fast,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Tls {
    verify: bool,
}

#[test]
fn a_prefix_deserializes_through_every_layer() {
    let sandbox = Sandbox::new()
        .with_var("TOOL_SERVER_TLS_VERIFY", "yes")
        .with_file("/etc/tool/tool.yaml", "base: 80\nserver:\n  hosts: [a, 'b, c']\n")
        .with_file(USER, "broken = {nowhere}\n[server]\nport = {base}80\nhosts += d\ntimeout = 2s\nmode = fast\n");
    let expected = Server {
        port: 8080,
        hosts: ["a", "b, c", "d"].map(String::from).into(),
        timeout: Some(Duration::from_secs(2)),
        mode: Some(Mode::Fast),
        tls: Some(Tls { verify: true }),
    };
    assert_eq!(stack_of(tool(&sandbox)).deserialize("server"), Ok(expected));
}

#[test]
fn a_serde_error_names_the_option_and_its_line() {
    let cases = [
        ("port = 70000", "server.port", Some(2)),
        ("port = 1\nmode = slow", "server.mode", Some(3)),
        ("port = 1\nprot = 2", "server.prot", Some(3)),
        ("port = 1\ntls.verify = maybe", "server.tls.verify", Some(3)),
        ("hosts = a", "server.port", Some(2)),
    ];
    for (lines, name, line) in cases {
        let sandbox = Sandbox::new().with_file(USER, format!("[server]\n{lines}\n"));
        let error = stack_of(tool(&sandbox)).deserialize::<Server>("server").unwrap_err();
        assert!(
            error.message().contains(name)
                && error.line() == line
                && error.path().is_some() == line.is_some(),
            "{error}"
        );
    }
}

#[test]
fn threads_share_one_stack() {
    let sandbox = Sandbox::new().with_file(USER, "a = 1\nb = {a}\n");
    let stack = stack_of(tool(&sandbox));
    std::thread::scope(|scope| {
        for thread in 0..8 {
            let stack = &stack;
            scope.spawn(move || {
                let name = format!("t{thread}");
                for n in 0..50 {
                    stack.set(&name, format!("{{b}}.{n}")).unwrap();
                    assert_eq!(stack.get(&name).unwrap(), format!("1.{n}"));
                    stack.save().and_then(|()| stack.reload()).unwrap();
                }
            });
        }
    });
    assert_eq!(sandbox.read(USER).unwrap().matches(".49").count(), 8);
}

#[test]
fn reload_sees_changed_new_and_deleted_files_and_survives_a_broken_one() {
    let sandbox = Sandbox::new().with_file(USER, "a = 1\n");
    let stack = stack_of(tool(&sandbox));
    let reloaded = || stack.reload().and_then(|()| stack.get("a"));
    assert_eq!(stack.get("a").unwrap(), "1");
    sandbox.write(USER, "a = 2\n");
    assert_eq!([stack.get("a").unwrap(), reloaded().unwrap()], ["1", "2"]);
    sandbox.write("/p/.tool/project.toml", "a = 3\n");
    assert_eq!(reloaded().unwrap(), "3");
    sandbox.remove("/p/.tool/project.toml");
    assert_eq!(reloaded().unwrap(), "2");
    sandbox.write(USER, "[broken\n");
    assert_eq!(
        (reloaded().unwrap_err().kind(), stack.get("a").unwrap()),
        (ErrorKind::Syntax, "2".into())
    );
}

#[test]
fn a_change_works_out_again_only_the_values_that_used_it() {
    static COMPUTED: AtomicUsize = AtomicUsize::new(0);
    const COSTLY: Opt<String> = Opt::new("costly")
        .default_fn(|_| Some((COMPUTED.fetch_add(1, Ordering::Relaxed) + 1).to_string()));
    let file = |mode: &str| {
        format!(
            "mode = {mode}\nderived = {{costly}}\npicked = no\n[if mode == 'on']\npicked = yes\n"
        )
    };
    let sandbox = Sandbox::new().with_file(USER, file("off"));
    let stack = stack_of(tool(&sandbox).option(&COSTLY));
    let both = || [stack.get("derived").unwrap(), stack.get("picked").unwrap()];
    assert_eq!(both(), ["1", "no"]);
    stack.set("mode", "on").unwrap();
    assert_eq!(both(), ["1", "yes"]);
    stack.discard();
    sandbox.write(USER, file("other"));
    stack.reload().unwrap();
    assert_eq!(both(), ["1", "no"]);
    stack.set("costly", "given").unwrap();
    assert_eq!(both(), ["given", "no"]);
}

#[test]
fn a_pinned_value_stays_and_cannot_be_set() {
    let sandbox = Sandbox::new()
        .with_var("TOOL_FIXED", "variable")
        .with_file(USER, "jobs = 2\nboth = {jobs} {fixed}\n");
    let stack = stack_of(tool(&sandbox).option(&JOBS).pin("fixed", "{host}"));
    stack.pin(&JOBS).unwrap();
    sandbox.write(USER, "jobs = 3\nboth = {fixed} {jobs}\n");
    stack.reload().unwrap();
    assert_eq!((stack.get(&JOBS), stack.get("both")), (Ok(2), Ok("{host} 2".into())));
    for outcome in [stack.set(&JOBS, 5), stack.remove("JOBS"), stack.set("fixed", "x")] {
        assert!(outcome.unwrap_err().message().contains("pinned"));
    }
}

#[test]
fn a_rust_ini_document_goes_in_and_comes_out() {
    let held = ini::Ini::load_from_str("host = h\n[db]\nurl = pg://{host}\nuser = old\n").unwrap();
    let sandbox = Sandbox::new().with_file(USER, "db.user = new\n");
    let resolved =
        stack_of(tool(&sandbox).layer(Layer::ini("held", &held).above("system"))).to_ini().unwrap();
    assert_eq!(
        ["url", "user"].map(|key| resolved.get_from(Some("db"), key)),
        [Some("pg://h"), Some("new")]
    );
    assert_eq!(resolved.general_section().get("host"), Some("h"));
}

#[derive(Parser)]
#[command(name = "tool")]
enum Host {
    Own,
    #[command(flatten)]
    Settings(cli::Command),
}

#[test]
fn mounted_commands_use_the_hosts_streams_and_name() {
    let app = tool(&Sandbox::new().with_file(USER, "jobs = many\n")).option(&JOBS).build().unwrap();
    let run = |words: &[&str]| {
        let Host::Settings(command) = Host::parse_from([&["tool"], words].concat()) else {
            panic!("{words:?}")
        };
        let (mut out, mut err) = (Vec::new(), Vec::new());
        let status =
            command.run(&app, cli::Console::new(&mut out, &mut err).with_parser(Host::command()));
        (status.code(), String::from_utf8(out).unwrap(), String::from_utf8(err).unwrap())
    };
    let (status, out, err) = run(&["config", "jobs"]);
    assert!(status == 0 && out == "4\n" && err.starts_with("tool: warning:"), "{err}");
    let (status, _, err) = run(&["config", "zzz"]);
    assert!(
        status == 1 && err.starts_with("tool: error:") && err.contains("`tool config zzz=VALUE`"),
        "{err}"
    );
    assert_eq!(run(&["completions", "bash", "--", "ow"]).1, "own\n");
    assert_eq!(
        run(&["exec", "/bin/sh", "-c", "echo out; echo err >&2; exit 9"]),
        (9, "out\n".into(), "err\n".into())
    );

    let help = Host::try_parse_from(["tool", "config", "--help"]).err().unwrap().to_string();
    assert!(help.contains("Usage: tool config") && !help.contains("inistack"), "{help}");
}

#[test]
fn the_example_tool_runs() {
    // `cargo test` builds the examples; `cargo test --test suite` does not.
    let example = std::path::Path::new(crate::world::BINARY).with_file_name("examples/mytool");
    assert!(example.exists(), "run `cargo build --examples` in {REPOSITORY}");
    let world = World::new();
    let run = |words: &str| world.sh(&format!("'{}' {words}", example.display()));
    assert_eq!(run("build").ok(), "building with 4 jobs");
    run("config build.jobs=many").fails("mytool: error:");
    run("config build.jobs=8").ok();
    assert_eq!(
        [run("build").ok(), run("build -O build.jobs=2").ok()],
        ["building with 8 jobs", "building with 2 jobs"]
    );
    assert!(run("explain bookmarks.limit").ok().contains("plugin bookmarks"));
    run("config --scope bookmarks web=https://example.org").ok();
    assert_eq!(world.read(".config/mytool/marks.conf"), "[MARKS]\nweb = https://example.org\n");
    assert_eq!(
        (run("config --scope bookmarks web").ok(), run("config web").status),
        ("https://example.org", 1)
    );
}
