//! Generated repositories, conditions and variables, as `git config` reads them.

use fastrand::Rng;

use super::{assert_same_options, cases, pick, soup};
use crate::world::{NOBODY, World};

const TREE: &str = "git init -q -b rel/1 work/r && cd work/r && git -c user.name=a -c user.email=a@b commit -q --allow-empty -m x \
&& git worktree add -q -b Side ../../linked && mkdir sub && git init -q --separate-git-dir .git/module sub/m && cd ../.. \
&& git init -q --bare Work/b.git && ln -s work link && mkdir -p etc .config/git inc";

fn file(random: &mut Rng, mark: &str, may_include: bool) -> String {
    let mut text = String::new();
    for number in 0..random.usize(1..6) {
        let glob = |random: &mut Rng, pieces: &[&str]| {
            soup(random, pieces, 2) + pick(random, &["", "/", "/**", "*"])
        };
        let condition = match random.u8(..if may_include { 7 } else { 2 }) {
            0 | 1 => {
                text += &format!(
                    "[{}]\n\t{} = {mark}{number}\n",
                    pick(random, &["a", "A", "a \"B\"", "a \"b\""]),
                    pick(random, &["k", "K", "j"])
                );
                continue;
            }
            2 => String::new(),
            3 => format!(
                "onbranch:{}",
                glob(random, &["rel", "/1", "*", "[[:upper:]]ide", "**", "r?l"])
            ),
            4 => format!(
                "hasconfig:remote.*.url:{}",
                glob(random, &["https://x.org/", "https://*", "**", "team", "/a.git"])
            ),
            _ => {
                let start = pick(
                    random,
                    &[
                        "~/work", "./work", "work", "~/link", "~/W", "~", "r", "**", "~/[!a]o",
                        "~/linked",
                    ],
                );
                format!(
                    "gitdir{}:{start}{}",
                    pick(random, &["", "", "/i"]),
                    glob(random, &["/r", "/.git", "/*", "**", "ork", "/b.git", "\\\\r"])
                )
            }
        };
        let header = if condition.is_empty() {
            "include".to_owned()
        } else {
            format!("includeIf \"{condition}\"")
        };
        text += &format!(
            "[{header}]\n\tpath = {}\n",
            pick(random, &["~/inc/0", "~/inc/1", "~/inc/2", "inc/0", "../../../inc/1", "none"])
        );
    }
    text
}

#[test]
#[ignore = "needs git"]
fn every_value_is_gits() {
    let world = World::new();
    world.sh(TREE).ok();
    let start = world.read("work/r/.git/config");
    for seed in cases(250) {
        let random = &mut Rng::with_seed(seed);
        for name in [
            ".gitconfig",
            ".config/git/config",
            "etc/gitconfig",
            "other",
            "work/r/.git/config.worktree",
            "work/r/.git/worktrees/linked/config.worktree",
        ] {
            world.write(name, file(random, name, true));
        }
        (0..3).for_each(|number| {
            drop(
                world
                    .write(&format!("inc/{number}"), file(random, &format!("inc{number}-"), false)),
            )
        });
        let extras = pick(random, &["", "[extensions]\nworktreeConfig\n"]).to_owned()
            + pick(random, &["", "[remote \"o\"]\nurl = https://x.org/team/a.git\n"]);
        world
            .write("work/r/.git/config", format!("{start}{extras}{}", file(random, "local", true)));
        let variables = [
            " GIT_CONFIG_GLOBAL=$ROOT/other",
            " GIT_CONFIG_GLOBAL=/dev/null",
            " GIT_CONFIG_NOSYSTEM=0",
            " GIT_CONFIG_NOSYSTEM=0",
            " GIT_DIR=$ROOT/work/r/.git",
            " GIT_CONFIG_COUNT=2 GIT_CONFIG_KEY_0=a.B.k GIT_CONFIG_VALUE_0=c GIT_CONFIG_KEY_1=include.path GIT_CONFIG_VALUE_1=$ROOT/inc/2",
            " GIT_CONFIG_PARAMETERS=\"'a.j'='it'\\\\''s' 'a.k=old'\"",
            " GIT_CEILING_DIRECTORIES=$ROOT/work/r",
        ];
        let place = pick(
            random,
            &[
                "work/r",
                "work/r/sub",
                "work/r/sub/m",
                "link/r",
                "link/r/sub",
                "linked",
                "Work/b.git",
                "work/r/.git",
                "inc",
            ],
        );
        let setup = format!(
            "cd {place}; export GIT_CONFIG_SYSTEM=$ROOT/etc/gitconfig{};",
            soup(random, &variables, 3)
        );
        let theirs = world.sh(&format!("{setup} git config -l"));
        let ours = world.sh(&format!("{setup} inistack --layout git export --format json"));
        // Git prints the section and the key in lower case.
        let fold = |name: &str| match name.split_once('.').zip(name.rsplit_once('.')) {
            Some(((section, _), (head, key))) => format!(
                "{}{}.{}",
                section.to_lowercase(),
                &head[section.len()..],
                key.to_lowercase()
            ),
            None => name.to_owned(),
        };
        assert_same_options(ours.ok(), theirs.ok(), fold, || format!("seed {seed}: {setup}"));
    }
}

#[test]
#[ignore = "needs git and Mercurial, and root to give files away"]
fn another_users_repository_counts_once_its_own_tool_trusts_it() {
    let world = World::new();
    world.sh(&format!("git init -q g && git -C g config a.k 1 && hg init h && printf '[a]\\nk = 1\\n' > h/.hg/hgrc && chown -R {NOBODY} g h")).ok();
    for (tool, trust) in [
        ("git", "--scope global safe.directory=$ROOT/g"),
        ("hg", "--scope user trusted.users=nobody"),
    ] {
        let get = |program: &str| world.sh(&format!("cd {}; {program} config a.k", &tool[..1]));
        let ours = format!("inistack --layout {tool}");
        assert!(
            get(tool).out.is_empty()
                && get(&ours).status == 1
                && get(&ours).err.contains("warning")
        );
        world.sh(&format!("{ours} config {trust}")).ok();
        assert_eq!((get(tool).ok(), get(&ours).ok()), ("1", "1"));
    }
}

#[test]
fn the_branch_of_a_reftable_repository_is_known() {
    let world = World::new();
    let table =
        std::fs::read(format!("{}/fixtures/files/reftable.ref", crate::world::REPOSITORY)).unwrap();
    world.write("r/.git/HEAD", "ref: refs/heads/.invalid\n");
    world.write("r/.git/reftable/tables.list", "1.ref\n");
    world.write("r/.git/reftable/1.ref", table);
    world.write(crate::world::USER_FILE, "[if ctx.branch == \"topic/x\"]\nk = 1\n");
    assert_eq!(world.sh("mkdir r/sub && ln -s r/sub link && inistack config -d link k").ok(), "1");
}
