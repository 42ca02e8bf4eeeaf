//! Credentials, redirects, limits and guarded writes, against mock web servers.

use std::io::Write;

use super::mock::{Guard, Mock, redirect, reply};
use crate::world::World;

/// `ann:s3cr@t`
const ANN: &str = "Basic YW5uOnMzY3JAdA==";

fn with_password(url: &str) -> String {
    url.replace("://", "://ann:s3cr%40t@")
}

/// Grants a lock, and refuses the second with which a writer tests it.
fn exclusive_locks() -> impl FnMut() -> String {
    let mut is_held = false;
    move || {
        is_held = !is_held;
        if is_held { reply(200, "lock-token: <t>\r\n", "") } else { reply(423, "", "") }
    }
}

fn needing_password() -> Mock {
    Mock::new(|request| {
        reply(if request.header("authorization") == Some(ANN) { 200 } else { 401 }, "", "a = 1\n")
    })
}

#[test]
fn credentials_come_from_the_url_the_environment_or_netrc() {
    let (world, server) = (World::new(), needing_password());
    let get = |before: &str, url: &str| {
        world.sh(&format!("{before} inistack config --refresh --file {url} a"))
    };
    let url = server.url("f");
    get("", &url).fails("access denied");
    assert_eq!(get("", &with_password(&url)).ok(), "1");
    assert_eq!(
        get(
            &format!(
                "INISTACK_CREDENTIALS='https://x:y@other.example {}'",
                with_password(&server.url(""))
            ),
            &url
        )
        .ok(),
        "1"
    );

    get("INISTACK_CREDENTIALS=http://ann:s3cr%40t@other.example", &url).fails("access denied");
    world.write(
        ".netrc",
        "machine other.example login ann password s3cr@t\ndefault login ann password s3cr@t\n",
    );
    get("", &url).fails("access denied");
    world.write(".netrc", "machine 127.0.0.1 login ann password s3cr@t\n");
    assert_eq!(get("", &url).ok(), "1");
}

#[test]
fn credentials_never_show() {
    let (world, server) = (World::new(), needing_password());
    let url = with_password(&server.url("f"));
    world.sh(&format!("inistack config inistack.organization={url}")).ok();
    let everything = format!(
        "for c in config 'config a --json' 'config --json' 'explain a' 'explain a --json' 'explain inistack.organization' \
           path check 'config b' 'config --scope organization a=2' 'trust {url}' 'config -d {url} --scope locations x=1' \
           'explain -d {url} x' 'config --file {url}/../%zz a'; do inistack $c --refresh 2>&1; done; \
         grep -r '' .cache .config/inistack/locations.conf"
    );
    let working = world.sh(&everything).out;
    server.answer(|_| reply(500, "", ""));
    let shown = working + &world.sh(&everything).out;
    assert!(shown.contains(&server.url("f")) && !shown.contains("s3cr"), "{shown}");
}

#[test]
fn credentials_follow_a_redirect_only_on_the_same_server() {
    let (world, other) = (World::new(), Mock::serving("a = other\n"));
    let elsewhere = other.url("f");
    let server = Mock::new(move |request| match request.path.as_str() {
        "/moved" => redirect("/f"),
        "/away" => redirect(&elsewhere),
        "/circle" => redirect("/circle"),
        "/local" => redirect("file:///f"),
        _ => reply(200, "", "a = same\n"),
    });
    let config = |name: &str, words: &str| {
        world.sh(&format!("inistack config --file {} {words}", with_password(&server.url(name))))
    };
    assert_eq!([config("moved", "a").ok(), config("away", "a").ok()], ["same", "other"]);
    assert!(
        server.take_requests().iter().all(|request| request.header("authorization") == Some(ANN))
    );
    config("away", "a=1").fails("another host");
    assert!(
        other
            .take_requests()
            .iter()
            .all(|request| request.method == "GET" && request.header("authorization").is_none())
    );
    config("circle", "a").fails("circles");
    config("local", "a").fails("redirects away");
}

