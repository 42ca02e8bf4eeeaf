//! Debian's etcd-server, alone and as a cluster.

use super::daemon::{Daemon, free_port, make_certificates};
use super::mock::Mock;
use super::{conformance, relay};
use crate::world::{World, wait_until};

/// The members, and their ports for clients.
fn start(world: &World, members: usize, scheme: &str) -> (Vec<Daemon>, Vec<u16>) {
    let ports: Vec<(u16, u16)> = (0..members).map(|_| (free_port(), free_port())).collect();
    let cluster: Vec<String> =
        ports.iter().map(|(client, peer)| format!("m{client}=http://127.0.0.1:{peer}")).collect();
    let tls = if scheme == "https" { "--cert-file server.pem --key-file server.key" } else { "" };
    let member = |&(port, peer): &(u16, u16)| {
        let (client, peer) =
            (format!("{scheme}://127.0.0.1:{port}"), format!("http://127.0.0.1:{peer}"));
        let line = format!(
            "etcd --name m{port} {tls} --listen-client-urls {client} --advertise-client-urls {client} \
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
