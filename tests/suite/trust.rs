//! The rule of trust itself, on random untrusted files and manifests.

use fastrand::Rng;
use inistack::{App, Sandbox, Stack};

use crate::effort::scaled;

const MANIFEST: &str = "[option token]\nsecret = true\n[option db.password]\nsecret = true\n\
    [option tokens]\ntype = map\nsecret = true\n[option key]\nsecret = true\ndefault_from_env = KEY\n[option jobs]\ntype = int\n";

/// The names that the user's own files and variables give a value.
const OWN: [&str; 13] = [
    "token",
    "db.password",
    "tokens.forge",
    "tokens.ci",
    "key",
    "wrapped",
    "api",
    "db",
    "host",
    "jobs",
    "from_env",
    "env.PROXY",
    "mode",
];

const OTHERS: [&str; 12] = [
    "a",
    "b",
    "tokens",
    "db_password",
    "DB-password",
    "tokens_ci",
    "tokens.new",
    "env",
    "inistack.timeout",
    "inistack_timeout",
    "credentials",
    "Token",
];

fn name(random: &mut Rng) -> &'static str {
    if random.bool() {
        OWN[random.usize(..OWN.len())]
    } else {
        OTHERS[random.usize(..OTHERS.len())]
    }
}

fn value(random: &mut Rng) -> String {
    let count = random.usize(1..3);
    let piece = |_| match random.usize(..9) {
        0..3 => format!("{{{}}}", name(random)),
        3 => format!("{{env:{}}}", ["TOOL_DB_PASSWORD", "KEY", "PLAIN"][random.usize(..3)]),
        4 => format!("{{to{{{}}}}}", name(random)),
        _ => ["ken", "x", "hunter2", "1", "*", "https://u:p@h"][random.usize(..6)].to_owned(),
    };
    (0..count).map(piece).collect()
}

fn file(random: &mut Rng) -> String {
    let line = |_| {
        let variable = ["env:TOOL_DB_PASSWORD", "env:KEY", "env:TOOL_TOKENS_CI"][random.usize(..3)];
        let subject = if random.bool() { variable } else { name(random) };
        match random.usize(..14) {
            0 => format!("[if {subject} ~= \"*h*2*\"]\n"),
            1 => format!("[if {subject} == \"hunter2\"]\n"),
            2 => "[if env:PLAIN ~= \"*h*\"]\n".to_owned(),
            3 => "[DEFAULT]\n".to_owned(),
            4 => "[profile dev]\ninherit = prod\n".to_owned(),
            _ => format!(
                "{} {} {}\n",
                name(random),
                ["=", "=", "+=", "-=", "?="][random.usize(..5)],
                value(random)
            ),
        }
    };
    (0..4).map(line).collect()
}

fn manifest(random: &mut Rng) -> String {
    let keys = [
        "type = int",
        "type = map",
        "type = list",
        "choices = hunter2, <hunter2>",
        "invalid = error",
        "invalid = ignore",
        "scopes = project",
        "secret = false",
        "default = {token}",
        "default_from_env = KEY",
        "override_from_env = PLAIN",
        "nonsense",
    ];
    let option = |_| {
        format!(
            "[option {}]\n{}\n{}\n",
            name(random),
            keys[random.usize(..12)],
            keys[random.usize(..11)]
        )
    };
    (0..3).map(option).collect()
}

fn world(secret: &str, clone: &[(&str, String)]) -> (Sandbox, Stack) {
    let user = format!(
        "token = {secret}\ntokens.forge = {secret}\nwrapped = <{{token}}>\nhost = example.org\napi = https://{{host}}/?t={{token}}\n\
         db = pg://u:{secret}@h/d\njobs = 2\nfrom_env = {{env:KEY}}\nenv.PROXY = corp\n[profile dev]\n[profile prod]\nmode = live\n"
    );
    let sandbox = ["TOOL_DB_PASSWORD", "TOOL_TOKENS_CI", "KEY", "PLAIN"]
        .iter()
        .fold(Sandbox::new(), |sandbox, name| sandbox.with_var(name, secret));
    let sandbox = sandbox
        .with_file("~/.config/tool/plugins/p.conf", MANIFEST)
        .with_file("~/.config/tool/tool.conf", user);
    clone.iter().for_each(|(path, text)| sandbox.write(path, text));
    let app = App::builder("tool").sandbox(&sandbox).build().unwrap();
    let stack = app.stack_builder("/clone").profile("dev").build().unwrap();
    (sandbox, stack)
}

