//! Which of a publisher's files may be read and written at all.

use std::path::{Component, Path};
use std::sync::Arc;

use super::{Gate, Supplier};
use crate::error::{Error, Result};
use crate::origin::Publisher;
use crate::transport::Address;

/// Why a file is passed over.
#[derive(Clone)]
pub(crate) struct Skip {
    pub(crate) error: Error,
    /// It is the publisher's own, so `explain` may show what it would have said.
    pub(crate) may_be_shown: bool,
}

/// How a file was come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reached {
    /// Its layer looks for a file of that name.
    ByLayer,
    ByInclude,
}

impl Gate<'_> {
    /// Why a file or a directory that `supplier` offers is passed over, if it is.
    pub(crate) fn file(
        self,
        address: &Address,
        supplier: Supplier<'_>,
        reached: Reached,
    ) -> Result<Option<Skip>> {
        let Some(publisher) = supplier.filter(|publisher| publisher.is_confined) else {
            return Ok(None);
        };
        let (cause, may_be_shown) = match address.path() {
            _ if !self.lies_within(address, publisher) => {
                (format!("this file leads outside {}, so it is skipped", publisher.identity), false)
            }
            _ if self.is_hidden(address, publisher, reached) => {
("this leads to a hidden file, which may be yours and no part of the project, so it is skipped".to_owned(), false)
}
Some(path) if self.is_anothers(path, publisher) => {
                ("another user owns this file, so it is skipped".to_owned(), true)
            }
            _ => return Ok(None),
        };
        let error = self.refusal(supplier, |_| cause)?;
        Ok(error.map(|error| Skip { error: error.in_file(address.shown()), may_be_shown }))
    }

    /// Why the file of the repository at `top` is passed over, if it is. The caller knows that a clone
    /// could have brought the repository, and with it a symlink to any file of the user's.
    pub(crate) fn repository_file(self, path: &Path, top: &Path) -> Result<Option<Error>> {
        let files = self.0.environment().files();
        let top_real = files.real_path(top);
        let expected = path.strip_prefix(top).ok().map(|below| top_real.join(below));
        if expected == Some(files.real_path(path)) {
            return Ok(None);
        }
        let cause = |_: &_| "this repository's file leads to another, so it is skipped".to_owned();
        let refusal = self.refusal(Some(&Arc::new(Publisher::of_directory(top))), cause)?;
        Ok(refusal.map(|refusal| refusal.in_file(&path.to_string_lossy())))
    }

    fn lies_within(self, address: &Address, publisher: &Publisher) -> bool {
        let files = self.0.environment().files();
        match (address.path(), &publisher.directory) {
            (Some(path), Some(base)) => files.real_path(path).starts_with(files.real_path(base)),
            (None, None) => {
                let directory = &publisher.identity[..publisher.identity.rfind('/').unwrap_or(0)];
                // A server would decode `%2e%2e` and `%2f`.
                let is_plain = |below: &str| {
                    !below.contains(['%', '\\']) && !below.split('/').any(|part| part == "..")
                };
                let below = address
                    .shown()
                    .strip_prefix(directory)
                    .and_then(|below| below.strip_prefix('/'));
                **address.shown() == publisher.identity || below.is_some_and(is_plain)
            }
            _ => false,
        }
    }

    /// Users keep their own files in a clone under hidden names, such as `.env` and `.git/config`.
    fn is_hidden(self, address: &Address, publisher: &Publisher, reached: Reached) -> bool {
        let files = self.0.environment().files();
        let below = match (address.path(), &publisher.directory) {
            (Some(path), Some(base)) => {
                let real = files.real_path(path);
                let real = real.strip_prefix(files.real_path(base)).unwrap_or(&real);
                if reached == Reached::ByLayer && path.strip_prefix(base) == Ok(real) {
                    return false;
                }
                real.to_owned()
            }
            _ if reached == Reached::ByLayer => return false,
            _ => {
                let directory = publisher.identity.rfind('/').map_or(0, |slash| slash + 1);
                address.shown().get(directory..).unwrap_or("").into()
            }
        };
        let below = below.strip_prefix(format!(".{}", self.0.app_name())).unwrap_or(&below);
        let is_hidden = |part: Component<'_>| part.as_os_str().as_encoded_bytes().starts_with(b".");
        below.components().any(is_hidden)
    }

    /// Whoever owns a directory on the way can swap the file.
    fn is_anothers(self, path: &Path, publisher: &Publisher) -> bool {
        let files = self.0.environment().files();
        let base = publisher.directory.as_deref();
        let mut on_the_way = path.ancestors().take_while(|ancestor| Some(*ancestor) != base);
        on_the_way.any(|ancestor| files.owned_by_another_user(ancestor)) && files.exists(path)
    }
}
