//! What all the stacks of one app have in common.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::document::Contents;
use crate::environment::Environment;
use crate::error::{Error, Warning};
use crate::matcher::{Anchors, MatcherRef, SectionIndex};
use crate::name::Naming;
use crate::option::Value;
use crate::source::Conventions;
use crate::store::Stores;
use crate::util::sync::{Recent, lock};

pub(crate) type Sink = Arc<dyn Fn(&Warning) + Send + Sync>;
pub(crate) type Hook = Arc<dyn Fn(&Event<'_>) + Send + Sync>;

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

/// A file, the name of a matcher, and where its headers start.
type IndexKey = (Arc<str>, String, Anchors);

/// What the stacks of an app work out once for all.
#[derive(Default)]
pub(crate) struct SharedCaches {
    /// A file's latest index under each matcher that reads it.
    indexes: Mutex<Recent<IndexKey, SectionIndex>>,
    real_paths: Mutex<Recent<Arc<Path>, PathBuf>>,
    stacks_made: AtomicU64,
}

/// The commands that the host is known to have. A cure names no other.
#[derive(Clone, Default)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum Mounted {
    #[default]
    None,
    These(Arc<[String]>),
    All,
}

impl Mounted {
    pub(crate) fn has(&self, command: &str) -> bool {
        match self {
            Self::None => false,
            Self::These(commands) => commands.iter().any(|own| own == command),
            Self::All => true,
        }
    }
}

pub(crate) struct Shared {
    pub(crate) name: String,
    /// What the user types to run the host, for cures.
    pub(crate) command: String,
    pub(crate) conventions: Conventions,
    /// Where a layer's relative path starts.
    pub(crate) config_directory: Option<PathBuf>,
    pub(crate) environment: Environment,
    pub(crate) stores: Stores,
    pub(crate) hooks: Vec<Hook>,
    pub(crate) memory: SharedCaches,
}

impl Shared {
    /// How the names of declared options, overrides and pins compare.
    pub(crate) fn naming(&self) -> Naming {
        self.conventions.naming
    }

    pub(super) fn new_stack_id(&self) -> u64 {
        self.memory.stacks_made.fetch_add(1, Ordering::Relaxed)
    }

    pub(crate) fn announce(&self, event: &Event<'_>) {
        self.hooks.iter().for_each(|hook| hook(event));
    }

    pub(super) fn index(
        &self,
        path: Option<&Arc<str>>,
        contents: Arc<Contents>,
        matcher: MatcherRef,
        anchors: Anchors,
    ) -> Arc<SectionIndex> {
        let (Some(path), 2..) = (path, contents.section_count()) else {
            return Arc::new(SectionIndex::new(contents, matcher, anchors));
        };
        lock(&self.memory.indexes).get(
            (path.clone(), matcher.identity(), anchors),
            |known| Arc::ptr_eq(&known.stored, &contents),
            |(.., anchors)| SectionIndex::new(contents.clone(), matcher, anchors.clone()),
        )
    }

    /// `directory` with its symlinks followed.
    pub(super) fn real_path(&self, directory: &Arc<Path>) -> Arc<PathBuf> {
        lock(&self.memory.real_paths).get(
            directory.clone(),
            |_| true,
            |path| self.environment.files().real_path(path),
        )
    }

    pub(super) fn forget_real_paths(&self) {
        *lock(&self.memory.real_paths) = Recent::default();
    }

    pub(crate) fn pinned(&self, name: &str) -> Error {
        Error::refused(
            format!("`{name}` is pinned by {}, and can't be changed", self.name),
            "leave it as it is",
        )
    }
}