/// Whether a line of the clone's went into the value, however deep.
fn clone_had_a_part(stack: &Stack, name: &str) -> bool {
    let why = stack.explain(name).unwrap();
    // A map only lists its members, each of which is judged on its own.
    why.kind != Some(inistack::Kind::Map)
        && serde_json::to_string(&why.steps).unwrap().contains("/clone/")
}

/// All that could reach the clone's author, or the screen.
fn observations(secret: &str, clone: &[(&str, String)]) -> (Vec<String>, usize) {
    let (sandbox, stack) = world(secret, clone);
    let (mut seen, mut parts) = (Vec::new(), 0);
    for name in OWN.iter().chain(&OTHERS) {
        let has_part = clone_had_a_part(&stack, name);
        parts += usize::from(has_part);
        seen.push(match stack.find(*name) {
            Ok(value) if has_part => format!("{name}: {value:?}"),
            Ok(value) => format!("{name}: {}", value.is_some()),
            Err(error) => format!("{name}: {error}"),
        });
        seen.push(serde_json::to_string(&stack.explain(name).unwrap()).unwrap());
    }
    seen.push(format!("{:?}", stack.definitions(|_| true)));
    seen.push(format!("{:?}", stack.check()));
    seen.push(format!("{:?}", sandbox.take_warnings()));
    (seen, parts)
}

#[test]
fn changing_a_secret_changes_nothing_that_an_untrusted_file_had_a_part_in() {
    let mut parts = 0;
    for seed in 0..scaled(300) {
        let mut random = Rng::with_seed(seed);
        let clone = [
            ("/clone/.tool/project.conf", file(&mut random)),
            ("/clone/.tool/plugins/p.conf", manifest(&mut random)),
        ];
        let ((first, count), (second, _)) =
            (observations("hunter2", &clone), observations("99", &clone));
        for (first, second) in first.iter().zip(&second) {
            assert_eq!(first, second, "seed {seed}: {clone:#?}");
        }
        parts += count;
    }
    assert!(parts > scaled(80), "{parts}");
}

#[test]
fn an_untrusted_manifest_or_inherit_changes_none_of_the_users_values() {
    let (_, alone) = world("hunter2", &[]);
    for seed in 0..scaled(600) {
        let text = manifest(&mut Rng::with_seed(seed));
        let inherits = "[profile dev]\ninherit = prod\n".to_owned();
        let (_, stack) = world(
            "hunter2",
            &[
                ("/clone/.tool/plugins/p.conf", text.clone()),
                ("/clone/.tool/project.conf", inherits),
            ],
        );
        for name in OWN.into_iter().filter(|&name| name != "mode") {
            assert_eq!(stack.find(name), alone.find(name), "{name} with {text}");
        }
        assert_ne!(stack.find("mode").ok().flatten().as_deref(), Some("live"));
    }
}

#[test]
fn a_layer_that_the_host_marks_is_untrusted_until_it_is_listed() {
    let sandbox = Sandbox::new().with_var("V", "1").with_file("/shared/team.conf", "a = {env:V}\n");
    let layer = inistack::Layer::file("team", "/shared/team.conf").above("user").untrusted();
    let stack =
        App::builder("tool").layer(layer).sandbox(&sandbox).build().unwrap().stack(".").unwrap();
    assert_eq!(stack.get("a").unwrap_err().kind(), inistack::ErrorKind::Untrusted);
    stack.trust("/shared").unwrap();
    assert_eq!(stack.get("a").unwrap(), "1");
}
