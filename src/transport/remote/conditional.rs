//! Writing to a web server that has no WebDAV locks, with a conditional PUT that is shown to work.
//!
//! Apache tests the condition and stores the file in two steps, so two PUTs at once both pass.
//! Making a collection is atomic, so where that is allowed, a writer holds `NAME.lock/` for its PUT.

use std::time::Instant;

use url::Url;

use super::http::Resource;
use super::stale_age;
use super::web::Call;
use super::webdav::{put, write_failure};
use crate::error::{Error, ErrorKind, Result};
use crate::transport::{Deadline, Rewrite, nonce};

pub(super) fn update(
    resource: &Resource<'_>,
    rewrite: &mut Rewrite<'_>,
    deadline: &mut Deadline,
) -> Result<()> {
    let request = resource.client.request;
    let opted_out = request.settings.unguarded_writes;
    let honours_conditions = match honours_conditions(resource) {
        Err(_) if opted_out => false,
        probed => probed?,
    };
    let mut turns = honours_conditions.then(|| Turns::if_possible(resource)).flatten();
    loop {
        let reply = resource.get(None)?;
        let etag = reply.header("etag").map(str::to_owned);
        let is_apache = reply.header("server").is_some_and(|name| name.starts_with("Apache"));
        let old = resource.file_in(reply)?;
        let condition = match (&old, etag.as_deref()) {
            _ if !honours_conditions => Err("ignores conditions on a PUT"),
            _ if is_apache && turns.is_none() && !opted_out => Err("allows no MKCOL"),
            (None, _) => Ok(("if-none-match", "*")),
            (_, None) => Err("gives no ETag"),
            (_, Some(etag)) if !etag.starts_with("W/") => Ok(("if-match", etag)),
            // Apache's ETag is weak for a second after a change, and a weak one never matches.
            _ if !opted_out && deadline.wait(request, "a strong ETag").is_ok() => continue,
            _ => Err("gives only weak ETags"),
        };
        if let (Err(fault), false) = (condition, opted_out) {
            return Err(unguarded(resource, fault));
        }
        let new = rewrite(old.as_deref())?;
        let store = || put(resource, condition.ok(), &new);
        let stored = match &mut turns {
            Some(turns) => turns.take(etag.as_deref(), store)?,
            None => store()?,
        };
        if stored {
            return Ok(());
        }
        deadline.wait(request, "other writers to finish")?;
    }
}

/// Tries a PUT that must fail, beside the file: on the file itself it could undo someone's write.
fn honours_conditions(resource: &Resource<'_>) -> Result<bool> {
    let scratch = resource.beside(&format!(".probe-{}", nonce()));
    let call =
        Call { method: "PUT", headers: vec![("if-match", "\"inistack-probe\"")], body: Some(b"") };
    match resource.send(&scratch, &call)?.status {
        404 | 412 => Ok(true),
        200..=299 => {
            succeeds(resource, "DELETE", &scratch);
            Ok(false)
        }
        status => Err(write_failure(resource, status)),
    }
}

struct Turns<'a> {
    resource: &'a Resource<'a>,
    lock: Url,
    /// The file's ETag when we first found the lock taken, and when that was.
    blocked: Option<(Option<String>, Instant)>,
}

impl<'a> Turns<'a> {
    /// "Exists" and "not allowed" have the same status, so this tries a name that can't exist.
    fn if_possible(resource: &'a Resource<'a>) -> Option<Self> {
        let scratch = resource.beside(&format!(".probe-{}/", nonce()));
        (succeeds(resource, "MKCOL", &scratch) && succeeds(resource, "DELETE", &scratch))
            .then(|| Self { resource, lock: resource.beside(".lock/"), blocked: None })
    }

    /// Runs `store` if the lock is free. A lock under which the file stays as it is has no live holder.
    fn take(&mut self, etag: Option<&str>, store: impl FnOnce() -> Result<bool>) -> Result<bool> {
        if succeeds(self.resource, "MKCOL", &self.lock) {
            let stored = store();
            succeeds(self.resource, "DELETE", &self.lock);
            self.blocked = None;
            return stored;
        }
        match self.blocked.take().filter(|(seen, _)| seen.as_deref() == etag) {
            Some((_, since)) if since.elapsed() > stale_age(self.resource.client.request) => {
                succeeds(self.resource, "DELETE", &self.lock);
            }
            blocked => {
                self.blocked = blocked.or_else(|| Some((etag.map(str::to_owned), Instant::now())))
            }
        }
        Ok(false)
    }
}

fn succeeds(resource: &Resource<'_>, method: &str, url: &Url) -> bool {
    let sent = resource.send(url, &Call { method, headers: Vec::new(), body: Some(b"") });
    sent.is_ok_and(|reply| matches!(reply.status, 200..=204))
}

fn unguarded(resource: &Resource<'_>, fault: &str) -> Error {
    let cause = format!(
        "the server has no WebDAV locks that keep others out, and {fault}, so a write could undo someone else's"
    );
    let error = resource.client.request.error(ErrorKind::Refused, cause);
    error.with_cure(
        "enable locks on the server, or accept the risk with -O inistack.unguarded_writes=true",
    )
}
