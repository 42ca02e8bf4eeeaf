//! The private on-disk copy of each remote file.
//!
//! `NAME.copy` holds four lines (`inistack-cache 1`, the time of the fetch in Unix milliseconds,
//! the validator, and the length or `missing`) and then the bytes. `NAME.down` holds the time of
//! a slow failure. `NAME` is the SHA-256 of the URL without credentials, a NUL and who asks.
//! A copy that is named by the URL alone, as the first release named them, is read until there is another.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use sha2::{Digest, Sha256};

use super::{Fetched, Server, unreachable};
use crate::error::{Error, ErrorKind, Result};
use crate::platform;
use crate::transport::{Freshness, Request, Rewrite, Transport};

const FORMAT: &str = "inistack-cache 1";
/// How long a server that made us wait in vain is left alone.
const HOLD_OFF: Duration = Duration::from_secs(60);
/// A quicker failure costs nothing to repeat, and repeating it notices a recovery at once.
const SLOW_FAILURE: Duration = Duration::from_millis(500);

pub(super) struct Cached<S>(pub(super) S);

impl<S: Server> Transport for Cached<S> {
    fn read(&self, request: &Request<'_>) -> Result<Option<Vec<u8>>> {
        let entry = CacheEntry::of(request, &self.0)?;
        let settings = request.settings;
        let copy = match (settings.freshness, entry.copy()) {
            (Freshness::Offline, Some((copy, _))) => return Ok(copy.bytes),
            (Freshness::Offline, None) => {
                let error =
                    request.error(ErrorKind::Unreachable, "there is no cached copy to use offline");
                return Err(error.with_cure("run this once without --offline"));
            }
            (Freshness::Cached, Some((copy, age))) if age < settings.cache_ttl => {
                return Ok(copy.bytes);
            }
            (_, copy) => copy,
        };
        match (self.fetch(request, &entry, copy.as_ref().map(|(copy, _)| copy)), copy) {
            (Err(error), Some((copy, age))) if error.kind() == ErrorKind::Unreachable => {
                (request.warn)(stale_warning(request, &error, age));
                Ok(copy.bytes)
            }
            (Ok(Fetched { bytes: None, .. }), Some((Fetched { bytes: Some(_), .. }, _))) => {
                let warning = request.error(
                    ErrorKind::Io,
                    "the file was there last time, and the server now says that it isn't",
                );
                (request.warn)(warning.with_cure("check the URL and your credentials: a private host may hide what you can't read"));
                Ok(None)
            }
            (fetched, _) => Ok(fetched?.bytes),
        }
    }

    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        if request.settings.freshness == Freshness::Offline {
            return Err(request
                .error(ErrorKind::Refused, "a remote file can't be written offline")
                .with_cure("leave out --offline"));
        }
        let mut written = Fetched::default();
        self.0.update(request, &mut |old| {
            rewrite(old).inspect(|new| written.bytes = Some(new.clone()))
        })?;
        // The file was read first, so where there is no copy, none is wanted.
        let entry = CacheEntry::of(request, &self.0)?;
        if entry.copy().is_some() {
            entry.keep(request, &written);
        }
        Ok(())
    }
}

impl<S: Server> Cached<S> {
    fn fetch(
        &self,
        request: &Request<'_>,
        entry: &CacheEntry,
        known: Option<&Fetched>,
    ) -> Result<Fetched> {
        if request.settings.freshness == Freshness::Cached && entry.failed_lately() {
            let error = unreachable(request, "the server didn't answer less than a minute ago");
            return Err(error.with_cure("use --refresh to ask it again now"));
        }
        let started = Instant::now();
        let fetched = self.0.fetch(request, known);
        match &fetched {
            Ok(fetched) if fetched.is_unstorable => entry.forget(),
            Ok(fetched) if fetched.bytes.as_deref().is_none_or(request.is_sound) => {
                entry.keep(request, fetched)
            }
            Err(error)
                if error.kind() == ErrorKind::Unreachable
                    && started.elapsed() >= SLOW_FAILURE.min(request.timeout() / 2) =>
            {
                let _ = entry.write("down", &[now().as_millis().to_string().as_bytes()]);
            }
            _ => {}
        }
        fetched
    }
}

