//! Settings that follow their files.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use inistack::{App, Layer, Layout, Live, Opt, Stack, StackBuilder};

use crate::world::{USER_FILE, World};

/// The handle, and each change or refusal as text.
pub fn watch(builder: StackBuilder<'_>) -> (Live<Stack>, Receiver<String>) {
    let (changes, heard) = channel();
    let errors = changes.clone();
    let watcher =
        builder.watch().on_error(move |error| drop(errors.send(format!("refused: {error}"))));
    let listed = |updates: &[inistack::Update]| {
        updates.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
    };
    (watcher.on_change(move |updates| drop(changes.send(listed(updates)))).start().unwrap(), heard)
}

#[track_caller]
pub fn next(heard: &Receiver<String>) -> String {
    heard.recv_timeout(Duration::from_secs(60)).unwrap()
}

/// An app with this layout in the world, and its warnings.
pub fn warning_app(world: &World, layout: Layout) -> (App, Receiver<String>) {
    let (sender, warnings) = channel();
    let builder =
        App::builder("inistack").layout(layout).environment(world.app().environment().clone());
    (
        builder.on_warning(move |warning| drop(sender.send(warning.to_string()))).build().unwrap(),
        warnings,
    )
}

fn one_file(layer: Layer) -> Layout {
    Layout::new().layer(layer)
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_is_swapped_in_only_once_its_writer_has_closed_it() {
    let world = World::new();
    let path = world.write(USER_FILE, "auth = on\nport = 1\n");
    let (_live, heard) = watch(world.app().stack_builder("."));
    let mut file = std::fs::File::create(&path).unwrap();
    for (piece, pause) in [("", 2500), ("auth = on\nport = 80", 1700), ("80\n", 100)] {
        file.write_all(piece.as_bytes()).unwrap();
        std::thread::sleep(Duration::from_millis(pause));
    }
    assert!(heard.try_recv().is_err());
    drop(file);
    assert_eq!(next(&heard), "port = 8080  (was 1)");
    for port in 1..=20 {
        world.sh(&format!("(sleep 0.05; echo auth = on; echo port = {port}) > {USER_FILE}")).ok();
        assert!(next(&heard).starts_with(&format!("port = {port} ")));
    }
}

#[test]
fn a_file_that_is_empty_or_gone_gets_a_grace_and_a_required_one_stays() {
    let world = World::new();
    let path = world.write("a.conf", "a = 1\n");
    let (app, _) = warning_app(&world, one_file(Layer::path("own", "a.conf")));
    let (_live, heard) = watch(app.stack_builder("."));
    world.sh("rm a.conf; sleep 0.3; : > a.conf; sleep 0.3; echo a = 2 > a.conf").ok();
    assert_eq!(next(&heard), "a = 2  (was 1)");
    std::fs::remove_file(&path).unwrap();
    assert_eq!(next(&heard), "a is not set  (was 2)");

    world.write("a.conf", "a = 3\n");
    let (app, warnings) = warning_app(&world, one_file(Layer::path("own", "a.conf").required()));
    let (live, heard) = watch(app.stack_builder("."));
    for (step, cause) in [(": > a.conf", "now empty"), ("rm a.conf", "doesn't exist")] {
        world.sh(step).ok();
        let told = next(&heard);
        assert!(told.starts_with("refused") && told.contains(cause), "{told}");
        assert_eq!(live.get().get("a").unwrap(), "3");
    }
    world.write("a.conf", "a = 3\n");
    assert_eq!(next(&warnings), "the settings are up to date again");
}

/// A write through a memory map gives no event, like one from another machine.
#[test]
#[ignore = "needs Python"]
fn a_change_that_gives_no_event_is_seen() {
    let world = World::new();
    world.write(USER_FILE, "a = 1\n");
    let script = format!(
        "import mmap, sys; f = open('{USER_FILE}', 'r+b'); m = mmap.mmap(f.fileno(), 0); print(flush=True); sys.stdin.readline(); m[4:5] = b'2'; sys.stdin.read()"
    );
    let mut writer = world
        .command("python3")
        .args(["-c", &script])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(writer.stdout.take().unwrap()).lines().next();
    let (_live, heard) = watch(world.app().stack_builder("."));
    std::thread::sleep(Duration::from_millis(300));
    writer.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
    assert_eq!(next(&heard), "a = 2  (was 1)");
    writer.wait().unwrap();
}

#[test]
#[ignore = "needs root, for a mount"]
fn a_later_mount_and_a_directory_that_cant_be_listed_are_seen() {
    let world = World::unprivileged();
    world.sh("mkdir -p mounted closed && echo a = 1 > closed/f.conf && chmod 311 closed").ok();
    let lines = |child: &mut std::process::Child| {
        BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap)
    };
    let mut child = world
        .shell("exec timeout 60 inistack watch --file closed/f.conf")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut told = lines(&mut child);
    assert_eq!(told.next().unwrap(), "a = 1");
    world.sh("echo '!include new.conf' > closed/next && mv closed/next closed/f.conf").ok();
    assert_eq!(told.next().unwrap(), "a is not set  (was 1)");
    world.sh("echo a = 2 > closed/new.conf").ok();
    assert_eq!(told.next().unwrap(), "a = 2");
    world.sh(&format!("kill {}", child.id())).ok();
    child.wait().unwrap();

    let world = World::new();
    world.write("mounted/f.conf", "a = 1\n");
    world.write("other/f.conf", "a = 2\n");
    let script =
        "(sleep 1; mount --bind other mounted) & timeout 8 inistack watch --file mounted/f.conf";
    assert_eq!(world.sh(&format!("unshare -m sh -c '{script}'")).out, "a = 1\na = 2  (was 1)\n");
}