#[test]
fn https_goes_through_the_proxy_unless_exempt() {
    let (world, proxy, port) =
        (World::new(), Mock::new(|_| reply(403, "", "")), super::daemon::free_port());
    for exempt in ["", "other.example, 127.0.0.1"] {
        let variables = format!("https_proxy={} no_proxy='{exempt}'", proxy.url(""));
        world
            .sh(&format!(
                "{variables} inistack config --refresh --file https://127.0.0.1:{port}/f a"
            ))
            .fails("/f");
    }
    let asked: Vec<String> = proxy
        .take_requests()
        .iter()
        .map(|request| format!("{} {}", request.method, request.path))
        .collect();
    assert_eq!(asked, [format!("CONNECT 127.0.0.1:{port}")]);
}

#[test]
fn a_huge_endless_or_dripping_body_is_cut_off() {
    let (world, server) = (
        World::new(),
        Mock::new(|_| "HTTP/1.1 200 OK\r\ncontent-length: 999999999\r\n\r\n".to_owned()),
    );
    let get = |flags: &str| {
        world.sh(&format!("inistack config --refresh --file {} {flags} a", server.url("f")))
    };
    get("").fails("64 MiB");
    for (lines, pause, flags, words) in
        [(100_000, 0, "", "64 MiB"), (1, 50, "-O inistack.timeout=500ms", "limit of 500ms")]
    {
        server.handle(move |_, stream| {
            let mut chunk = "HTTP/1.1 200 OK\r\n\r\n".to_owned();
            while stream.write_all(chunk.as_bytes()).is_ok() {
                chunk = "a = 1\n".repeat(lines);
                std::thread::sleep(std::time::Duration::from_millis(pause));
            }
        });
        get(flags).fails(words);
    }
}

#[test]
fn a_write_that_cannot_be_guarded_needs_consent() {
    for (guard, words) in [(Guard::Ignored, "ignores conditions"), (Guard::WeakEtags, "weak ETags")]
    {
        let (world, server) = (World::new(), Mock::dav(guard));
        let config = |words: &str| {
            world.sh(&format!(
                "inistack config --refresh -O inistack.timeout=1s --file {} {words}",
                server.url("f")
            ))
        };
        config("-O inistack.unguarded_writes=true a=1").ok();
        config("a=2").fails(words).fails("inistack.unguarded_writes");
        assert_eq!(config("a").ok(), "1");
    }
}

#[test]
fn a_server_that_takes_no_writes_says_so() {
    let (world, server) = (
        World::new(),
        Mock::new(|request| reply(if request.method == "GET" { 200 } else { 501 }, "", "a = 1\n")),
    );
    world.sh(&format!("inistack config --file {} a=2", server.url("f"))).fails("enable WebDAV");
}

#[test]
fn a_put_whose_answer_is_lost_is_not_repeated() {
    let world = World::new();
    let mut lock = exclusive_locks();
    let server = Mock::new(move |request| match request.method.as_str() {
        "HEAD" => reply(200, "server: Apache\r\n", ""),
        "LOCK" => lock(),
        "PUT" => String::new(),
        _ => reply(200, "", "a = 1\n"),
    });
    world
        .sh(&format!("inistack config --file {} a+=2", server.url("f")))
        .fails("may or may not have been saved");
    let methods: Vec<String> =
        server.take_requests().into_iter().map(|request| request.method).collect();
    assert_eq!(methods, ["GET", "HEAD", "LOCK", "LOCK", "GET", "PUT", "UNLOCK"]);
}

