//! SFTP: how `ssh` is run, and Debian's openssh-server.

use super::daemon::{Daemon, free_port};
use super::{conformance, relay};
use crate::world::{USER_FILE, World, set_mode};

#[test]
fn no_part_of_a_url_becomes_an_option_or_reaches_a_shell() {
    let world = World::new();
    set_mode(
        &world.write("../bin/ssh", "#!/bin/sh\necho \"$*\" > ~/arguments\necho refused >&2\n"),
        0o755,
    );
    let get = |url: &str| world.sh(&format!("inistack config --file '{url}' a"));
    for url in [
        "sftp://-oProxyCommand=x/f",
        "sftp://-l@host/f",
        "sftp://%2dl@host/f",
        "sftp://a%3Bb@host/f",
        "sftp://$(x)/f",
        "sftp:///f",
        "sftp://u:pw@host/f",
        "sftp://host/",
    ] {
        assert_eq!(get(url).status, 2, "{url}");
    }
    assert!(!world.home.join("arguments").exists());

    get("sftp://ann@host:2222/-a;b$(c)").fails("refused");
    let arguments = world.read("arguments");
    assert!(
        arguments.contains("StrictHostKeyChecking=yes")
            && arguments.ends_with("-l ann -p 2222 -s -- host sftp\n"),
        "{arguments}"
    );
}

/// Returns the server and its port. Its sessions start in `files`.
fn start(world: &World) -> (Daemon, u16) {
    let (port, home) = (free_port(), world.home.display());
    if world.is_root() {
        // sshd insists on this directory when root runs it.
        std::fs::create_dir_all("/run/sshd").unwrap();
    }
    world.sh("mkdir files && for key in host other user; do ssh-keygen -q -t ed25519 -N '' -f $key; done").ok();
    world.write("known_hosts", format!("server {}", world.read("host.pub")));
    world.write(
        "sshd_config",
        format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey {home}/host\nAuthorizedKeysFile {home}/user.pub\nPidFile none\nStrictModes no\n\
             MaxStartups 4\nPermitUserRC no\nSubsystem sftp internal-sftp -d {home}/files\n"
        ),
    );
    world.write(
        "ssh_config",
        format!(
            "Host team\nHostName 127.0.0.1\nPort {port}\nHost *\nHostKeyAlias server\nIdentityFile {home}/user\nIdentitiesOnly yes\n\
             UserKnownHostsFile {home}/known_hosts\nGlobalKnownHostsFile none\nStrictHostKeyChecking no\nKexAlgorithms curve25519-sha256\n"
        ),
    );
    world.write(USER_FILE, "[inistack]\nssh_config = ssh_config\n");
    (Daemon::start(world, port, &format!("/usr/sbin/sshd -D -e -f {home}/sshd_config")), port)
}

#[test]
#[ignore = "needs openssh-server"]
fn conforms() {
    let world = World::new();
    let _server = start(&world);
    conformance::run(&format!("sftp://team{}/files/", world.home.display()), || world.app());
}

#[test]
#[ignore = "needs openssh-server"]
fn a_remote_file_that_stands_alone_is_edited_and_merged() {
    let world = World::new();
    let _server = start(&world);
    world.write("files/a.ini", "[env]\nA = 1\nB = 1\n");
    world.write("base.ini", "[env]\nA = 1\nB = 1\n");
    world.write("theirs.ini", "[env]\nA = 1\nB = 3\n");
    let url = "sftp://team/~/a.ini";
    world
        .sh(&format!(
            "inistack file set {url} env.A 2 && inistack file merge {url} base.ini theirs.ini"
        ))
        .ok();
    assert_eq!(world.sh(&format!("inistack file get {url} env.A env.B")).ok(), "2\n3");
    assert_eq!(world.read("files/a.ini"), "[env]\nA = 2\nB = 3\n");
}

#[test]
#[ignore = "needs openssh-server"]
fn keeps_sixteen_writing_processes_a_symlink_and_the_mode() {
    let world = World::new();
    let _server = start(&world);
    world.sh("cd files && printf '# kept\\nours += 1\\n' > 'a b;c' && chmod 640 'a b;c' && ln -s 'a b;c' link").ok();
    world.assert_concurrent_writes_are_kept(16, |n| {
        format!("--file sftp://team/~/{}", ["link", "a%20b%3Bc"][n % 2])
    });
    assert_eq!(
        world.sh("cd files; ls -A; stat -c %a 'a b;c'; readlink link; head -1 link").ok(),
        "a b;c\nlink\n640\na b;c\n# kept"
    );
}

