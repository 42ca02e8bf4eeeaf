//! This machine's files.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{FileSystem, normalize};
use crate::error::{Error, ErrorKind, Result};
use crate::platform;

pub(crate) struct Disk;

pub(crate) const MOST_SYMLINKS: usize = 40;
const NOTE_BYTES: u64 = 1 << 20;

pub(crate) fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

fn real_path(path: &Path, links_left: &mut usize) -> PathBuf {
    let existing =
        path.ancestors().find_map(|known| Some((known, platform::canonical(known).ok()?)));
    let Some((known, real)) = existing else { return path.to_owned() };
    let mut missing = path.strip_prefix(known).unwrap_or(path).components();
    let Some(first) = missing.next().map(|first| real.join(first)) else { return real };
    // A write would follow a link to what doesn't exist yet.
    match fs::read_link(&first) {
        Ok(target) if *links_left > 0 => {
            *links_left -= 1;
            real_path(
                &real.join(target).components().chain(missing).collect::<PathBuf>(),
                links_left,
            )
        }
        _ => normalize(&first.join(missing)),
    }
}

/// Whether a symlink lies on the part of `path` that exists.
pub(crate) fn has_symlink(path: &Path) -> bool {
    let downwards = path
        .ancestors()
        .filter(|above| above.parent().is_some())
        .collect::<Vec<_>>()
        .into_iter()
        .rev();
    downwards.map_while(|above| above.symlink_metadata().ok()).any(|found| found.is_symlink())
}

/// Unlike `canonicalize`, this also follows a link to a file that doesn't exist yet.
pub(crate) fn follow_symlinks(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_SYMLINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.parent().unwrap_or(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

impl FileSystem for Disk {
    fn is_directory(&self, path: &Path) -> bool {
        path.is_dir()
    }

    fn exists(&self, path: &Path) -> bool {
        !path.symlink_metadata().is_err_and(|error| is_missing(&error))
    }

    fn owned_by_another_user(&self, path: &Path) -> bool {
        [path.symlink_metadata(), path.metadata()]
            .iter()
            .flatten()
            .any(platform::owned_by_another_user)
    }

    fn owner(&self, path: &Path) -> Option<(u32, u32)> {
        platform::owner(&path.metadata().ok()?)
    }

    fn is_symlink(&self, path: &Path) -> bool {
        path.is_symlink()
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        let mut links_left = MOST_SYMLINKS;
        real_path(path, &mut links_left)
    }

    fn start_of(&self, path: &Path) -> Option<Vec<u8>> {
        let file = platform::open_without_blocking(path).ok()?;
        let mut bytes = Vec::new();
        file.take(NOTE_BYTES).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    }

    fn list(&self, directory: &Path) -> Result<Vec<PathBuf>> {
        let listed: io::Result<Vec<PathBuf>> = fs::read_dir(directory)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        match listed {
            Ok(mut paths) => {
                paths.sort();
                Ok(paths)
            }
            Err(error) if is_missing(&error) => Ok(Vec::new()),
            Err(error) => Err(directory_failure(directory, "list", &error)),
        }
    }

    fn create_directory(&self, path: &Path) -> Result<()> {
        platform::create_directories(path, false)
            .map_err(|error| directory_failure(path, "create", &error))
    }
}

fn directory_failure(directory: &Path, action: &str, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("can't {action} the directory: {error}"))
        .in_file(&directory.to_string_lossy())
        .with_cure("check the path and its permissions")
}
