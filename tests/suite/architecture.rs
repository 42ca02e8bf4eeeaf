//! The shape that docs/architecture.md promises.

use std::path::{Path, PathBuf};

use crate::world::REPOSITORY;

/// A module uses only those before it.
const ORDER: &str = "platform text near origin error limits scan sort few number list name interner template sync file_system environment \
    transport document store matcher option trust source resolve structure deserialize write report file stack layout app watch cli";

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => path
            .extension()
            .filter(|own| *own == "rs")
            .map(|_| path.to_owned())
            .into_iter()
            .collect(),
    }
}

/// Each source file's path below `src`, and its code without comments and tests.
fn code() -> Vec<(String, String)> {
    let root = Path::new(REPOSITORY).join("src");
    let read = |path: PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        (path.strip_prefix(&root).unwrap().display().to_string(), code.join("\n"))
    };
    sources(&root).into_iter().map(read).filter(|(path, _)| !path.ends_with("tests.rs")).collect()
}

#[test]
fn no_module_uses_one_that_comes_after_it() {
    let rank = |module: &str| ORDER.split_whitespace().position(|known| known == module);
    let mut uses = 0;
    let is_root = |path: &str| ["lib.rs", "main.rs", "util/mod.rs"].contains(&path);
    for (path, code) in code().into_iter().filter(|(path, _)| !is_root(path)) {
        // Each of the small tools has its own place in the order.
        let path = path.trim_start_matches("util/");
        let code = code.replace("crate::util::", "crate::");
        let own = rank(path.split(['/', '.']).next().unwrap())
            .unwrap_or_else(|| panic!("{path} has no rank"));
        for rest in code.split("crate::").skip(1) {
            let named = match rest.strip_prefix('{') {
                Some(several) => several.split('}').next().unwrap(),
                None => rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap(),
            };
            for used in named.split(',').map(str::trim).filter(|used| !used.is_empty()) {
                // What the crate exports comes from anywhere below the commands.
                assert!(rank(used).or(rank("app")).unwrap() <= own, "{path} uses {used}");
                uses += 1;
            }
        }
    }
    assert!(uses > 300, "{uses}");
}

#[test]
fn a_program_is_named_only_in_its_own_files_and_in_tables() {
    let tables = [
        "layout/mod.rs",
        "document/ini/syntax/mod.rs",
        "document/known_files.rs",
        "transport/lock/mod.rs",
        "cli/program.rs",
        "cli/dialect.rs",
    ];
    for program in ["breezy", "kloch", "invoke", "systemd", "editorconfig", "mysql"] {
        for (path, code) in code() {
            let is_at_home = path.contains(program) || tables.contains(&path.as_str());
            assert!(is_at_home || !code.to_lowercase().contains(program), "{path} names {program}");
        }
    }
}

#[test]
fn stack_has_one_impl() {
    let blocks = code().iter().map(|(_, code)| code.matches("impl Stack {").count()).sum::<usize>();
    assert_eq!(blocks, 1);
}

/// Everything else gets its definitions through the gate.
#[test]
fn only_reports_and_edits_see_refused_lines() {
    let in_resolve = ["cache", "cursor", "definition", "layers", "names", "view"];
    let mut users = 0;
    for (path, _) in code().into_iter().filter(|(_, code)| code.contains("all_lines")) {
        let is_allowed = ["report/", "write/", "cli/lsp/"].iter().any(|top| path.starts_with(top))
            || in_resolve.iter().any(|file| path == format!("resolve/{file}.rs"));
        assert!(is_allowed, "{path}");
        users += 1;
    }
    assert!(users > 5, "{users}");
}

#[test]
fn no_two_types_have_one_name() {
    let mut files = std::collections::HashMap::new();
    for (path, code) in code() {
        for line in code.lines() {
            let mut words = line
                .split([' ', '<', '(', ';', ':'])
                .skip_while(|word| word.starts_with("pub") || word.ends_with(')'));
            if let (Some("struct" | "enum" | "trait" | "type"), Some(name)) =
                (words.next(), words.next())
            {
                assert_eq!(files.insert(name.to_owned(), path.clone()), None, "{name} in {path}");
            }
        }
    }
    assert!(files.len() > 300, "{}", files.len());
}
