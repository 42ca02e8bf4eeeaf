//! Writing to a web server: under a WebDAV lock, where it has some that keep others out.

use std::time::Instant;

use url::Url;

use super::http::Resource;
use super::web::{Call, Failure, Reply};
use super::{conditional, outcome_unknown};
use crate::error::{Error, ErrorKind, Result};
use crate::transport::{Deadline, Rewrite, nonce};

const LOCK_REQUEST: &[u8] = br#"<?xml version="1.0" encoding="utf-8"?>
<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype><owner>inistack</owner></lockinfo>"#;

/// The servers that are known to show a PUT's file only once it is whole. Others may write it in place.
const WHOLE_PUTS: [&str; 3] = ["Apache", "nginx", "lighttpd"];

/// What follows the file's name in the one that writers lock to take turns.
const TURN: &str = ".turn";

/// In seconds. See [`Writer::take_turn`].
const BRIEF_LEASE: u64 = 2;

/// Whether writers upload to another name on the server that sent `reply`, and then move that into place.
pub(super) fn needs_staging(reply: &Reply) -> bool {
    !reply
        .header("server")
        .is_some_and(|name| WHOLE_PUTS.iter().any(|known| name.starts_with(known)))
}

pub(super) fn is_turn_taken(resource: &Resource<'_>) -> bool {
    resource.exists(&resource.beside(TURN))
}

pub(super) fn update(resource: &Resource<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
    let request = resource.client.request;
    let about =
        resource.send(&resource.url, &Call { method: "HEAD", headers: Vec::new(), body: None })?;
    let stages = needs_staging(&about);
    // Short, so that the next writer outlasts a killed one's lock. A write after it ends fails, and is redone.
    let lease = (request.timeout().as_secs() / 2).clamp(2, 3600);
    let mut writer = Writer { resource, deadline: Deadline::new(request), lease };
    loop {
        // A MOVE drops the file and its lock for a moment, so writers first lock a name that stays.
        let turn = if stages { writer.take_turn()? } else { None };
        let Some(lock) = writer.lock(resource.url.clone())? else {
            drop(turn);
            return conditional::update(resource, rewrite, &mut writer.deadline);
        };
        if writer.store(&lock, rewrite, stages)? {
            // Apache looks at the lock only when a PUT begins, and counts in whole seconds.
            if lock.asked.elapsed().as_secs() + 1 >= writer.lease && !stages && lock.has_ended() {
                (request.warn)(overran(resource));
            }
            return Ok(());
        }
        drop((lock, turn));
        writer.lease = writer.lease.saturating_mul(2);
        writer.deadline.wait(request, "another writer's WebDAV lock")?;
    }
}

/// It is given back when it is dropped.
struct Lock<'a> {
    resource: &'a Resource<'a>,
    url: Url,
    token: String,
    asked: Instant,
    /// Locking a missing file makes some servers create it empty.
    made_the_file: bool,
    is_held: bool,
}

impl Lock<'_> {
    fn condition(&self) -> String {
        format!("({})", self.token)
    }

    fn delete_the_file(&self) {
        let _ = self.resource.send(
            &self.url,
            &Call { method: "DELETE", headers: vec![("if", &self.condition())], body: None },
        );
    }

    fn release(&mut self) -> Option<Reply> {
        let call =
            Call { method: "UNLOCK", headers: vec![("lock-token", &self.token)], body: None };
        std::mem::take(&mut self.is_held).then(|| self.resource.send(&self.url, &call).ok())?
    }

    /// Says whether the server now promises to hold it for about `lease` seconds.
    fn extend(&self, lease: u64) -> bool {
        let condition = self.condition();
        let timeout = format!("Second-{lease}");
        let headers = vec![("if", condition.as_str()), ("timeout", timeout.as_str())];
        let Ok(Reply { status: 200, body, .. }) =
            self.resource.send(&self.url, &Call { method: "LOCK", headers, body: None })
        else {
            return false;
        };
        let body = String::from_utf8_lossy(&body);
        let granted = body
            .split_once("Second-")
            .and_then(|(_, rest)| rest.split('<').next()?.trim().parse().ok());
        granted.is_some_and(|granted: u64| granted + 1 >= lease)
    }

    /// Gives it back, and says whether the server had already dropped it.
    fn has_ended(mut self) -> bool {
        self.release().is_some_and(|reply| matches!(reply.status, 400 | 409 | 412))
    }
}

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        if self.url != self.resource.url && self.is_held {
            self.delete_the_file();
        }
        self.release();
    }
}

struct Writer<'a> {
    resource: &'a Resource<'a>,
    deadline: Deadline,
    /// In seconds.
    lease: u64,
}

