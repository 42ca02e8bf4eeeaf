//! Whatever goes wrong around a file, the answer is right or a clear error, and the file is whole.

use crate::world::{NOBODY, USER_FILE, World};

#[test]
fn a_writer_killed_at_any_time_leaves_the_old_or_the_new_file() {
    let world = World::new();
    let filler = format!("# {}\n", "x".repeat(4_000_000));
    for delay in 0..30 {
        world.write("d/f", format!("a = old\n{filler}"));
        let mut writer =
            world.command("inistack").args(["config", "--file", "d/f", "a=new"]).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(delay * delay / 4));
        writer.kill().and_then(|()| writer.wait()).unwrap();
        assert!(matches!(world.read("d/f").strip_suffix(&filler), Some("a = old\n" | "a = new\n")));
    }
    assert_eq!(world.sh("inistack config --file d/f a=last && ls -A d").ok(), "f");
}

/// How often the script makes each system call that can change a file.
fn system_calls(world: &World, script: &str) -> Vec<(String, usize)> {
    world.sh(&format!("strace -qq -o ../trace -e trace=%file,%desc {script}")).ok();
    let mut counts = std::collections::BTreeMap::new();
    for (call, _) in world.read("../trace").lines().filter_map(|line| line.split_once('(')).skip(1)
    {
        *counts.entry(call.to_owned()).or_default() += 1;
    }
    counts.into_iter().collect()
}

#[test]
#[ignore = "needs strace"]
fn a_writer_killed_before_any_system_call_needs_no_clean_up() {
    let world = World::new();
    for app in ["inistack", "breezy"] {
        let (write, mut seen) =
            (format!("inistack --app {app} config --file d/f a=new"), Vec::new());
        world.write("d/f", "a = old\n");
        for (call, count) in system_calls(&world, &write) {
            for nth in 1..=count {
                world.write("d/f", "a = old\n");
                world.sh(&format!(
                    "strace -qq -o /dev/null -e inject={call}:signal=KILL:when={nth} {write}"
                ));
                seen.push(world.read("d/f"));
                assert_eq!(
                    world.sh(&format!("{write}er && cat d/f && ls -A d | grep -v lock")).ok(),
                    "a = newer\nf",
                    "{call} {nth}"
                );
            }
        }
        seen.sort();
        seen.dedup();
        assert_eq!(seen, ["a = new\n", "a = old\n"]);
    }
}

#[test]
#[ignore = "needs strace"]
fn a_full_disk_at_any_step_of_a_save_leaves_the_file() {
    let world = World::new();
    world.write("d/f", "a = old\n");
    for call in ["write", "fsync", "?rename,?renameat,?renameat2"] {
        let script = format!(
            "strace -qq -o /dev/null -e 'inject={call}:error=ENOSPC:when=1' inistack config --file d/f a=new"
        );
        world.sh(&script).fails("No space left").fails("free some space");
        assert_eq!(world.sh("cat d/f; ls -A d").ok(), "a = old\nf");
    }
}

#[test]
fn a_write_that_is_cut_short_leaves_the_file() {
    let world = World::new();
    let before = format!("a = old\n# {}\n", "x".repeat(100_000));
    world.write("d/f", &before);
    world
        .sh("trap '' XFSZ; ulimit -f 8; inistack config --file d/f a=new")
        .fails("the file is as it was");
    assert_eq!((world.read("d/f"), world.sh("ls -A d").ok()), (before, "f"));
}

#[test]
fn permissions_are_respected() {
    for (change, read, words) in [
        ("444 d/f", Some("1"), "read-only"),
        ("200 d/f", None, "can't read"),
        ("000 d", None, "Permission denied"),
    ] {
        let world = World::unprivileged();
        world.sh(&format!("mkdir -p d .config && echo a=1 > d/f && ln -s f d/inistack.conf && ln -s ../d .config/inistack && chmod {change}")).ok();
        match read {
            Some(value) => assert_eq!(world.sh("inistack config a").ok(), value),
            None => _ = world.sh("inistack config a --default none").fails(words),
        }
        world.sh("inistack config b=2").fails(words);
        assert_eq!(
            world.sh("chmod 700 d && chmod 600 d/f && cat d/f && ls -A d").ok(),
            "a=1\nf\ninistack.conf"
        );
    }
}

#[test]
fn a_writable_file_in_a_read_only_directory_is_written_in_place() {
    let world = World::unprivileged();
    world.sh("mkdir d && echo a=1 > d/f.conf && chmod 555 d").ok();
    world.sh("inistack file set d/f.conf b 2 && inistack config --file d/f.conf c=3").ok();
    world.sh("inistack file set d/new.conf b 2").fails("permissions");
    assert_eq!(world.sh("chmod 700 d && cat d/f.conf && ls -A d").ok(), "a=1\nb=2\nc=3\nf.conf");
}

