//! Sources that hosts write.

use std::sync::{Arc, Mutex};

use super::{Found, LayerKind, LayerSource, SourceContext};
use crate::document::{Contents, Entry, Traits, table_of};
use crate::error::Result;
use crate::util::sync::lock;

/// Definitions from somewhere other than a file: a database, a registry, a map.
///
/// ```
/// use std::collections::BTreeMap;
/// use std::sync::{Arc, Mutex};
/// use inistack::{App, Entry, Layer, Sandbox, Source};
///
/// struct Shared(Arc<Mutex<BTreeMap<String, String>>>);
///
/// impl Source for Shared {
///     fn entries(&self) -> inistack::Result<Vec<Entry>> {
///         Ok(self.0.lock().unwrap().iter().map(|(name, value)| Entry::new(name, value)).collect())
///     }
/// }
///
/// let map = Arc::new(Mutex::new(BTreeMap::new()));
/// let layer = Layer::source("flags", Shared(map.clone())).above("user");
/// let stack = App::builder("tool").layer(layer).sandbox(&Sandbox::new()).build()?.stack(".")?;
/// assert_eq!(stack.find("ui.beta")?, None);
///
/// map.lock().unwrap().insert("ui.beta".to_owned(), "on".to_owned());
/// stack.reload()?;
/// assert_eq!(stack.lookup("ui.beta")?.unwrap().origin().scope(), "flags");
/// # Ok::<(), inistack::Error>(())
/// ```
pub trait Source: Send + Sync {
    /// All its definitions, as plain text. It is asked when a lookup first reaches it, and on each reload.
    fn entries(&self) -> Result<Vec<Entry>>;
}

pub(crate) struct HostSource<S> {
    source: S,
    held: Mutex<Option<Arc<Contents>>>,
}

impl<S: Source> HostSource<S> {
    pub(crate) fn new(source: S) -> Self {
        Self { source, held: Mutex::default() }
    }

    fn fetch(&self) -> Result<Arc<Contents>> {
        let contents = table_of(self.source.entries()?).with_traits(Traits::VERBATIM);
        Ok(lock(&self.held).insert(contents).clone())
    }
}

impl<S: Source> LayerSource for HostSource<S> {
    fn kind(&self) -> LayerKind {
        LayerKind::Table
    }

    fn find(&self, _context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let held = lock(&self.held).clone();
        Ok(vec![Found::table(held.map_or_else(|| self.fetch(), Ok)?)])
    }

    fn reload(&self) -> Result<()> {
        self.fetch().map(drop)
    }
}
