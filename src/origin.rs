//! Where a definition stands.

use std::fmt;
use std::sync::Arc;

use crate::util::text::printable;

/// Joins the headers of nested sections in [`Origin::section`].
pub(crate) const NESTED: &str = " > ";

/// Where a definition stands. It prints as `file:line`, or as its scope if it has no file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub(crate) scope: Arc<str>,
    pub(crate) path: Option<Arc<str>>,
    pub(crate) section: Option<Arc<str>>,
    pub(crate) line: Option<usize>,
    pub(crate) source: Option<Arc<str>>,
}

impl Origin {
    pub(crate) fn new(scope: &Arc<str>) -> Self {
        Self { scope: scope.clone(), path: None, section: None, line: None, source: None }
    }

    pub(crate) fn from_source(scope: &Arc<str>, source: &str) -> Self {
        Self { source: Some(source.into()), ..Self::new(scope) }
    }

    /// The scope, such as `user` or `cmdline`.
    pub fn scope(&self) -> &str {
        &self.scope
    }

    /// The file's path, or its URL without credentials.
    pub fn path(&self) -> Option<&str> {
        self.path.as_deref()
    }

    /// The section's header. Nested headers are joined by ` > `.
    pub fn section(&self) -> Option<&str> {
        self.section.as_deref()
    }

    /// The line in the file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// What stands in for a file: an environment variable (`$EDITOR`), or a default's owner.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line, &self.source) {
            (Some(path), Some(line), _) => write!(f, "{}:{line}", printable(path)),
            (Some(path), None, _) => f.write_str(&printable(path)),
            (None, _, Some(source)) => write!(f, "{} ({})", self.scope, printable(source)),
            (None, _, None) => f.write_str(&self.scope),
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Origin {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut fields = serializer.serialize_struct("Origin", 5)?;
        fields.serialize_field("scope", self.scope())?;
        fields.serialize_field("path", &self.path())?;
        fields.serialize_field("section", &self.section())?;
        fields.serialize_field("line", &self.line)?;
        fields.serialize_field("source", &self.source())?;
        fields.end()
    }
}

/// Who supplies a file that the user didn't write: a clone, or a server.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Publisher {
    /// What `inistack.trusted` must list: the base directory, or the URL.
    pub(crate) identity: String,
    /// `None` for a server.
    pub(crate) directory: Option<std::path::PathBuf>,
    /// Its files must be the user's and lie in its directory. Not so where the layout has its own test.
    pub(crate) is_confined: bool,
}

impl Publisher {
    pub(crate) fn of_directory(directory: &std::path::Path) -> Self {
        Self {
            identity: crate::platform::slashed(directory),
            directory: Some(directory.to_owned()),
            is_confined: true,
        }
    }

    pub(crate) fn of_url(url: &str) -> Self {
        Self { identity: url.to_owned(), directory: None, is_confined: true }
    }
}
