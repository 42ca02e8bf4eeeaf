//! A file as a store: read once, shared between stacks, edited in memory, merged on save.

mod conflict;
mod file;
mod pending;

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

pub use conflict::OnConflict;
use file::ContentsCheck;
pub(crate) use file::{Access, Store};
pub(crate) use pending::Revision;

use crate::document::encoding::{CodePage, code_page};
use crate::document::{Contents, DecidedBy, Detection, Formats, Purpose};
use crate::error::Result;
use crate::transport::{self, Address, Transport};
use crate::util::sync::{Recent, lock};

/// How to read a file, where its name is not to decide.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ReadOptions {
    pub(crate) syntax: Option<Arc<str>>,
    pub(crate) encoding: Option<Arc<str>>,
    /// Who named the `syntax`.
    pub(crate) named_by: DecidedBy,
    pub(crate) purpose: Purpose,
    /// The path that says what the file is, in place of its own.
    pub(crate) read_as: Option<Arc<str>>,
}

impl ReadOptions {
    /// The path that says what the file at `address` is.
    pub(crate) fn path<'a>(&'a self, address: &'a Address) -> &'a str {
        self.read_as.as_ref().unwrap_or(address.shown())
    }

    fn named(&self) -> Option<(&str, DecidedBy)> {
        self.syntax.as_deref().map(|syntax| (syntax, self.named_by))
    }

    fn code_page(&self) -> Result<Option<CodePage>> {
        self.encoding.as_deref().map(code_page).transpose()
    }

    pub(crate) fn in_syntax(syntax: &str) -> Self {
        Self { syntax: Some(syntax.into()), ..Self::default() }
    }
}

/// A file, the name of its syntax, what it is read for, and its encoding.
type StoreKey = (Address, String, Purpose, Option<CodePage>);

/// The stores of an app, one for each file and way to read it. Those long out of use are dropped.
pub(crate) struct Stores {
    pub(crate) formats: Formats,
    transports: HashMap<String, Arc<dyn Transport>>,
    open: Mutex<Recent<StoreKey, Store>>,
    /// Counts changes to any store, so that one load tells a stack that its cache is current.
    changes: Arc<AtomicU64>,
}

impl Stores {
    pub(crate) fn new(formats: Formats, transports: HashMap<String, Arc<dyn Transport>>) -> Self {
        Self { formats, transports, open: Mutex::default(), changes: Arc::default() }
    }

    /// The store that the app's stacks share for this file.
    pub(crate) fn open(&self, address: Address, reading: &ReadOptions) -> Result<Arc<Store>> {
        let mut detection =
            self.formats.detect_for(reading.purpose, reading.path(&address), reading.named())?;
        detection.encoding = reading.code_page()?;
        // A file that is both in a layer and added is one store, so that each sees the other's changes.
        let purpose = if detection.decided_by == DecidedBy::Nothing {
            reading.purpose
        } else {
            Purpose::Layer
        };
        let key = (address, detection.format.name().to_owned(), purpose, detection.encoding);
        let new = |(address, ..): &StoreKey| {
            self.store(address.clone(), detection, Contents::ensure_settings)
        };
        Ok(lock(&self.open).get(key, |_| true, new))
    }

    /// A store of the caller's own, which reads the file as its owner does.
    pub(crate) fn unshared(&self, address: Address, reading: &ReadOptions) -> Result<Store> {
        let mut detection = self.formats.detect(reading.path(&address), reading.named())?;
        detection.encoding = reading.code_page()?;
        Ok(self.store(address, detection, |_| Ok(())))
    }

    fn store(&self, address: Address, detection: Detection, check: ContentsCheck) -> Store {
        let transport = address.scheme().and_then(|scheme| self.transports.get(scheme).cloned());
        Store::new(address, detection, check, transport, self.changes.clone())
    }

    /// Fails if `reading` names a syntax or an encoding that doesn't exist.
    pub(crate) fn validate(&self, reading: &ReadOptions) -> Result<()> {
        reading.syntax.as_deref().map(|syntax| self.formats.named(syntax)).transpose()?;
        reading.code_page().map(drop)
    }

    pub(crate) fn supports(&self, scheme: &str) -> bool {
        self.transports.contains_key(scheme) || transport::built_in(scheme).is_some()
    }

    pub(crate) fn changes(&self) -> u64 {
        self.changes.load(Ordering::Acquire)
    }

    pub(crate) fn count_change(&self) {
        self.changes.fetch_add(1, Ordering::AcqRel);
    }
}
