//! Writes to TOML, JSON and YAML: what the text becomes, and what other programs' parsers read in it.

use fastrand::Rng;
use inistack::{App, Change, Opt, Sandbox};
use serde_json::{Value, json};

use crate::owners::{assert_no_faults, cases, judge, lost_comment, pick, soup};
use crate::world::{World, run_mounted, stack_on};

/// A change that starts with `!` is a removal.
fn edited(file: &str, text: &str, changes: &[&str]) -> Result<String, String> {
    let (path, sandbox) = (format!("/{file}"), Sandbox::new());
    let sandbox = sandbox.with_file(&path, text);
    let stack = stack_on(&sandbox, &path);
    for change in changes {
        let change =
            change.strip_prefix('!').map_or_else(|| change.parse().unwrap(), Change::remove);
        stack.apply(change).map_err(|error| error.to_string())?;
    }
    stack.save().unwrap();
    Ok(sandbox.read(&path).unwrap())
}

#[test]
fn edits_keep_comments_order_style_and_types() {
    let table: &[(&str, &str, &[&str], &str)] = &[
        (
            "a.toml",
            "a = 'x' # c\nb = 1.5\nd = 2020-01-01\n",
            &["a=1", "b=2", "d=2021-02-03"],
            "a = '1' # c\nb = 2.0\nd = 2021-02-03\n",
        ),
        (
            "a.toml",
            "",
            &["a.b.c=007", "on=true", "l+=1"],
            "on = true\nl = [1]\n[a.b]\nc = \"007\"\n",
        ),
        ("a.toml", "a.x = 1\nb = 2\na.y = 3\n", &["a.z=4", "!a.x"], "b = 2\na.y = 3\na.z = 4\n"),
        (
            "a.toml",
            "t = { a = 1 }\r\n# why\r\nk = 1\r\nz = 2",
            &["t.b=2", "!k"],
            "t = { a = 1, b = 2 }\r\n# why\r\nz = 2",
        ),
        (
            "a.toml",
            "l = [\n  'a', # one\n  'b', # two\n]\n",
            &["l+=c"],
            "l = [\n  'a', # one\n  'b', # two\n  'c',\n]\n",
        ),
        (
            "a.toml",
            "l = [\n  'a', # one\n  'b', # two\n  'c', # three\n]\n",
            &["l-=b"],
            "l = [\n  'a', # one\n  'c', # three\n]\n",
        ),
        ("a.toml", "l = [1, 2, 3]\n", &["l-=1", "l-=3"], "l = [2]\n"),
        ("a.toml", "[[s]]\nn = 1\n", &["s.0.n=2", "s.1.n=3"], "[[s]]\nn = 2\n\n[[s]]\nn = 3\n"),
        (
            "a.json",
            "{\n  // why\n  \"a\": 1,\n  \"l\": [1],\n}\n",
            &["!a", "l+=2", "b.c=x"],
            "{\n  // why\n  \"l\": [1, 2],\n  \"b\": {\n    \"c\": \"x\",\n  },\n}\n",
        ),
        ("a.json", "{\"a\": null, \"b\": null}", &["a.x=1", "!b"], "{\"a\": {\"x\": 1}}"),
        (
            "a.yaml",
            "# only a note\n",
            &["a.b=no", "c=1.5"],
            "# only a note\na:\n  b: \"no\"\nc: 1.5\n",
        ),
        (
            "a.yaml",
            "a:\n    b: 'x'  # c\n    l:\n    - 1 # one\n",
            &["a.b=it's", "a.l+=2", "a.m.k=a: b"],
            "a:\n    b: 'it''s'  # c\n    l:\n    - 1 # one\n    - 2\n    m:\n        k: \"a: b\"\n",
        ),
        ("a.yaml", "a:\n  # why\n  b: 1\nz: 1\n", &["!a.b"], "a: {}\n  # why\nz: 1\n"),
        (
            "a.yaml",
            "s:\n- k: 1\n",
            &["s.0.j.i=2", "s.1.k=3", "s.1.j=4"],
            "s:\n- k: 1\n  j:\n    i: 2\n- k: 3\n  j: 4\n",
        ),
        (
            "a.yaml",
            "a: &a\n  x: 1\nb:\n  <<: *a\n",
            &["b.x=2"],
            "a: &a\n  x: 1\nb:\n  <<: *a\n  x: 2\n",
        ),
    ];
    let wrong: Vec<_> = table
        .iter()
        .map(|(file, text, changes, wanted)| (edited(file, text, changes), wanted))
        .filter(|(found, wanted)| found.as_deref() != Ok(**wanted))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn what_cant_be_edited_safely_is_refused() {
    for (file, text, change, cause) in [
        ("a.yaml", "a: &a 1\nb: *a\n", "a=2", "safely"),
        ("a.yaml", "a: &a {x: 1}\nb: *a\n", "b.x=2", "safely"),
        ("a.yaml", "a: &a {x: 1}\nb: {<<: *a}\n", "!b.x", "safely"),
        ("a.toml", "a = 1\n", "a.b=2", "has a value"),
        ("a.toml", "[a]\nb = 1\n", "a=2", "holds other options"),
        ("a.json", "{\"a\": [{\"b\": 1}]}", "a.5.b=2", "number 1"),
    ] {
        let refusal = edited(file, text, &[change]).unwrap_err();
        assert!(refusal.contains(cause) && refusal.contains(file), "{refusal}");
    }
}

#[test]
fn a_declared_type_decides_and_a_lost_type_is_told() {
    const NAME: Opt<String> = Opt::new("name");
    const SIZES: Opt<Vec<f64>> = Opt::new("sizes");
    let sandbox = Sandbox::new().with_file("/etc/t/t.toml", "jobs = 1\n");
    let app = App::builder("t").option(&NAME).option(&SIZES).sandbox(&sandbox).build().unwrap();
    let (status, _, errors) = run_mounted(
        &app,
        &["t", "config", "--scope", "system", "name=1", "sizes=1,2.5", "jobs=many"],
    );
    assert_eq!(
        sandbox.read("/etc/t/t.toml").unwrap(),
        "jobs = \"many\"\nname = \"1\"\nsizes = [1.0, 2.5]\n"
    );
    assert!(status == 0 && errors.contains("`jobs` was of the type int"), "{errors}");
}

const FILES: [(&str, &str); 4] = [
    (
        "toml",
        "# c1\ns = 'x' # c2\nl = ['a', \"b\"]\nd.s = \"x\"\n\n# c3\n[t]\n# c4\ns = \"\"\"\ntwo\nlines\"\"\"\nl = [\n  \"a\", # own\n  # c5\n  \"b\"\n]\nu = { s = 'x', l = [] }\n\n[z.y]\ns = 'x'\n# c6\n",
    ),
    (
        "json",
        "// c1\n{\n  \"s\": \"x\", // c2\n  \"l\": [\"a\", \"b\"],\n  // c3\n  \"t\": {\n    // c4\n    \"s\": \"x\",\n    \"l\": [\n      \"a\",\n      // c5\n      \"b\"\n    ],\n    \"u\": {\"s\": \"x\", \"l\": []}\n  },\n  \"d\": {\"s\": \"x\"}\n}\n// c6\n",
    ),
    (
        "yaml",
        "# c1\ns: x # c2\nl: [a, 'b']\n# c3\nt:\n  # c4\n  s: |\n    two\n    lines\n  l:\n    - a # own\n    # c5\n    - \"b\"\n  u: {s: x, l: []}\nd:\n  s: 'x'\n# c6\n",
    ),
    (
        "yaml",
        "---\n# c1\nl:\n- a\n# c5\n- b\nd:\nt:\n    u:\n        l:\n        - a\n        s:\n    # c3\n    s: two\n      lines\n\n    # c4\n    l: [\n      a,\n      b,\n    ]\n\n# c6\ns: >-\n  x\n",
    ),
];

fn change(random: &mut Rng, data: &mut Value) -> Option<Change> {
    let awkward = [
        "a", "b c", " ", "#", " # ", ": ", "\"", "'", "\\", "\n", "-", "[", "é", "no", "~", "*",
        "\u{85}", "1:30", "%",
    ];
    let (table, key) =
        (pick(random, &["", "t.", "t.u.", "d.", "n.m."]), pick(random, &["s", "l", "new", "y z"]));
    let (name, text) = (format!("{table}{key}"), soup(random, &awkward, 3));
    let old = data.pointer(&format!("/{}", name.replace('.', "/"))).cloned();
    let holder = table.split_terminator('.').fold(&mut *data, |holder, key| &mut holder[key]);
    let mut items = old.as_ref().and_then(Value::as_array).cloned().unwrap_or_default();
    Some(match (random.usize(..4), key, old) {
        (0, _, Some(_)) => {
            holder.as_object_mut()?.remove(key);
            Change::remove(&name)
        }
        (1, "l", _) if items.contains(&json!("a")) => {
            items.retain(|item| item != "a");
            holder[key] = items.into();
            format!("{name}-=a").parse().unwrap()
        }
        (_, "l", _) => {
            let item = pick(random, &["a", "no", "x: y", "#"]);
            items.push(item.into());
            holder[key] = items.into();
            format!("{name}+={item}").parse().unwrap()
        }
        _ => {
            holder[key] = text.clone().into();
            Change::set(&name, text)
        }
    })
}

#[test]
#[ignore = "needs Python with PyYAML"]
fn other_parsers_read_what_was_written() {
    let world = World::new();
    let starts: Vec<Value> = judge(&world, "read_nested", &json!(FILES));
    let (mut written, mut expected, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for seed in cases(800) {
        let (random, number) = (&mut Rng::with_seed(seed), seed as usize % FILES.len());
        let ((format, text), mut data) = (FILES[number], starts[number].clone());
        let path = format!("/a.{format}");
        let sandbox =
            Sandbox::new().with_file(&path, text.replace('\n', pick(random, &["\n", "\r\n"])));
        let stack = stack_on(&sandbox, &path);
        for _ in 0..random.usize(1..6) {
            let (before, change) =
                (sandbox.read(&path).unwrap(), change(random, &mut data).unwrap());
            if let Err(error) = stack.apply(change.clone()).and_then(|()| stack.save()) {
                faults.push(format!("seed {seed}: {change:?} on {before:?}: {error}"));
                break;
            }
        }
        let result = sandbox.read(&path).unwrap();
        faults.extend(lost_comment(&["c1", "c3", "c4", "c5", "c6"], text, &result, seed));
        written.push((format, result));
        expected.push(data);
    }
    assert_no_faults(&faults);
    let read: Vec<Value> = judge(&world, "read_nested", &json!(written));
    for ((read, expected), (_, text)) in read.iter().zip(&expected).zip(&written) {
        assert_eq!(read, expected, "{text}");
    }
}
