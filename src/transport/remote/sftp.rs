//! Files over SFTP.
//!
//! SFTP has no locks, so a writer puts a file with a unique name in the directory `.NAME.lock`,
//! and holds the lock if that file is alone there. It writes the new text into that same file and
//! renames it over the target. Breaking a dead writer's lock removes its file, so a writer that
//! was only slow finds nothing to rename, and starts again: no write is lost either way.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use openssh_sftp_client::Error as SftpError;
use openssh_sftp_client::error::SftpErrorKind;
use openssh_sftp_client::metadata::{MetaData, MetaDataBuilder, Permissions};
use tokio_stream::StreamExt;

use super::ssh::Session;
use super::{Fetched, Server, outcome_unknown, stale_age, timed_out, unreachable};
use crate::error::{Error, ErrorKind, Result};
use crate::transport::lock::{self as owners, LockSite};
use crate::transport::{Deadline, Request, Rewrite, nonce};
use crate::util::limits;

const CHUNK_BYTES: u32 = 256 << 10;

pub(super) struct Sftp;

impl Server for Sftp {
    fn identity(&self, request: &Request<'_>) -> Result<Vec<u8>> {
        Ok(format!("{:?}", request.settings.ssh_config).into_bytes())
    }

    fn fetch(&self, request: &Request<'_>, _known: Option<&Fetched>) -> Result<Fetched> {
        let session = Session::open(request)?;
        Ok(Fetched { bytes: session.read_settled(request)?, ..Fetched::default() })
    }

    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        Session::open(request)?.update(request, rewrite)
    }
}

fn is_missing(error: &SftpError) -> bool {
    matches!(error, SftpError::SftpError(SftpErrorKind::NoSuchFile, _))
}

fn failure(request: &Request<'_>, action: &str, error: &SftpError) -> Error {
    match error {
        SftpError::SftpError(_, message) => request
            .error(ErrorKind::Io, format!("can't {action}: {}", message.get().0))
            .with_cure("on the server, check that the directory exists, its permissions and its free space"),
        SftpError::IOError(error) if error.kind() == io::ErrorKind::TimedOut => timed_out(request),
        _ => unreachable(request, format!("can't {action}: the connection was lost")),
    }
}

/// SFTP shows no access control lists. In a file that has one, the group's bits are the most that it gives anyone.
fn may_hide_a_list(mode: Permissions) -> bool {
    (mode.read_by_group() && !mode.read_by_other())
        || (mode.write_by_group() && !mode.write_by_other())
}

fn lock_beside(target: &Path) -> PathBuf {
    target.with_file_name(format!(
        ".{}.lock",
        target.file_name().unwrap_or_default().to_string_lossy()
    ))
}

impl Session {
    /// Reads without the lock. A writer may be rewriting the file's own inode, or have a private stand-in there.
    fn read_settled(&self, request: &Request<'_>) -> Result<Option<Vec<u8>>> {
        let mut deadline = Deadline::new(request);
        let mut earlier = None;
        let mut failures = 0;
        loop {
            match self.read(request, &self.path) {
                Ok(Some((bytes, metadata)))
                    if metadata.permissions().is_some_and(may_hide_a_list)
                        && earlier.as_ref() != Some(&bytes) =>
                {
                    if earlier.replace(bytes).is_some() {
                        deadline.wait(request, "other writers to finish")?;
                    }
                }
                Err(error)
                    if error.kind() == ErrorKind::Io && error.message().contains("denied") =>
                {
                    failures += usize::from(!self.real_path().is_ok_and(|target| {
                        self.run(self.sftp.fs().metadata(lock_beside(&target))).is_ok()
                    }));
                    if failures > 1 || deadline.wait(request, "another writer").is_err() {
                        return Err(error);
                    }
                }
                read => return Ok(read?.map(|(bytes, _)| bytes)),
            }
        }
    }

