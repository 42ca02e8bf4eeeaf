//! A lock that is the file `NAME.lock`, held by whoever creates it.

use std::io;
use std::path::{Path, PathBuf};

use super::{HeldLock, LockSite, OwnersLock};
use crate::error::{ErrorKind, Result};
use crate::platform::DeferredSignals;
use crate::transport::{Deadline, Request};

pub(crate) struct LockFileBeside;

impl OwnersLock for LockFileBeside {
    /// The file doesn't say who holds it, so it is never taken over.
    fn take<'a>(
        &self,
        site: &'a dyn LockSite,
        (_, real): (&Path, &Path),
        request: &Request<'_>,
        deadline: &mut Deadline,
    ) -> Result<HeldLock<'a>> {
        let mut name = real.as_os_str().to_owned();
        name.push(".lock");
        let lock = PathBuf::from(name);
        loop {
            let error = {
                let signals = DeferredSignals::new();
                match site.create_exclusively(&lock) {
                    Ok(()) => return Ok(HeldLock::new(signals, move || site.remove_file(&lock))),
                    Err(error) => error,
                }
            };
            if error.kind() != io::ErrorKind::AlreadyExists {
                let cause = format!("can't create the lock {}: {error}", lock.display());
                return Err(request
                    .error(ErrorKind::Io, cause)
                    .with_cure("check that the directory is writable"));
            }
            deadline.wait(request, &lock.to_string_lossy()).map_err(|error| {
                error.with_cure("if no other program is writing this file, remove that lock")
            })?;
        }
    }
}