#[test]
fn something_else_in_a_files_place_is_named() {
    for (make, words) in
        [("mkdir", "a directory"), ("mkfifo", "pipe"), ("ln -s inistack.conf", "symbolic links")]
    {
        let world = World::new();
        let before = world.sh(&format!(
            "mkdir -p .config/inistack && {make} {USER_FILE} && ls -l .config/inistack"
        ));
        for words_given in [
            "a",
            "a=1",
            "",
            "--remove a",
            &format!("--file {USER_FILE} a"),
            &format!("--file {USER_FILE} a=1"),
        ] {
            world.sh(&format!("inistack config {words_given}")).fails(USER_FILE).fails(words);
        }
        assert_eq!(world.sh("ls -l .config/inistack").ok(), before.ok());
    }
}

#[test]
fn a_dangling_symlink_is_empty_and_written_through() {
    let world = World::new();
    world.sh(&format!("mkdir -p .config/inistack && ln -s ../../dotfiles/conf {USER_FILE}")).ok();
    assert_eq!(world.sh("inistack config a").status, 1);
    assert_eq!(
        world.sh(&format!("inistack config a=1 && test -L {USER_FILE} && cat dotfiles/conf")).ok(),
        "a = 1"
    );
}

#[test]
fn a_pipe_that_the_user_names_is_read() {
    assert_eq!(
        World::new().sh("(sleep 0.2; echo a=1) | inistack config --file /dev/stdin a").ok(),
        "1"
    );
}

#[test]
fn without_a_home_the_other_scopes_work() {
    let world = World::new();
    world.write("etc/inistack/inistack.conf", "a = system\n");
    for homeless in ["unset HOME;", "HOME=", "HOME=relative"] {
        assert_eq!(world.sh(&format!("{homeless} inistack config a")).ok(), "system");
        world.sh(&format!("{homeless} inistack config a=1")).fails("no home directory");
    }
    assert_eq!(world.sh("ls -A").ok(), "etc");
}

#[test]
fn a_deleted_working_directory_needs_a_location() {
    let world = World::new();
    world.write(USER_FILE, "a = 1\n");
    let run = |words: &str| {
        world.sh(&format!("mkdir gone && cd gone && rmdir ../gone && inistack config {words}"))
    };
    run("a").fails("working directory").fails("-d");
    assert_eq!(run("-d ~ a").ok(), "1");
}