impl<'a> Writer<'a> {
    fn ask(&self, url: &Url) -> Result<Result<Lock<'a>, u16>> {
        let timeout = format!("Second-{}", self.lease);
        let asked = Instant::now();
        let headers = vec![
            ("depth", "0"),
            ("timeout", timeout.as_str()),
            ("content-type", "application/xml"),
        ];
        let reply =
            self.resource.send(url, &Call { method: "LOCK", headers, body: Some(LOCK_REQUEST) })?;
        let granted =
            if matches!(reply.status, 200 | 201) { reply.header("lock-token") } else { None };
        let token = granted.map(|token| format!("<{}>", token.trim_matches(['<', '>'])));
        let lock = |token| Lock {
            resource: self.resource,
            url: url.clone(),
            token,
            asked,
            made_the_file: reply.status == 201,
            is_held: true,
        };
        Ok(token.map(lock).ok_or(reply.status))
    }

    /// Locks the name by which writers take turns, briefly at first, and then for the whole lease.
    ///
    /// A request that meets the last holder's DELETE can fail and yet leave a lock, as on WsgiDAV. Nobody has
    /// its token, so all writers must wait until it runs out.
    fn take_turn(&mut self) -> Result<Option<Lock<'a>>> {
        let url = self.resource.beside(TURN);
        let lease = std::mem::replace(&mut self.lease, BRIEF_LEASE);
        let turn = self.lock(url.clone());
        self.lease = self.lease.max(lease);
        match turn? {
            Some(turn) if !turn.extend(self.lease) => {
                drop(turn);
                self.lock(url)
            }
            turn => Ok(turn),
        }
    }

    /// `None` if the server has no locks there, or grants them to everyone.
    fn lock(&mut self, url: Url) -> Result<Option<Lock<'a>>> {
        let mut server_errors = 0;
        loop {
            match self.ask(&url)? {
                Ok(lock) => match self.ask(&url)? {
                    Err(_) => return Ok(Some(lock)),
                    // Ours may just have run out.
                    Ok(_) if lock.asked.elapsed().as_secs() + 1 >= self.lease => {
                        self.lease = self.lease.saturating_mul(2)
                    }
                    Ok(_) => return Ok(None),
                },
                Err(423) => server_errors = 0,
                // Apache answers 500 when two requests meet in its lock database, and lighttpd when it has none.
                Err(500 | 503) if server_errors < 8 => server_errors += 1,
                Err(200 | 400 | 403..=405 | 500 | 501) => return Ok(None),
                Err(status) => return Err(write_failure(self.resource, status)),
            }
            self.deadline.wait(self.resource.client.request, "another writer's WebDAV lock")?;
        }
    }

    /// Says whether the file was stored, as opposed to the lock being lost.
    fn store(&self, lock: &Lock<'_>, rewrite: &mut Rewrite<'_>, stages: bool) -> Result<bool> {
        let resource = self.resource;
        let old = resource.file_in(resource.get(None)?)?;
        let is_placeholder = lock.made_the_file && old.as_ref().is_some_and(Vec::is_empty);
        let new =
            rewrite(if is_placeholder { None } else { old.as_deref() }).inspect_err(|_| {
                if is_placeholder {
                    lock.delete_the_file();
                }
            })?;
        match stages.then(|| self.upload_and_move(lock, &new)).transpose()?.flatten() {
            Some(is_stored) => Ok(is_stored),
            None => put(resource, Some(("if", &lock.condition())), &new),
        }
    }

    /// `None` if the server takes no second file here, or moves none.
    fn upload_and_move(&self, lock: &Lock<'_>, bytes: &[u8]) -> Result<Option<bool>> {
        let resource = self.resource;
        let upload = self.resource.beside(&format!(".upload-{}", nonce()));
        let moved = (|| {
            let call = Call {
                method: "PUT",
                headers: vec![("content-type", "text/plain")],
                body: Some(bytes),
            };
            match resource
                .send(&upload, &call)
                .map_err(|failure| failure.error.with_note("the file is as it was"))?
                .status
            {
                200 | 201 | 204 => {}
                400..=405 | 415 => return Ok(None),
                status => {
                    return Err(write_failure(resource, status).with_note("the file is as it was"));
                }
            }
            let condition = format!("<{}> {}", resource.url, lock.condition());
            let headers = vec![
                ("destination", resource.url.as_str()),
                ("overwrite", "T"),
                ("if", &condition),
            ];
            match resource.send(&upload, &Call { method: "MOVE", headers, body: None }) {
                // Behind a proxy, a server may take the destination for another's, and answer 502.
                Ok(Reply { status: 400 | 403 | 405 | 501, .. }) => Ok(None),
                Ok(Reply { status: 502, .. }) if resource.exists(&upload) => Ok(None),
                sent => is_stored(resource, sent).map(Some),
            }
        })();
        if moved != Ok(Some(true)) {
            let _ =
                resource.send(&upload, &Call { method: "DELETE", headers: Vec::new(), body: None });
        }
        moved
    }
}

fn overran(resource: &Resource<'_>) -> Error {
    let cause =
        "the lock ran out during the upload, so a change that someone made just then may be undone";
    resource.client.request.error(ErrorKind::Conflict, cause).with_cure("raise inistack.timeout")
}

/// Says whether the file was stored, as opposed to the condition failing.
pub(super) fn put(
    resource: &Resource<'_>,
    condition: Option<(&str, &str)>,
    bytes: &[u8],
) -> Result<bool> {
    let headers = condition.into_iter().chain([("content-type", "text/plain")]).collect();
    is_stored(
        resource,
        resource.send(&resource.url, &Call { method: "PUT", headers, body: Some(bytes) }),
    )
}

fn is_stored(resource: &Resource<'_>, sent: Result<Reply, Failure>) -> Result<bool> {
    match sent {
        Ok(Reply { status: 200 | 201 | 204, .. }) => Ok(true),
        Ok(Reply { status: 412 | 423, .. }) => Ok(false),
        Ok(Reply { status: status @ (502 | 504), .. }) => {
            Err(outcome_unknown(write_failure(resource, status)))
        }
        Ok(reply) => Err(write_failure(resource, reply.status)),
        Err(failure) if failure.never_sent => Err(failure.error),
        Err(failure) => Err(outcome_unknown(failure.error)),
    }
}

pub(super) fn write_failure(resource: &Resource<'_>, status: u16) -> Error {
    let error = resource.client.unexpected(status);
    match status {
        405 | 501 => error.with_cure(
            "this server takes no writes here: enable WebDAV, or write to another scope",
        ),
        404 | 409 => error.with_cure("create the directory on the server first"),
        _ => error,
    }
}