fn stale_warning(request: &Request<'_>, error: &Error, age: Duration) -> Error {
    let age = match age {
        Duration::MAX => "of unknown age".to_owned(),
        age => {
            format!("from {} ago", humantime::format_duration(Duration::from_secs(age.as_secs())))
        }
    };
    let warning = request
        .error(ErrorKind::Unreachable, format!("{}; using the cached copy {age}", error.message()));
    warning.with_cure(error.cure().unwrap_or("check the server"))
}

/// The cache files of one URL, without their extension. With no home there are none.
struct CacheEntry {
    own: Option<PathBuf>,
    /// The name that doesn't say who asked.
    shared: Option<PathBuf>,
}

impl CacheEntry {
    fn of(request: &Request<'_>, server: &impl Server) -> Result<Self> {
        let environment = request.environment;
        let root = environment
            .directory_in("XDG_CACHE_HOME")
            .or_else(|| Some(environment.home()?.join(".cache")));
        let query = request.url().split_once('?').map_or("", |(_, query)| query);
        let url = Sha256::new()
            .chain_update(request.address.shown().as_bytes())
            .chain_update("?")
            .chain_update(query);
        let path = |digest: Sha256| {
            let name: String = digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
            Some(root.as_ref()?.join("inistack").join(name))
        };
        // That name leaves out what follows a `#`, so it may be another key's.
        let shared = if request.url().contains('#') { None } else { path(url.clone()) };
        Ok(Self {
            own: path(url.chain_update([0]).chain_update(server.identity(request)?)),
            shared,
        })
    }

    fn forget(&self) {
        self.own
            .iter()
            .chain(&self.shared)
            .for_each(|path| drop(fs::remove_file(path.with_extension("copy"))));
    }

    /// The copy and its age. A damaged one counts as none.
    fn copy(&self) -> Option<(Fetched, Duration)> {
        let stored = self
            .own
            .iter()
            .chain(&self.shared)
            .find_map(|path| fs::read(path.with_extension("copy")).ok())?;
        let mut pieces = stored.splitn(5, |&byte| byte == b'\n');
        let mut line = || str::from_utf8(pieces.next()?).ok();
        let format = line()?;
        let time = line()?;
        let validator = line()?;
        let length = line()?;
        if format != FORMAT {
            return None;
        }
        let body = pieces.next()?;
        let bytes = match length {
            "missing" => None,
            _ => Some((length.parse() == Ok(body.len())).then(|| body.to_vec())?),
        };
        let validator = Some(validator.to_owned()).filter(|validator| !validator.is_empty());
        Some((Fetched { bytes, validator, is_unstorable: false }, age(time)?))
    }

    fn failed_lately(&self) -> bool {
        let time =
            self.own.as_ref().and_then(|path| fs::read_to_string(path.with_extension("down")).ok());
        time.and_then(|time| age(&time)).is_some_and(|age| age < HOLD_OFF)
    }

    fn keep(&self, request: &Request<'_>, fetched: &Fetched) {
        let Some(path) = &self.own else { return };
        let _ = fs::remove_file(path.with_extension("down"));
        let length = fetched
            .bytes
            .as_ref()
            .map_or_else(|| "missing".to_owned(), |bytes| bytes.len().to_string());
        let head = format!(
            "{FORMAT}\n{}\n{}\n{length}\n",
            now().as_millis(),
            fetched.validator.as_deref().unwrap_or("")
        );
        if let Err(error) =
            self.write("copy", &[head.as_bytes(), fetched.bytes.as_deref().unwrap_or_default()])
        {
            // An outdated copy must not outlive a write.
            self.forget();
            let warning =
                request.error(ErrorKind::Io, format!("can't keep a cached copy: {error}"));
            (request.warn)(warning.with_cure("make $XDG_CACHE_HOME or ~/.cache writable"));
        }
    }

    fn write(&self, extension: &str, pieces: &[&[u8]]) -> io::Result<()> {
        let Some((path, directory)) =
            self.own.as_ref().and_then(|path| Some((path, path.parent()?)))
        else {
            return Ok(());
        };
        platform::create_directories(directory, true)?;
        let mut file = tempfile::NamedTempFile::new_in(directory)?;
        pieces.iter().try_for_each(|piece| file.write_all(piece))?;
        file.persist(path.with_extension(extension))?;
        Ok(())
    }
}

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// A time in the future means that the clock was set back, so the entry counts as very old.
fn age(milliseconds: &str) -> Option<Duration> {
    Some(
        now()
            .checked_sub(Duration::from_millis(milliseconds.parse().ok()?))
            .unwrap_or(Duration::MAX),
    )
}
