//! The place that a stack is for, and how section names are compared with it.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use percent_encoding::{
    AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode,
};

use super::Delegation;
use super::pattern::{escape_glob, glob_matches};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::file_system::{Disk, FileSystem, has_symlink, normalize};
use crate::platform;
use crate::transport::url_scheme;

/// What can't stand in a section header as it is.
const UNSAFE_IN_HEADER: &AsciiSet =
    &CONTROLS.add(b'%').add(b'#').add(b';').add(b'"').add(b' ').add(b',');

const UNSAFE_IN_URL: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// All that decides which sections apply.
#[derive(Clone, Copy)]
pub(crate) struct MatchContext<'a> {
    pub(crate) location: &'a Location,
    pub(crate) delegation: &'a Delegation,
    /// The axes and values that the user chose, the strongest last.
    pub(crate) selectors: &'a [(String, String)],
}

/// An absolute path, or a URL.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    /// Without a trailing `/`, so the root is empty. A URL has lost its password and parameters.
    text: String,
    /// A URL's `,name=value` tail.
    parameters: String,
    pub(crate) directory: Option<PathBuf>,
    /// Where symlinks may give the directory another name: `$PWD`, and that name once it is known.
    other_name: Option<(Option<PathBuf>, OnceLock<Option<String>>)>,
}

/// What a path section offers to its own values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Below {
    pub(crate) relpath: String,
    branchname: String,
}

impl Below {
    pub(crate) const NAMES: [&str; 3] = ["relpath", "basename", "branchname"];

    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        match name {
            "relpath" => Some(&self.relpath),
            "basename" => self.relpath.rsplit('/').next(),
            "branchname" => Some(&self.branchname),
            _ => None,
        }
    }
}

/// A path starts with an empty component, and a URL with its scheme.
pub(crate) fn components(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.trim_end_matches('/').split('/')
}

fn starts_like(location: &str, pattern: &str) -> bool {
    let location = platform::comparable(location);
    let pattern = platform::comparable(pattern);
    let mut ours = components(&location);
    components(&pattern)
        .all(|glob| ours.next().is_some_and(|component| glob_matches(glob, component)))
}

fn split_parameters(url: &str) -> (&str, &str) {
    let last = url.rfind('/').unwrap_or(0);
    let comma = url[last..].find(',').filter(|&comma| url[last + comma..].contains('='));
    url.split_at(comma.map_or(url.len(), |comma| last + comma))
}

/// The path in a `file://` URL. `url::Url` would end it at a glob's `?`.
fn file_url_path(url: &str) -> Option<Cow<'_, str>> {
    let rest = url.strip_prefix("file://")?;
    Some(
        percent_decode_str(split_parameters(rest.strip_prefix("localhost").unwrap_or(rest)).0)
            .decode_utf8_lossy(),
    )
}

impl Location {
    pub(crate) fn parse(given: &Path, environment: &Environment) -> Result<Self> {
        let Some(url) = given.to_str().filter(|text| url_scheme(text).is_some()) else {
            let is_relative = given.is_relative() && !given.starts_with("~");
            let shell = if is_relative { environment.directory_in("PWD") } else { None };
            let other_name = environment
                .memory
                .is_none()
                .then(|| (shell.map(|shell| normalize(&shell.join(given))), OnceLock::new()));
            return Ok(Self { other_name, ..Self::of_directory(environment.absolute(given)?) });
        };
        let (url, parameters) = split_parameters(url.trim_end_matches('/'));
        let parameters = parameters.to_owned();
        if url.starts_with("file:") {
            let path = file_url_path(url)
                .filter(|path| path.starts_with('/'))
                .unwrap_or(Cow::Borrowed("/"));
            return Ok(Self { parameters, ..Self::of_directory(normalize(Path::new(&*path))) });
        }
        let (scheme, rest) = url.split_once("://").unwrap_or((url, ""));
        let text = match rest.split('/').next().and_then(|authority| authority.rsplit_once('@')) {
            Some((user_info, _)) if user_info.contains(':') => {
                format!("{scheme}://{}", &rest[user_info.len() + 1..])
            }
            _ => url.to_owned(),
        };
        Ok(Self {
            text: text.trim_end_matches('/').to_owned(),
            parameters,
            directory: None,
            other_name: None,
        })
    }

    pub(crate) fn of_directory(directory: PathBuf) -> Self {
        let text = platform::slashed(&directory).trim_end_matches('/').to_owned();
        Self { text, parameters: String::new(), directory: Some(directory), other_name: None }
    }

    /// Another directory, with our parameters.
    pub(crate) fn moved_to(&self, directory: PathBuf) -> Self {
        Self { parameters: self.parameters.clone(), ..Self::of_directory(directory) }
    }

    /// `path` as it stands in a URL.
    pub(crate) fn escaped(path: &str) -> String {
        utf8_percent_encode(path, UNSAFE_IN_URL).to_string()
    }

    /// A directory as a URL, with a `/` at its end.
    pub(crate) fn file_url(&self) -> String {
        format!("file://{}/", Self::escaped(&self.text))
    }

    pub(crate) fn without_parameters(url: &str) -> &str {
        split_parameters(url.trim_end_matches('/')).0.trim_end_matches('/')
    }

    pub(crate) fn text(&self) -> &str {
        if self.text.is_empty() { "/" } else { &self.text }
    }

