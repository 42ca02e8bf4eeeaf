//! The world outside the configuration files, handed in by the host.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::file_system::{Disk, FileSystem, MemoryFiles, Observed, normalize};
use crate::platform;

/// Environment variables, the home directory and the working directory.
///
/// An [`App`](crate::App) learns these from here alone, so two apps in one process can live in
/// different worlds. For tests, see [`Sandbox`](crate::Sandbox).
///
/// ```
/// let environment = inistack::Environment::empty().with_home("/home/ann").with_var("CI", "true");
/// assert_eq!(environment.var("CI").unwrap(), "true");
/// ```
#[derive(Clone)]
pub struct Environment {
    variables: BTreeMap<OsString, OsString>,
    pub(crate) home: Option<Arc<Path>>,
    pub(crate) current_dir: Option<Arc<Path>>,
    /// Stands in for the disk and the network.
    pub(crate) memory: Option<Arc<MemoryFiles>>,
    /// Stands between us and either.
    pub(crate) observed: Option<Arc<Observed>>,
}

impl Environment {
    /// No variables, no home and no working directory.
    pub fn empty() -> Self {
        Self {
            variables: BTreeMap::new(),
            home: None,
            current_dir: None,
            memory: None,
            observed: None,
        }
    }

    /// A copy of this process's environment, as it is now.
    pub fn from_process() -> Self {
        let mut environment = Self { variables: std::env::vars_os().collect(), ..Self::empty() };
        environment.home = environment.directory_in(platform::HOME_VARIABLE).map(Arc::from);
        environment.current_dir = std::env::current_dir().ok().map(Arc::from);
        environment
    }

    /// Sets a variable.
    #[must_use]
    pub fn with_var(mut self, name: impl Into<OsString>, value: impl Into<OsString>) -> Self {
        self.variables.insert(name.into(), value.into());
        self
    }

    /// Sets the home directory, an absolute path.
    #[must_use]
    pub fn with_home(mut self, home: impl AsRef<Path>) -> Self {
        self.home = Some(normalize(home.as_ref()).into());
        self
    }

    /// Sets the working directory, an absolute path.
    #[must_use]
    pub fn with_current_dir(mut self, directory: impl AsRef<Path>) -> Self {
        self.current_dir = Some(normalize(directory.as_ref()).into());
        self
    }

    /// A variable's value.
    pub fn var(&self, name: &str) -> Option<&OsStr> {
        match self.variables.get(OsStr::new(name)) {
            None if platform::IGNORES_CASE => {
                Some(self.variables.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?.1)
            }
            found => found.map(OsString::as_os_str),
        }
    }

    /// The home directory.
    pub fn home(&self) -> Option<&Path> {
        self.home.as_deref()
    }

    /// The working directory.
    pub fn current_dir(&self) -> Option<&Path> {
        self.current_dir.as_deref()
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = (&OsString, &OsString)> {
        self.variables.iter()
    }

    pub(crate) fn text_var(&self, name: &str) -> Result<Option<&str>> {
        let not_text = || {
            Error::new(
                ErrorKind::Invalid,
                format!("the environment variable {name} is not valid UTF-8"),
            )
            .with_cure("unset it, or set it to UTF-8 text")
        };
        self.var(name).map(|value| value.to_str().ok_or_else(not_text)).transpose()
    }

    /// The directory in a variable. As the XDG rules ask, a relative one is ignored.
    pub(crate) fn directory_in(&self, variable: &str) -> Option<PathBuf> {
        self.var(variable).map(Path::new).filter(|path| path.is_absolute()).map(normalize)
    }

    /// The path in a variable, which may be relative to the working directory.
    pub(crate) fn path_in(&self, variable: &str) -> Option<PathBuf> {
        self.absolute(Path::new(self.var(variable).filter(|path| !path.is_empty())?)).ok()
    }

    pub(crate) fn config_home(&self) -> Option<PathBuf> {
        self.directory_in(platform::CONFIG_VARIABLE).or_else(|| Some(self.home()?.join(".config")))
    }

    /// `$XDG_CONFIG_DIRS`, strongest first.
    pub(crate) fn config_dirs(&self) -> Vec<PathBuf> {
        match self.var("XDG_CONFIG_DIRS").filter(|listed| !listed.is_empty()) {
            Some(listed) => std::env::split_paths(listed)
                .filter(|path| path.is_absolute())
                .map(|path| normalize(&path))
                .collect(),
            None => vec![self.system_dir().join("xdg")],
        }
    }

    pub(crate) fn system_dir(&self) -> PathBuf {
        self.path_in("INISTACK_SYSTEM_DIR").unwrap_or_else(|| platform::SYSTEM_DIRECTORY.into())
    }

    pub(crate) fn absolute(&self, path: &Path) -> Result<PathBuf> {
        anchor(path, self.current_dir(), self.home()).map_err(|reason| {
            Error::new(ErrorKind::Io, format!("can't locate `{}`: {reason}", path.display()))
                .with_cure(
                    "give absolute paths (-d DIRECTORY), or run this from a directory that exists",
                )
        })
    }

    /// `path` with another user's home in place of a leading `~user`, if the system's `passwd` file has that user.
    pub(crate) fn with_users_home(&self, path: &str) -> Option<String> {
        let rest = path.strip_prefix('~')?;
        let (user, below) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        if user.is_empty() {
            return None;
        }
        let accounts = self.files().note(&self.system_dir().join("passwd"))?;
        let account = accounts.lines().find(|line| line.split(':').next() == Some(user))?;
        Some([account.split(':').nth(5)?, below].concat())
    }

    pub(crate) fn files(&self) -> &dyn FileSystem {
        match (&self.observed, &self.memory) {
            (Some(observed), _) => observed.as_ref(),
            (_, Some(memory)) => memory.as_ref(),
            _ => &Disk,
        }
    }

    /// The same world, with these texts in place of the files at their real paths, and its record.
    #[cfg(any(feature = "watch", feature = "lsp"))]
    pub(crate) fn observed(
        &self,
        unsaved: std::collections::HashMap<PathBuf, Arc<str>>,
    ) -> (Self, Arc<Observed>) {
        let observed = Arc::new(Observed::new(self.memory.clone(), unsaved));
        (Self { observed: Some(observed.clone()), ..self.clone() }, observed)
    }
}

// Variables may hold secrets.
impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment")
            .field("home", &self.home)
            .field("current_dir", &self.current_dir)
            .finish_non_exhaustive()
    }
}

/// Makes `path` absolute: `~` is `home`, and a relative path starts at `base`.
pub(crate) fn anchor(
    path: &Path,
    base: Option<&Path>,
    home: Option<&Path>,
) -> Result<PathBuf, &'static str> {
    let joined = match path.strip_prefix("~") {
        Ok(below) => home.ok_or("there is no home directory")?.join(below),
        Err(_) if path.is_absolute() => return Ok(normalize(path)),
        Err(_) => base.ok_or("the working directory is gone or unknown")?.join(path),
    };
    Ok(normalize(&joined))
}
