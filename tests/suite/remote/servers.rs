//! WebDAV as other servers have it: rclone, WsgiDAV, nginx, lighttpd and copyparty.

use std::process::Stdio;

use super::daemon::{Daemon, free_port};
use super::relay;
use crate::world::World;

fn start(world: &World, server: &str) -> (Daemon, u16) {
    let (port, home) = (free_port(), world.home.display());
    world.sh("mkdir -m 777 www run").ok();
    world.write(
        "nginx.conf",
        format!(
            "load_module /usr/lib/nginx/modules/ngx_http_dav_ext_module.so; daemon off; pid run/pid; events {{}}
             http {{ access_log off; client_body_temp_path run; dav_ext_lock_zone zone=locks:1m;
               server {{ listen 127.0.0.1:{port}; root www; dav_methods PUT DELETE MKCOL MOVE; dav_ext_methods OPTIONS LOCK UNLOCK; dav_ext_lock zone=locks; }} }}"
        ),
    );
    world.write(
        "lighttpd.conf",
        format!("server.modules = (\"mod_webdav\")\nserver.bind = \"127.0.0.1\"\nserver.port = {port}\nserver.document-root = \"{home}/www\"\nwebdav.activate = \"enable\"\nmimetype.assign = (\"\" => \"text/plain\")\n"),
    );
    let line = match server {
        "rclone" => format!("rclone serve webdav www --addr 127.0.0.1:{port}"),
        "wsgidav" => format!(
            "wsgidav --no-config --host 127.0.0.1 --port {port} --root www --auth anonymous"
        ),
        "nginx" => format!("/usr/sbin/nginx -p {home} -e run/log -c nginx.conf"),
        "lighttpd" => "/usr/sbin/lighttpd -D -f lighttpd.conf".to_owned(),
        _ => format!("copyparty -i 127.0.0.1 -p {port} --http-only --no-crt --daw -v www::rwmd"),
    };
    (Daemon::start(world, port, &line), port)
}

#[test]
#[ignore = "needs rclone, WsgiDAV, nginx and lighttpd"]
fn sixteen_writers_lose_nothing_and_leave_nothing_behind() {
    for server in ["rclone", "wsgidav", "nginx", "lighttpd"] {
        let world = World::new();
        let (_daemon, port) = start(&world, server);
        world.assert_concurrent_writes_are_kept(16, |_| {
            format!("--file http://127.0.0.1:{port}/f.conf")
        });
        assert_eq!(world.sh("ls -A www").ok(), "f.conf", "{server}");
    }
}

#[test]
#[ignore = "needs copyparty"]
fn a_server_that_grants_every_lock_gets_no_write_that_could_be_lost() {
    let world = World::new();
    let (_daemon, port) = start(&world, "copyparty");
    world.write("www/f.conf", "# kept\n");
    let writer = |number| {
        world
            .shell(&format!("inistack config --file http://127.0.0.1:{port}/f.conf k{number}=1"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    };
    for (number, writer) in (0..16).map(writer).collect::<Vec<_>>().into_iter().enumerate() {
        let output = writer.wait_with_output().unwrap();
        let (errors, text) = (String::from_utf8(output.stderr).unwrap(), world.read("www/f.conf"));
        assert!(
            errors.contains("inistack.unguarded_writes") && text == "# kept\n",
            "writer {number}: {errors}{text}"
        );
    }
}

#[test]
#[ignore = "needs rclone and WsgiDAV"]
fn an_upload_that_is_cut_off_leaves_the_old_file() {
    for server in ["rclone", "wsgidav"] {
        let world = World::new();
        let (mut daemon, port) = start(&world, server);
        relay::assert_a_killed_server_leaves_old_or_new(&world, &mut daemon, port, |port| {
            format!("http://127.0.0.1:{port}/f.conf")
        });
    }
}

#[test]
#[ignore = "needs rclone"]
fn a_reader_with_no_copy_never_misses_a_file_that_is_being_replaced() {
    let world = World::new();
    let (_daemon, port) = start(&world, "rclone");
    world.write("www/f.conf", "a = 1\n");
    let config = format!("inistack config --file http://127.0.0.1:{port}/f.conf");
    let mut writer = world
        .shell(&format!("n=0; while [ ! -e done ]; do n=$((n+1)); {config} b=$n; done"))
        .spawn()
        .unwrap();
    let read = world.sh(&format!(
        "for n in $(seq 400); do XDG_CACHE_HOME=$ROOT/cache$n {config} a 2>&1; done; touch done"
    ));
    writer.wait().unwrap();
    assert_eq!(read.out.lines().filter(|line| *line != "1").collect::<Vec<_>>(), [""; 0]);
}