    fn read(&self, request: &Request<'_>, path: &Path) -> Result<Option<(Vec<u8>, MetaData)>> {
        let unreadable = |error: SftpError| failure(request, "read the file", &error);
        // Opening a FIFO would hang the server's process.
        let metadata = match self.run(self.sftp.fs().metadata(path)) {
            Err(error) if is_missing(&error) => return Ok(None),
            found => found.map_err(unreadable)?,
        };
        if metadata.file_type().is_some_and(|kind| !kind.is_file()) {
            return Err(request
                .error(ErrorKind::Io, "this is not a regular file")
                .with_cure("name a file"));
        }
        let too_large = |length: u64| length > limits::FILE_BYTES as u64;
        let mut bytes = Vec::new();
        if !metadata.len().is_some_and(too_large) {
            let download = async {
                let mut file = self.sftp.open(path).await?;
                while !too_large(bytes.len() as u64)
                    && let Some(chunk) = file.read(CHUNK_BYTES, Default::default()).await?
                {
                    bytes.extend_from_slice(&chunk);
                }
                file.close().await
            };
            self.run(download).map_err(unreadable)?;
        }
        if metadata.len().is_some_and(too_large) || too_large(bytes.len() as u64) {
            return Err(limits::file_too_large(request.address.shown()));
        }
        Ok(Some((bytes, metadata)))
    }

    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        if !self.sftp.support_posix_rename() {
            let error =
                request.error(ErrorKind::Refused, "the server can't replace a file atomically");
            return Err(error.with_cure("use a server with the posix-rename@openssh.com extension"));
        }
        let target = self.real_path().map_err(|error| failure(request, "find the file", &error))?;
        let lock = lock_beside(&target);
        let mut deadline = Deadline::new(request);
        loop {
            let claim = lock.join(nonce());
            let replaced = self.lock(request, &claim, &mut deadline).and_then(|()| {
                let _owners_lock =
                    owners::take(self, (&self.path, &target), request, &mut deadline)?;
                self.replace(request, &target, &claim, rewrite)
            });
            let _ = self.run(self.sftp.fs().remove_file(&claim));
            let _ = self.run(self.sftp.fs().remove_dir(&lock));
            if replaced? {
                return Ok(());
            }
            deadline.wait(request, "another writer's lock")?;
        }
    }

    /// Follows symlinks, so that two paths to one file share one lock.
    fn real_path(&self) -> Result<PathBuf, SftpError> {
        match self.run(self.sftp.fs().canonicalize(&self.path)) {
            Err(error) if is_missing(&error) => Ok(self.path.clone()),
            found => found,
        }
    }

    fn lock(&self, request: &Request<'_>, claim: &Path, deadline: &mut Deadline) -> Result<()> {
        let directory = claim.parent().unwrap_or(claim);
        let mut holders = Vec::new();
        let mut held_since = Instant::now();
        loop {
            match self.try_lock(directory, claim) {
                Ok(rivals) if rivals.is_empty() => return Ok(()),
                Ok(rivals) if rivals != holders => (holders, held_since) = (rivals, Instant::now()),
                Ok(rivals) if held_since.elapsed() > stale_age(request) => {
                    self.break_lock(directory, &rivals);
                }
                Ok(_) => {}
                // The last holder removed the directory just then.
                Err(error)
                    if is_missing(&error)
                        && self
                            .run(self.sftp.fs().metadata(directory.parent().unwrap_or(directory)))
                            .is_ok() => {}
                Err(error) => {
                    return Err(failure(request, "create the lock beside the file", &error));
                }
            }
            deadline.wait(request, &format!("another writer's lock, {}", directory.display()))?;
        }
    }

    /// Returns the claims of others, which are none if we now hold the lock.
    fn try_lock(&self, directory: &Path, claim: &Path) -> Result<Vec<PathBuf>, SftpError> {
        let rivals = || {
            self.run(async {
                let entries: Result<Vec<_>, _> =
                    self.sftp.fs().open_dir(directory).await?.read_dir().collect().await;
                let names =
                    entries?.into_iter().filter(|entry| entry.filename().file_name().is_some());
                Ok(names
                    .map(|entry| directory.join(entry.filename()))
                    .filter(|path| path != claim)
                    .collect::<Vec<_>>())
            })
        };
        let is_ours = match self.run(self.sftp.fs().create_dir(directory)) {
            Ok(()) => true,
            // The protocol has no code for "exists".
            Err(SftpError::SftpError(SftpErrorKind::Failure, _)) => false,
            Err(error) => return Err(error),
        };
        let claim_it = || {
            if is_ours {
                self.share(directory);
            } else if let rivals @ [_, ..] = &rivals()?[..] {
                return Ok(rivals.to_vec());
            }
            self.run(async {
                self.sftp.options().write(true).create_new(true).open(claim).await?.close().await
            })?;
            let rivals = rivals()?;
            if !rivals.is_empty() {
                self.run(self.sftp.fs().remove_file(claim))?;
            }
            Ok(rivals)
        };
        match claim_it() {
            // Another user has made the directory, and not shared it, or not yet.
            Err(error) if is_denied(&error) => Ok(vec![directory.to_owned()]),
            claimed => claimed,
        }
    }

    /// Opens the lock's directory to those who may write beside it, whatever our umask is.
    fn share(&self, directory: &Path) {
        let _ = self.run(async {
            let mut files = self.sftp.fs();
            let around = files.metadata(directory.parent().unwrap_or(directory)).await?;
            let own = files.metadata(directory).await?;
            if own.gid() != around.gid()
                && let Some(owner) = own.uid().zip(around.gid())
            {
                files.set_metadata(directory, MetaDataBuilder::new().id(owner).create()).await?;
            }
            match around.permissions() {
                Some(mut mode) => {
                    mode.set_read_by_owner(true)
                        .set_write_by_owner(true)
                        .set_execute_by_owner(true);
                    files.set_permissions(directory, mode).await
                }
                None => Ok(()),
            }
        });
    }

    /// Takes a dead writer's claims away. Its own rename then fails, if it was only slow.
    fn break_lock(&self, directory: &Path, claims: &[PathBuf]) {
        let is_refused = |claim: &PathBuf| {
            self.run(self.sftp.fs().remove_file(claim)).is_err_and(|error| !is_missing(&error))
        };
        // A directory that is closed to us can still be removed if it is empty, and else moved out of the way.
        if claims.iter().any(is_refused) && self.run(self.sftp.fs().remove_dir(directory)).is_err()
        {
            let _ = self.run(
                self.sftp
                    .fs()
                    .rename(directory, directory.with_extension(format!("dead-{}", nonce()))),
            );
        }
    }

    /// Says whether the file was replaced, as opposed to our lock being broken.
    fn replace(
        &self,
        request: &Request<'_>,
        target: &Path,
        claim: &Path,
        rewrite: &mut Rewrite<'_>,
    ) -> Result<bool> {
        let (old_bytes, old) = self.read(request, target)?.unzip();
        let new = rewrite(old_bytes.as_deref())?;
        if old_bytes.as_ref() == Some(&new) {
            return Ok(true);
        }
        let mode = old
            .and_then(|old| old.permissions())
            .or_else(|| request.private.then(|| Permissions::from(0o600)));
        if mode.is_some_and(|mode| mode.readonly()) {
            return Err(request
                .error(ErrorKind::Io, "the file is read-only")
                .with_cure("make it writable, or write to another scope"));
        }
        // A new file with the same bits could be open to the whole group. So the old one is set aside, and comes back.
        let is_delicate = mode.is_some_and(may_hide_a_list);
        let aside = claim.with_extension("old");
        let mode = mode.map(|mut mode| {
            let reads = mode.read_by_group() && mode.read_by_other();
            let writes = mode.write_by_group() && mode.write_by_other();
            *mode.set_read_by_group(reads).set_write_by_group(writes)
        });
        let is_aside = is_delicate && self.run(self.sftp.fs().hard_link(target, &aside)).is_ok();
        let replaced = self.put(request, (claim, target), (old, mode), &new);
        if replaced == Ok(true)
            && is_delicate
            && !(is_aside && self.bring_back(&aside, target, &new).is_ok())
        {
            let warning = request.error(
                ErrorKind::Io,
                "the file is saved, but its group has lost access, since it may have had an ACL",
            );
            (request.warn)(warning.with_cure("on the server, restore its mode or its ACL"));
        }
        let _ = is_aside.then(|| self.run(self.sftp.fs().remove_file(&aside)));
        replaced
    }

    /// Gives the old file the new bytes, and its place. Until then, its link in the lock directory holds the lock.
    fn bring_back(&self, aside: &Path, target: &Path, bytes: &[u8]) -> Result<(), SftpError> {
        self.run(async {
            let mut file = self.sftp.options().read(true).write(true).open(aside).await?;
            file.write_all(bytes).await?;
            file.set_len(bytes.len() as u64).await?;
            if self.sftp.support_fsync() {
                file.sync_all().await?;
            }
            file.close().await?;
            self.sftp.fs().rename(aside, target).await
        })
    }

    /// Fills `claim` and renames it over `target`. Says no if our lock was broken.
    fn put(
        &self,
        request: &Request<'_>,
        (claim, target): (&Path, &Path),
        (old, mode): (Option<MetaData>, Option<Permissions>),
        new: &[u8],
    ) -> Result<bool> {
        let upload = async {
            let mut file = self.sftp.options().read(true).write(true).open(claim).await?;
            if let Some((user, group)) = old.and_then(|old| old.uid().zip(old.gid())) {
                let own_user = file.metadata().await?.uid().unwrap_or(user);
                // Only root can keep another user as the owner, but a member can keep the group.
                for user in [own_user, user] {
                    let _ =
                        file.set_metadata(MetaDataBuilder::new().id((user, group)).create()).await;
                }
            }
            if let Some(mode) = mode {
                file.set_permissions(mode).await?;
            }
            file.write_all(new).await?;
            if self.sftp.support_fsync() {
                file.sync_all().await?;
            }
            file.close().await
        };
        match self.run(upload).map(|()| self.run(self.sftp.fs().rename(claim, target))) {
            Ok(Ok(())) => Ok(true),
            Err(error) | Ok(Err(error)) if is_missing(&error) => Ok(false),
            Err(error) | Ok(Err(error @ SftpError::SftpError(..))) => {
                Err(failure(request, "write the file", &error))
            }
            Ok(Err(error)) => Err(outcome_unknown(failure(request, "write the file", &error))),
        }
    }
}