    /// The directory without its symlinks or, if it has none, as the shell reached it.
    fn other_name(&self) -> Option<&str> {
        let ((shell, known), directory) = self.other_name.as_ref().zip(self.directory.as_ref())?;
        let find = || {
            if has_symlink(directory) {
                Some(Disk.real_path(directory))
            } else {
                shell
                    .clone()
                    .filter(|shell| shell != directory && Disk.real_path(shell) == *directory)
            }
        };
        known.get_or_init(|| find().map(|other| Self::of_directory(other).text)).as_deref()
    }

    /// The forms to match sections against: a section may name a URL with its parameters or without, and a directory by either name.
    pub(super) fn forms(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let full = (self.directory.is_none() && !self.parameters.is_empty())
            .then(|| format!("{}{}", self.text, self.parameters));
        std::iter::once(Cow::Borrowed(self.text.as_str()))
            .chain(full.map(Cow::Owned))
            .chain(std::iter::once_with(|| self.other_name().map(Cow::Borrowed)).flatten())
    }

    /// The number of components of `pattern`, if they match our leading ones.
    pub(crate) fn matched_by(&self, pattern: &str) -> Option<usize> {
        self.forms().any(|form| starts_like(&form, pattern)).then(|| components(pattern).count())
    }

    /// What its `,branch=` parameter names.
    pub(crate) fn branch(&self) -> Option<Cow<'_, str>> {
        let mut parameters = self.parameters.split(',');
        let branch = parameters.find_map(|parameter| parameter.strip_prefix("branch="))?;
        Some(percent_decode_str(branch).decode_utf8_lossy())
    }

    /// What lies below the part that `pattern` matches.
    pub(super) fn below(&self, pattern: Option<&str>) -> Arc<Below> {
        let other = pattern
            .filter(|pattern| !starts_like(&self.text, pattern))
            .and_then(|_| self.other_name());
        let text = other.unwrap_or(&self.text);
        let depth = pattern.map_or(0, |pattern| components(pattern).count());
        let last = components(text).last().unwrap_or("");
        Arc::new(Below {
            relpath: text.splitn(depth + 1, '/').nth(depth).unwrap_or("").to_owned(),
            branchname: self.branch().unwrap_or(Cow::Borrowed(last)).into_owned(),
        })
    }

    /// A header that matches this location literally.
    pub(crate) fn header(&self) -> Result<String> {
        if self.directory.as_ref().is_some_and(|directory| directory.to_str().is_none()) {
            let error = Error::new(
                ErrorKind::Refused,
                format!("`{}` is not valid UTF-8, so no section can name it", self.text),
            );
            return Err(
                error.with_cure("name a parent directory with -d, or write to another scope")
            );
        }
        let literal = escape_glob(self.text());
        let could_end_early = literal.contains(']') && literal.contains(['#', ';']);
        let header = match self.directory {
            Some(_) if could_end_early || literal.contains(char::is_control) => {
                format!("file://{}", utf8_percent_encode(&literal, UNSAFE_IN_HEADER))
            }
            Some(_) => literal.into_owned(),
            None => literal.into_owned() + &escape_glob(&self.parameters),
        };
        Ok(if header.ends_with(|c: char| c == ']' || c == '\u{feff}' || c.is_whitespace()) {
            header + "/"
        } else {
            header
        })
    }
}

/// The directories that `~` and relative section names start at.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Anchors {
    pub(crate) home: Option<Arc<Path>>,
    pub(crate) base: Option<Arc<Path>>,
}

impl Anchors {
    /// For text that is in no file.
    pub(crate) fn here(environment: &Environment) -> Self {
        Self { home: environment.home.clone(), base: environment.current_dir.clone() }
    }

    /// The glob that a section name stands for; `None` if it needs a directory that is unknown.
    #[inline]
    pub(crate) fn pattern<'a>(&self, header: &'a str) -> Option<Cow<'a, str>> {
        let is_doubtful =
            |(&byte, &next): (&u8, &u8)| (byte == b'/') & ((next == b'/') | (next == b'.'));
        if let [b'/', rest @ ..] = header.as_bytes()
            && !header.as_bytes().iter().zip(rest).any(is_doubtful)
        {
            return Some(Cow::Borrowed(header));
        }
        self.unusual_pattern(header)
    }

    fn unusual_pattern<'a>(&self, header: &'a str) -> Option<Cow<'a, str>> {
        if let Some(slashed) = platform::with_slashes(header) {
            return Some(self.unusual_pattern(&slashed)?.into_owned().into());
        }
        let under = |directory: &Path, rest: &str| {
            format!("{}/{rest}", escape_glob(&platform::slashed(directory)))
        };
        let joined = match (file_url_path(header), header.strip_prefix('~'), &self.base) {
            (Some(path), ..) => path.into_owned(),
            (_, Some(rest), _) if rest.is_empty() || rest.starts_with('/') => {
                under(self.home.as_ref()?, rest)
            }
            _ if url_scheme(header).is_some() => return Some(Cow::Borrowed(header)),
            _ if Path::new(header).has_root() => header.to_owned(),
            (.., Some(base)) => under(base, header),
            // A leading `*` still matches any location.
            (.., None) => return Some(Cow::Borrowed(header)),
        };
        Some(Cow::Owned(platform::slashed(&normalize(Path::new(&joined)))))
    }
}
