//! Bytes in, guarded replace out.

mod address;
mod local;
pub(crate) mod lock;
mod memory;
#[cfg(feature = "_remote")]
mod remote;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use address::{Address, url_scheme};

use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::file_system::Disk;
use crate::util::limits;

/// Turns a file's present bytes (`None` if it is missing) into the bytes to store.
pub type Rewrite<'a> = dyn FnMut(Option<&[u8]>) -> Result<Vec<u8>> + 'a;

/// A place that holds files, reached by a URL scheme.
///
/// A plugin adds one with [`Registrar::transport`](crate::Registrar::transport).
///
/// ```
/// use std::sync::Mutex;
/// use inistack::{Request, Result, Rewrite, Transport};
///
/// /// Holds one file, whatever the address.
/// struct Cell(Mutex<Option<Vec<u8>>>);
///
/// impl Transport for Cell {
///     fn read(&self, _: &Request<'_>) -> Result<Option<Vec<u8>>> {
///         Ok(self.0.lock().unwrap().clone())
///     }
///
///     fn update(&self, _: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
///         let mut file = self.0.lock().unwrap();
///         *file = Some(rewrite(file.as_deref())?);
///         Ok(())
///     }
/// }
/// ```
pub trait Transport: Send + Sync {
    /// The file's bytes, or `None` if it surely doesn't exist. Any doubt is an error.
    fn read(&self, request: &Request<'_>) -> Result<Option<Vec<u8>>>;

    /// Reads the file, passes it to `rewrite`, and stores the result atomically, such that no
    /// other writer comes in between. After a lost race it may call `rewrite` again.
    ///
    /// By default the transport is read-only.
    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        let _ = rewrite;
        Err(request
            .error(ErrorKind::Refused, "this kind of store is read-only")
            .with_cure("write to another scope"))
    }
}

/// Which file a [`Transport`] is asked for, and on what terms.
pub struct Request<'a> {
    pub(crate) address: &'a Address,
    pub(crate) environment: &'a Environment,
    pub(crate) settings: &'a Settings,
    pub(crate) private: bool,
    /// The user named this file, so it may be a pipe.
    pub(crate) named_by_user: bool,
    /// The lock that the program which owns the file takes.
    pub(crate) owners_lock: Option<&'static dyn lock::OwnersLock>,
    pub(crate) forecast: Option<Forecast<'a>>,
    pub(crate) warn: &'a dyn Fn(Error),
    /// Whether these bytes are a sound file, fit to be kept as the last good copy.
    #[cfg_attr(not(feature = "_remote"), expect(dead_code))]
    pub(crate) is_sound: &'a dyn Fn(&[u8]) -> bool,
}

/// What a rewrite will give if the file is as it was read. Using it spares two copies of the file.
#[derive(Clone, Copy)]
pub(crate) struct Forecast<'a> {
    pub(crate) old: &'a [u8],
    pub(crate) new: &'a [u8],
}

impl Request<'_> {
    /// The URL as it was given. It may hold credentials, so keep it out of messages.
    pub fn url(&self) -> &str {
        self.address.as_given()
    }

    /// How long to wait for a lock or a server.
    pub fn timeout(&self) -> Duration {
        self.settings.timeout
    }

    /// Whether the file will hold a secret, so that a new one should be for its owner only.
    pub fn is_private(&self) -> bool {
        self.private
    }

    /// The app's environment, for credentials.
    pub fn environment(&self) -> &Environment {
        self.environment
    }

    /// An error that names the file, without credentials.
    pub fn error(&self, kind: ErrorKind, cause: impl AsRef<str>) -> Error {
        Error::new(kind, cause).in_file(self.address.shown())
    }
}

/// How far to rely on the cached copy of a remote file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Freshness {
    /// Use a copy younger than `inistack.cache_ttl`; else ask the server.
    #[default]
    Cached,
    /// Always ask the server.
    Refresh,
    /// Never ask the server. Writes to remote files are refused.
    Offline,
}

