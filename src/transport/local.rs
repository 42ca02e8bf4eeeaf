//! Files on this machine.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::time::Duration;

use fs2::FileExt;

use super::lock::{self as owners, LockSite};
use super::{Deadline, Forecast, Request, Rewrite, Transport};
use crate::error::{Error, ErrorKind, Result};
use crate::file_system::{Disk, follow_symlinks, is_missing};
use crate::platform;
use crate::util::limits;

impl Transport for Disk {
    fn read(&self, request: &Request<'_>) -> Result<Option<Vec<u8>>> {
        Ok(read(request, local_path(request), request.named_by_user)?.map(|(bytes, _)| bytes))
    }

    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        let named = local_path(request);
        let path =
            follow_symlinks(named).map_err(|error| failure(request, "follow the link", &error))?;
        let directory = path.parent().unwrap_or(&path);
        platform::create_directories(directory, false)
            .map_err(|error| failure(request, "create the directory", &error))?;

        let mut deadline = Deadline::new(request);
        let _lock = locked(request, || platform::open_lock(directory), &mut deadline)?;
        let _owners_lock = owners::take(self, (named, &path), request, &mut deadline)?;

        let outcome = match request
            .forecast
            .and_then(|forecast| Some((forecast, still_holds(&path, forecast.old)?)))
        {
            Some((Forecast { old, new }, metadata)) => {
                replace(request, &path, Some((old, &metadata)), new)
            }
            None => {
                let old = read(request, &path, false)?;
                let old = old.as_ref().map(|(bytes, metadata)| (bytes.as_slice(), metadata));
                replace(request, &path, old, &rewrite(old.map(|(bytes, _)| bytes))?)
            }
        };
        match outcome? {
            Replacement::Replaced => Ok(()),
            Replacement::OnlyInPlace => overwrite(request, &path, rewrite, &mut deadline),
        }
    }
}

enum Replacement {
    Replaced,
    /// Nothing can be renamed over the file: it is mounted alone, as in a container, or its directory is read-only.
    OnlyInPlace,
}

/// Writes in place. Each container has another directory around the file, so the file itself is locked.
fn overwrite(
    request: &Request<'_>,
    path: &Path,
    rewrite: &mut Rewrite<'_>,
    deadline: &mut Deadline,
) -> Result<()> {
    let mut file = locked(request, || File::options().read(true).write(true).open(path), deadline)?;
    let old = read(request, path, false)?.map(|(bytes, _)| bytes).unwrap_or_default();
    let mut put = |bytes: &[u8]| {
        file.rewind()?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64).and_then(|()| platform::sync_file(&file))
    };
    put(&rewrite(Some(&old))?).map_err(|error| {
        let note =
            if put(&old).is_ok() { "the file is as it was" } else { "the file may be damaged" };
        failure(request, "write the file", &error).with_note(note)
    })
}

/// Tries `call` again, while another process has the file open.
fn patiently<T>(request: &Request<'_>, mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    // The same error can mean that access is denied for good, so this waits a second at most.
    let mut deadline = Deadline::at_most(request, Duration::from_secs(1));
    loop {
        match call() {
            Err(error)
                if platform::is_passing(&error) && deadline.wait(request, "the file").is_ok() => {}
            outcome => return outcome,
        }
    }
}

/// The file's metadata, if it holds exactly `expected`.
fn still_holds(path: &Path, expected: &[u8]) -> Option<Metadata> {
    const CHUNK: usize = 64 << 10;
    let mut file = platform::open_without_blocking(path).ok()?;
    let metadata = file
        .metadata()
        .ok()
        .filter(|found| found.is_file() && found.len() == expected.len() as u64)?;
    let mut buffer = vec![0; CHUNK.min(expected.len())];
    let mut comes_next = |chunk: &[u8]| {
        file.read_exact(&mut buffer[..chunk.len()]).is_ok() && buffer.starts_with(chunk)
    };
    expected.chunks(CHUNK).all(&mut comes_next).then_some(metadata)
}

/// The caller holds the lock.
fn replace(
    request: &Request<'_>,
    path: &Path,
    old: Option<(&[u8], &Metadata)>,
    new_bytes: &[u8],
) -> Result<Replacement> {
    let (old_bytes, old_metadata) = old.unzip();
    let directory = path.parent().unwrap_or(path);
    if old_bytes == Some(new_bytes) {
        return Ok(Replacement::Replaced);
    }
    if old_metadata.is_some_and(|old| old.permissions().readonly() || !platform::may_write(path)) {
        return Err(request
            .error(ErrorKind::Io, "the file is read-only")
            .with_cure("make it writable, or write to another scope"));
    }
    // We hold the lock, so nobody else uses this name. It is fixed, so that a save removes what a killed one
    // left.
    let temporary = directory.join(format!(".inistack-{}.tmp", platform::user_id()));
    let _ = fs::remove_file(&temporary);
    let written = write_new(request, &temporary, new_bytes, old_metadata.map(|old| (path, old)));
    if let Err(error) = written.and_then(|()| patiently(request, || fs::rename(&temporary, path))) {
        let _ = fs::remove_file(&temporary);
        let failed =
            || failure(request, "write the file", &error).with_note("the file is as it was");
        let is_directory_closed = error.kind() == io::ErrorKind::PermissionDenied && old.is_some();
        return (is_directory_closed || platform::is_mounted_alone(path, &error))
            .then_some(Replacement::OnlyInPlace)
            .ok_or_else(failed);
    }
    // Some file systems can't sync a directory, and the rename stands either way.
    let _ = platform::sync_directory(directory);
    Ok(Replacement::Replaced)
}

