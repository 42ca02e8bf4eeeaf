//! Getting at files on forges and behind proxies, against mock servers.

use std::io::{Read, Write};
use std::net::TcpListener;

use super::daemon::free_port;
use super::mock::{Mock, redirect, reply};
use crate::world::{USER_FILE, World};

#[test]
fn netrc_files_that_curl_takes_are_taken() {
    let world = World::new();
    let server = Mock::new(|request| {
        reply(200, "", &format!("a = {}\n", request.header("authorization").unwrap_or("none")))
    });
    let get = |user: &str| {
        world.sh(&format!(
            "inistack config --refresh --file http://{user}localhost:{}/f a",
            server.port
        ))
    };
    let cases: [(&[u8], &str, &str); 6] = [
        (b"#machine localhost login x\nmachine localhost login u password p #note", "", "dTpw"),
        (b"machine LocalHost port 80 protocol http login u password p", "", "dTpw"),
        (b"machine localhost login u password p\nmachine localhost login v password q", "", "dTpw"),
        (
            b"machine localhost login v password q\nmachine localhost login u password p",
            "u@",
            "dTpw",
        ),
        (
            b"macdef m\nmachine localhost login x\n\nmachine localhost login u password \"#\\\" \"",
            "",
            "dTojIiA=",
        ),
        (b"# \xe9\nmachine localhost login u password \xe9", "", "dTrp"),
    ];
    for (text, user, encoded) in cases {
        world.write(".netrc", text);
        assert_eq!(get(user).ok(), format!("Basic {encoded}"));
    }
    world.write(".netrc", "machine localhost password \"open");
    server.answer(|_| reply(401, "www-authenticate: Digest realm=\"x\"\r\n", ""));
    get("").fails(".netrc doesn't parse").fails("Digest");
}

#[test]
fn tokens_and_headers_go_to_their_host_alone() {
    let (world, other) = (World::new(), Mock::serving("a: other\n"));
    let elsewhere = other.url("f");
    let server = Mock::new(move |request| {
        match (request.header("authorization"), request.header("private-token")) {
            _ if request.path.starts_with("/team/away") => redirect(&elsewhere),
            (Some("Bearer hunter2"), Some("hunter3")) => reply(203, "", "a: 1\n"),
            _ => reply(404, "", ""),
        }
    });
    let team = server.url("team/");
    world.write(
        USER_FILE,
        format!(
            "[inistack]\ntokens = {team} hunter2\nheaders = {team} Private-Token: {{env:TOKEN}}\n"
        ),
    );
    let run = |words: &str| world.sh(&format!("TOKEN=hunter3 inistack {words}"));
    assert_eq!(run(&format!("config --file {team}app.yaml/raw?ref=main a")).ok(), "1");
    run(&format!("config --file {} a", server.url("teams/app.yaml"))).fails("no such file");
    assert_eq!(run(&format!("config --file {team}away.yaml a")).ok(), "other");
    assert!(other.take_requests().iter().all(|request| !format!("{request:?}").contains("hunter")));
    assert!(
        !run("config; inistack explain inistack.tokens; grep -r '' .cache").out.contains("hunter")
    );
}

#[test]
fn a_copy_belongs_to_who_fetched_it_and_its_loss_is_told() {
    let world = World::new();
    let server = Mock::new(|request| {
        reply(request.header("authorization").map_or(404, |_| 200), "", "a = 1\n")
    });
    let get = |user: &str, flag: &str| {
        world.sh(&format!(
            "INISTACK_CREDENTIALS={user} inistack config {flag} --file {} a",
            server.url("f")
        ))
    };
    let ann = "http://ann:x@127.0.0.1";
    assert_eq!(get(ann, "").ok(), "1");
    get("", "--refresh").fails("no such file");
    assert_eq!(get(ann, "--offline").ok(), "1");
    server.answer(|_| reply(404, "", ""));
    get(ann, "--refresh").fails("was there");
    server.answer(|_| reply(200, "cache-control: private, no-store\r\n", "a = hunter2\n"));
    assert_eq!(get(ann, "--refresh").ok(), "hunter2");
    assert_eq!(world.sh("grep -r hunter2 .cache").out, "");
    get(ann, "--offline").fails("no cached copy");
}

