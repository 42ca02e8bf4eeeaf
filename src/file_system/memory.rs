//! Files in memory, for sandboxes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::{FileSystem, normalize};
use crate::error::Result;
use crate::util::sync::lock;

#[derive(Default)]
pub(crate) struct MemoryFiles {
    pub(crate) files: Mutex<BTreeMap<PathBuf, Vec<u8>>>,
    directories: Mutex<BTreeSet<PathBuf>>,
}

impl MemoryFiles {
    pub(crate) fn put(&self, path: PathBuf, bytes: Vec<u8>) {
        lock(&self.files).insert(path, bytes);
    }

    pub(crate) fn get(&self, path: &Path) -> Option<Vec<u8>> {
        lock(&self.files).get(path).cloned()
    }

    pub(crate) fn remove(&self, path: &Path) {
        lock(&self.files).remove(path);
    }
}

impl FileSystem for MemoryFiles {
    fn is_directory(&self, path: &Path) -> bool {
        let holds_a_file =
            lock(&self.files).keys().any(|file| file != path && file.starts_with(path));
        holds_a_file || lock(&self.directories).iter().any(|directory| directory.starts_with(path))
    }

    fn exists(&self, path: &Path) -> bool {
        let is_file = lock(&self.files).contains_key(path);
        is_file || self.is_directory(path)
    }

    fn owned_by_another_user(&self, _path: &Path) -> bool {
        false
    }

    fn owner(&self, _path: &Path) -> Option<(u32, u32)> {
        None
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        normalize(path)
    }

    fn start_of(&self, path: &Path) -> Option<Vec<u8>> {
        self.get(path)
    }

    fn list(&self, directory: &Path) -> Result<Vec<PathBuf>> {
        let entry = |file: &PathBuf| {
            Some(directory.join(file.strip_prefix(directory).ok()?.iter().next()?))
        };
        let mut entries: Vec<PathBuf> = lock(&self.files).keys().filter_map(entry).collect();
        entries.dedup();
        Ok(entries)
    }

    fn create_directory(&self, path: &Path) -> Result<()> {
        lock(&self.directories).insert(path.to_owned());
        Ok(())
    }
}
