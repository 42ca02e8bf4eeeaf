//! What we write and report, as ConfigObj and `brz` see it.

use fastrand::Rng;
use serde_json::json;

use super::{cases, judge, soup};
use crate::world::{Outcome, World};

#[test]
#[ignore = "needs ConfigObj"]
fn whatever_we_write_is_plain_text_to_configobj() {
    let (world, mut written) = (World::new(), Vec::new());
    for seed in cases(400) {
        let value = soup(
            &mut Rng::with_seed(seed),
            &["a", ",", ", ", " ", "#", "\"", "'", "\n", "=", "é", "\\", "\"\"\"", "\t"],
            4,
        );
        let (name, home) =
            (["k", "debug_flags"][seed as usize % 2], world.home.join(seed.to_string()));
        let set = ["--app", "breezy", "config", "--scope", "breezy", &format!("{name}={value}")];
        match Outcome::of(world.command("inistack").env("BRZ_HOME", &home).args(set)) {
            Outcome { status: 0, .. } => {
                written.push((home.join("breezy/breezy.conf"), name, value))
            }
            refused => assert!(
                value.contains("\"\"\"") || (value.contains('"') && value.contains('\'')),
                "{value:?}: {refused:?}"
            ),
        }
    }
    assert!(written.len() > 380, "{}", written.len());
    let read: Vec<serde_json::Value> = judge(&world, "read_configobj", &json!(written));
    for ((path, _, value), read) in written.iter().zip(read) {
        assert_eq!(read, json!(value), "{}", std::fs::read_to_string(path).unwrap());
    }
}

#[test]
#[ignore = "needs ConfigObj"]
fn check_reports_the_files_that_configobj_rejects() {
    let (world, mut asked) = (World::new(), Vec::new());
    for seed in cases(400) {
        let pieces = [
            "\nk = ",
            "\nj=",
            "a",
            "a",
            ",",
            " ",
            "\"",
            "'",
            "\"b\"",
            " # c",
            "\n; c",
            "\n[DEFAULT]",
            "\n[s]",
            " ; c",
        ];
        let text = format!("[DEFAULT]\nk = {}\n", soup(&mut Rng::with_seed(seed), &pieces, 4));
        asked.push((world.write(&format!("{seed}/breezy/breezy.conf"), &text), "k", text));
    }
    let read: Vec<serde_json::Value> = judge(&world, "read_configobj", &json!(asked));
    for (seed, ((_, _, text), read)) in asked.iter().zip(read).enumerate() {
        let found = world.sh(&format!("BRZ_HOME={seed} inistack --app breezy check --json")).out;
        assert_eq!(found.contains("\"syntax\""), read.is_null(), "{text}{found}");
    }
}

#[test]
#[ignore = "needs brz"]
fn every_option_has_the_default_that_brz_gives_it() {
    let world = World::new();
    let listed = world.sh("brz help configuration | grep -E '^[a-z_.]*[a-z]$'; inistack --app breezy options | grep -oE '^[a-z_.]+'");
    let names: std::collections::BTreeSet<&str> =
        listed.ok().lines().filter(|name| !name.starts_with("inistack.")).collect();
    assert!(names.len() > 45);
    for name in names {
        let [ours, theirs] = ["inistack --app breezy", "brz"]
            .map(|program| world.sh(&format!("EMAIL=a@example.org {program} config {name}")));
        assert_eq!((ours.status, ours.out), (theirs.status, theirs.out), "{name}");
    }
}
