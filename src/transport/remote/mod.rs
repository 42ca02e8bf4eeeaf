//! Files on servers. Each kind of server is a [`Server`]; one cache makes it a transport.

mod cache;
#[cfg(feature = "http")]
mod conditional;
#[cfg(feature = "_web")]
mod credentials;
#[cfg(feature = "etcd")]
pub(super) mod etcd;
#[cfg(feature = "http")]
mod http;
#[cfg(feature = "_web")]
mod netrc;
#[cfg(feature = "_web")]
mod proxy;
#[cfg(feature = "sftp")]
mod sftp;
#[cfg(feature = "sftp")]
mod ssh;
#[cfg(feature = "_web")]
mod tls;
#[cfg(feature = "_web")]
mod web;
#[cfg(feature = "http")]
mod webdav;

use std::sync::Arc;

use super::{Request, Rewrite, Transport};
use crate::error::{Error, ErrorKind, Result};

#[derive(Clone, Debug, Default)]
struct Fetched {
    /// `None` if the server says that there is no such file.
    bytes: Option<Vec<u8>>,
    /// Lets the server answer "unchanged" next time.
    validator: Option<String>,
    /// The server asks that no copy be kept.
    is_unstorable: bool,
}

/// An [`ErrorKind::Unreachable`] from `fetch` lets the last good copy stand in. No other error does.
trait Server: Send + Sync {
    /// All that decides what the server answers, beside the URL without its credentials.
    fn identity(&self, request: &Request<'_>) -> Result<Vec<u8>>;

    fn fetch(&self, request: &Request<'_>, known: Option<&Fetched>) -> Result<Fetched>;
    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()>;
}

pub(super) fn for_scheme(scheme: &str) -> Option<Arc<dyn Transport>> {
    match scheme {
        #[cfg(feature = "http")]
        "http" | "https" => Some(Arc::new(cache::Cached(http::Http))),
        #[cfg(feature = "sftp")]
        "sftp" => Some(Arc::new(cache::Cached(sftp::Sftp))),
        #[cfg(feature = "etcd")]
        "etcd" | "etcds" => Some(Arc::new(cache::Cached(etcd::Etcd))),
        _ => None,
    }
}

fn unreachable(request: &Request<'_>, cause: impl AsRef<str>) -> Error {
    request
        .error(ErrorKind::Unreachable, cause)
        .with_cure("check the URL, the network and the server")
}

fn timed_out(request: &Request<'_>) -> Error {
    let limit = humantime::format_duration(request.timeout());
    request
        .error(
            ErrorKind::Unreachable,
            format!("the server didn't answer within the limit of {limit}"),
        )
        .with_cure("check the server, or raise inistack.timeout")
}

/// For a write whose answer was lost. Trying again blindly could apply a `+=` twice.
fn outcome_unknown(error: Error) -> Error {
    error
        .with_note("the change may or may not have been saved")
        .with_cure("look at the value with --refresh before you try again")
}

/// How long a lock must stay as it is before its holder counts as dead.
#[cfg(any(feature = "http", feature = "sftp"))]
fn stale_age(request: &Request<'_>) -> std::time::Duration {
    // No honest writer holds a lock for a second, however short our own timeout is.
    (request.timeout() / 2).max(std::time::Duration::from_secs(1))
}

fn percent_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// The port that `url` spells out. `Url` forgets one that is its scheme's usual one.
#[cfg(feature = "_web")]
fn explicit_port(url: &str) -> Option<u16> {
    url::Url::parse(&format!("unknown://{}", url.split_once("://")?.1)).ok()?.port()
}
