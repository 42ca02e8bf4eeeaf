//! Generated edits of TOML, JSON and YAML with `inistack file`. Independent parsers compare the whole document.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{assert_no_faults, cases, judge, lost_comment, pick, soup};
use crate::world::{BINARY, Outcome, World};

const FILES: [(&str, &str); 7] = [
    (
        "toml",
        "# top\ns = 'x' # own\nl = [1, 2,]\nd.a = 1\nd.b.c = \"y\"\n\n# table\n[t]\nm = '''\ntwo\n'''\ni = { a = 1, b = [] }\nk = [\n  \"a\", # own\n  # inside\n  \"b\"\n]\n\n[u.v]\nw = 1.5\n\n[[r]]\nn = \"p\"\n[r.x]\ny = true\n\n[[r]]\nn = \"q\"\n# end\n",
    ),
    (
        "json",
        "{\n  \"s\": \"x\",\n  \"l\": [1, 2],\n  \"e\": {},\n  \"t\": {\n    \"z\": null,\n    \"k\": [\n      \"a\",\n      \"b\"\n    ]\n  },\n  \"r\": [{\"n\": \"p\"}, {\"n\": \"q\", \"y\": true}]\n}\n",
    ),
    ("json", "{\"s\":\"x\",\"l\":[1,2,3],\"t\":{\"a\":{\"b\":[]}},\"r\":[{\"n\":1}]}"),
    ("json", "[\n\t{ \"n\": 1\n\t, \"m\": 2\n\t},\n\t[1,\n\t 2]\n]\n"),
    (
        "yaml",
        "# top\ns: x # own\nl: [1, 'b']\ne:\n# table\nt:\n  m: |\n    two\n    # text\n  # inside\n  k:\n  - a\n  - \"b\"\n  f: {a: 1, b: []}\nr:\n  - n: p\n    y: true\n  - n: >-\n      q\n  - - 1\n    - 2\n# end\n",
    ),
    (
        "yaml",
        "---\n- n: é\n  w:\n      deep:\n          x: 1.5\n\n-\n  n: two\n    lines\n- [\n    a,\n    b\n  ]",
    ),
    ("yaml", "{ s: x, l: [ 1, 2 ], t: { a: ~ } }\n"),
];

const AWKWARD: &[&str] = &[
    "a",
    "b c",
    " ",
    "#",
    " # ",
    ": ",
    "\"",
    "'",
    "\\",
    "\n",
    "-",
    "[",
    "{",
    ",",
    "é",
    "no",
    "~",
    "*",
    "\u{85}",
    "1:30",
    "%",
    "1",
    ".",
    "0x1F",
    "2020-01-01",
    "!",
    "&",
    "|",
    "null",
    "=",
    "?",
    "1e3",
    "\t",
];

fn any_value(random: &mut Rng, has_null: bool, depth: usize) -> Value {
    match random.usize(..if depth < 2 { 9 } else { 6 }) {
        0 => json!(random.i32(-5..500)),
        1 => json!([0.5, -2.0, 1e21, 1e-7][random.usize(..4)]),
        2 => json!(random.bool()),
        3 if has_null => Value::Null,
        3..=5 => json!(soup(random, AWKWARD, 3)),
        6 => (0..random.usize(..3)).map(|_| any_value(random, has_null, depth + 1)).collect(),
        _ => (0..random.usize(..3))
            .map(|_| (any_key(random), any_value(random, has_null, depth + 1)))
            .collect(),
    }
}

fn any_key(random: &mut Rng) -> String {
    pick(random, &["a", "new", "y z", "p.q", "on", "7", "é", "k\"\\"]).to_owned()
}

/// Makes a change in `data`, and returns the words that ask for it.
fn change(random: &mut Rng, data: &mut Value, has_null: bool) -> Vec<String> {
    let (mut holder, mut name) = (data, String::new());
    loop {
        let is_list = holder.is_array();
        let keys: Vec<String> = match &*holder {
            Value::Array(items) => (0..items.len()).map(|position| position.to_string()).collect(),
            other => other.as_object().unwrap().keys().cloned().collect(),
        };
        let is_new = keys.is_empty() || random.usize(..5) == 0;
        let key = match (is_new, is_list) {
            (true, true) => keys.len().to_string(),
            (true, false) => any_key(random),
            _ => keys[random.usize(..keys.len())].clone(),
        };
        name += &if is_list { key.clone() } else { json!(key).to_string() };
        let old =
            if is_list { holder.get(key.parse::<usize>().unwrap()) } else { holder.get(&key) };
        if old.is_some_and(|old| old.is_array() || old.is_object()) && random.usize(..4) > 0 {
            holder = if is_list {
                &mut holder[key.parse::<usize>().unwrap()]
            } else {
                &mut holder[&key]
            };
            name.push('.');
            continue;
        }
        let new = (old.is_none() || random.bool()).then(|| any_value(random, has_null, 0));
        match (holder, new.clone()) {
            (Value::Array(items), new) => {
                let position = key.parse::<usize>().unwrap();
                items.splice(position..items.len().min(position + 1), new);
            }
            (table, Some(new)) => table[&key] = new,
            (table, None) => drop(table.as_object_mut().unwrap().remove(&key)),
        }
        return match new {
            Some(new) => {
                vec!["set".into(), "--type=json".into(), "--".into(), name, new.to_string()]
            }
            None => vec!["unset".into(), "--".into(), name],
        };
    }
}

