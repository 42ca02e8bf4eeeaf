//! One HTTP exchange, with verified TLS and the size and time limits.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use ureq::http::{self, HeaderMap};
use ureq::tls::{Certificate, PemItem, RootCerts, TlsConfig};
use url::Url;

use super::{credentials, timed_out, unreachable};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::transport::Request;

pub(super) struct Call<'a> {
    pub(super) method: &'a str,
    pub(super) headers: Vec<(&'a str, &'a str)>,
    pub(super) body: Option<&'a [u8]>,
}

pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) body: Vec<u8>,
    #[cfg_attr(not(feature = "http"), expect(dead_code))]
    pub(super) headers: HeaderMap,
}

/// An exchange that gave no reply.
pub(super) struct Failure {
    pub(super) error: Error,
    /// The server can't have acted on it.
    pub(super) never_sent: bool,
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, never_sent: true }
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
        // It lacks post-quantum key exchange, and builds in a fraction of the time that the other takes.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let roots = RootCerts::new_with_certs(&self.roots()?);
        let tls = TlsConfig::builder()
            .root_certs(roots)
            .unversioned_rustls_crypto_provider(provider)
            .build();
        Ok(self.tls.get_or_init(|| tls).clone())
    }

    fn roots(&self) -> Result<Vec<Certificate<'static>>> {
        let system = rustls_native_certs::load_native_certs().certs;
        let mut roots: Vec<_> =
            system.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
        if let Some(path) = &self.request.settings.ca_file {
            let unusable = |why: String| {
                let error = Error::new(ErrorKind::Io, why).in_file(&path.to_string_lossy());
                error.with_cure("point inistack.ca_file at a PEM file of certificates")
            };
            let pem = std::fs::read(path)
                .map_err(|error| unusable(format!("can't read the file: {error}")))?;
            roots.extend(ureq::tls::parse_pem(&pem).filter_map(|item| match item {
                Ok(PemItem::Certificate(certificate)) => Some(certificate),
                _ => None,
            }));
            if roots.len() == system.len() {
                return Err(unusable("the file holds no certificate".to_owned()));
            }
        }
        Ok(roots)
    }

    /// `url` holds no credentials. Redirects are the caller's business.
    pub(super) fn send(
        &self,
        url: &Url,
        call: &Call<'_>,
        timeout: Duration,
    ) -> Result<Reply, Failure> {
        let mut config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .allow_non_standard_methods(true)
            .proxy(self.proxy(url))
            .user_agent(concat!("inistack/", env!("CARGO_PKG_VERSION")))
            .timeout_global(Some(timeout.max(Duration::from_millis(1))));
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
        let response =
            sent.unwrap_or_else(|error| Err(error.into())).map_err(|error| self.failure(error))?;
        let (head, body) = response.into_parts();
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

    /// The usual proxy variables, read from the app's environment and not the process's.
    fn proxy(&self, url: &Url) -> Option<ureq::Proxy> {
        let variable = |name: &str| {
            let found = [name.to_owned(), name.to_ascii_uppercase()]
                .into_iter()
                .find_map(|name| self.request.environment.var(&name));
            found?.to_str().filter(|value| !value.is_empty())
        };
        let host = url.host_str()?;
        let exempts = |entry: &str| {
            let domain = entry.trim().trim_start_matches(['*', '.']);
            entry.trim() == "*" || host == domain || host.ends_with(&format!(".{domain}"))
        };
        // The client tunnels with CONNECT, which proxies allow for TLS only.
        if url.scheme() != "https"
            || variable("no_proxy").is_some_and(|list| list.split(',').any(exempts))
        {
            return None;
        }
        ureq::Proxy::new(variable("https_proxy")?).ok()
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
            let error = request.error(
                ErrorKind::Untrusted,
                format!("the server's certificate or TLS set-up was refused: {tls_error}"),
            );
            return error
                .with_cure("if it uses a private CA, name that in inistack.ca_file")
                .into();
        }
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
        Failure { error, never_sent }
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