#[test]
fn a_copy_that_the_first_release_stored_is_read() {
    let (world, url) = (World::new(), "http://127.0.0.1:9/f.conf");
    let name = world.sh(&format!("printf %s '{url}?' | sha256sum | cut -c-64"));
    world.write(
        &format!(".cache/inistack/{}.copy", name.ok()),
        "inistack-cache 1\n1700000000000\n\"e\"\n6\na = 1\n",
    );
    for credentials in ["", "http://ann:x@127.0.0.1"] {
        assert_eq!(
            world
                .sh(&format!(
                    "INISTACK_CREDENTIALS={credentials} inistack config --offline --file {url} a"
                ))
                .ok(),
            "1"
        );
    }
}

#[test]
fn a_server_that_asks_us_to_wait_is_obeyed_within_the_timeout() {
    let (world, mut is_busy) = (World::new(), false);
    let server = Mock::new(move |_| {
        is_busy = !is_busy;
        if is_busy { reply(429, "retry-after: 1\r\n", "") } else { reply(200, "", "a = 1\n") }
    });
    let get = |name: &str, timeout: &str| {
        world.sh(&format!(
            "inistack config -O inistack.timeout={timeout} --file {} a",
            server.url(name)
        ))
    };
    assert_eq!(get("f", "30s").ok(), "1");
    get("g", "900ms").fails("429");
}

#[test]
fn proxies_are_followed_as_curl_follows_them() {
    let (world, proxy, port) = (World::new(), Mock::new(|_| reply(403, "", "")), free_port());
    let get = |variables: &str, host: &str| {
        world.sh(&format!("{variables} inistack config --refresh --file https://{host}:{port}/f a"))
    };
    for (exempt, host, is_used) in [
        ("", "127.0.0.1", true),
        ("a 127.0.0.0/8", "127.0.0.1", false),
        ("127.0.1.0/24", "127.0.0.1", true),
        (".LocalHost.", "localhost", false),
        ("host", "localhost", true),
    ] {
        get(&format!("ALL_PROXY={} NO_PROXY='{exempt}'", proxy.url("")), host).fails("/f");
        assert_eq!(proxy.take_requests().len(), usize::from(is_used), "{exempt}");
    }
    for broken in ["gopher://x", "http://u:hunter2@[", "http://127.0.0.1:99999"] {
        assert!(
            !get(&format!("https_proxy='{broken}'"), "127.0.0.1")
                .fails("$https_proxy")
                .err
                .contains("hunter2")
        );
    }
}

#[test]
fn a_socks_proxy_carries_the_request() {
    let (world, listener) = (World::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let proxy = format!("socks5://{}", listener.local_addr().unwrap());
    // It grants the connection, and then answers as the web server.
    std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        for answer in
            [&[5, 0][..], &[5, 0, 0, 1, 127, 0, 0, 1, 0, 0], reply(200, "", "a = 1\n").as_bytes()]
        {
            assert!(stream.read(&mut [0; 4096]).unwrap() > 0);
            stream.write_all(answer).unwrap();
        }
        let _ = stream.read_to_end(&mut Vec::new());
    });
    assert_eq!(
        world
            .sh(&format!(
                "all_proxy={proxy} inistack config --file http://127.0.0.1:{}/f a",
                free_port()
            ))
            .ok(),
        "1"
    );
}

#[test]
fn a_credential_for_port_80_goes_to_no_other() {
    let (world, server) = (World::new(), Mock::serving("a = 1\n"));
    for (port, is_sent) in
        [(":80".to_owned(), false), (format!(":{}", server.port), true), (String::new(), true)]
    {
        let credentials = format!("INISTACK_CREDENTIALS=http://ann:secret@127.0.0.1{port}");
        world
            .sh(&format!("{credentials} inistack config --refresh --file {} a", server.url("f")))
            .ok();
        let requests = format!("{:?}", server.take_requests()).to_lowercase();
        assert_eq!(requests.contains("authorization"), is_sent, "{port}");
    }
}