#[test]
#[ignore = "needs Python with PyYAML"]
fn any_edit_gives_the_document_that_was_meant() {
    let world = World::new();
    let starts: Vec<Value> = judge(&world, "read_nested", &json!(FILES));
    let (mut written, mut expected, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for seed in cases(350) {
        let (random, number) = (&mut Rng::with_seed(seed), seed as usize % FILES.len());
        let ((format, text), mut data) = (FILES[number], starts[number].clone());
        let path = world
            .write(&format!("a.{format}"), text.replace('\n', pick(random, &["\n", "\n", "\r\n"])));
        for _ in 0..random.usize(1..7) {
            let (before, unchanged) = (std::fs::read_to_string(&path).unwrap(), data.clone());
            let words = change(random, &mut data, format != "toml");
            let outcome = Outcome::of(
                world.command(BINARY).args(["file", &words[0]]).arg(&path).args(&words[1..]),
            );
            if outcome.status != 0 {
                assert_eq!(std::fs::read_to_string(&path).unwrap(), before);
                let is_fair = outcome.err.contains("can hold only tables");
                faults.extend(
                    (!is_fair)
                        .then(|| format!("seed {seed}: {words:?} on {before:?}: {}", outcome.err)),
                );
                data = unchanged;
            }
        }
        let result = std::fs::read_to_string(&path).unwrap();
        faults.extend(lost_comment(
            &["# top", "# table", "# inside", "# end"],
            text,
            &result,
            seed,
        ));
        written.push((format, result));
        expected.push(data);
    }
    assert_no_faults(&faults);
    let read: Vec<Value> = judge(&world, "read_nested", &json!(written));
    for ((read, expected), (_, text)) in read.iter().zip(&expected).zip(&written) {
        assert!(
            read == expected || (read.is_null() && *expected == json!({})),
            "{text}\n{read}\n{expected}"
        );
    }
}

#[test]
#[ignore = "needs Python"]
fn toml_is_valid_and_means_what_it_does_to_tomllib() {
    let document = |seed| {
        let random = &mut fastrand::Rng::with_seed(seed);
        let line = |random: &mut fastrand::Rng| {
            let key = (0..random.usize(1..4))
                .map(|_| super::pick(random, &["a", "b"]))
                .collect::<Vec<_>>()
                .join(".");
            match super::pick(random, &["[", "[[", "1", "[]", "[{a = 1}]", "{a.b = 1}"]) {
                "[" => format!("[{key}]\n"),
                "[[" => format!("[[{key}]]\n"),
                value => format!("{key} = {value}\n"),
            }
        };
        (0..random.usize(1..7)).map(|_| line(random)).collect::<String>()
    };
    let texts: Vec<String> = (0..20_000).map(document).collect();
    let world = crate::world::World::new();
    world.write("texts.json", serde_json::to_string(&texts).unwrap());
    let script = "import json, tomllib\ndef read(text: str) -> dict | None:\n  try: return tomllib.loads(text)\n  except ValueError: return None\n\
        print(json.dumps([read(text) for text in json.load(open('texts.json'))]))";
    let judged = crate::world::Outcome::of(world.command("python3").args(["-c", script]));
    let theirs: Vec<Option<serde_json::Value>> = serde_json::from_str(judged.ok()).unwrap();
    assert!(theirs.iter().flatten().count() > 5000);
    for (text, theirs) in texts.iter().zip(theirs) {
        let sandbox = inistack::Sandbox::new().with_file("/a.toml", text);
        assert_eq!(
            crate::world::stack_on(&sandbox, "/a.toml").deserialize("").ok(),
            theirs,
            "{text}"
        );
    }
}
