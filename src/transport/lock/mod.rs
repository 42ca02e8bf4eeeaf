//! The locks that other programs take on their own files, so that we and they take turns.

mod beside;
mod breezy;

use std::io;
use std::path::Path;

pub(crate) use beside::LockFileBeside;
pub(crate) use breezy::BreezyLock;

use super::{Deadline, Request};
use crate::error::Result;
use crate::platform::DeferredSignals;

/// The few operations that locks need, here or on a server.
pub(crate) trait LockSite {
    fn make_directory(&self, path: &Path) -> io::Result<()>;
    fn write_file(&self, path: &Path, text: &str) -> io::Result<()>;
    fn read_file(&self, path: &Path) -> io::Result<Vec<u8>>;
    /// Must fail if `to` is a directory with something in it.
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    /// Fails with `AlreadyExists` if the name is taken.
    fn create_exclusively(&self, path: &Path) -> io::Result<()>;
    fn remove_file(&self, path: &Path);
    fn remove_directory(&self, path: &Path);
}

pub(crate) trait OwnersLock: Sync {
    /// `file` is the path as it was named, and with its symlinks followed.
    fn take<'a>(
        &self,
        site: &'a dyn LockSite,
        file: (&Path, &Path),
        request: &Request<'_>,
        deadline: &mut Deadline,
    ) -> Result<HeldLock<'a>>;
}

/// Releases a lock when it is dropped.
pub(crate) struct HeldLock<'a> {
    release: Box<dyn Fn() + 'a>,
    /// From before the lock was taken until after it is released.
    _signals: DeferredSignals,
}

impl<'a> HeldLock<'a> {
    fn new(signals: DeferredSignals, release: impl Fn() + 'a) -> Self {
        Self { release: Box::new(release), _signals: signals }
    }
}

impl Drop for HeldLock<'_> {
    fn drop(&mut self) {
        (self.release)();
    }
}

/// Takes the lock of the request's file, if its owner has one.
pub(super) fn take<'a>(
    site: &'a dyn LockSite,
    file: (&Path, &Path),
    request: &Request<'_>,
    deadline: &mut Deadline,
) -> Result<Option<HeldLock<'a>>> {
    request.owners_lock.map(|lock| lock.take(site, file, request, deadline)).transpose()
}