#[test]
fn a_panic_of_the_hosts_is_reported_and_ends_nothing() {
    let world = World::new();
    world.write(USER_FILE, "a = 1\n");
    let (sender, heard) = channel();
    let is = |stack: &Stack, value: &str| stack.get("a").unwrap() == value;
    let watcher = world
        .app()
        .stack_builder(".")
        .watch()
        .check(move |stack| if is(stack, "2") { panic!("in check") } else { Ok(()) });
    let watcher = watcher.on_change(|updates| assert_ne!(updates[0].value.as_deref(), Some("3")));
    let live = watcher.on_error(move |error| drop(sender.send(error.to_string()))).start().unwrap();
    for (value, place) in [(2, "checking"), (3, "on_change")] {
        world.sh(&format!("inistack config a={value}")).ok();
        assert!(next(&heard).contains(place));
    }
    world.sh("inistack config a=4").ok();
    crate::world::wait_until("the next change", || is(&live.get(), "4"));
}

#[test]
fn a_struct_is_watched_wherever_it_deserializes() {
    #[derive(serde::Deserialize)]
    struct Server {
        port: u16,
    }
    const PORT: Opt<u16> = Opt::new("port").default("80");
    let sandbox =
        inistack::Sandbox::new().with_file("/etc/t/t.conf", "port = x\nformat = {level}\n");
    let app = App::builder("t").option(&PORT).sandbox(&sandbox).build().unwrap();
    let (sender, heard) = channel();
    let watcher = app
        .stack_builder(".")
        .watch_as::<Server>("")
        .on_change(move |updates| drop(sender.send(updates[0].to_string())));
    let live = watcher.start().unwrap();
    sandbox.write("/etc/t/t.conf", "port = 81\nformat = {level}\n");
    live.reload().unwrap();
    assert_eq!(next(&heard), "port = 81  (was 80)");
    sandbox.write("/etc/t/t.conf", "port = y\n");
    assert!(live.reload().is_err() && live.get().port == 81);
}

