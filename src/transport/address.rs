//! A file's path or URL, and the form of it that is safe to show.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::file_system::normalize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    target: Destination,
    shown: Arc<str>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Destination {
    Path(PathBuf),
    Url(String),
}

/// The scheme of `text`, if it has the form `scheme://...`.
pub(crate) fn url_scheme(text: &str) -> Option<&str> {
    let length = text
        .bytes()
        .take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte))
        .count();
    (text.starts_with(|c: char| c.is_ascii_alphabetic()) && text[length..].starts_with("://"))
        .then(|| &text[..length])
}

impl Address {
    pub(crate) fn from_path(path: PathBuf) -> Self {
        Self { shown: path.to_string_lossy().into(), target: Destination::Path(path) }
    }

    /// A URL, or a path that may be relative to `base`, else to the working directory.
    pub(crate) fn parse(
        given: &Path,
        base: Option<&Path>,
        environment: &Environment,
    ) -> Result<Self> {
        let Some((url, scheme)) = given.to_str().and_then(|text| Some((text, url_scheme(text)?)))
        else {
            let path = match base {
                Some(base) if !given.starts_with("~") => base.join(given),
                _ => given.to_owned(),
            };
            return locate(&path, environment).map(Self::from_path);
        };
        let invalid = |cure: &str| {
            Error::new(ErrorKind::Usage, format!("this {scheme}:// URL is not valid"))
                .with_cure(cure)
        };
        if scheme.eq_ignore_ascii_case("file") {
            let path = url::Url::parse(url).ok().and_then(|url| url.to_file_path().ok());
            return path
                .map(|path| Self::from_path(normalize(&path)))
                .ok_or_else(|| invalid("write file:///absolute/path"));
        }
        let (scheme, rest) = (scheme.to_ascii_lowercase(), &url[scheme.len() + 3..]);
        let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (user_info, host) = authority.rsplit_once('@').unwrap_or(("", authority));
        let port =
            if host.ends_with(']') { None } else { host.rsplit_once(':').map(|(_, port)| port) };
        if path.contains('@') && port.is_some_and(|port| port.parse::<u16>().is_err()) {
            return Err(invalid("percent-encode `/`, `?` and `#` in the password"));
        }
        // An SSH user is part of the file's identity. Elsewhere the user may be a token.
        let user = user_info.split(':').next().filter(|user| scheme == "sftp" && !user.is_empty());
        let (user, at) = user.map_or(("", ""), |user| (user, "@"));
        let shown =
            format!("{scheme}://{user}{at}{host}{}", path.split(['?', '#']).next().unwrap_or(""));
        Ok(Self { target: Destination::Url(format!("{scheme}://{rest}")), shown: shown.into() })
    }

    /// The URL of the file at `relative` from this one, with the same credentials and query.
    pub(crate) fn beside(&self, relative: &str, environment: &Environment) -> Result<Self> {
        let url = self.as_given();
        let (path, query) = url.split_at(url.find('?').unwrap_or(url.len()));
        let directory = &path[..path.rfind('/').unwrap_or(0)];
        let relative = relative.trim_start_matches("./").replace('?', "%3F").replace('#', "%23");
        Self::parse(Path::new(&format!("{directory}/{relative}{query}")), None, environment)
    }

    pub(crate) fn shown(&self) -> &Arc<str> {
        &self.shown
    }

    pub(super) fn as_given(&self) -> &str {
        match &self.target {
            Destination::Path(_) => &self.shown,
            Destination::Url(url) => url,
        }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.target {
            Destination::Path(path) => Some(path),
            Destination::Url(_) => None,
        }
    }

    pub(crate) fn scheme(&self) -> Option<&str> {
        self.path().is_none().then(|| url_scheme(&self.shown)).flatten()
    }

    #[cfg(feature = "cli")]
    pub(crate) fn extension(&self) -> Option<&str> {
        Path::new(&*self.shown).extension()?.to_str()
    }
}

/// Makes a file's path absolute. After a symlink, `..` means what it means to the system.
fn locate(path: &Path, environment: &Environment) -> Result<PathBuf> {
    let climbs = |ancestor: &&Path| ancestor.ends_with("..");
    if let Some(up) = path.ancestors().find(climbs)
        && environment.memory.is_none()
        && let Ok(real) =
            environment.current_dir().unwrap_or(Path::new("/")).join(up).canonicalize()
        && let Ok(below) = path.strip_prefix(up)
    {
        return Ok(real.join(below));
    }
    environment.absolute(path)
}
