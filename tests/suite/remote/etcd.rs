//! Debian's etcd-server, alone and as a cluster.

use std::time::Duration;

use super::daemon::{Daemon, free_port, make_certificates};
use super::mock::Mock;
use super::{conformance, relay};
use crate::live::{next, warning_app, watch};
use crate::world::{World, wait_until};

/// The members, and their ports for clients.
fn start(world: &World, members: usize, scheme: &str) -> (Vec<Daemon>, Vec<u16>) {
    start_with(world, members, scheme, "")
}

fn start_with(world: &World, members: usize, scheme: &str, flags: &str) -> (Vec<Daemon>, Vec<u16>) {
    let ports: Vec<(u16, u16)> = (0..members).map(|_| (free_port(), free_port())).collect();
    let cluster: Vec<String> =
        ports.iter().map(|(client, peer)| format!("m{client}=http://127.0.0.1:{peer}")).collect();
    let tls = if scheme == "https" { "--cert-file server.pem --key-file server.key" } else { "" };
    let member = |&(port, peer): &(u16, u16)| {
        let (client, peer) =
            (format!("{scheme}://127.0.0.1:{port}"), format!("http://127.0.0.1:{peer}"));
        let line = format!(
            "etcd --name m{port} {tls} {flags} --listen-client-urls {client} --advertise-client-urls {client} \
             --listen-peer-urls {peer} --initial-advertise-peer-urls {peer} --initial-cluster {}",
            cluster.join(",")
        );
        (Daemon::start(world, port, &line), port)
    };
    let (daemons, ports): (Vec<Daemon>, Vec<u16>) = ports.iter().map(member).unzip();
    let ca = if scheme == "https" { "--cacert ca.pem" } else { "" };
    let health =
        format!("etcdctl {ca} --endpoints {scheme}://127.0.0.1:{} endpoint health", ports[0]);
    wait_until("a leader", || world.sh(&health).status == 0);
    (daemons, ports)
}

fn url(ports: &[u16], key: &str) -> String {
    let endpoints: Vec<String> = ports.iter().map(|port| format!("127.0.0.1:{port}")).collect();
    format!("etcd://{}/{key}", endpoints.join(","))
}

#[test]
fn another_kind_of_server_is_not_an_empty_file() {
    let (world, server) = (World::new(), Mock::serving("{}"));
    world
        .sh(&format!("inistack config --file {} a", url(&[server.port], "f")))
        .fails("not from etcd");
}

#[test]
#[ignore = "needs etcd-server"]
fn conforms_and_keeps_sixteen_writing_processes() {
    let world = World::new();
    let (_members, ports) = start(&world, 1, "http");
    conformance::run(&url(&ports, "tool/"), || world.app());
    world.assert_concurrent_writes_are_kept(16, |_| format!("--file {}", url(&ports, "f.conf")));
    let stored =
        world.sh(&format!("etcdctl --endpoints 127.0.0.1:{} get tool/conflict.conf", ports[0]));
    assert_eq!(stored.ok(), "tool/conflict.conf\na = ours");
}

#[test]
#[ignore = "needs etcd-server"]
fn killed_mid_write_leaves_the_old_or_the_new_file() {
    let world = World::new();
    let (mut members, ports) = start(&world, 1, "http");
    relay::assert_a_killed_server_leaves_old_or_new(&world, &mut members[0], ports[0], |port| {
        url(&[port], "f.conf")
    });
}

#[test]
#[ignore = "needs etcd-server"]
fn a_cluster_works_with_any_one_member_dead_or_frozen() {
    let world = World::new();
    let (mut members, ports) = start(&world, 3, "http");
    let config = |words: &str| {
        world.sh(&format!("inistack config --refresh --file {} {words}", url(&ports, "f.conf")))
    };
    // One of the three is the leader.
    for (n, member) in members.iter_mut().enumerate() {
        member.kill();
        world.assert_concurrent_writes_are_kept(16, |_| {
            format!("--file {}", url(&ports, &format!("{n}.conf")))
        });
        member.restart();
        wait_until("the member to rejoin", || {
            world.sh(&format!("inistack config --file {} a=1", url(&ports[n..=n], "f.conf"))).status
                == 0
        });
    }
    members[0].signal("STOP");
    config("a=2").ok();
    assert_eq!(config("a").ok(), "2");

    members[1].kill();
    config("-O inistack.timeout=2s a=3").fails("f.conf");
    assert_eq!(config("-O inistack.timeout=2s a").warns("cached copy"), "2");
}

