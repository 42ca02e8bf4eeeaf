//! A write reads back or is refused, and no race between threads or stacks loses one.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use inistack::{App, Change, ErrorKind, Opt, Request, Result, Rewrite, Sandbox, Stack, Transport};

use crate::effort::scaled;
use crate::owners::pick;
use crate::world::World;

const HEADERS: [&str; 12] = [
    "[a]",
    "[A]",
    "[a \"b\"]",
    "[profile \"dev\"]",
    "[profile dev]",
    "[for \"x\"]",
    "[if \"1\"]",
    "[DEFAULT]",
    "[/w]",
    "[a.b]",
    "[for task=t]",
    "[remote \"a\"]",
];
const WORDS: [&str; 14] = [
    "a", "b", "A", "profile", "dev", "for", "if", "remote", "DEFAULT", "/w", "~", "b\"c", "x y",
    "k]",
];
const VALUES: [&str; 10] = ["1", "", " x", "a # b", "\"q\"", "x\ny", "[s]", "k = v", "'", "a \\"];

fn lines(stack: &Stack, except: &[String]) -> Vec<(String, String)> {
    // In a file that may be another program's, `DEFAULT.key` goes under that header, and is listed as `key`.
    let is_written = |typed: &str, name: &str| {
        typed.eq_ignore_ascii_case(name)
            || typed.strip_prefix("DEFAULT.").is_some_and(|key| key.eq_ignore_ascii_case(name))
    };
    let all =
        stack.definitions(|name| !except.iter().any(|other| is_written(other, name))).unwrap();
    let mut lines: Vec<_> = all.into_iter().map(|line| (line.name, line.value)).collect();
    lines.sort();
    lines
}

#[test]
fn a_write_of_any_names_reads_back_and_changes_nothing_else_or_is_refused() {
    let (mut written, mut refused) = (0, 0);
    for seed in 0..scaled(3000) {
        let random = &mut Rng::with_seed(seed);
        let line = |_| match random.usize(..3) {
            0 => format!("{}\n", pick(random, &HEADERS)),
            _ => format!(
                "{} = {}\n",
                pick(random, &WORDS[..5]),
                pick(random, &["1", "'2'", "3 # why"])
            ),
        };
        let text: String = (0..6).map(line).collect();
        let sandbox = Sandbox::new().with_file("/w/f.conf", &text);
        let mut words = vec!["tool", "config", "-d", "/w", "--file", "/w/f.conf"];
        let task = [None, None, Some("t"), Some("unit tests")][random.usize(..4)];
        let selector = task.map(|task| format!("--for=task={task}"));
        words.extend(selector.as_deref());
        let app = App::builder("tool").sandbox(&sandbox).build().unwrap();
        let open = |app: &App| {
            let builder = app.stack_builder("/w").file("/w/f.conf");
            task.iter().fold(builder, |builder, task| builder.select("task", task)).build().unwrap()
        };
        let name = |random: &mut Rng| {
            (0..random.usize(1..4)).map(|_| pick(random, &WORDS)).collect::<Vec<_>>().join(".")
        };
        let mut names: Vec<String> = (0..random.usize(1..4)).map(|_| name(random)).collect();
        names.sort_by_key(|name| name.to_lowercase());
        names.dedup_by_key(|name| name.to_lowercase());
        let values: Vec<&str> = names.iter().map(|_| pick(random, &VALUES)).collect();
        let assignments: Vec<String> =
            names.iter().zip(&values).map(|(name, value)| format!("{name}={value}")).collect();
        words.extend(assignments.iter().map(String::as_str));
        let before = lines(&open(&app), &names);

        let (status, _, errors) = crate::world::run_mounted(&app, &words);
        let after = open(&App::builder("tool").sandbox(&sandbox).build().unwrap());
        let context = format!(
            "seed {seed}: {words:?} on\n{text}gave\n{}{errors}",
            sandbox.read("/w/f.conf").unwrap()
        );
        if status != 0 {
            assert_eq!(sandbox.read("/w/f.conf").unwrap(), text, "{context}");
            refused += 1;
            continue;
        }
        for (name, value) in names.iter().zip(values) {
            assert_eq!(after.find(name).unwrap().as_deref(), Some(value), "{context}");
        }
        assert_eq!(lines(&after, &names), before, "{context}");
        written += 1;
    }
    assert!(
        written > scaled(1800) && refused > scaled(300),
        "{written} written, {refused} refused"
    );
}