fn local_path<'a>(request: &'a Request<'_>) -> &'a Path {
    request.address.path().unwrap_or_else(|| Path::new(request.url()))
}

fn failure(request: &Request<'_>, action: &str, error: &io::Error) -> Error {
    let cure = match error.kind() {
        io::ErrorKind::PermissionDenied => "check the permissions of the file and its directory",
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "free some space, then try again"
        }
        io::ErrorKind::ReadOnlyFilesystem => "write to another scope",
        _ => "check the path, and any symlinks on it",
    };
    request.error(ErrorKind::Io, format!("can't {action}: {error}")).with_cure(cure)
}

fn read(
    request: &Request<'_>,
    path: &Path,
    allow_streams: bool,
) -> Result<Option<(Vec<u8>, Metadata)>> {
    let unreadable = |error: io::Error| failure(request, "read the file", &error);
    let file = match patiently(request, || platform::open_without_blocking(path)) {
        Err(error) if is_missing(&error) => return Ok(None),
        opened => opened.map_err(unreadable)?,
    };
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() || !(metadata.is_file() || allow_streams) {
        let found = if metadata.is_dir() { "a directory" } else { "a pipe or a device" };
        return Err(request
            .error(ErrorKind::Io, format!("this is {found}, not a regular file"))
            .with_cure("move it away, or name a file"));
    } else if metadata.len() > limits::FILE_BYTES as u64 {
        return Err(limits::file_too_large(request.address.shown()));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    let mut limited = file.take(limits::FILE_BYTES as u64 + 1);
    let mut deadline = Deadline::new(request);
    let mut seen = 0;
    while let Err(error) = limited.read_to_end(&mut bytes) {
        if error.kind() != io::ErrorKind::WouldBlock {
            return Err(unreadable(error));
        }
        // While data flows, a pipe is only ever empty for a moment.
        if bytes.len() == std::mem::replace(&mut seen, bytes.len())
            || deadline.remaining().is_zero()
        {
            deadline.wait(request, "the end of the stream")?;
        } else {
            platform::await_input(limited.get_ref());
        }
    }
    if bytes.len() > limits::FILE_BYTES {
        return Err(limits::file_too_large(request.address.shown()));
    } else if bytes.is_empty() && platform::is_pipe(&metadata) {
        return Err(request
            .error(ErrorKind::Io, "this is a pipe, and nothing writes to it")
            .with_cure("name a regular file"));
    }
    Ok(Some((bytes, metadata)))
}

/// The system drops the lock when its holder dies, so it is never stale.
fn locked(
    request: &Request<'_>,
    open: impl Fn() -> io::Result<File>,
    deadline: &mut Deadline,
) -> Result<File> {
    let unlockable = |error: io::Error| failure(request, "take the lock", &error);
    let handle = loop {
        match open() {
            Err(error) if platform::is_passing(&error) => {
                deadline
                    .wait(request, "another writer's lock")
                    .map_err(|late| late.with_note(error.to_string()))?;
            }
            opened => break opened.map_err(unlockable)?,
        }
    };
    while let Err(error) = handle.try_lock_exclusive() {
        if error.raw_os_error() != fs2::lock_contended_error().raw_os_error() {
            return Err(unlockable(error));
        }
        deadline.wait(request, "another writer's lock")?;
    }
    Ok(handle)
}

fn write_new(
    request: &Request<'_>,
    path: &Path,
    bytes: &[u8],
    old: Option<(&Path, &Metadata)>,
) -> io::Result<()> {
    let mut file = platform::create_new(path, request.private || old.is_some())?;
    file.write_all(bytes)?;
    if let Some((old_path, old)) = old {
        let warn = |cause: &str, cure: &str| {
            (request.warn)(request.error(ErrorKind::Io, cause).with_cure(cure))
        };
        if !platform::keep_owner(&file, old) {
            warn(
                "the file's owner or group could not be kept",
                "have an administrator restore it, if it matters",
            );
        }
        if platform::has_other_names(old) {
            warn(
                "other hard links to this file keep the old text",
                "link them with symlinks, which saves follow",
            );
        }
        for name in platform::keep_attributes(&file, old_path)? {
            warn(
                &format!("the attribute {name} could not be kept"),
                "have an administrator restore it, if it matters",
            );
        }
        file.set_permissions(old.permissions())?;
    }
    platform::sync_file(&file)
}

impl LockSite for Disk {
    fn make_directory(&self, path: &Path) -> io::Result<()> {
        fs::create_dir(path)
    }

    fn write_file(&self, path: &Path, text: &str) -> io::Result<()> {
        fs::write(path, text)
    }

    fn read_file(&self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn create_exclusively(&self, path: &Path) -> io::Result<()> {
        platform::create_new(path, true).map(drop)
    }

    fn remove_file(&self, path: &Path) {
        let _ = fs::remove_file(path);
    }

    fn remove_directory(&self, path: &Path) {
        let _ = fs::remove_dir(path);
    }
}
