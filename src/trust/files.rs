//! Which of a publisher's files may be read and written at all.

use std::path::Path;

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

impl Gate<'_> {
    /// For a file or a directory that `supplier` offers or includes.
    pub(crate) fn file(self, address: &Address, supplier: Supplier<'_>) -> Result<Option<Skip>> {
        let Some(publisher) = supplier.filter(|publisher| publisher.is_confined) else {
            return Ok(None);
        };
        let (cause, may_be_shown) = match address.path() {
            _ if !self.lies_within(address, publisher) => {
                (format!("this file leads outside {}, so it is skipped", publisher.identity), false)
            }
            Some(path) if self.is_anothers(path, publisher) => {
                ("another user owns this file, so it is skipped".to_owned(), true)
            }
            _ => return Ok(None),
        };
        let error = self.refusal(supplier, |_| cause)?;
        Ok(error.map(|error| Skip { error: error.in_file(address.shown()), may_be_shown }))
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

    /// Whoever owns a directory on the way can swap the file.
    fn is_anothers(self, path: &Path, publisher: &Publisher) -> bool {
        let (files, base) = (self.0.environment().files(), publisher.directory.as_deref());
        let mut on_the_way = path.ancestors().take_while(|ancestor| Some(*ancestor) != base);
        on_the_way.any(|ancestor| files.owned_by_another_user(ancestor)) && files.exists(path)
    }
}
