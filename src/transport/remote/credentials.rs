//! The user and password for a server: from the URL, the environment or `.netrc`.

use url::Url;

use super::{explicit_port, netrc, percent_decoded};
use crate::error::{ErrorKind, Result};
use crate::transport::Request;

pub(super) const CURE: &str = "give a user and password in the URL, in $INISTACK_CREDENTIALS or in ~/.netrc, or a token in inistack.tokens";

#[derive(Clone)]
pub(super) struct Credentials {
    pub(super) user: String,
    /// `.netrc` may hold any bytes.
    pub(super) password: Vec<u8>,
}

impl Credentials {
    fn in_url(url: &Url) -> Option<Self> {
        let password: Vec<u8> =
            percent_encoding::percent_decode_str(url.password().unwrap_or("")).collect();
        (!url.username().is_empty() || !password.is_empty())
            .then(|| Self { user: percent_decoded(url.username()), password })
    }

    /// Each source names its host, so no other server is ever given these.
    pub(super) fn find(request: &Request<'_>, url: &Url) -> Result<Option<Self>> {
        let given = Self::in_url(url);
        if url.password().is_some() {
            return Ok(given);
        }
        let fits = |found: &Self| given.as_ref().is_none_or(|given| given.user == found.user);
        if let Some(found) = Self::from_environment(request, url)?.filter(fits) {
            return Ok(Some(found));
        }
        let in_netrc = Self::from_netrc(request, url).into_iter().flatten().find(fits);
        Ok(in_netrc.or(given))
    }

    fn from_environment(request: &Request<'_>, url: &Url) -> Result<Option<Self>> {
        for entry in
            request.environment.text_var("INISTACK_CREDENTIALS")?.unwrap_or("").split_whitespace()
        {
            let known = Url::parse(entry).map_err(|_| {
                let error = request
                    .error(ErrorKind::Usage, "an entry of $INISTACK_CREDENTIALS is not a URL");
                error.with_cure(
                    "write scheme://USER:PASSWORD@host[:port], with spaces between entries",
                )
            })?;
            let same_port =
                explicit_port(entry).is_none_or(|port| Some(port) == url.port_or_known_default());
            if known.scheme() == url.scheme() && known.host() == url.host() && same_port {
                return Ok(Self::in_url(&known));
            }
        }
        Ok(None)
    }

    fn from_netrc(request: &Request<'_>, url: &Url) -> Option<Vec<Self>> {
        let environment = request.environment;
        let path =
            environment.path_in("NETRC").or_else(|| Some(environment.home()?.join(".netrc")))?;
        // Asking the environment tells a watcher that the file matters.
        if !environment.files().exists(&path) {
            return None;
        }
        let Some(machines) = netrc::machines(&std::fs::read(&path).ok()?) else {
            let warning = request.error(
                ErrorKind::Syntax,
                format!("{} doesn't parse, and is not used", path.display()),
            );
            (request.warn)(warning.with_cure("close its quotes"));
            return None;
        };
        let host = url.host_str()?.trim_matches(['[', ']']).as_bytes();
        let own = machines.into_iter().filter(|machine| machine.host.eq_ignore_ascii_case(host));
        Some(
            own.map(|machine| Self {
                user: String::from_utf8_lossy(&machine.login).into_owned(),
                password: machine.password,
            })
            .collect(),
        )
    }

    /// As HTTP's Basic scheme has them.
    pub(super) fn joined(&self) -> Vec<u8> {
        [self.user.as_bytes(), b":", &self.password].concat()
    }
}

/// The headers that `inistack.tokens` and `inistack.headers` have for `url`. Of two with one name, the later counts.
#[cfg(feature = "http")]
pub(super) fn headers_for(request: &Request<'_>, url: &Url) -> Result<Vec<(String, String)>> {
    use ureq::http::{HeaderName, HeaderValue};

    let settings = request.settings;
    let mut headers = Vec::<(String, String)>::new();
    for (entry, is_token) in settings
        .tokens
        .iter()
        .map(|entry| (entry, true))
        .chain(settings.headers.iter().map(|entry| (entry, false)))
    {
        let parsed = entry.split_once(char::is_whitespace).and_then(|(scope, rest)| {
            let (name, value) = if is_token {
                ("authorization", format!("Bearer {}", rest.trim()))
            } else {
                rest.split_once(':').map(|(name, value)| (name.trim(), value.trim().to_owned()))?
            };
            HeaderValue::from_str(&value).ok()?;
            Some((
                Url::parse(scope).ok().filter(Url::has_host)?,
                name.parse::<HeaderName>().ok()?.to_string(),
                value,
            ))
        });
        let (scope, name, value) = parsed.ok_or_else(|| {
            let (setting, form) =
                if is_token { ("tokens", "TOKEN") } else { ("headers", "Name: value") };
            request
                .error(ErrorKind::Invalid, format!("an entry of inistack.{setting} is malformed"))
                .with_cure(format!("write `https://HOST[/PATH] {form}`"))
        })?;
        let below = url.path().strip_prefix(scope.path().trim_end_matches('/'));
        if scope.origin() == url.origin()
            && below.is_some_and(|below| below.is_empty() || below.starts_with('/'))
        {
            headers.retain(|(other, _)| *other != name);
            headers.push((name, value));
        }
    }
    Ok(headers)
}
