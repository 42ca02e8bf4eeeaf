//! Generated files, includes and variables, as `hg config` reads them.

use fastrand::Rng;

use super::{assert_same_options, cases, pick, soup};
use crate::world::World;

#[test]
#[ignore = "needs Mercurial"]
fn every_value_is_mercurials() {
    let world = World::new();
    world.sh("hg init r && mkdir r/sub && hg --config extensions.share= share -q r s").ok();
    for seed in cases(60) {
        let random = &mut Rng::with_seed(seed);
        for name in [
            ".hgrc",
            ".config/hg/hgrc",
            "r/.hg/hgrc",
            "r/.hg/hgrc-not-shared",
            "s/.hg/hgrc",
            "d/1.rc",
            "d/2.rc",
            "inc/a",
            "inc/b",
        ] {
            let (own, editor) = (format!("k = {name}\n"), format!("[ui]\neditor = {name}\n[t]\n"));
            let lines = [
                &own,
                &own.replace("k =", "K ="),
                &own.replace("k =", "j ="),
                &editor,
                "%unset k\n",
                "[t.u]\n",
                "%include ~/inc/a\n",
                "%include $ROOT/inc/b\n",
                "%include inc/a\n",
            ];
            world.write(
                name,
                format!(
                    "[t]\n{}",
                    soup(random, &lines[..if name.starts_with("inc") { 6 } else { 9 }], 4)
                ),
            );
        }
        let variables = soup(
            random,
            &[
                " HGRCPATH=$ROOT/d:$ROOT/.hgrc",
                " HGRCPATH=",
                " EDITOR=e",
                " VISUAL=v",
                " HGRCSKIPREPO=1",
            ],
            2,
        );
        let setup =
            format!("cd {}; export A=1{variables};", pick(random, &["r", "r/sub", "s", "d"]));
        let theirs = world.sh(&format!(
            "{setup} hg config | grep -E '^(t\\.|ui.editor=)' | grep -v sensible-editor; true"
        ));
        let ours = world.sh(&format!("{setup} inistack --layout hg export --format json"));
        assert_same_options(ours.ok(), theirs.ok(), str::to_owned, || {
            format!("seed {seed}: {setup}")
        });
    }
}
