//! Generated hierarchies and variables, as a task of Invoke's sees them.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{cases, judge, pick, typed_export};
use crate::world::World;

fn file(random: &mut Rng, extension: &str) -> String {
    let values: &[&str] = match extension {
        "json" => &["1", "true", "null", "\"{x}\"", "2.5", "[1]", "\"\""],
        "py" => &[
            "0x1_0",
            "False",
            "None",
            "'a' \"\\x41\\q\"",
            "r'\\n'",
            "-1e3",
            "(1,)",
            "(2)",
            "'''a\nb'''",
            ".5",
        ],
        _ => &["010", "no", "On", "~", "1:30", "1e3", "1_0.5", "x y", "[a, 1]", "'1'", "0b11"],
    };
    let mut members = Vec::new();
    for key in ["a", "B", "run", "t"] {
        let (first, second) = (pick(random, values), pick(random, values));
        let value = match key {
            "run" => {
                format!("{{\"{}\": {first}}}", pick(random, &["echo", "hide", "shell", "own"]))
            }
            "t" => format!(
                "{{\"x\": {first}, \"u\": {{\"{}\": {second}}}}}",
                pick(random, &["y_z", "w"])
            ),
            _ => first.to_owned(),
        };
        members.extend(random.bool().then(|| {
            if extension == "py" {
                format!("{key} = {value}")
            } else {
                format!("\"{key}\": {value}")
            }
        }));
    }
    match extension {
        "py" => format!("\"\"\"Settings.\"\"\"\n{}\n", members.join("  # note\n")),
        _ => format!("{{{}}}", members.join(", ")),
    }
}

#[test]
#[ignore = "needs Invoke"]
fn a_task_sees_what_we_export() {
    let (world, mut asked) = (World::new(), Vec::new());
    for seed in cases(200) {
        let (random, top) = (&mut Rng::with_seed(seed), world.home.join(seed.to_string()));
        let mut variables =
            json!({"HOME": top, "INISTACK_SYSTEM_DIR": top.join("etc"), "INVOKE_UNKNOWN": "1"});
        for stem in
            ["etc/invoke", ".invoke", ".invoke", "p/invoke", "p/invoke", "p/src/invoke", "extra"]
        {
            let extension = pick(random, &["yaml", "yml", "json", "py"]);
            let path = world.write(&format!("{seed}/{stem}.{extension}"), file(random, extension));
            if stem == "extra" && random.u8(..3) == 0 {
                variables["INVOKE_RUNTIME_CONFIG"] = json!(path);
            }
        }
        // Invoke also casts a variable by a runtime file's value, which then hides it.
        for _ in
            0..if variables.get("INVOKE_RUNTIME_CONFIG").is_none() { random.usize(..3) } else { 0 }
        {
            let name = pick(
                random,
                &[
                    "A",
                    "B",
                    "T",
                    "T_X",
                    "T_U_Y_Z",
                    "RUN_ECHO",
                    "RUN_HIDE",
                    "RUN_OWN",
                    "TIMEOUTS_COMMAND",
                ],
            );
            variables[format!("INVOKE_{name}")] =
                pick(random, &["", "0", "7", " 7", "false", "1.5"]).into();
        }
        let tasks = world
            .write(&format!("{seed}/p/{}", pick(random, &["tasks.py", "tasks/__init__.py"])), "");
        asked.push((tasks, top.join("p/src"), variables));
    }
    let theirs: Vec<Option<Value>> = judge(&world, "resolve_invoke", &json!(asked));
    assert!(theirs.iter().flatten().count() > asked.len() / 2);
    for ((_, start, variables), theirs) in asked.iter().zip(theirs) {
        let ours = typed_export(&world, "invoke", &["-d", start.to_str().unwrap()], variables);
        assert_eq!(
            ours,
            theirs,
            "{variables}\n{}",
            world
                .sh(&format!(
                    "cd {}; grep -r --exclude='*tasks*' --exclude='__*' .",
                    variables["HOME"]
                ))
                .out
        );
    }
}