#[test]
fn paths_and_variables_need_not_be_utf8() {
    let world = World::new();
    let run = |script: &str| world.sh(&format!("odd=$(printf 'caf\\351'); {script}"));
    assert_eq!(run("mkdir -p $odd/.inistack && cd $odd && inistack config a=1 && OTHER=$odd inistack config a").ok(), "1");
    assert_eq!(run("inistack config --file $odd.conf b=2 && cat $odd.conf").ok(), "b = 2");
    assert_eq!(
        run("HOME=$HOME/$odd inistack config c=3 && cat $odd/.config/inistack/*").ok(),
        "c = 3"
    );
    run("INISTACK_A=$odd inistack config a").fails("INISTACK_A is not valid UTF-8");
    run("inistack config -d $odd --scope locations a=1").fails("UTF-8");
    assert_eq!(run("inistack config a=$odd").status, 2);
    assert_eq!(
        run("V=$odd inistack exec -- sh -c 'test \"$V\" = \"$0\" && echo same' $odd").ok(),
        "same"
    );
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_one_an_error() {
    let world = World::new();
    world.write(USER_FILE, (0..20_000).map(|n| format!("option{n} = value\n")).collect::<String>());
    for command in ["config", "export", "config --json"] {
        let outcome = world.sh(&format!("(inistack {command}; echo $? > status) | head -1"));
        assert_eq!((outcome.err.as_str(), world.read("status").as_str()), ("", "0\n"));
    }
    world.sh("inistack config option1 > /dev/full").fails("can't write the output");
    assert_eq!(world.sh("inistack config nothing 2> /dev/full").status, 1);
}

#[test]
fn a_new_file_with_a_secret_is_private() {
    let world = World::new();
    world.write(".config/inistack/plugins/p.conf", "[option token]\nsecret = true\n");
    let script = "umask 022; inistack config --file a x=1 && inistack config --file b x=1 token=t && inistack config --file c u=https://u:p@h/ \
                  && VISUAL='echo token=t >' inistack edit --file d && ls -l a b c d | cut -c-10";
    assert_eq!(world.sh(script).ok(), "-rw-r--r--\n-rw-------\n-rw-------\n-rw-------");
}

#[test]
fn control_characters_are_escaped_in_all_but_values() {
    let world = World::new();
    world.write(USER_FILE, "a = x\u{1b}[31m\u{7}\u{9b}\nb = {a}{nowhere}\u{1b}\n[s\u{1b}]\nk\u{1b} = 1\nk\u{1b} = 2\n[/p\u{1b}]\na = 1\n");
    world.write("bad\u{1b}", "[\u{1b}\n");
    let script = "for c in config 'explain a' 'explain b' 'config b' check 'diff --to-directory /' 'config --file bad* a' 'path --file bad*' 'check --file bad*'; do inistack $c; done 2>&1";
    let shown = world.sh(script).out;
    assert!(
        shown.contains("[31m") && shown.chars().all(|c| c == '\n' || !c.is_control()),
        "{shown:?}"
    );
    assert_eq!(world.sh("inistack config a").ok(), "x\u{1b}[31m\u{7}\u{9b}");
}

#[test]
#[ignore = "needs root, to give a file away"]
fn another_users_project_file_is_skipped_until_trusted() {
    let world = World::new();
    world.write(USER_FILE, "a = mine\n");
    world.write("p/.inistack/project.conf", "a = theirs\n");
    world.sh(&format!("chown -R {NOBODY} p/.inistack")).ok();
    assert_eq!(world.sh("inistack config -d p a").warns("another user owns"), "mine");
    assert!(world.sh("inistack explain -d p a").ok().contains("another user owns the file"));
    world.sh("inistack config -d p a=1").fails("inistack trust");
    assert_eq!(world.sh("inistack trust -d p && inistack config -d p a").ok(), "theirs");
}

#[test]
#[ignore = "needs acl and attr"]
fn a_save_keeps_access_lists_and_attributes_and_adds_none() {
    let world = World::new();
    world.sh("mkdir d && echo a=1 | tee f > d/f && chmod 600 f && chmod 640 d/f && setfacl -m u:nobody:rw f && setfattr -n user.note -v x f && setfacl -d -m u:nobody:rw d").ok();
    let state = || world.sh("getfacl f d/f; getfattr -d f").ok().to_owned();
    let before = state();
    world.sh("inistack config --file f a=2 && inistack config --file d/f a=2").ok();
    assert_eq!(state(), before);
}

#[test]
#[ignore = "needs root, to mount a file"]
fn a_file_that_is_mounted_alone_keeps_the_writes_of_sixteen_containers() {
    let world = World::new();
    world.write("shared.conf", "# kept\n");
    let container = |number: usize| {
        let closed = if number.is_multiple_of(2) {
            "true"
        } else {
            "mount --rbind $d $d && mount -o remount,bind,ro $d"
        };
        let inside = format!(
            "mount --bind shared.conf $d/f && {closed} && inistack config -O inistack.timeout=60s --file $d/f all+={number}"
        );
        world
            .shell(&format!(
                "export d=c{number}; mkdir $d && touch $d/f && unshare -m sh -c '{inside}'"
            ))
            .spawn()
            .unwrap()
    };
    (0..16)
        .map(container)
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|mut writer| assert!(writer.wait().unwrap().success()));
    assert_eq!(world.sh("inistack config --file shared.conf all").ok().split(", ").count(), 16);
    assert!(world.read("shared.conf").starts_with("# kept\n"));
}

#[test]
fn a_file_that_fails_in_a_guessed_code_page_says_so() {
    let world = World::new();
    std::fs::write(world.home.join("a.toml"), b"name = \"\x95\x5c\"\n").unwrap();
    world.sh("inistack config --file a.toml name").fails("--encoding");
    assert_eq!(
        world.sh("inistack config --file a.toml --encoding shift_jis name").ok().trim(),
        "表"
    );
}

#[test]
#[ignore = "needs strace"]
fn a_signal_leaves_no_lock_of_an_owners_behind() {
    let files = [
        ("--file .gitconfig", ".gitconfig.lock"),
        ("--app breezy --scope breezy", ".config/breezy/lock/held"),
    ];
    for ((flags, lock), (signal, number)) in
        files.into_iter().flat_map(|file| [(file, ("TERM", 15)), (file, ("INT", 2))])
    {
        let world = World::new();
        // The signal comes at the first sync, which is under the lock. A background job inherits an ignored SIGINT.
        let set = format!(
            "env --default-signal strace -qq -o /dev/null -e trace=fsync -e inject=fsync:signal={signal}:when=1 inistack config {flags} a.b=1"
        );
        assert_eq!(world.sh(&format!("{set}; exit $?")).status, 128 + number, "{flags} {signal}");
        assert!(!world.home.join(lock).exists(), "{flags} {signal}");
    }

    // While it only waits for the lock, it ends at once, and leaves the other's lock alone.
    let world = World::new();
    world.write(".gitconfig.lock", "");
    let waiting =
        world.sh("timeout 1 inistack config -O inistack.timeout=60s --file .gitconfig a.b=1");
    assert!(waiting.status == 124 && world.home.join(".gitconfig.lock").exists());
}
