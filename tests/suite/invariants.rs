//! What must hold for any input. The seeded tests and the fuzzers both call these.

use inistack::report::{Definition, ExportFormat};
use inistack::{App, Change, ErrorKind, Operator, Sandbox, Stack};

const FILE: &str = "/w/f.conf";

fn stack(sandbox: &Sandbox, app: &str) -> Stack {
    App::builder(app)
        .sandbox(sandbox)
        .build()
        .unwrap()
        .stack_builder("/w")
        .file(FILE)
        .show_secrets(true)
        .build()
        .unwrap()
}

/// The lines that apply, without their line numbers. Those under a condition are left out, since
/// that may depend on the option that is being changed.
fn lines(stack: &Stack, except: &str) -> Option<Vec<(String, Operator, String)>> {
    let definitions = stack.definitions(|name| !name.eq_ignore_ascii_case(except)).ok()?;
    let unconditional = definitions.into_iter().filter(|line| !is_conditional(line));
    let mut lines: Vec<_> =
        unconditional.map(|line| (line.name, line.operator, line.value)).collect();
    lines.sort_by(|a, b| a.0.cmp(&b.0));
    Some(lines)
}

fn is_conditional(line: &Definition) -> bool {
    line.origin
        .section()
        .is_some_and(|headers| headers.split(" > ").any(|header| header.starts_with("if")))
}

/// No report panics; a lookup, `explain`, `export` and `check` agree; and an export reads back the same.
fn reports(stack: &Stack, name: &str) {
    let findings = stack.check().unwrap();
    let (explained, value) = (stack.explain(name), stack.find(name));
    match explained {
        Ok(explained) => assert_eq!(
            (explained.value, explained.error.is_some()),
            (value.clone().ok().flatten(), value.is_err())
        ),
        // Only a file that can't be used keeps an option from being explained.
        Err(error) => assert!(value.is_err() && !findings.is_empty(), "{error}"),
    }
    match stack.values() {
        Ok(all) => all
            .iter()
            .for_each(|value| assert_eq!(stack.get(value.name()).as_deref(), Ok(value.text()))),
        Err(error) => assert!(!findings.is_empty(), "{error}"),
    }
    let texts = |stack: &Stack| {
        stack
            .values()
            .unwrap()
            .iter()
            .map(|value| (value.name().to_lowercase(), value.text().to_owned()))
            .collect::<std::collections::BTreeSet<_>>()
    };
    match stack.export(ExportFormat::Ini) {
        Ok(exported) => {
            let again = texts(&self::stack(&Sandbox::new().with_file(FILE, &exported), "tool"));
            assert_eq!(again, texts(stack), "{exported}");
        }
        // Either a value can't be worked out, or INI has no way to say it and JSON has.
        Err(error) => match stack.values() {
            Ok(_) => assert!(
                error.kind() == ErrorKind::Refused && stack.export(ExportFormat::Json).is_ok(),
                "{error}"
            ),
            Err(cause) => assert_eq!(error, cause),
        },
    }
}

/// Any edit of any file reads back, and changes no other option; or it is refused, and changes nothing.
///
/// Returns how many edits were made.
pub fn editing(file: &[u8], value: &str, pick: usize) -> usize {
    let mut edits = 0;
    for app in ["tool", "breezy"] {
        let sandbox = Sandbox::new().with_file(FILE, file);
        let first = stack(&sandbox, app);
        first.check().unwrap();
        let Ok(all) = first.definitions(|_| true) else { continue };
        let name = all
            .get(pick % (all.len() + 2))
            .map_or(["fresh", "new.name"][pick % 2], |line| &line.name);
        if app == "tool" {
            reports(&first, name);
        }
        let others = lines(&first, name);
        let has_conditions = all.iter().any(is_conditional);

        for (change, sets) in [(Change::set(name, value), true), (Change::remove(name), false)] {
            sandbox.write(FILE, file);
            let editor = stack(&sandbox, app);
            let outcome = editor.apply(change);
            editor.save().unwrap();
            if let Err(error) = outcome {
                assert!(
                    matches!(
                        error.kind(),
                        ErrorKind::Refused
                            | ErrorKind::NotSet
                            | ErrorKind::Invalid
                            | ErrorKind::Limit
                    ),
                    "{error}"
                );
                assert_eq!(sandbox.read_bytes(FILE).unwrap(), file);
                continue;
            }
            edits += 1;
            let after = stack(&sandbox, app);
            let Ok(listed) = after.definitions(|_| true) else {
                // The new value has broken a condition that refers to it, which `check` must tell.
                assert!(!after.check().unwrap().is_empty());
                continue;
            };
            assert_eq!(lines(&after, name), others, "{:?}", sandbox.read(FILE));
            let is_own = |line: &&Definition| {
                line.name == name || (app == "tool" && line.name.eq_ignore_ascii_case(name))
            };
            let own: Vec<_> = listed.iter().filter(is_own).collect();
            if sets {
                // A line can switch off its own condition.
                assert!(own.iter().any(|line| line.value == value) || has_conditions, "{own:?}");
            } else {
                assert!(own.iter().all(|line| is_conditional(line)), "{own:?}");
            }
        }
    }
    edits
}

