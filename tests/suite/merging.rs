//! `file merge` against a merge of plain maps, on generated edits in each syntax.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::effort::scaled;
use crate::owners::{cases, pick};
use crate::world::{BINARY, Outcome, REPOSITORY, World};

type Values = BTreeMap<String, String>;

/// A file's name, the mark of its comments, and whether its names have sections.
const FILES: [(&str, &str, bool); 20] = [
    ("a.toml", "#", true),
    ("a.json", "", true),
    ("a.yaml", "#", true),
    ("a.conf", "#", true),
    (".gitconfig", "#", true),
    ("hgrc", "#", true),
    ("setup.cfg", "#", true),
    (".aws/credentials", "#", true),
    ("a.service", "#", true),
    ("a.desktop", "#", true),
    ("my.cnf", "#", true),
    (".editorconfig", "#", true),
    ("smb.conf", "#", true),
    ("grafana.ini", ";", true),
    ("php.ini", ";", false),
    (".env", "#", false),
    ("a.properties", "#", false),
    ("sysctl.conf", "#", false),
    ("postgresql.conf", "#", false),
    (".npmrc", "#", false),
];

struct Versions<'a> {
    world: &'a World,
    file: &'a str,
    comment: &'a str,
    has_sections: bool,
}

impl Versions<'_> {
    fn run(&self, words: &[&str]) -> Outcome {
        Outcome::of(
            self.world
                .command(BINARY)
                .args(["file", words[0], "--name", self.file])
                .args(&words[1..]),
        )
    }

    fn values(&self, side: &str) -> Values {
        let listed = self.run(&["list", side]);
        let values: Values = listed
            .ok()
            .lines()
            .map(|line| line.split_once('=').unwrap())
            .map(|(name, value)| (name.into(), value.into()))
            .collect();
        assert_eq!(
            values.len(),
            listed.ok().lines().count(),
            "a key stands twice:\n{}",
            self.world.read(side)
        );
        values
    }

    fn name(&self, random: &mut Rng, sections: &[&str]) -> String {
        let key = format!("k{}", random.usize(..if self.has_sections { 5 } else { 12 }));
        if self.has_sections { format!("{}.{key}", pick(random, sections)) } else { key }
    }

    /// Returns the comments that it has added.
    fn edit(&self, random: &mut Rng, side: &str) -> Vec<String> {
        let mut comments = Vec::new();
        for step in 0..random.usize(1..5) {
            let name = self.name(random, &["a", "b", "c"]);
            match random.usize(..8) {
                0 | 1 => drop(self.run(&["unset", side, &name]).ok().to_owned()),
                2 => drop(
                    self.run(&["unset", side, name.split('.').next().unwrap()]).ok().to_owned(),
                ),
                3 if !self.comment.is_empty() => {
                    let mut lines: Vec<String> =
                        self.world.read(side).lines().map(|line| format!("{line}\n")).collect();
                    comments.push(format!("{} {side} {step}\n", self.comment));
                    lines
                        .insert(random.usize(..=lines.len()), comments[comments.len() - 1].clone());
                    self.world.write(side, lines.concat());
                }
                _ => drop(
                    self.run(&["set", side, &name, pick(random, &["x", "y", "p q"])])
                        .ok()
                        .to_owned(),
                ),
            }
        }
        comments
    }
}

/// The merged values with ours in each conflict, the same with theirs, and whether there is a conflict.
fn merged([ours, base, theirs]: &[Values; 3]) -> ([Values; 2], bool) {
    let names: BTreeSet<&String> = ours.keys().chain(base.keys()).chain(theirs.keys()).collect();
    let by = |winner: &Values, loser: &Values| {
        let value = |&name: &&String| {
            Some((
                name.clone(),
                if winner.get(name) == base.get(name) { loser } else { winner }.get(name)?.clone(),
            ))
        };
        names.iter().filter_map(value).collect::<Values>()
    };
    let both = [by(ours, theirs), by(theirs, ours)];
    let has_conflict = both[0] != both[1];
    (both, has_conflict)
}

/// The text that a user gets by keeping one side of each conflict.
fn settled(marked: &str, side: usize) -> String {
    let mut within = None;
    let is_kept = |line: &&str| {
        let mark =
            ["<<<<<<< ", "=======", ">>>>>>> "].iter().position(|mark| line.starts_with(mark));
        within = mark.map_or(within, |mark| (mark < 2).then_some(mark));
        mark.is_none() && within.is_none_or(|own| own == side)
    };
    marked.split_inclusive('\n').filter(is_kept).collect()
}

