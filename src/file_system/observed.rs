//! Files as one load of the settings sees them: with an editor's unsaved texts, and a record of what was looked at.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::{Disk, FileSystem, MemoryFiles};
use crate::error::Result;
use crate::util::sync::lock;

/// Each path that was asked about, and whether its entries were.
pub(crate) type Trail = BTreeMap<PathBuf, bool>;

pub(crate) struct Observed {
    memory: Option<Arc<MemoryFiles>>,
    /// By real path.
    unsaved: HashMap<PathBuf, Arc<str>>,
    trail: Mutex<Trail>,
}

impl Observed {
    #[cfg_attr(not(any(feature = "watch", feature = "lsp")), expect(dead_code))]
    pub(crate) fn new(
        memory: Option<Arc<MemoryFiles>>,
        unsaved: HashMap<PathBuf, Arc<str>>,
    ) -> Self {
        Self { memory, unsaved, trail: Mutex::default() }
    }

    fn inner(&self) -> &dyn FileSystem {
        self.memory.as_deref().map_or(&Disk, |memory| memory)
    }

    fn noting(&self, path: &Path) -> &dyn FileSystem {
        lock(&self.trail).entry(path.to_owned()).or_default();
        self.inner()
    }

    /// The text that stands in for the file's own, if there is one.
    pub(crate) fn unsaved(&self, path: &Path) -> Option<&str> {
        let inner = self.noting(path);
        Some(&self.unsaved)
            .filter(|all| !all.is_empty())?
            .get(&inner.real_path(path))
            .map(|text| &**text)
    }

    #[cfg(feature = "watch")]
    pub(crate) fn trail(&self) -> Trail {
        lock(&self.trail).clone()
    }
}

impl FileSystem for Observed {
    fn is_directory(&self, path: &Path) -> bool {
        self.noting(path).is_directory(path)
    }

    fn exists(&self, path: &Path) -> bool {
        self.noting(path).exists(path) || self.unsaved(path).is_some()
    }

    fn owned_by_another_user(&self, path: &Path) -> bool {
        self.inner().owned_by_another_user(path)
    }

    fn owner(&self, path: &Path) -> Option<(u32, u32)> {
        self.inner().owner(path)
    }

    fn is_symlink(&self, path: &Path) -> bool {
        Disk.is_symlink(path)
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        self.inner().real_path(path)
    }

    fn start_of(&self, path: &Path) -> Option<Vec<u8>> {
        self.unsaved(path).map(|text| text.into()).or_else(|| self.inner().start_of(path))
    }

    fn list(&self, directory: &Path) -> Result<Vec<PathBuf>> {
        lock(&self.trail).insert(directory.to_owned(), true);
        let mut entries = self.inner().list(directory)?;
        entries
            .extend(self.unsaved.keys().filter(|path| path.parent() == Some(directory)).cloned());
        entries.sort();
        entries.dedup();
        Ok(entries)
    }

    fn create_directory(&self, path: &Path) -> Result<()> {
        self.inner().create_directory(path)
    }
}