#[test]
fn an_edit_that_no_longer_applies_takes_no_other_with_it() {
    let sandbox = Sandbox::new().with_file("f", "a = 1\nb = 2\n");
    let app = App::builder("tool").sandbox(&sandbox).build().unwrap();
    let [first, second] = [(); 2].map(|()| app.stack_builder(".").file("f").build().unwrap());
    first.set("kept", "yes").unwrap();
    second.set("a", "日本").unwrap();
    // After the first save, the file is in an encoding that can't hold the second change.
    sandbox.write("f", b"a = 1\nb = caf\xe9\n");
    first.save().unwrap();
    first.set("later", "yes").unwrap();
    assert_eq!(second.save().unwrap_err().kind(), ErrorKind::Refused);
    second.set("more", "yes").unwrap();
    first.save().unwrap();
    assert_eq!(
        second.save().unwrap_err().kind(),
        ErrorKind::Refused,
        "the change was dropped in silence"
    );
    assert_eq!(sandbox.read_bytes("f").unwrap(), b"a = 1\nb = caf\xe9\nkept = yes\nlater = yes\n");
}

#[test]
fn a_refused_change_undoes_no_other_threads() {
    const JOBS: Opt<u32> = Opt::new("jobs");
    let sandbox = Sandbox::new().with_file("f", "word = many\n");
    let app = App::builder("tool").option(&JOBS).sandbox(&sandbox).build().unwrap();
    let stack = app.stack_builder(".").file("f").build().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| (0..300).for_each(|n| stack.set(&format!("k{n}"), n).unwrap()));
        scope.spawn(|| {
            (0..300).for_each(|_| assert!(stack.apply(Change::set("jobs", "{word}")).is_err()))
        });
    });
    stack.save().unwrap();
    let text = sandbox.read("f").unwrap();
    assert!(text.lines().count() == 301 && !text.contains("jobs"), "{text}");
}

/// Says when a write has begun, and holds it until it is told to go on.
struct Slow(Mutex<(Sender<()>, Receiver<()>)>);

impl Transport for Slow {
    fn read(&self, _: &Request<'_>) -> Result<Option<Vec<u8>>> {
        Ok(Some(b"a = 1\n".to_vec()))
    }

    fn update(&self, _: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        let (begun, go_on) = &*self.0.lock().unwrap();
        begun.send(()).unwrap();
        go_on
            .recv_timeout(std::time::Duration::from_secs(60))
            .expect("a reader waited for the write");
        rewrite(Some(b"a = 1\n")).map(drop)
    }
}

#[test]
fn readers_and_other_edits_go_on_while_a_save_waits() {
    let ((begun, has_begun), (go_on, may_go_on)) = (channel(), channel());
    let builder = App::builder("tool")
        .register(|app| app.transport("slow", Slow(Mutex::new((begun, may_go_on)))));
    let app = builder.sandbox(&Sandbox::new()).build().unwrap();
    let open = || app.stack_builder(".").file("slow://h/f").build().unwrap();
    let writer = open();
    writer.set("b", 2).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| writer.save().unwrap());
        has_begun.recv().unwrap();
        assert_eq!(open().get("a").unwrap(), "1");
        writer.set("c", 3).unwrap();
        go_on.send(()).unwrap();
    });
    assert_eq!(writer.expand("{a}{b}{c}", &[]).unwrap(), "123");
}

