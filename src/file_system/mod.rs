//! What finding files takes, on the disk or in a sandbox's memory.

mod disk;
mod memory;
mod observed;

use std::path::{Component, Path, PathBuf};

#[cfg(feature = "watch")]
pub(crate) use disk::MOST_SYMLINKS;
pub(crate) use disk::{Disk, follow_symlinks, has_symlink, is_missing};
pub(crate) use memory::MemoryFiles;
pub(crate) use observed::Observed;
#[cfg(feature = "watch")]
pub(crate) use observed::Trail;

use crate::error::Result;

pub(crate) trait FileSystem {
    fn is_directory(&self, path: &Path) -> bool;
    /// True also when that can't be told: reading it will then give the reason.
    fn exists(&self, path: &Path) -> bool;
    fn owned_by_another_user(&self, path: &Path) -> bool;

    fn is_symlink(&self, _path: &Path) -> bool {
        false
    }

    /// The numbers of its user and its group, where files have those.
    fn owner(&self, path: &Path) -> Option<(u32, u32)>;
    /// `path` with every symlink followed, as far as it exists.
    fn real_path(&self, path: &Path) -> PathBuf;
    /// The trimmed text of a small file that another tool keeps, if it can be read.
    fn note(&self, path: &Path) -> Option<String> {
        Some(String::from_utf8_lossy(&self.start_of(path)?).trim().to_owned())
    }

    /// The first MiB of a file, if it can be read.
    fn start_of(&self, path: &Path) -> Option<Vec<u8>>;
    /// The entries of a directory, sorted; none if it is missing.
    fn list(&self, directory: &Path) -> Result<Vec<PathBuf>>;
    fn create_directory(&self, path: &Path) -> Result<()>;
}

/// Drops `.` and `..` without asking the disk: a location needn't exist.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}
