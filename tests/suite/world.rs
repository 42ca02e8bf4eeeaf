//! A temporary home, and the binary run inside it.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use inistack::{App, Environment, Sandbox, Stack};

pub const BINARY: &str = env!("CARGO_BIN_EXE_inistack");
pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");
pub const USER_FILE: &str = ".config/inistack/inistack.conf";
pub const NOBODY: u32 = 65534;

pub struct World {
    pub home: PathBuf,
    pub top: PathBuf,
    user: Option<u32>,
    _directory: tempfile::TempDir,
}

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command
            .output()
            .unwrap_or_else(|error| panic!("can't run {:?}: {error}", command.get_program()));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    /// The output of a command that must have succeeded.
    #[track_caller]
    pub fn ok(&self) -> &str {
        assert_eq!(self.status, 0, "{self:?}");
        self.out.trim_end_matches('\n')
    }

    #[track_caller]
    pub fn fails(&self, words: &str) -> &Self {
        assert!(
            self.status == 3 && self.err.contains(words) && self.out.is_empty(),
            "expected status 3 and {words:?}: {self:?}"
        );
        self
    }

    #[track_caller]
    pub fn warns(&self, words: &str) -> &str {
        assert!(
            self.err.contains("warning") && self.err.contains(words),
            "expected a warning with {words:?}: {self:?}"
        );
        self.ok()
    }
}

impl World {
    pub fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let top = directory.path().canonicalize().unwrap();
        set_mode(&top, 0o755);
        for name in ["home", "bin", "tmp"] {
            fs::create_dir(top.join(name)).unwrap();
        }
        symlink(BINARY, top.join("bin/inistack")).unwrap();
        Self { home: top.join("home"), top, user: None, _directory: directory }
    }

    /// A world in which permissions count, even if the tests run as root.
    pub fn unprivileged() -> Self {
        let mut world = Self::new();
        if world.is_root() {
            // The build directory may be closed to other users.
            world.sh(&format!("rm ../bin/inistack && cp '{BINARY}' ../bin/ && chown {NOBODY}:{NOBODY} . ../tmp")).ok();
            world.user = Some(NOBODY);
        }
        world
    }

    pub fn is_root(&self) -> bool {
        self.top.metadata().unwrap().uid() == 0
    }

    pub fn variables(&self) -> Vec<(&'static str, String)> {
        let shown = |path: PathBuf| path.display().to_string();
        vec![
            ("PATH", format!("{}/bin:{}", self.top.display(), std::env::var("PATH").unwrap())),
            ("HOME", shown(self.home.clone())),
            ("ROOT", shown(self.home.clone())),
            ("TMPDIR", shown(self.top.join("tmp"))),
            ("INISTACK_SYSTEM_DIR", shown(self.home.join("etc"))),
            ("LANG", "C.UTF-8".to_owned()),
            ("GIT_CONFIG_NOSYSTEM", "1".to_owned()),
        ]
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.home).env_clear().envs(self.variables()).stdin(Stdio::null());
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        command
    }

    pub fn shell(&self, script: &str) -> Command {
        let mut command = self.command("/bin/sh");
        command.args(["-c", script]);
        command
    }

    pub fn sh(&self, script: &str) -> Outcome {
        Outcome::of(&mut self.shell(script))
    }

    pub fn app(&self) -> App {
        let environment = Environment::empty().with_home(&self.home).with_current_dir(&self.home);
        let environment = self
            .variables()
            .into_iter()
            .fold(environment, |environment, (name, value)| environment.with_var(name, value));
        App::builder("inistack").environment(environment).build().unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.home.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.home.join(name)).unwrap()
    }

    /// Starts `count` processes at once that each set an option of their own and add to a shared list.
    pub fn assert_concurrent_writes_are_kept(&self, count: usize, flags: impl Fn(usize) -> String) {
        let spawn = |n: usize| {
            let script = format!(
                "exec inistack config {} -O inistack.timeout=60s writer{n}={n} all+=w{n}",
                flags(n)
            );
            self.shell(&script).stderr(Stdio::piped()).spawn().unwrap()
        };
        for writer in (0..count).map(spawn).collect::<Vec<_>>() {
            let output = writer.wait_with_output().unwrap();
            assert!(
                output.status.success() && output.stderr.is_empty(),
                "{}",
                String::from_utf8_lossy(&output.stderr)
            );
        }
        let exported: serde_json::Value = serde_json::from_str(
            self.sh(&format!("inistack export --json --refresh {}", flags(0))).ok(),
        )
        .unwrap();
        let mut items: Vec<usize> = exported["all"]
            .as_str()
            .unwrap()
            .split(", ")
            .map(|item| item[1..].parse().unwrap())
            .collect();
        items.sort_unstable();
        assert_eq!(items, Vec::from_iter(0..count));
        assert!(
            (0..count).all(|n| exported[format!("writer{n}")] == n.to_string().as_str()),
            "{exported}"
        );
    }
}

pub fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// The stack of the app `tool` in a sandbox's home, with one `--file`.
pub fn stack_on(sandbox: &Sandbox, file: &str) -> Stack {
    App::builder("tool")
        .sandbox(sandbox)
        .build()
        .unwrap()
        .stack_builder(".")
        .file(file)
        .build()
        .unwrap()
}

/// Runs a command line as a host that mounts our commands would: its status, output and errors.
pub fn run_mounted(app: &App, words: &[&str]) -> (u8, String, String) {
    #[derive(clap::Parser)]
    enum Host {
        #[command(flatten)]
        Settings(inistack::cli::Command),
    }
    let Host::Settings(command) = clap::Parser::try_parse_from(words).unwrap();
    let (mut out, mut err) = (Vec::new(), Vec::new());
    let status = command.run(app, inistack::cli::Console::new(&mut out, &mut err));
    (status.code(), String::from_utf8(out).unwrap(), String::from_utf8(err).unwrap())
}