#[test]
fn files_long_out_of_use_are_forgotten_and_unsaved_ones_are_not() {
    let (sandbox, loads) = (Sandbox::new(), Arc::new(Mutex::new(0)));
    let create = |n: usize| sandbox.write(format!("/f{n}"), "[s]\na = 1\n");
    (0..2).for_each(create);
    let counted = loads.clone();
    let count = move |event: &inistack::Event<'_>| {
        *counted.lock().unwrap() +=
            usize::from(matches!(event, inistack::Event::Load { path: "/f1", .. }))
    };
    let app =
        App::builder("tool").register(|app| app.hook(count)).sandbox(&sandbox).build().unwrap();
    let open = |n: usize| app.stack_builder(".").file(format!("/f{n}")).build().unwrap();
    let editing = open(0);
    editing.set("s.a", 2).unwrap();
    let read = |n: usize| assert_eq!(open(n).get("s.a").unwrap(), "1");
    read(1);
    read(1);
    // One file at a time, since a sandbox slows down with each file that it holds.
    for n in 2..3000 {
        create(n);
        read(n);
        sandbox.remove(format!("/f{n}"));
    }
    read(1);
    assert_eq!(open(0).get("s.a").unwrap(), "2");
    assert_eq!(*loads.lock().unwrap(), 2);
}

#[test]
fn a_subtraction_that_finds_nothing_fails_among_other_changes_too() {
    let files = [
        (".gitconfig", "[s]\n\tl = a\n\tl = b\n"),
        ("x.service", "[s]\nl=a\nl=b\n"),
        ("tox.ini", "[s]\nl = a,b\n"),
        ("setup.cfg", "[DEFAULT]\nl = a,b\n[s]\n"),
        ("x.json", "{\"s\": {\"l\": [\"a\", \"b\"]}}\n"),
        ("x.toml", "[s]\nl = [\"a\", \"b\"]\n"),
        ("x.yaml", "s:\n  l: [a, b]\n"),
    ];
    for (file, text) in files {
        let world = World::new();
        world.write(file, text);
        let config = |changes: &str| world.sh(&format!("inistack config --file {file} {changes}"));
        for changes in ["s.l-=z", "s.k=1 s.l-=z", "s.l+=c s.l-=z", "s.l-=z s.l+=z", "s.l-=a s.l-=a"]
        {
            let outcome = config(changes);
            assert!(
                outcome.status == 1 && outcome.err.contains("nothing to remove"),
                "{file} {changes}"
            );
            assert_eq!(world.read(file), text, "{changes}");
        }
        config("s.l+=c s.l-=c").ok();
        config("s.k=1 s.l-=a").ok();
        assert_eq!(config("--get-all s.l").ok(), "b", "{file}");
    }
}

#[test]
fn writers_that_add_the_same_items_at_once_leave_each_once() {
    let world = World::new();
    world.write("a.toml", "l = []\n");
    world.write("wg0.conf", "[Interface]\n");
    let script = "for n in $(seq 8); do inistack file add a.toml l i$n && inistack file set --where PublicKey=$n wg0.conf Peer.Endpoint e$n || exit 1; done";
    let writers: Vec<_> = (0..4).map(|_| world.shell(script).spawn().unwrap()).collect();
    writers.into_iter().for_each(|mut writer| assert!(writer.wait().unwrap().success()));
    assert_eq!(world.sh("inistack file get a.toml l | wc -l; grep -c Peer wg0.conf").ok(), "8\n8");
}

#[test]
fn the_help_for_a_removal_names_what_would_work() {
    let world = World::new();
    world.write(".config/inistack/inistack.conf", "!include more.conf\n");
    world.write(".config/inistack/more.conf", "a = 1\n");
    world.write(".config/inistack/conf.d/x.conf", "[s]\nb = 1\n");
    world.write("first.conf", "c = 1\n");
    world.write("last.conf", "");
    for (files, name) in [("", "a"), ("", "s.b"), ("--file first.conf --file last.conf", "c")] {
        let failure = world.sh(&format!("inistack config {files} --remove {name}")).err;
        let (_, flags) = failure.trim().split_once("to remove that one, use ").expect(&failure);
        world.sh(&format!("inistack config {flags} --remove {name}")).ok();
        assert_eq!(world.sh(&format!("inistack config {files} {name}")).status, 1);
    }

    world.write("x.toml", "l = [1, 2]\n[t]\nk = 1\n");
    assert!(
        world.sh("inistack config --file x.toml --remove t").err.contains("--remove-section t")
    );
    world.sh("inistack config --file x.toml l.5=3").fails("its next item is number 2");
}
