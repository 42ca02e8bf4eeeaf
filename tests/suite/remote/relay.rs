//! Standing between a server and its client: to kill the server at a chosen byte of a write, or to slow it down.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Stdio;

use super::daemon::Daemon;
use crate::world::World;

/// Passes on what `script` sends to the relay's port, and kills the server after `budget` bytes.
///
/// Returns whether the script succeeded, and how many bytes it got through.
fn relay(
    world: &World,
    listener: &TcpListener,
    server: &mut Daemon,
    port: u16,
    script: &str,
    budget: usize,
) -> (bool, usize) {
    let mut client = world.shell(script).stderr(Stdio::null()).spawn().unwrap();
    let mut sent = 0;
    loop {
        let Ok((mut near, _)) = listener.accept() else {
            match client.try_wait().unwrap() {
                Some(status) => return (status.success(), sent),
                None => std::thread::sleep(std::time::Duration::from_millis(2)),
            }
            continue;
        };
        let Ok(mut far) = TcpStream::connect(("127.0.0.1", port)) else { continue };
        near.set_nonblocking(false).unwrap();
        let (mut from, mut to) = (far.try_clone().unwrap(), near.try_clone().unwrap());
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut from, &mut to);
            to.shutdown(Shutdown::Both)
        });
        let mut buffer = [0; 16_384];
        while let Ok(length @ 1..) = near.read(&mut buffer[..(budget - sent).min(16_384)]) {
            let _ = far.write_all(&buffer[..length]);
            sent += length;
        }
        if sent == budget {
            server.kill();
        }
        let _ = far.shutdown(Shutdown::Both);
    }
}

/// `url` gives the file's URL for a port: the server's, or the relay's.
pub fn assert_a_killed_server_leaves_old_or_new(
    world: &World,
    server: &mut Daemon,
    port: u16,
    url: impl Fn(u16) -> String,
) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let (direct, relayed) = (url(port), url(listener.local_addr().unwrap().port()));
    let write = |url: &str, digit: usize, timeout: &str| {
        let value = format!("$(printf %0100000d 0 | tr 0 {digit})");
        format!(
            "inistack config --refresh -O inistack.timeout={timeout} --file {url} first={value} last={value}"
        )
    };
    let stored = || {
        let text = world.sh(&format!("inistack export --refresh --file {direct}")).ok().to_owned();
        let whole = |digit: &usize| {
            text == format!("first = {0}\nlast = {0}", digit.to_string().repeat(100_000))
        };
        (1..=2).find(whole).unwrap_or_else(|| panic!("the file is torn, at {} bytes", text.len()))
    };
    world.sh(&write(&direct, 1, "30s")).ok();
    let (succeeded, total) =
        relay(world, &listener, server, port, &write(&relayed, 2, "30s"), usize::MAX);
    assert!(succeeded && total > 200_000 && stored() == 2);

    let mut seen = Vec::new();
    for budget in
        [total / 10, total / 2, total - 2000, total - 600, total - 300, total - 1, total * 2]
    {
        world.sh(&write(&direct, 1, "12s")).ok();
        let (succeeded, _) =
            relay(world, &listener, server, port, &write(&relayed, 2, "4s"), budget);
        server.restart();
        seen.push(stored());
        assert!(
            !succeeded || seen.last() == Some(&2),
            "a write that was reported as saved is lost"
        );
    }
    assert!(seen.contains(&1) && seen.contains(&2), "{seen:?}");
}

/// A port that leads to `port`, and holds each piece of a reply back for `delay`.
pub fn delaying(port: u16, delay: std::time::Duration) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own = listener.local_addr().unwrap().port();
    let pass_on = |mut from: TcpStream, mut to: TcpStream, delay| {
        std::thread::spawn(move || {
            let mut buffer = [0; 16_384];
            while let Ok(length @ 1..) = from.read(&mut buffer) {
                std::thread::sleep(delay);
                let _ = to.write_all(&buffer[..length]);
            }
            to.shutdown(Shutdown::Both)
        })
    };
    std::thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let Ok(far) = TcpStream::connect(("127.0.0.1", port)) else { continue };
            pass_on(near.try_clone().unwrap(), far.try_clone().unwrap(), std::time::Duration::ZERO);
            pass_on(far, near, delay);
        }
    });
    own
}