#[test]
#[ignore = "needs etcd-server"]
fn takes_tls_and_a_password() {
    let world = World::new();
    make_certificates(&world);
    let (_members, ports) = start(&world, 1, "https");
    let config = |user: &str, words: &str| {
        world.sh(&format!(
            "inistack config --refresh --file etcds://{user}127.0.0.1:{}/f.conf {words}",
            ports[0]
        ))
    };
    config("", "a=1").fails("certificate");
    world.sh("inistack config inistack.ca_file=~/ca.pem").ok();
    config("root:unneeded@", "a=1").ok();

    let admin = format!("etcdctl --cacert ca.pem --endpoints https://127.0.0.1:{}", ports[0]);
    world.sh(&format!("{admin} user add root:secret && {admin} user grant-role root root && {admin} user add bob:b && {admin} auth enable")).ok();
    config("root:secret@", "a=2").ok();
    for user in ["", "root:wrong@", "bob:b@"] {
        config(user, "a").fails("access denied");
    }
    world.write(".netrc", "machine 127.0.0.1 login root password secret\n");
    assert_eq!(config("", "a").ok(), "2");
}

#[test]
#[ignore = "needs etcd-server"]
fn a_write_keeps_the_lease_and_each_key_has_its_own_copy() {
    let world = World::new();
    let (_members, ports) = start(&world, 1, "http");
    let admin = format!("etcdctl --endpoints 127.0.0.1:{}", ports[0]);
    let lease = world.sh(&format!("{admin} lease grant 600 | cut -d' ' -f2")).ok().to_owned();
    world
        .sh(&format!("{admin} put --lease {lease} 'q#1' 'a = 0' && {admin} put 'q#2' 'a = 2'"))
        .ok();
    let config = |key: &str, words: &str| {
        world.sh(&format!("inistack config --file '{}' {words}", url(&ports, key)))
    };
    config("q#1", "a=1").ok();
    assert_eq!([config("q#1", "a").ok(), config("q#2", "a").ok()], ["1", "2"]);
    assert!(world.sh(&format!("{admin} lease timetolive --keys {lease}")).ok().contains("q#1"));
}

#[test]
#[ignore = "needs etcd-server"]
fn takes_a_client_certificate_and_names_what_is_amiss() {
    let (world, port, peer) = (World::new(), free_port(), free_port());
    make_certificates(&world);
    let start = |settings: &str| {
        let (client, peer) =
            (format!("https://127.0.0.1:{port}"), format!("http://127.0.0.1:{peer}"));
        let urls = format!(
            "listen-client-urls: {client}\nadvertise-client-urls: {client}\nlisten-peer-urls: {peer}\ninitial-advertise-peer-urls: {peer}"
        );
        world.write(
            "etcd.yaml",
            format!("name: m\n{urls}\ninitial-cluster: m={peer}\n{settings}\n"),
        );
        Daemon::start(&world, port, "etcd --config-file etcd.yaml")
    };
    let set = |flags: &str| {
        world.sh(&format!("inistack config -O inistack.timeout=30s -O inistack.ca_file=ca.pem {flags} --file etcds://127.0.0.1:{port}/f a=1"))
    };
    let server = start("client-transport-security: {cert-file: ca.pem, key-file: ca.key}");
    set("").fails("CA:FALSE");
    drop(server);
    let server = start("client-transport-security: {cert-file: server.pem, key-file: server.key}");
    set("").fails("enable-grpc-gateway");
    drop(server);
    let _server = start(
        "enable-grpc-gateway: true\nclient-transport-security: {cert-file: server.pem, key-file: server.key, client-cert-auth: true, trusted-ca-file: ca.pem}",
    );
    set("-O inistack.client_cert=server.pem -O inistack.client_key=server.key").ok();
    set("-O inistack.client_cert=server.pem -O inistack.client_key=ca.key")
        .fails("no unencrypted key");
    set("").fails("inistack.client_cert");
}

#[test]
#[ignore = "needs etcd-server"]
fn two_hundred_watchers_miss_nothing_across_a_compaction_and_a_restart() {
    let world = World::new();
    let (mut members, ports) = start(&world, 1, "http");
    let set = |value: u8| {
        world.sh(&format!("etcdctl --endpoints 127.0.0.1:{} put f a={value}", ports[0])).status == 0
    };
    assert!(set(0));
    let app = world.app();
    let watchers: Vec<_> = (0..200)
        .map(|_| crate::live::watch(app.stack_builder(".").file(url(&ports, "f"))))
        .collect();
    for value in 1..=3 {
        if value == 2 {
            // Longer than one read of a stream waits.
            std::thread::sleep(std::time::Duration::from_secs(2));
        } else if value == 3 {
            world.sh(&format!("etcdctl --endpoints 127.0.0.1:{} compact 4", ports[0])).ok();
            members[0].restart();
        }
        wait_until("a leader", || set(value));
        watchers.iter().for_each(|(_, heard)| {
            assert_eq!(crate::live::next(heard), format!("a = {value}  (was {})", value - 1))
        });
    }
    std::thread::scope(|scope| {
        watchers.into_iter().for_each(|watcher| drop(scope.spawn(|| drop(watcher))))
    });
}

