//! Generated globs and trees, as `editorconfig` reads them.

use fastrand::Rng;

use super::{assert_same_options, cases, pick, soup};
use crate::world::World;

#[test]
#[ignore = "needs editorconfig"]
fn every_value_is_editorconfigs() {
    let world = World::new();
    let globs = [
        "*",
        "**",
        "?",
        "a",
        "b",
        ".js",
        "*.{js,py}",
        "{a,b/{c,a}}",
        "[ab]",
        "[!a]",
        "[a-c]",
        "{1..12}",
        "{a}",
        "\\*",
        "/",
        "b/",
        "**/",
    ];
    let values = [
        "indent_style = Tab",
        "indent_style=space",
        "indent_size = TAB",
        "Indent_Size = 2",
        "tab_width = 8",
        "charset = UTF-8",
        "own = Text",
        "indent_size = unset",
    ];
    for seed in cases(400) {
        let random = &mut Rng::with_seed(seed);
        for directory in ["", "p/", "p/b/"] {
            let mut text = pick(random, &["", "", "root = TRUE\n", "root = false\n"]).to_owned();
            for _ in 0..4 {
                let glob = (soup(random, &globs, 2) + pick(random, &["*", "a", ".js"]))
                    .replace("***", "**")
                    .replace("***", "**")
                    .replace("//", "/");
                // The program wants a directory for a second `**/`, and its specification doesn't.
                let glob = glob.replace("**/**/", "**/");
                text +=
                    &format!("[{glob}]\n{}\n{}\n", pick(random, &values), pick(random, &values));
            }
            world.write(&format!("{directory}.editorconfig"), text);
        }
        let file = format!(
            "$ROOT/p/{}'{}'",
            pick(random, &["", "b/", "b/c/"]),
            pick(random, &["a", "a.js", "7.js", "ba", "{a}.js", "*a"])
        );
        let theirs = world.sh(&format!("editorconfig {file}"));
        let ours =
            world.sh(&format!("inistack --layout editorconfig export --format json -d {file}"));
        let shown = || {
            format!(
                "seed {seed}: {file}\n{}",
                world.sh("tail -n99 .editorconfig p/.editorconfig p/b/.editorconfig").out
            )
        };
        assert_same_options(ours.ok(), theirs.ok(), str::to_lowercase, shown);
    }
}
