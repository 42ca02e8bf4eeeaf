//! Reading from any web server.

use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use url::Url;

use super::credentials::{self, Credentials};
use super::web::{Call, Client, Failure, Reply};
use super::{Fetched, Server, unreachable, webdav};
use crate::error::{ErrorKind, Result};
use crate::transport::{Deadline, Request, Rewrite};
use crate::util::limits;

const MOST_REDIRECTS: usize = 5;

pub(super) struct Http;

impl Server for Http {
    fn identity(&self, request: &Request<'_>) -> Result<Vec<u8>> {
        Ok(format!("{:?} {:?}", Resource::new(request)?.credentials, request.settings.client_cert)
            .into_bytes())
    }

    fn fetch(&self, request: &Request<'_>, known: Option<&Fetched>) -> Result<Fetched> {
        let resource = Resource::new(request)?;
        let validator = known.and_then(|known| known.validator.as_deref());
        let mut reply = resource.get(validator)?;
        let mut is_being_replaced = false;
        if reply.status == 404 {
            let was_there = known.is_some_and(|known| known.bytes.is_some());
            (reply, is_being_replaced) = resource.after_any_writer(reply, was_there)?;
        }
        if let Some(known) = known
            && reply.status == 304
            && validator.is_some()
        {
            return Ok(known.clone());
        }
        // Servers build ETags from the second of the last change, so a fresh one can be reused.
        let settled = reply
            .header("last-modified")
            .is_none_or(|changed| Some(changed) != reply.header("date"));
        let validator = reply
            .header("etag")
            .filter(|etag| settled && !etag.starts_with("W/"))
            .map(str::to_owned);
        let mut directives = reply
            .headers
            .get_all("cache-control")
            .iter()
            .flat_map(|line| line.to_str().unwrap_or("").split(','));
        let is_unstorable = is_being_replaced
            || directives.any(|directive| directive.trim().eq_ignore_ascii_case("no-store"));
        Ok(Fetched { bytes: resource.file_in(reply)?, validator, is_unstorable })
    }

    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        webdav::update(&Resource::new(request)?, rewrite)
    }
}

/// A URL on a web server, with the credentials for it.
pub(super) struct Resource<'a> {
    pub(super) client: Client<'a>,
    pub(super) url: Url,
    /// As headers.
    credentials: Vec<(String, String)>,
}

impl<'a> Resource<'a> {
    fn new(request: &'a Request<'a>) -> Result<Self> {
        let url = Url::parse(request.url()).map_err(|error| {
            request
                .error(ErrorKind::Usage, format!("the URL is not valid: {error}"))
                .with_cure("write http[s]://host[:port]/path")
        })?;
        let mut credentials = credentials::headers_for(request, &url)?;
        if url.password().is_some() || credentials.iter().all(|(name, _)| name != "authorization") {
            credentials.retain(|(name, _)| name != "authorization");
            let basic = |found: Credentials| {
                ("authorization".to_owned(), format!("Basic {}", STANDARD.encode(found.joined())))
            };
            credentials.extend(Credentials::find(request, &url)?.map(basic));
        }
        Ok(Self {
            client: Client::new(request, limits::FILE_BYTES),
            url: without_credentials(url),
            credentials,
        })
    }

    /// The URL of a file whose name is ours and then `suffix`.
    pub(super) fn beside(&self, suffix: &str) -> Url {
        let mut url = self.url.clone();
        url.set_path(&format!("{}{suffix}", self.url.path()));
        url
    }

    pub(super) fn exists(&self, url: &Url) -> bool {
        self.send(url, &Call { method: "GET", headers: Vec::new(), body: None })
            .is_ok_and(|reply| reply.status == 200)
    }

    /// While a writer moves its upload over the file, some servers have neither, and answer `not_found`.
    ///
    /// Returns the answer to go by, and whether a writer is still at work.
    fn after_any_writer(&self, not_found: Reply, was_there: bool) -> Result<(Reply, bool)> {
        let request = self.client.request;
        if !was_there && !webdav::needs_staging(&not_found) {
            return Ok((not_found, false));
        }
        // A killed writer's turn stays for a while.
        let mut deadline = Deadline::at_most(request, Duration::from_secs(2));
        if was_there {
            std::thread::sleep(Duration::from_millis(50).min(deadline.remaining()));
        }
        loop {
            // One writer may end, and the next begin, between two requests. So the turn is looked at on both sides.
            let was_taken = webdav::is_turn_taken(self);
            let reply = self.get(None)?;
            if reply.status != 404 || !(was_taken || webdav::is_turn_taken(self)) {
                return Ok((reply, false));
            } else if deadline.wait(request, "another writer").is_err() {
                return Ok((reply, true));
            }
        }
    }