#[test]
#[ignore = "needs etcd-server"]
fn a_watcher_follows_a_server_that_is_slow_to_answer() {
    let world = World::new();
    let (_members, ports) = start(&world, 1, "http");
    let put = |value: u8| {
        world.sh(&format!("etcdctl --endpoints 127.0.0.1:{} put f a={value}", ports[0])).status
    };
    put(1);
    let slow = relay::delaying(ports[0], Duration::from_millis(900));
    let (_live, heard) = watch(world.app().stack_builder(".").file(url(&[slow], "f")));
    // Past the loads that the opening of the stream brings.
    std::thread::sleep(Duration::from_secs(6));
    put(2);
    assert_eq!(next(&heard), "a = 2  (was 1)");
}

#[test]
#[ignore = "needs etcd-server"]
fn a_watcher_tells_once_of_a_refused_login_and_then_of_its_end() {
    let world = World::new();
    let (mut members, ports) = start(&world, 1, "http");
    let admin = |words: &str| {
        // Hashing a password can take etcd more than the usual 5 s on a busy machine.
        let etcdctl = format!("etcdctl --command-timeout 60s --endpoints 127.0.0.1:{}", ports[0]);
        world.sh(&format!("{etcdctl} {words}")).ok().to_owned()
    };
    admin("put f a=1");
    let netrc = |password: &str| {
        world.write(".netrc", format!("machine 127.0.0.1 login root password {password}\n"))
    };
    netrc("first");
    let (app, warnings) = warning_app(&world, inistack::Layout::new());
    let (_live, heard) = watch(app.stack_builder(".").file(url(&ports, "f")));
    for words in ["user add root:first", "user grant-role root root", "auth enable"] {
        admin(words);
    }
    members[0].restart();
    admin("--user root:first put f a=2");
    assert_eq!(next(&heard), "a = 2  (was 1)");

    world.sh(&format!("echo second | etcdctl --command-timeout 60s --endpoints 127.0.0.1:{} --user root:first user passwd root --interactive=false", ports[0])).ok();
    members[0].restart();
    admin("--user root:second put f a=3");
    let told = next(&heard);
    assert!(told.starts_with("refused") && told.contains("access denied"), "{told}");
    std::thread::sleep(Duration::from_secs(8));
    let log = std::fs::read_to_string(world.top.join(format!("{}.log", ports[0]))).unwrap();
    let failed_logins = log.matches("invalid authentication request").count();
    assert!((1..=12).contains(&failed_logins) && heard.try_recv().is_err(), "{failed_logins}");
    warnings.try_iter().for_each(drop);
    netrc("second");
    assert_eq!(next(&heard), "a = 3  (was 2)");
    assert_eq!(next(&warnings), "the settings are up to date again");
}

#[test]
#[ignore = "needs etcd-server"]
fn a_change_that_comes_while_a_local_file_is_broken_is_not_lost() {
    let world = World::new();
    let (_members, ports) = start(&world, 1, "http");
    let put = |value: u8| {
        world.sh(&format!("etcdctl --endpoints 127.0.0.1:{} put f a={value}", ports[0])).status
    };
    put(1);
    world.write("local.conf", "b = 1\n");
    let (_live, heard) =
        watch(world.app().stack_builder(".").file(url(&ports, "f")).file("local.conf"));
    world.write("local.conf", "[broken\n");
    assert!(next(&heard).starts_with("refused"));
    put(2);
    std::thread::sleep(Duration::from_secs(1));
    world.write("local.conf", "b = 1\n");
    assert_eq!(
        std::iter::repeat_with(|| next(&heard)).find(|told| !told.starts_with("refused")).unwrap(),
        "a = 2  (was 1)"
    );
}

#[test]
#[ignore = "needs etcd-server"]
fn a_token_that_is_older_than_a_new_role_is_renewed() {
    let world = World::new();
    world.sh("openssl genrsa -traditional -out jwt.key 2048 && openssl rsa -in jwt.key -pubout -out jwt.pub").ok();
    let flags =
        "--bcrypt-cost 4 --auth-token jwt,pub-key=jwt.pub,priv-key=jwt.key,sign-method=RS256";
    let (_members, ports) = start_with(&world, 1, "http", flags);
    let admin = format!("etcdctl --endpoints 127.0.0.1:{}", ports[0]);
    world
        .sh(&format!(
            "{admin} user add root:r && {admin} user grant-role root root && {admin} auth enable"
        ))
        .ok();
    let mut roles = world.shell(&format!("n=0; while [ ! -e done ]; do n=$((n+1)); {admin} --user root:r role add r$n; done >/dev/null 2>&1")).spawn().unwrap();
    // The relay widens the gap between a login and its request.
    let slow = relay::delaying(ports[0], Duration::from_millis(10));
    let writes: Vec<_> = (0..20).map(|n| world.sh(&format!("inistack config -O inistack.timeout=60s --file etcd://root:r@127.0.0.1:{slow}/f all+=w{n}"))).collect();
    world.write("done", "");
    roles.wait().unwrap();
    writes.iter().for_each(|write| drop(write.ok().to_owned()));
    assert_eq!(
        world
            .sh(&format!(
                "inistack config --refresh --file etcd://root:r@127.0.0.1:{}/f all",
                ports[0]
            ))
            .ok()
            .split(", ")
            .count(),
        20
    );
}
