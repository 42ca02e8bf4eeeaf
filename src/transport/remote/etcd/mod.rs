//! One file in one etcd key, through the JSON gateway of the v3 API.

#[cfg(feature = "watch")]
pub(crate) mod stream;

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use url::Url;

use super::credentials::{self, Credentials};
use super::web::{Call, Client, Failure};
use super::{Fetched, Server, outcome_unknown, percent_decoded, unreachable};
use crate::error::{Error, ErrorKind, Result};
use crate::transport::{Deadline, Request, Rewrite};
use crate::util::limits;

const DEFAULT_PORT: u16 = 2379;
/// gRPC status codes that pass: unknown, deadline exceeded, unavailable.
const TRANSIENT_CODES: [i64; 3] = [2, 4, 14];

/// What etcd says of a token that has expired, or that is older than a change to any user or role.
const STALE_TOKEN: [&str; 3] =
    ["revision of auth store is old", "revision in header is old", "invalid auth token"];

pub(super) struct Etcd;

impl Server for Etcd {
    // Here a `#` is part of the key.
    fn identity(&self, request: &Request<'_>) -> Result<Vec<u8>> {
        let Cluster { key, credentials, .. } = Cluster::new(request)?;
        Ok(format!(
            "{key} {:?} {:?}",
            credentials.map(|found| found.joined()),
            request.settings.client_cert
        )
        .into_bytes())
    }

    fn fetch(&self, request: &Request<'_>, _known: Option<&Fetched>) -> Result<Fetched> {
        Ok(Fetched { bytes: Cluster::new(request)?.get(None)?.bytes, ..Fetched::default() })
    }

    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        let mut cluster = Cluster::new(request)?;
        loop {
            let old = cluster.get(None)?;
            let new = rewrite(old.bytes.as_deref())?;
            if old.bytes.as_ref() == Some(&new) || cluster.swap(&old, &new)? {
                return Ok(());
            }
            cluster.deadline.wait(request, "other writers to finish")?;
        }
    }
}

struct Version {
    bytes: Option<Vec<u8>>,
    /// When the key was last changed; 0 if it doesn't exist.
    revision: i64,
    /// A put that doesn't name it would detach the key from it.
    lease: Value,
}

struct Cluster<'a> {
    client: Client<'a>,
    /// The one that answered last is first.
    endpoints: Vec<Url>,
    key: String,
    credentials: Option<Credentials>,
    token: Option<String>,
    deadline: Deadline,
    /// Whether a request since this was cleared may have taken effect without our hearing of it.
    lost_an_answer: bool,
}

impl<'a> Cluster<'a> {
    fn new(request: &'a Request<'a>) -> Result<Self> {
        let invalid = || {
            request
                .error(ErrorKind::Usage, "the URL is not valid")
                .with_cure("write etcd://host:port[,host:port...]/key")
        };
        let (scheme, rest) = request.url().split_once("://").ok_or_else(invalid)?;
        let (authority, key) =
            rest.split_once('/').filter(|(_, key)| !key.is_empty()).ok_or_else(invalid)?;
        let (user_info, hosts) = authority.rsplit_once('@').unwrap_or(("", authority));
        let mut endpoints = Vec::new();
        let mut credentials = None;
        for host in hosts.split(',') {
            let mut named =
                Url::parse(&format!("{scheme}://{user_info}@{host}")).map_err(|_| invalid())?;
            let port = named.port().unwrap_or(DEFAULT_PORT);
            named.set_port(Some(port)).map_err(|()| invalid())?;
            let host = named.host_str().ok_or_else(invalid)?;
            let web = if scheme == "etcds" { "https" } else { "http" };
            endpoints
                .push(Url::parse(&format!("{web}://{host}:{port}/v3/")).map_err(|_| invalid())?);
            if credentials.is_none() {
                credentials = Credentials::find(request, &named)?;
            }
        }
        Ok(Self {
            // The value arrives in base64.
            client: Client::new(request, limits::FILE_BYTES / 3 * 4 + 4096),
            endpoints,
            key: STANDARD.encode(percent_decoded(key)),
            credentials,
            token: None,
            deadline: Deadline::new(request),
            lost_an_answer: false,
        })
    }

    fn get(&mut self, at_revision: Option<i64>) -> Result<Version> {
        let reply = self
            .call("kv/range", &json!({ "key": self.key, "revision": at_revision.unwrap_or(0) }))?;
        let Some(pair) = reply["kvs"].get(0) else {
            return Ok(Version { bytes: None, revision: 0, lease: json!(0) });
        };
        // The gateway leaves out an empty value, and writes 64-bit numbers as strings.
        let bytes = STANDARD.decode(pair["value"].as_str().unwrap_or("")).ok();
        match (bytes, pair["mod_revision"].as_str().and_then(|revision| revision.parse().ok())) {
            (bytes @ Some(_), Some(revision)) => Ok(Version {
                bytes,
                revision,
                lease: pair.get("lease").cloned().unwrap_or(json!(0)),
            }),
            _ => Err(self.not_etcd()),
        }
    }