/// The `inistack.*` options that transports obey.
#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(not(all(feature = "http", feature = "sftp")), allow(dead_code))]
pub(crate) struct Settings {
    pub(crate) timeout: Duration,
    pub(crate) cache_ttl: Duration,
    pub(crate) freshness: Freshness,
    pub(crate) ca_file: Option<PathBuf>,
    pub(crate) client_cert: Option<PathBuf>,
    pub(crate) client_key: Option<PathBuf>,
    pub(crate) tokens: Vec<String>,
    pub(crate) headers: Vec<String>,
    pub(crate) ssh_config: Option<PathBuf>,
    pub(crate) unguarded_writes: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timeout: limits::TIMEOUT,
            cache_ttl: Duration::ZERO,
            freshness: Freshness::Cached,
            ca_file: None,
            client_cert: None,
            client_key: None,
            tokens: Vec::new(),
            headers: Vec::new(),
            ssh_config: None,
            unguarded_writes: false,
        }
    }
}

/// The transport for paths: the disk, or a sandbox's memory.
pub(crate) fn for_paths(environment: &Environment) -> &dyn Transport {
    match &environment.memory {
        Some(memory) => memory.as_ref(),
        None => &Disk,
    }
}

/// The transport that this build has for `scheme`.
pub(crate) fn built_in(scheme: &str) -> Option<Arc<dyn Transport>> {
    #[cfg(feature = "_remote")]
    return remote::for_scheme(scheme);
    #[cfg(not(feature = "_remote"))]
    {
        let _ = scheme;
        None
    }
}

/// Listens for changes until the server's stream ends. `None` if this kind of server has no such stream.
#[cfg(feature = "watch")]
#[cfg_attr(not(feature = "etcd"), expect(unused_variables))]
pub(crate) fn follow(
    request: &Request<'_>,
    is_stopped: &dyn Fn() -> bool,
    changed: &dyn Fn(),
) -> Option<Result<()>> {
    #[cfg(feature = "etcd")]
    if matches!(request.address.scheme(), Some("etcd" | "etcds")) {
        return Some(remote::etcd::stream::follow(request, is_stopped, changed));
    }
    None
}

/// Paces the retries of one operation, and ends them at the request's timeout.
pub(crate) struct Deadline {
    started: Instant,
    timeout: Duration,
    pause: Duration,
}

impl Deadline {
    pub(crate) fn new(request: &Request<'_>) -> Self {
        Self {
            started: Instant::now(),
            timeout: request.timeout(),
            pause: Duration::from_millis(2),
        }
    }

    pub(crate) fn remaining(&self) -> Duration {
        self.timeout.saturating_sub(self.started.elapsed())
    }

    /// One that also ends after `limit`.
    pub(crate) fn at_most(request: &Request<'_>, limit: Duration) -> Self {
        Self { timeout: request.timeout().min(limit), ..Self::new(request) }
    }

    /// Sleeps before the next try, or fails if the time for `awaited` is up.
    pub(crate) fn wait(&mut self, request: &Request<'_>, awaited: &str) -> Result<()> {
        if self.remaining().is_zero() {
            let limit = humantime::format_duration(self.timeout);
            let error = request.error(
                ErrorKind::Limit,
                format!("gave up at the limit of {limit}, waiting for {awaited}"),
            );
            return Err(error.with_cure("try again, or raise inistack.timeout"));
        }
        // Random pauses keep rivals from colliding in step.
        std::thread::sleep(self.pause.mul_f64(0.25 + fastrand::f64()).min(self.remaining()));
        self.pause = (self.pause * 2).min(Duration::from_millis(60));
        Ok(())
    }
}

/// A name that no other writer picks.
pub(crate) fn nonce() -> String {
    use std::hash::{BuildHasher, RandomState};
    format!("{:016x}{:x}", RandomState::new().hash_one(()), std::process::id())
}
