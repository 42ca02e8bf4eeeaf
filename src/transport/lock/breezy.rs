//! Breezy's lock: a directory that holds an `info` file, renamed to `lock/held`.

use std::path::Path;
use std::time::SystemTime;

use super::{HeldLock, LockSite, OwnersLock};
use crate::error::{ErrorKind, Result};
use crate::platform::{self, DeferredSignals};
use crate::transport::{Deadline, Request, nonce};

pub(crate) struct BreezyLock;

impl OwnersLock for BreezyLock {
    /// The caller holds our own lock, so no two of us take over a dead lock at once.
    fn take<'a>(
        &self,
        site: &'a dyn LockSite,
        (named, _): (&Path, &Path),
        request: &Request<'_>,
        deadline: &mut Deadline,
    ) -> Result<HeldLock<'a>> {
        let directory = named.parent().unwrap_or(named);
        let root = directory.join("lock");
        let nonce = nonce();
        let held = root.join("held");
        let pending = root.join(format!("{nonce}.tmp"));
        let info = describe_holder(&nonce);
        let _ = site.make_directory(&root);
        loop {
            {
                let signals = DeferredSignals::new();
                site.make_directory(&pending)
                    .and_then(|()| site.write_file(&pending.join("info"), &info))
                    .map_err(|error| {
                        remove_lock(site, &pending);
                        let cause =
                            format!("can't create Breezy's lock in {}: {error}", root.display());
                        request
                            .error(ErrorKind::Io, cause)
                            .with_cure("check that the directory exists and is writable")
                    })?;
                if site.rename(&pending, &held).is_ok() {
                    return Ok(HeldLock::new(signals, move || {
                        release(site, &held, &info);
                    }));
                }
                remove_lock(site, &pending);
            }
            let holder = read_info(site, &held);
            let pid = field(&holder, "pid").and_then(|pid| pid.parse().ok());
            let is_dead = field(&holder, "hostname") == Some(&platform::host_name())
                && pid.is_some_and(platform::process_is_dead);
            if !(is_dead && release(site, &held, &holder)) || deadline.remaining().is_zero() {
                let by = pid.map_or_else(String::new, |pid| format!(" of process {pid}"));
                deadline.wait(request, &format!("Breezy's lock{by}, {}", held.display())).map_err(
                    |error| {
                        error
                            .with_cure("if no brz is running, use `brz break-lock`; else try again")
                    },
                )?;
            }
        }
    }
}

fn remove_lock(site: &dyn LockSite, directory: &Path) {
    site.remove_file(&directory.join("info"));
    site.remove_directory(directory);
}

/// Removes the lock, if it still is the one that `info` describes.
fn release(site: &dyn LockSite, held: &Path, info: &str) -> bool {
    let releasing = held.with_file_name(format!("releasing.{}.tmp", nonce()));
    let released = read_info(site, held) == info && site.rename(held, &releasing).is_ok();
    if released {
        remove_lock(site, &releasing);
    }
    released
}

fn read_info(site: &dyn LockSite, held: &Path) -> String {
    String::from_utf8_lossy(&site.read_file(&held.join("info")).unwrap_or_default()).into_owned()
}

fn field<'a>(info: &'a str, name: &str) -> Option<&'a str> {
    info.lines().find_map(|line| {
        Some(line.strip_prefix(name)?.strip_prefix(':')?.trim().trim_matches(['"', '\'']))
    })
}

fn describe_holder(nonce: &str) -> String {
    let host = platform::host_name();
    let pid = std::process::id();
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    let user = platform::user_name().unwrap_or_else(|| "inistack".to_owned());
    format!("hostname: {host}\nnonce: n{nonce}\npid: {pid}\nstart_time: {now}\nuser: {user}\n")
}