#[test]
fn every_way_to_change_a_file_is_seen() {
    let world = World::new();
    let (live, heard) = watch(world.app().stack_builder("p/src"));
    let map = |value: u8| {
        format!(
            "mkdir -p map/..{value} && echo a={value} > map/..{value}/f && ln -s ..{value} map/new && mv -T map/new map/..data"
        )
    };
    let steps = [
        "inistack config a=1".to_owned(),
        "inistack config a=2".to_owned(),
        format!("echo a=3 >> {USER_FILE}"),
        "mkdir new && echo a=4 > new/x.conf && mv new .config/inistack/conf.d".to_owned(),
        "echo a=5 > .config/inistack/conf.d/y.conf".to_owned(),
        format!("{} && ln -s ..data/f map/f && echo '!include ~/map/f' >> .config/inistack/conf.d/y.conf", map(6)),
        format!("{} && rm -r map/..6", map(7)),
        "echo a=8 >> map/..7/f".to_owned(),
        "mkdir -p p/.inistack && echo a=9 > p/.inistack/project.conf".to_owned(),
        "mkdir -p q/.inistack && echo a=10 > q/.inistack/project.conf && mv -T p/.inistack/project.conf old && mv -T q/.inistack p/.inistack".to_owned(),
        "echo a=11 >> p/.inistack/project.conf".to_owned(),
    ];
    for (value, step) in (1..).zip(steps) {
        world.sh(&step).ok();
        while !next(&heard).starts_with(&format!("a = {value}")) {}
        assert_eq!(live.get().get("a").unwrap(), value.to_string());
    }
    world.write(".config/inistack/plugins/new.conf", "[option b]\ndefault = x\n");
    assert_eq!(next(&heard), "b = x");
}

#[test]
fn a_bad_edit_keeps_the_last_good_settings_and_is_told_each_time() {
    let world = World::new();
    world.write(
        ".config/inistack/plugins/a.conf",
        "[option port]\ntype = int\ndefault = 80\n[option key]\nsecret = yes\n",
    );
    world.write(USER_FILE, "port = 9001\nkey = old\ngone = 1\n");
    let (live, heard) = watch(world.app().stack_builder("."));
    let (first, save) = (live.get(), |text: &str| {
        world.sh(&format!("printf '{text}' > new && mv new {USER_FILE}")).status
    });
    for (text, cause) in [
        ("port = 90x1", "90x1"),
        ("port = 90x1", "90x1"),
        ("[open", "not closed"),
        ("a = {b}", "{b}"),
    ] {
        save(text);
        let told = next(&heard);
        assert!(
            told.starts_with("refused") && told.contains(cause) && told.contains("inistack.conf:1"),
            "{told}"
        );
        assert_eq!(live.get().get("port").unwrap(), "9001");
    }
    save("port = 9002\\nkey = new");
    let told = std::iter::repeat_with(|| next(&heard)).find(|told| !told.starts_with("refused"));
    assert_eq!(
        told.unwrap(),
        "gone is not set  (was 1); key = ********  (was ********); port = 9002  (was 9001)"
    );
    assert_eq!(first.get("key").unwrap(), "old");
    drop(live);
    assert!(
        heard.iter().all(|told| told.starts_with("refused")),
        "dropping the handle ends its thread, and so the channel"
    );
}

#[test]
fn the_command_prints_values_and_changes_until_its_reader_leaves() {
    let world = World::new();
    world.write(USER_FILE, "[a]\nx = 1\n[b]\nx = {none}\n");
    let mut child =
        world.shell("exec inistack watch a --json").stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(&line.unwrap()).unwrap());
    assert_eq!(lines.next().unwrap()["value"], "1");
    world.sh("inistack config a.x=2 c=3").ok();
    let line = lines.next().unwrap();
    assert_eq!(line.as_object().unwrap().len(), 4);
    assert_eq!(
        serde_json::json!([
            line["name"],
            line["value"],
            line["previous"],
            line["provided_by"]["line"]
        ]),
        serde_json::json!(["a.x", "2", "1", 3])
    );
    drop(lines);
    world.sh("inistack config a.x=3").ok();
    crate::world::wait_until("the command to end", || child.try_wait().unwrap().is_some());
    assert!(child.wait().unwrap().success());
}