    /// Stores `new` if the key is still as `old`, and says whether it did.
    fn swap(&mut self, old: &Version, new: &[u8]) -> Result<bool> {
        let revision = old.revision;
        let transaction = json!({
            "compare": [{ "key": self.key, "target": "MOD", "result": "EQUAL", "mod_revision": revision.to_string() }],
            "success": [{ "request_put": { "key": self.key, "value": STANDARD.encode(new), "lease": old.lease } }],
        });
        self.lost_an_answer = false;
        let swapped = self.call("kv/txn", &transaction).map(|reply| reply["succeeded"] == true);
        match swapped {
            Ok(false) if self.lost_an_answer => {
                self.successor_is(revision, new).map_err(outcome_unknown)
            }
            Err(error) if self.lost_an_answer => Err(outcome_unknown(error)),
            swapped => swapped,
        }
    }

    /// Whether the version that came straight after `revision` is `bytes`: our write, whose answer was lost.
    fn successor_is(&mut self, revision: i64, bytes: &[u8]) -> Result<bool> {
        let mut later = self.get(None)?;
        while later.revision > 1 {
            let earlier = self.get(Some(later.revision - 1))?;
            if earlier.revision <= revision {
                break;
            }
            later = earlier;
        }
        Ok(later.bytes.as_deref() == Some(bytes))
    }

    /// Asks each endpoint in turn, and goes round again while any of them is alive.
    fn call(&mut self, method: &str, body: &Value) -> Result<Value> {
        let request = self.client.request;
        // A member that hangs must leave time for the others.
        let share = request.timeout() / (self.endpoints.len() as u32 * 2 - 1);
        loop {
            let mut last = None;
            for _ in 0..self.endpoints.len() {
                match self.call_first(method, body, share.min(self.deadline.remaining())) {
                    Ok(reply) => return Ok(reply),
                    Err(failure) if failure.error.kind() != ErrorKind::Unreachable => {
                        return Err(failure.error);
                    }
                    Err(failure) => {
                        self.lost_an_answer |= !failure.never_sent;
                        last = last.filter(|last: &Failure| !last.never_sent).or(Some(failure));
                    }
                }
                self.endpoints.rotate_left(1);
                self.token = None;
            }
            match last {
                Some(last) if last.never_sent || self.deadline.wait(request, "etcd").is_err() => {
                    return Err(last.error);
                }
                _ => {}
            }
        }
    }

    fn call_first(
        &mut self,
        method: &str,
        body: &Value,
        timeout: Duration,
    ) -> Result<Value, Failure> {
        loop {
            self.log_in(timeout)?;
            match self.post(method, body, timeout) {
                Err(failure)
                    if self.token.is_some()
                        && STALE_TOKEN
                            .iter()
                            .any(|words| failure.error.message().contains(words)) =>
                {
                    self.token = None;
                    self.deadline.wait(self.client.request, "etcd to accept a new login")?;
                }
                answer => return answer,
            }
        }
    }

    fn log_in(&mut self, timeout: Duration) -> Result<(), Failure> {
        if let Some(Credentials { user, password }) = self.credentials.clone()
            && self.token.is_none()
        {
            match self.post(
                "auth/authenticate",
                &json!({ "name": user, "password": String::from_utf8_lossy(&password) }),
                timeout,
            ) {
                Ok(reply) => self.token = reply["token"].as_str().map(str::to_owned),
                Err(failure)
                    if failure.error.message().contains("authentication is not enabled") =>
                {
                    self.credentials = None
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    fn post(&self, method: &str, body: &Value, timeout: Duration) -> Result<Value, Failure> {
        let request = self.client.request;
        let url = self.endpoints[0].join(method).map_err(|_| self.not_etcd())?;
        let mut headers = vec![("content-type", "application/json")];
        headers.extend(self.token.as_deref().map(|token| ("authorization", token)));
        let reply = self.client.send(
            &url,
            &Call { method: "POST", headers, body: Some(body.to_string().as_bytes()) },
            timeout,
        )?;
        let answer: Value = serde_json::from_slice(&reply.body).unwrap_or_default();
        if reply.status == 200 && answer["header"].is_object() {
            return Ok(answer);
        }
        let (Some(message), Some(code)) = (answer["message"].as_str(), answer["code"].as_i64())
        else {
            let error = match reply.status {
200 => self.not_etcd(),
404 => self.client.unexpected(404).with_cure("etcd's JSON gateway is off, as it is under --config-file: add `enable-grpc-gateway: true` there"),
400 if reply.body.starts_with(b"CommonName") => self.client.unexpected(400).with_cure("with authentication on, etcd's gateway takes only a client certificate that has no CN, and a password"),
status => self.client.unexpected(status),
};
            return Err(Failure { error, never_sent: reply.status < 500, is_cut_short: false });
        };
        if ["auth", "permission", "user name"].iter().any(|word| message.contains(word)) {
            Err(request
                .error(ErrorKind::Io, format!("access denied: {message}"))
                .with_cure(credentials::CURE)
                .into())
        } else if TRANSIENT_CODES.contains(&code) {
            Err(Failure {
                error: unreachable(request, message),
                never_sent: false,
                is_cut_short: false,
            })
        } else {
            Err(request
                .error(ErrorKind::Io, message)
                .with_cure("check etcd's log, and its limits on requests and space")
                .into())
        }
    }

    fn not_etcd(&self) -> Error {
        unreachable(self.client.request, "the answer is not from etcd's v3 JSON gateway")
    }
}
