//! A world in memory, for hosts' tests.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::environment::Environment;
use crate::error::Warning;
use crate::file_system::{FileSystem, MemoryFiles};
use crate::resolve::Sink;
use crate::transport::Address;
use crate::util::sync::lock;

/// Files, variables and a home directory, all in memory.
///
/// An app built with [`AppBuilder::sandbox`](crate::AppBuilder::sandbox) touches no disk, server
/// or process variable, so tests can run in parallel. The home and working directory are
/// `/home/user`. A URL is just another file name.
///
/// ```
/// use inistack::{App, Opt, Sandbox};
///
/// const JOBS: Opt<u32> = Opt::new("jobs").default("4");
///
/// let sandbox = Sandbox::new().with_var("TOOL_JOBS", "many");
/// let app = App::builder("tool").option(&JOBS).sandbox(&sandbox).build()?;
/// assert_eq!(app.stack(".")?.get(&JOBS)?, 4);
/// assert!(sandbox.take_warnings()[0].to_string().contains("`many` is not a valid value"));
/// # Ok::<(), inistack::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Sandbox {
    environment: Environment,
    memory: Arc<MemoryFiles>,
    warnings: Arc<Mutex<Vec<Warning>>>,
}

impl Sandbox {
    /// An empty world.
    pub fn new() -> Self {
        let memory = Arc::<MemoryFiles>::default();
        let mut environment =
            Environment::empty().with_home("/home/user").with_current_dir("/home/user");
        environment.memory = Some(memory.clone());
        Self { environment, memory, warnings: Arc::default() }
    }

    /// Sets an environment variable, for apps that are built afterwards.
    pub fn with_var(self, name: &str, value: &str) -> Self {
        Self { environment: self.environment.with_var(name, value), ..self }
    }

    /// Adds a file, and the directories above it.
    pub fn with_file(self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Self {
        self.write(path, content);
        self
    }

    /// Adds an empty directory.
    pub fn with_directory(self, path: impl AsRef<Path>) -> Self {
        // Memory has no way to fail.
        let _ = self.memory.create_directory(&self.key(path.as_ref()));
        self
    }

    /// Creates or replaces a file, as another program would. Stacks see it after a reload.
    pub fn write(&self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        self.memory.put(self.key(path.as_ref()), content.as_ref().to_owned());
    }

    /// Deletes a file.
    pub fn remove(&self, path: impl AsRef<Path>) {
        self.memory.remove(&self.key(path.as_ref()));
    }

    /// A file's content as text, or `None` if it is missing.
    pub fn read(&self, path: impl AsRef<Path>) -> Option<String> {
        Some(String::from_utf8_lossy(&self.read_bytes(path)?).into_owned())
    }

    /// A file's exact bytes, or `None` if it is missing.
    pub fn read_bytes(&self, path: impl AsRef<Path>) -> Option<Vec<u8>> {
        self.memory.get(&self.key(path.as_ref()))
    }

    /// The warnings since the last call.
    pub fn take_warnings(&self) -> Vec<Warning> {
        std::mem::take(&mut lock(&self.warnings))
    }

    pub(super) fn environment(&self) -> Environment {
        self.environment.clone()
    }

    pub(super) fn sink(&self) -> Sink {
        let warnings = self.warnings.clone();
        Arc::new(move |warning| lock(&warnings).push(warning.clone()))
    }

    fn key(&self, path: &Path) -> PathBuf {
        Address::parse(path, None, &self.environment)
            .map_or_else(|_| path.to_owned(), |address| address.shown().as_ref().into())
    }
}

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}