#[test]
#[ignore = "needs openssh-server"]
fn killed_mid_write_leaves_the_old_or_the_new_file() {
    let world = World::new();
    let (mut server, port) = start(&world);
    relay::assert_a_killed_server_leaves_old_or_new(&world, &mut server, port, |port| {
        format!("sftp://127.0.0.1:{port}/~/f.conf")
    });
    assert_eq!(world.sh("ls -A files").ok(), "f.conf");
}

#[test]
#[ignore = "needs openssh-server"]
fn refuses_a_bad_host_key_a_wrong_user_key_and_what_is_no_file() {
    let world = World::new();
    let _server = start(&world);
    let config = |name: &str, words: &str| {
        world.sh(&format!("inistack config --refresh --file sftp://team/~/{name} {words}"))
    };
    world.sh("cd files; echo a=1 > f; mkdir directory; mkfifo pipe; ln -s target dangling").ok();
    assert_eq!(config("f", "a").ok(), "1");
    config("directory", "a").fails("not a regular file");
    config("pipe", "a=1").fails("not a regular file");
    config("missing/f", "a=1").fails("directory exists");
    config("dangling", "a=1").ok();
    assert_eq!(world.read("files/target"), "a = 1\n");

    world.sh("cp other.pub user.pub").ok();
    config("f", "a").fails("access denied");
    for known in [String::new(), format!("server {}", world.read("other.pub"))] {
        world.write("known_hosts", known);
        config("f", "a").fails("host key");
    }
}

#[test]
#[ignore = "needs openssh-server"]
fn writes_a_remote_branch_under_its_lock() {
    let world = World::new();
    let _server = start(&world);
    world.write("files/trunk/.bzr/branch/branch.conf", "# kept\n");
    let set = || {
        world.sh("inistack --app breezy -O inistack.ssh_config=ssh_config -O inistack.timeout=3s config -d sftp://team/~/trunk nickname=x")
    };
    world.write("files/trunk/.bzr/branch/lock/held/info", "hostname: elsewhere\npid: 1\n");
    set().fails("Breezy's lock");
    world.sh("rm -r files/trunk/.bzr/branch/lock/held").ok();
    set().ok();
    assert_eq!(
        world.sh("cd files/trunk/.bzr/branch; cat branch.conf; ls -A . lock").ok(),
        "# kept\nnickname = x\n.:\nbranch.conf\nlock\n\nlock:"
    );
}

#[test]
#[ignore = "needs openssh-server and acl"]
fn writers_that_share_connections_keep_an_access_list() {
    let world = World::new();
    let _server = start(&world);
    world.sh("printf 'ControlMaster auto\\nControlPath %s/socket\\n' $ROOT >> ssh_config; cd files && echo > f && chmod 600 f && setfacl -m u:nobody:rw f").ok();
    let before = world.sh("getfacl files/f; ls -A files").out;
    world.assert_concurrent_writes_are_kept(16, |_| "--file sftp://team/~/f".to_owned());
    assert_eq!(world.sh("getfacl files/f; ls -A files").out, before);
}

/// An `ssh` that runs OpenSSH's own SFTP server here, as the user whose number is the URL's user.
fn with_two_users(world: &World) {
    let ssh = "#!/bin/sh\nwhile [ \"$1\" != -l ]; do shift; done\n\
        exec setpriv --reuid $2 --regid $2 --groups 4000 /usr/lib/openssh/sftp-server -u 022\n";
    set_mode(&world.write("../bin/ssh", ssh), 0o755);
    world.sh("mkdir team && echo 'ours += 1' > team/f && chgrp -R 4000 team && chmod 2775 team && chmod 664 team/f").ok();
}

#[test]
#[ignore = "needs root and openssh-server"]
fn two_users_share_a_directory_whatever_their_umask() {
    let world = World::new();
    with_two_users(&world);
    // The server looks its user up, so these are two that every Debian has.
    let file =
        |n: usize| format!("--file sftp://{}@server{}/team/f", [1, 2][n % 2], world.home.display());
    world.assert_concurrent_writes_are_kept(40, file);
    assert_eq!(world.sh("ls -A team; stat -c '%a %g' team/f").ok(), "f\n664 4000");

    let leave_a_lock =
        "mkdir -m 755 team/.f.lock && touch team/.f.lock/dead && chown -R 1 team/.f.lock";
    let set =
        || world.sh(&format!("timeout 30 inistack config -O inistack.timeout=4s {} a=1", file(1)));
    world.sh(leave_a_lock).ok();
    set().ok();
    // With the sticky bit, nothing of another user's can be moved.
    world.sh(&format!("{leave_a_lock} && chmod +t team")).ok();
    set().fails("gave up at the limit of 4s");
}
