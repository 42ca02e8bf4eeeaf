//! One HTTP exchange, with verified TLS and the size and time limits.

use std::io::Read;
use std::time::{Duration, Instant, SystemTime};

use ureq::config::ConfigBuilder;
use ureq::http::{self, HeaderMap};
use ureq::tls::TlsConfig;
use ureq::typestate::AgentScope;
use url::Url;

use super::{credentials, proxy, timed_out, tls, unreachable};
use crate::error::{Error, ErrorKind, Result};
use crate::transport::Request;
use crate::util::limits;

pub(super) struct Call<'a> {
    pub(super) method: &'a str,
    pub(super) headers: Vec<(&'a str, &'a str)>,
    pub(super) body: Option<&'a [u8]>,
}

pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) body: Vec<u8>,
    pub(super) headers: HeaderMap,
}

impl Reply {
    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// How long a server that is busy, and has done nothing, asks us to wait.
    fn pause(&self) -> Option<Duration> {
        if !matches!(self.status, 429 | 503) {
            return None;
        }
        let asked = self.header("retry-after")?.trim();
        let until_then = || {
            Some(
                httpdate::parse_http_date(asked)
                    .ok()?
                    .duration_since(SystemTime::now())
                    .unwrap_or_default(),
            )
        };
        Some(
            asked
                .parse()
                .ok()
                .map(Duration::from_secs)
                .or_else(until_then)?
                .max(Duration::from_millis(100)),
        )
    }
}

/// An exchange that gave no reply.
pub(super) struct Failure {
    pub(super) error: Error,
    /// The server can't have acted on it.
    pub(super) never_sent: bool,
    /// The connection ended in the middle of the answer.
    #[cfg_attr(not(feature = "http"), expect(dead_code))]
    pub(super) is_cut_short: bool,
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, never_sent: true, is_cut_short: false }
    }
}

pub(super) struct Client<'a> {
    pub(super) request: &'a Request<'a>,
    /// Reading the system's certificates is slow, so it waits for the first HTTPS request.
    tls: std::cell::OnceCell<TlsConfig>,
    most_bytes: usize,
}

impl<'a> Client<'a> {
    pub(super) fn new(request: &'a Request<'a>, most_bytes: usize) -> Self {
        Self { request, tls: std::cell::OnceCell::new(), most_bytes }
    }

    fn tls(&self) -> Result<TlsConfig> {
        if let Some(tls) = self.tls.get() {
            return Ok(tls.clone());
        }
        let tls = tls::configuration(self.request)?;
        Ok(self.tls.get_or_init(|| tls).clone())
    }

    /// `url` holds no credentials. Redirects are the caller's business.
    pub(super) fn send(
        &self,
        url: &Url,
        call: &Call<'_>,
        timeout: Duration,
    ) -> Result<Reply, Failure> {
        let started = Instant::now();
        loop {
            let reply = self.send_once(url, call, timeout.saturating_sub(started.elapsed()))?;
            match reply.pause().filter(|pause| *pause < timeout.saturating_sub(started.elapsed())) {
                Some(pause) => std::thread::sleep(pause),
                None => return Ok(reply),
            }
        }
    }

    /// The body of a reply that goes on and on. A read of it gives up after `slice`, and may be tried again.
    #[cfg(all(feature = "etcd", feature = "watch"))]
    pub(super) fn stream(
        &self,
        url: &Url,
        call: &Call<'_>,
        slice: Duration,
    ) -> Result<impl Read + use<>, Failure> {
        let config = ureq::Agent::config_builder()
            .timeout_per_read(Some(slice))
            .timeout_connect(Some(slice * 4))
            .timeout_resolve(Some(slice * 4));
        Ok(self.respond(url, call, config)?.into_body().into_reader())
    }