    /// Sends `call` to `url`, following redirects as far as is safe.
    pub(super) fn send(&self, url: &Url, call: &Call<'_>) -> Result<Reply, Failure> {
        let request = self.client.request;
        let started = Instant::now();
        let mut url = url.clone();
        let mut credentials = &self.credentials[..];
        for _ in 0..=MOST_REDIRECTS {
            let headers = call
                .headers
                .iter()
                .copied()
                .chain(credentials.iter().map(|(name, value)| (name.as_str(), value.as_str())))
                .collect();
            let reply = self.client.send(
                &url,
                &Call { headers, ..*call },
                request.timeout().saturating_sub(started.elapsed()),
            )?;
            let target = match reply.status {
                301..=303 | 307 | 308 => reply.header("location"),
                _ => None,
            };
            let Some(next) = target.and_then(|target| url.join(target).ok()) else {
                return Ok(reply);
            };

            let refuse = |cause: &str| {
                request.error(ErrorKind::Untrusted, cause).with_cure("use the file's final URL")
            };
            if next.scheme() != "https" && next.scheme() != url.scheme() {
                return Err(refuse("the server redirects away from HTTPS, or from the web").into());
            }
            let upgrade = next.scheme() == "https"
                && next.host() == url.host()
                && url.port().is_none()
                && next.port().is_none();
            if next.origin() != url.origin() && !upgrade {
                if call.method != "GET" {
                    return Err(refuse("the server redirects a write to another host").into());
                }
                credentials = &[];
            }
            url = without_credentials(next);
        }
        Err(unreachable(request, "the server redirects in circles").into())
    }

    pub(super) fn get(&self, unless_etag: Option<&str>) -> Result<Reply> {
        // Compression would change the ETag, and a proxy's copy may be old.
        let mut headers = vec![("accept-encoding", "identity"), ("cache-control", "no-cache")];
        headers.extend(unless_etag.map(|etag| ("if-none-match", etag)));
        let call = Call { method: "GET", headers, body: None };
        Ok(match self.send(&self.url, &call) {
            // rclone breaks off when a writer replaces the file that it is about to send.
            Err(failure) if failure.is_cut_short => self.send(&self.url, &call),
            sent => sent,
        }?)
    }

    /// The file in the reply to a GET; `None` if the server says that there is none.
    pub(super) fn file_in(&self, reply: Reply) -> Result<Option<Vec<u8>>> {
        let request = self.client.request;
        match reply.status {
            404 | 410 => Ok(None),
            200 | 203 if reply
                .header("content-encoding")
                .is_some_and(|encoding| encoding != "identity") =>
            {
                Err(unreachable(request, "the server compressed the file, though asked not to"))
            }
            200 | 203 if is_web_page(&reply) => Err(unreachable(
                request,
                "the server sent an HTML page, perhaps a login form, in place of the file",
            )
            .with_cure(format!("use the URL of the raw file, and {}", credentials::CURE))),
            200 | 203 => Ok(Some(reply.body)),
401 if other_scheme(&reply).is_some() => Err(self.client.unexpected(401).with_cure(format!(
    "the server takes only {} authentication, which is not supported: enable Basic on it, over HTTPS", other_scheme(&reply).unwrap_or("")))),
            status => Err(self.client.unexpected(status)),
        }
    }
}

/// The scheme that the server asks for, if it offers none of ours.
fn other_scheme(reply: &Reply) -> Option<&str> {
    let offers =
        || reply.headers.get_all("www-authenticate").iter().filter_map(|offer| offer.to_str().ok());
    let is_ours = |offer: &str| {
        offer
            .split([' ', ','])
            .any(|word| ["basic", "bearer"].iter().any(|ours| word.eq_ignore_ascii_case(ours)))
    };
    if offers().any(is_ours) { None } else { offers().next()?.split(' ').next() }
}

fn without_credentials(mut url: Url) -> Url {
    let _ = url.set_username("");
    let _ = url.set_password(None);
    url.set_fragment(None);
    url
}

fn is_web_page(reply: &Reply) -> bool {
    let body = reply.body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&reply.body).trim_ascii_start();
    let opens_a_tag = matches!(body, [b'<', b'!' | b'?' | b'a'..=b'z' | b'A'..=b'Z', ..]);
    opens_a_tag
        || reply
            .header("content-type")
            .is_some_and(|kind| kind.to_ascii_lowercase().contains("html"))
}