/// A file of each other program's syntax, and a section that it may have.
pub const OWNED: [&str; 10] = [
    "/w/.gitconfig",
    "/w/hgrc",
    "/w/setup.cfg",
    "/w/.aws/config",
    "/w/a.service",
    "/w/a.desktop",
    "/w/php.ini",
    "/w/my.cnf",
    "/w/.editorconfig",
    "/w/smb.conf",
];

/// Under any syntax, no report panics, and an edit reads back and changes no other option, or changes nothing.
///
/// Returns how many edits were made.
pub fn editing_as_owned(file: &[u8], value: &str, pick: usize) -> usize {
    let path = OWNED[pick % OWNED.len()];
    let sandbox = Sandbox::new().with_file(path, file);
    let open = || {
        let app = App::builder("tool").sandbox(&sandbox).build().unwrap();
        app.stack_builder("/w").file(path).show_secrets(true).build().unwrap()
    };
    open().check().unwrap();
    let Ok(all) = open().definitions(|_| true) else { return 0 };
    let name = all
        .get(pick / OWNED.len() % (all.len() + 2))
        .map_or(["s.fresh", "new.name"][pick / OWNED.len() % 2], |line| &line.name);
    open().explain(name).unwrap();
    let others = |stack: &Stack| {
        let blurred = |name: &str| name.to_lowercase().replace('-', "_");
        let mut all = lines(stack, name).unwrap();
        all.retain(|(other, ..)| {
            !blurred(name).ends_with(&blurred(other)) && !blurred(other).ends_with(&blurred(name))
        });
        all
    };
    let (before, mut edits) = (others(&open()), 0);
    let append = Change::with_operator(name, Operator::Append, value);
    for (change, sets) in
        [(Change::set(name, value), true), (append, false), (Change::remove(name), false)]
    {
        sandbox.write(path, file);
        let editor = open();
        if editor.apply(change).and_then(|()| editor.save()).is_err() {
            assert_eq!(sandbox.read_bytes(path).unwrap(), file);
            continue;
        }
        edits += 1;
        assert_eq!(others(&open()), before, "{path}: {:?}", sandbox.read(path));
        if sets {
            assert_eq!(open().get(name).unwrap(), value, "{path}: {:?}", sandbox.read(path));
        }
    }
    edits
}

/// Any text can be stored literally, and expanding any template ends in a value or an error.
pub fn references(template: &str) {
    let sandbox = Sandbox::new()
        .with_var("V", "{a}")
        .with_file(FILE, "a = b\nb = {a}.c\nb.c = {b.c}{a}\nc =\n");
    for app in ["tool", "breezy"] {
        let app = App::builder(app).sandbox(&sandbox).build().unwrap();
        let with = |change: Change| {
            app.stack_builder("/w").file(FILE).with_override(change).build().unwrap()
        };
        assert_eq!(with(Change::set("v", template).literal()).get("v").unwrap(), template);

        let stack = with(Change::set("_subject", template));
        assert_eq!(stack.get("_subject").ok(), stack.expand(template, &[]).ok());
        stack.explain("_subject").unwrap();
        stack.check().unwrap();
    }
}

/// Any condition is true, false or an error, and `not (...)` of it is the opposite.
///
/// Returns whether it parsed.
pub fn conditions(condition: &str) -> bool {
    if condition.contains(['\n', '\r', '\0', ']']) {
        return false;
    }
    let text =
        format!("a = 1\nb = text\n[if {condition}]\n_yes = 1\n[if not ({condition})]\n_no = 1\n");
    let stack = stack(&Sandbox::new().with_var("V", "1").with_file(FILE, text), "tool");
    stack.check().unwrap();
    let _ = stack.explain("_yes");
    let is_self_referring = condition.contains('_');
    match (stack.find("_yes"), stack.find("_no")) {
        (Ok(yes), Ok(no)) if !is_self_referring => {
            assert_ne!(yes, no);
            true
        }
        _ => false,
    }
}

/// A Moe or Python file is refused with its line, or else every command can work on it. Says which.
pub fn read_only_formats(file: &[u8], is_moe: bool) -> bool {
    let path = if is_moe { "/a.moe" } else { "/a.py" };
    let app = App::builder("tool").sandbox(&Sandbox::new().with_file(path, file)).build().unwrap();
    let stack = app.stack_builder(".").file(path).build().unwrap();
    let (findings, listed) = (stack.check().unwrap(), stack.definitions(|_| true));
    match (stack.values(), &listed) {
        (Ok(values), _) => {
            values.iter().for_each(|value| drop(stack.explain(value.name()).unwrap()))
        }
        (Err(error), _) => assert!(error.path().is_some() && !findings.is_empty(), "{error}"),
    }
    assert!(stack.set("a", "1").is_err());
    listed.is_ok_and(|listed| !listed.is_empty())
}