#[test]
fn a_merge_has_the_values_of_a_merge_of_maps_and_both_sides_comments() {
    let (mut clean, mut conflicts) = (0, 0);
    for seed in cases(scaled(200)) {
        let (random, world) = (&mut Rng::with_seed(seed), World::new());
        let (file, comment, has_sections) = FILES[seed as usize % FILES.len()];
        let versions = Versions { world: &world, file, comment, has_sections };
        let names: BTreeSet<String> = (0..6).map(|_| versions.name(random, &["a", "b"])).collect();
        versions
            .run(
                &["set", "base"]
                    .into_iter()
                    .chain(names.iter().flat_map(|name| [name, "old"]))
                    .collect::<Vec<_>>(),
            )
            .ok();
        let comments = ["ours", "theirs"].map(|side| {
            world.write(side, world.read("base"));
            versions.edit(random, side)
        });
        let (wanted, has_conflict) =
            merged(&["ours", "base", "theirs"].map(|side| versions.values(side)));
        let outcome = versions.run(&["merge", "-p", "ours", "base", "theirs"]);
        let case = format!(
            "seed {seed}, {file}: {:#?}\n{}{}",
            ["ours", "base", "theirs"].map(|side| world.read(side)),
            outcome.out,
            outcome.err
        );
        assert_eq!(outcome.status, i32::from(has_conflict), "{case}");
        assert!(
            !outcome.err.contains("warning")
                && comments.concat().iter().all(|own| outcome.out.contains(own)),
            "{case}"
        );
        assert!(
            file != "a.json"
                || has_conflict
                || serde_json::from_str::<serde_json::Value>(&outcome.out).is_ok(),
            "{case}"
        );
        for (side, flag) in
            ["--ours", "--theirs"].into_iter().enumerate().take(1 + usize::from(has_conflict))
        {
            for text in [
                settled(&outcome.out, side),
                versions.run(&["merge", "-p", flag, "ours", "base", "theirs"]).out,
            ] {
                world.write("result", text);
                assert_eq!(versions.values("result"), wanted[side], "{flag} {case}");
            }
        }
        *(if has_conflict { &mut conflicts } else { &mut clean }) += 1;
    }
    assert!(
        clean > scaled(100) && conflicts > scaled(10),
        "{clean} clean, {conflicts} with conflicts"
    );
}

#[test]
#[ignore = "needs git"]
fn the_manuals_recipe_for_git_works() {
    let page = std::fs::read_to_string(format!("{REPOSITORY}/docs/merging.md")).unwrap();
    let recipe = page.split("```sh\n").nth(1).unwrap().split("```").next().unwrap();
    let world = World::new();
    world.write(".gitconfig", "[user]\nname = A\nemail = a@example.org\n");
    world.write("r/Cargo.toml", "[dependencies]\na = \"1\"\n");
    let git = |script: &str| world.sh(&format!("set -e; cd r\n{script}"));
    git(&format!("git init -q -b main\n{recipe}git add .; git commit -qm 0; git branch side; git branch rival")).ok();
    for (branch, name, version) in [("main", "b", "^2"), ("side", "c", "^3"), ("rival", "b", "^4")]
    {
        git(&format!("git switch -q {branch}; inistack file set Cargo.toml dependencies.{name} {version}; git commit -qam {branch}")).ok();
    }
    assert!(
        git("git switch -q main; git merge -q side -m both; git diff HEAD^")
            .ok()
            .contains("\n+dependencies.c=^3")
    );
    assert_eq!(git("git merge -q rival").status, 1);
    let marked = "[dependencies]\na = \"1\"\n<<<<<<< ours\nb = \"^2\"\n=======\nb = \"^4\"\n>>>>>>> theirs\nc = \"^3\"\n";
    assert_eq!(world.read("r/Cargo.toml"), marked);
}

#[test]
#[ignore = "needs PHP, and Debian's two php.ini files"]
fn local_changes_survive_an_upgrade_of_php_ini() {
    let world = World::new();
    world.sh("cp /usr/lib/php/*/php.ini-production php.ini.orig && cp php.ini.orig php.ini && cp /usr/lib/php/*/php.ini-development php.ini.dpkg-dist").ok();
    let local = "memory_limit 1G date.timezone Europe/Paris html_errors Off";
    world.sh(&format!("inistack file set php.ini {local} && inistack file unset php.ini precision && echo '; mine' >> php.ini")).ok();
    world.sh("inistack file merge php.ini php.ini.orig php.ini.dpkg-dist").ok();
    world.sh(&format!("inistack file set php.ini.dpkg-dist {local} && inistack file unset php.ini.dpkg-dist precision && echo '; mine' >> php.ini.dpkg-dist")).ok();
    assert_eq!(world.read("php.ini"), world.read("php.ini.dpkg-dist"));
    assert_eq!(world.sh("php -n -c php.ini -r 'echo ini_get(\"memory_limit\"), ini_get(\"display_errors\");'").ok(), "1G1");
}
