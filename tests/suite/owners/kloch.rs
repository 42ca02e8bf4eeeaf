//! Generated chains of profiles, as kloch resolves them.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{cases, judge, pick, typed_export};
use crate::world::World;

fn map(random: &mut Rng, keys: &[&str], depth: usize) -> String {
    let mut keys = keys.to_vec();
    random.shuffle(&mut keys);
    keys.truncate(random.usize(1..4));
    let member = |key: &&str| {
        let value = match random.usize(..if depth < 3 { 4 } else { 2 }) {
            0 if depth > 0 => {
                pick(random, &["1", "x", "yes", "~", "'{a}'", "010", "1.5"]).to_owned()
            }
            1 if depth > 0 => pick(random, &["[]", "[a]", "[b, 2]", "[{+=k: 1}]"]).to_owned(),
            _ => map(random, &["a", "A", "b", "c.d"], depth + 1),
        };
        format!("\"{}{key}\": {value}", pick(random, &["", "", "", "", "+=", "-=", "==", "!="]))
    };
    format!("{{{}}}", keys.iter().map(member).collect::<Vec<_>>().join(", "))
}

#[test]
#[ignore = "needs kloch"]
fn profiles_merge_as_kloch_merges_them() {
    let (world, mut asked) = (World::new(), Vec::new());
    for seed in cases(250) {
        let (random, launchers) = (
            &mut Rng::with_seed(seed),
            [
                ".system",
                ".system@os=linux",
                ".system@os=windows",
                ".system@user=ann@os=linux",
                "x@@y",
                ".base@user=bo",
            ],
        );
        for number in 0..4 {
            let inherit = if number > 0 && random.u8(..4) > 0 {
                format!("inherit: p{}\n", random.usize(..number))
            } else {
                String::new()
            };
            let text = format!(
                "__magic__: kloch_profile:4\nidentifier: p{number}\nversion: '1'\n{inherit}launchers: {}\n",
                map(random, &launchers, 0)
            );
            world.write(&format!("{seed}/{number}.yml"), text);
        }
        asked.push((world.home.join(seed.to_string()), ["p2", "p3"][random.usize(..2)..].to_vec()));
    }
    let theirs: Vec<Value> = judge(&world, "resolve_kloch", &json!(asked));
    for ((root, chosen), theirs) in asked.iter().zip(theirs) {
        let flags: Vec<&str> =
            chosen.iter().flat_map(|identifier| ["--profile", identifier]).collect();
        let ours = typed_export(
            &world,
            "kloch",
            &flags,
            &json!({"KLOCH_CONFIG_PROFILE_ROOTS": root, "USER": "ann"}),
        )
        .unwrap();
        assert_eq!(
            ours["launchers"],
            theirs,
            "{chosen:?} of\n{}",
            world.sh(&format!("grep -h '^[il]' {}/*", root.display())).out
        );
    }
}
