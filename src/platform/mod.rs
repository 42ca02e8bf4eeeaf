//! Everything that differs between operating systems.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "windows.rs")]
mod own;

use std::borrow::Cow;

pub(crate) use own::*;

/// Whether the system tells a watcher when a writer closes a file.
#[cfg(feature = "watch")]
pub(crate) const TELLS_OF_CLOSING: bool = cfg!(any(target_os = "linux", target_os = "android"));

/// A path or a pattern, in the form in which two are compared here. A URL stays as it is.
#[inline]
pub(crate) fn comparable(path: &str) -> Cow<'_, str> {
    if IGNORES_CASE && !path.contains("://") { path.to_lowercase().into() } else { path.into() }
}

/// A section's name with `/` for each `\`, where that parts a path and there is one.
pub(crate) fn with_slashes(header: &str) -> Option<String> {
    (std::path::MAIN_SEPARATOR == '\\' && header.contains('\\')).then(|| header.replace('\\', "/"))
}

mod signals;
pub(crate) use signals::DeferredSignals;