    fn respond(
        &self,
        url: &Url,
        call: &Call<'_>,
        config: ConfigBuilder<AgentScope>,
    ) -> Result<http::Response<ureq::Body>, Failure> {
        let mut config = config
            .http_status_as_error(false)
            .max_redirects(0)
            .allow_non_standard_methods(true)
            .proxy(proxy::for_url(self.request, url)?)
            .user_agent(concat!("inistack/", env!("CARGO_PKG_VERSION")));
        if url.scheme() == "https" {
            config = config.tls_config(self.tls()?);
        }
        let agent = config.build().new_agent();
        let mut builder = http::Request::builder().method(call.method).uri(url.as_str());
        for (name, value) in &call.headers {
            builder = builder.header(*name, *value);
        }
        let sent = match call.body {
            Some(body) => builder.body(body).map(|built| agent.run(built)),
            None => builder.body(()).map(|built| agent.run(built)),
        };
        sent.unwrap_or_else(|error| Err(error.into())).map_err(|error| self.failure(error))
    }

    fn send_once(&self, url: &Url, call: &Call<'_>, timeout: Duration) -> Result<Reply, Failure> {
        let config = ureq::Agent::config_builder()
            .timeout_global(Some(timeout.max(Duration::from_millis(1))));
        let (head, body) = self.respond(url, call, config)?.into_parts();
        let announced = body.content_length().unwrap_or(0);
        let mut bytes = Vec::new();
        if announced <= self.most_bytes as u64 {
            body.into_reader()
                .take(self.most_bytes as u64 + 1)
                .read_to_end(&mut bytes)
                .map_err(|error| self.failure(error.into()))?;
        }
        if announced.max(bytes.len() as u64) > self.most_bytes as u64 {
            return Err(limits::file_too_large(self.request.address.shown()).into());
        }
        Ok(Reply { status: head.status.as_u16(), headers: head.headers, body: bytes })
    }

    fn failure(&self, error: ureq::Error) -> Failure {
        use std::io::ErrorKind::{
            ConnectionRefused, HostUnreachable, NetworkUnreachable, UnexpectedEof,
        };
        let request = self.request;
        let tls_error = match &error {
            ureq::Error::Rustls(error) => Some(error),
            ureq::Error::Io(error) => {
                error.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>())
            }
            _ => None,
        };
        if let Some(tls_error) = tls_error {
            return tls::refusal(request, tls_error).into();
        }
        let is_cut_short =
            matches!(&error, ureq::Error::Io(error) if error.kind() == UnexpectedEof);
        let (error, never_sent) = match error {
            ureq::Error::Timeout(stage) => (
                timed_out(request),
                matches!(stage, ureq::Timeout::Resolve | ureq::Timeout::Connect),
            ),
            ureq::Error::HostNotFound | ureq::Error::ConnectionFailed => {
                (unreachable(request, format!("can't reach the server: {error}")), true)
            }
            ureq::Error::Io(error) if error.kind() == UnexpectedEof => {
                (unreachable(request, "the server's answer was cut short"), false)
            }
            ureq::Error::Io(error) => {
                let never_sent = matches!(
                    error.kind(),
                    ConnectionRefused | HostUnreachable | NetworkUnreachable
                );
                (unreachable(request, format!("can't reach the server: {error}")), never_sent)
            }
            // These quote the URL, whose query may hold a token.
            ureq::Error::BadUri(_) | ureq::Error::Http(_) => {
                (request.error(ErrorKind::Usage, "the URL is not valid"), true)
            }
            error => (
                unreachable(request, format!("the exchange with the server failed: {error}")),
                false,
            ),
        };
        Failure { error, never_sent, is_cut_short }
    }

    /// The error for a status that the caller has no use for.
    pub(super) fn unexpected(&self, status: u16) -> Error {
        let reason = http::StatusCode::from_u16(status)
            .ok()
            .and_then(|status| status.canonical_reason())
            .unwrap_or("unknown");
        let cause = format!("the server answered {status} ({reason})");
        match status {
            401 | 403 | 407 => self
                .request
                .error(ErrorKind::Io, format!("access denied: {cause}"))
                .with_cure(credentials::CURE),
            408 | 429 | 500.. => unreachable(self.request, cause),
            _ => self
                .request
                .error(ErrorKind::Io, cause)
                .with_cure("check the URL, and what the server allows there"),
        }
    }
}
