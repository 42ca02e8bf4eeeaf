//! Settings that follow their files.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use inistack::{Live, Stack, StackBuilder};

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
