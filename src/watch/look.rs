//! A look at the files, for the changes that no event tells of: on a network or FUSE file system, under a new
//! mount, or in a directory that can't be watched.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use crate::file_system::{Disk, FileSystem, Trail};

/// Some file systems count time in seconds, or remember a file's size. So a file up to this size is read.
const SMALL_FILE_BYTES: u64 = 64 << 10;

/// For each path, a number that changes when the path does.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Look(BTreeMap<PathBuf, u64>);

impl Look {
    pub(super) fn at(trail: &Trail) -> Self {
        Self(
            trail
                .iter()
                .map(|(path, &is_listed)| (path.clone(), fingerprint(path, is_listed)))
                .collect(),
        )
    }

    /// Whether a path that both looks have is not the same in them.
    pub(super) fn differs_from(&self, earlier: &Self) -> bool {
        self.0.iter().any(|(path, now)| earlier.0.get(path).is_some_and(|then| then != now))
    }

    pub(super) fn covers(&self, trail: &Trail) -> bool {
        trail.keys().all(|path| self.0.contains_key(path))
    }
}

fn fingerprint(path: &Path, is_listed: bool) -> u64 {
    let mut hasher = DefaultHasher::new();
    match path.metadata() {
        Ok(file) if file.is_file() => {
            (file.len(), file.modified().ok(), file.permissions().readonly()).hash(&mut hasher);
            (file.len() <= SMALL_FILE_BYTES).then(|| Disk.start_of(path)).hash(&mut hasher);
        }
        Ok(_) if is_listed => {
            let mut entries = Disk.list(path).unwrap_or_default();
            entries.retain(|entry| !super::files::is_hidden(entry));
            Some(entries).hash(&mut hasher);
        }
        other => other.is_ok().hash(&mut hasher),
    }
    hasher.finish()
}
