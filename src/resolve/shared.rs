//! What all the stacks of one app have in common.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Warning};
use crate::format::ini::Dialect;
use crate::matcher::{Anchors, Matcher, Outline};
use crate::option::Value;
use crate::store::{Access, Contents, Stores};
use crate::sync::lock;
use crate::transport::{Address, Settings};

pub(crate) type Sink = Arc<dyn Fn(&Warning) + Send + Sync>;
pub(crate) type Hook = Box<dyn Fn(&Event<'_>) + Send + Sync>;

/// What a hook is told. See [`Registrar::hook`](crate::Registrar::hook).
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A file was read, at first or on a reload that found it changed.
    #[non_exhaustive]
    Load {
        /// Its path or URL.
        path: &'a str,
    },
    /// A file was written.
    #[non_exhaustive]
    Save {
        /// Its path or URL.
        path: &'a str,
    },
    /// The host looked an option up.
    #[non_exhaustive]
    Get {
        /// The name that was asked for.
        name: &'a str,
        /// The answer.
        value: Option<&'a Value>,
    },
    /// An option was changed, in memory so far.
    #[non_exhaustive]
    Set {
        /// The option.
        name: &'a str,
        /// The new text, in full even for a secret.
        value: &'a str,
    },
    /// An option was removed, in memory so far.
    #[non_exhaustive]
    Remove {
        /// The option.
        name: &'a str,
    },
}

/// A file's latest outline under each matcher that reads it.
type Outlines = foldhash::HashMap<(Arc<str>, Matcher, Anchors), Arc<Outline>>;

pub(crate) struct Shared {
    pub(crate) name: String,
    /// What the user types to run the host, for cures.
    pub(crate) command: String,
    pub(crate) dialect: Dialect,
    pub(crate) environment: Environment,
    pub(crate) stores: Stores,
    pub(crate) hooks: Vec<Hook>,
    pub(crate) outlines: Mutex<Outlines>,
    pub(crate) real_paths: Mutex<foldhash::HashMap<Arc<Path>, Option<Arc<Path>>>>,
    pub(crate) stacks_made: AtomicU64,
}

impl Shared {
    pub(crate) fn new_stack_id(&self) -> u64 {
        self.stacks_made.fetch_add(1, Ordering::Relaxed)
    }

    pub(crate) fn announce(&self, event: &Event<'_>) {
        self.hooks.iter().for_each(|hook| hook(event));
    }

    pub(crate) fn outline(
        &self,
        path: &Arc<str>,
        contents: Arc<Contents>,
        matcher: &Matcher,
        anchors: Anchors,
    ) -> Arc<Outline> {
        let (mut outlines, key) = (lock(&self.outlines), (path.clone(), matcher.clone(), anchors));
        if let Some(known) =
            outlines.get(&key).filter(|known| Arc::ptr_eq(&known.contents, &contents))
        {
            return known.clone();
        }
        let outline =
            Arc::new(Outline::new(contents, matcher.clone(), key.2.clone(), self.dialect));
        outlines.insert(key, outline.clone());
        outline
    }

    /// `directory` with its symlinks followed, if it exists on disk.
    pub(crate) fn real_path(&self, directory: &Arc<Path>) -> Option<Arc<Path>> {
        let on_disk = self.environment.memory.is_none();
        let follow = || on_disk.then(|| directory.canonicalize().ok())?.map(Arc::from);
        lock(&self.real_paths).entry(directory.clone()).or_insert_with(follow).clone()
    }

    /// The trimmed text of a small local file that another tool keeps, if it can be read.
    pub(crate) fn read_note(&self, address: &Address) -> Option<String> {
        let access = Access {
            environment: &self.environment,
            settings: Settings::default(),
            named_by_user: false,
        };
        let bytes =
            self.stores.open(address.clone()).read_bytes(&access, &mut Vec::new()).ok()??;
        Some(String::from_utf8_lossy(&bytes).trim().to_owned())
    }

    pub(crate) fn pinned(&self, name: &str) -> Error {
        Error::new(
            ErrorKind::Refused,
            format!("`{name}` is pinned by {}, and can't be changed", self.name),
        )
        .with_cure("leave it as it is")
    }

    /// The variable that sets `name` in the `env` scope.
    pub(crate) fn variable_for(&self, name: &str) -> String {
        let spelled = self.name.chars().chain(['_']).chain(name.chars());
        spelled
            .map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' })
            .collect()
    }
}
