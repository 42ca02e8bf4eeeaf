//! What differs on Windows. CI runs these under Wine.
#![cfg(windows)]

use std::path::Path;
use std::process::{Command, Stdio};

fn command(home: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_inistack"));
    command.current_dir(home).stdin(Stdio::null());
    command
        .env("USERPROFILE", home)
        .env("APPDATA", home)
        .env("INISTACK_SYSTEM_DIR", home.join("system"));
    command
}

#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim_end().to_owned()
}

#[test]
fn paths_and_variables_are_blind_to_case_and_slashes() {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(
        home.path().join("a.conf"),
        "v = {env:Some_Name}\n[C:\\work]\nk = {relpath}\n[c:/WORK/*]\nj = 2\n",
    )
    .unwrap();
    let get = |name: &str| {
        output(command(home.path()).env("SOME_NAME", "1").args([
            "config",
            "--file",
            "a.conf",
            "-d",
            r"c:\Work\X",
            name,
        ]))
    };
    assert_eq!([get("v"), get("k"), get("j")], ["1", "X", "2"]);
}

#[test]
fn the_editor_may_be_a_script_with_arguments() {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(home.path().join("append.cmd"), "@echo k = %1>> %2\r\n").unwrap();
    output(command(home.path()).env("VISUAL", "append --wait").arg("edit"));
    assert_eq!(output(command(home.path()).args(["config", "k"])), "--wait");
}

#[test]
fn only_an_administrator_can_make_the_system_directory() {
    let home = tempfile::tempdir().unwrap();
    let path = output(
        command(home.path()).env_remove("INISTACK_SYSTEM_DIR").args(["path", "--scope", "system"]),
    );
    assert!(path.starts_with(r"C:\Program Files\"), "{path}");
}

#[test]
fn sixteen_writers_of_different_users_lose_nothing() {
    let home = tempfile::tempdir().unwrap();
    let writer = |number: usize| {
        let own = home.path().join(format!("temporary{number}"));
        std::fs::create_dir(&own).unwrap();
        let mut command = command(home.path());
        command.env("TEMP", &own).env("TMP", &own).args([
            "config",
            "-O",
            "inistack.timeout=120s",
            &format!("all+=w{number}"),
        ]);
        command.spawn().unwrap()
    };
    for mut writer in (0..16).map(writer).collect::<Vec<_>>() {
        assert!(writer.wait().unwrap().success());
    }
    assert_eq!(output(command(home.path()).args(["config", "all"])).split(", ").count(), 16);
    assert_eq!(std::fs::read_dir(home.path().join("inistack")).unwrap().count(), 1);
}