#[test]
fn a_lock_that_runs_out_is_taken_again_or_warned_of() {
    let (world, mut puts, mut lock) = (World::new(), 0, exclusive_locks());
    let server = Mock::new(move |request| match request.method.as_str() {
        "HEAD" => reply(200, "server: Apache\r\n", ""),
        "LOCK" => lock(),
        "UNLOCK" => reply(400, "", ""),
        "PUT" => {
            puts += 1;
            std::thread::sleep(std::time::Duration::from_secs(u64::from(puts == 3)));
            reply(if puts == 1 { 412 } else { 204 }, "", "")
        }
        _ => reply(200, "", "a = 1\n"),
    });
    let set = |timeout: &str| {
        world.sh(&format!(
            "inistack config -O inistack.timeout={timeout} --file {} a=2",
            server.url("f")
        ))
    };
    let outcome = set("60s");
    assert_eq!((outcome.ok(), outcome.err.as_str()), ("", ""));
    let leases: Vec<String> = server
        .take_requests()
        .iter()
        .filter_map(|request| request.headers.get("timeout").cloned())
        .collect();
    assert_eq!(leases, ["Second-30", "Second-30", "Second-60", "Second-60"]);
    set("5s").warns("the lock ran out");
}

/// So a lock that a failed request leaves behind holds the other writers up for 2 s, and not for 30.
#[test]
fn a_turn_is_taken_briefly_and_then_extended() {
    let extended = ["Second-2", "Second-2", "Second-30"];
    let taken_again = ["Second-2", "Second-2", "Second-30", "Second-30", "Second-30"];
    for (promise, expected) in [("Second-29", &extended[..]), ("Second-2", &taken_again[..])] {
        let mut lock = exclusive_locks();
        let server = Mock::new(move |request| match request.method.as_str() {
            "LOCK" if request.body.is_empty() => {
                reply(200, "", &format!("<timeout>{promise}</timeout>"))
            }
            "LOCK" => lock(),
            _ => reply(200, "", "a = 1\n"),
        });
        let set = format!("inistack config -O inistack.timeout=60s --file {} a=2", server.url("f"));
        World::new().sh(&set).ok();
        let requests = server.take_requests();
        let for_turn = requests.iter().filter(|request| request.path == "/f.turn");
        let leases: Vec<&str> = for_turn.filter_map(|request| request.header("timeout")).collect();
        assert_eq!(leases, expected);
    }
}

#[test]
fn an_answer_that_is_cut_short_is_asked_for_again() {
    let whole = reply(200, "", "a = 1\n");
    let mut answers = vec![whole.clone(), whole.replace("a = 1\n", "")];
    let server = Mock::new(move |_| answers.pop().unwrap());
    assert_eq!(World::new().sh(&format!("inistack config --file {} a", server.url("f"))).ok(), "1");
}

#[test]
fn a_remote_branch_is_read_beneath_the_local_locations() {
    let world = World::new();
    let server = Mock::new(|request| {
        reply(
            if request.path == "/trunk/.bzr/branch/branch.conf" { 200 } else { 404 },
            "",
            "a = remote\nb = remote\n",
        )
    });
    world.write(".config/breezy/locations.conf", format!("[{}]\nb = local\n", server.url("")));
    let get = |name: &str| {
        world.sh(&format!("inistack --app breezy config -d {} {name}", server.url("trunk/")))
    };
    assert_eq!([get("a").ok(), get("b").ok()], ["remote", "local"]);
}

#[test]
fn a_manifest_layer_takes_a_url_in_any_format() {
    let (world, server) = (World::new(), Mock::serving("ui:\n  editor: hx\n"));
    world.write(
        ".config/inistack/plugins/team.conf",
        format!("[layer team]\nfile = {}\nabove = system\n", server.url("team.yaml?ref=main")),
    );
    assert_eq!(world.sh("inistack config ui.editor").ok(), "hx");
    assert_eq!(server.take_requests()[0].path, "/team.yaml?ref=main");
}

#[test]
fn a_watched_file_is_polled_at_its_cache_time() {
    let (world, server) = (World::new(), Mock::serving("a = 1\n"));
    world.sh("inistack config inistack.cache_ttl=1s").ok();
    let (_live, heard) = crate::live::watch(world.app().stack_builder(".").file(server.url("f")));
    server.answer(|_| reply(200, "", "a = 2\n"));
    assert_eq!(crate::live::next(&heard), "a = 2  (was 1)");
}