impl LockSite for Session {
    fn make_directory(&self, path: &Path) -> io::Result<()> {
        self.run(self.sftp.fs().create_dir(path)).map_err(io::Error::other)
    }

    fn write_file(&self, path: &Path, text: &str) -> io::Result<()> {
        self.run(self.sftp.fs().write(path, text)).map_err(io::Error::other)
    }

    fn read_file(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.run(self.sftp.fs().read(path)).map(|bytes| bytes.to_vec()).map_err(io::Error::other)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.run(self.sftp.fs().rename(from, to)).map_err(io::Error::other)
    }

    fn create_exclusively(&self, path: &Path) -> io::Result<()> {
        let create = async {
            self.sftp.options().write(true).create_new(true).open(path).await?.close().await
        };
        // The protocol's version 3 has no code for a file that exists.
        self.run(create).map_err(|error| match self.run(self.sftp.fs().metadata(path)) {
            Err(_) if is_denied(&error) => io::Error::other(error),
            _ => io::ErrorKind::AlreadyExists.into(),
        })
    }

    fn remove_file(&self, path: &Path) {
        let _ = self.run(self.sftp.fs().remove_file(path));
    }

    fn remove_directory(&self, path: &Path) {
        let _ = self.run(self.sftp.fs().remove_dir(path));
    }
}

fn is_denied(error: &SftpError) -> bool {
    matches!(error, SftpError::SftpError(SftpErrorKind::PermDenied, _))
}
