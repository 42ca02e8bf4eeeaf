//! Hearing of changes to local paths, whether or not those exist yet.
//!
//! A path changes when any entry on the way to it does, a symlink or a directory too. So each
//! directory on the way is watched, for the one entry that matters in it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};

use notify::event::{AccessKind, AccessMode};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::worker::Signal;
use crate::file_system::MOST_SYMLINKS;
use crate::util::sync::lock;

#[derive(Default, PartialEq, Eq)]
struct Interest {
    entries: BTreeSet<PathBuf>,
    /// Every entry of these counts.
    listed: BTreeSet<PathBuf>,
}

impl Interest {
    /// Adds the entries on the way to `path`, and returns where it really is.
    fn follow(&mut self, path: &Path, links_left: &mut usize) -> Option<PathBuf> {
        let mut real = PathBuf::new();
        for component in path.components() {
            match component {
                Component::ParentDir => drop(real.pop()),
                Component::Normal(name) => {
                    let entry = real.join(name);
                    self.entries.insert(entry.clone());
                    real = if entry.symlink_metadata().ok()?.is_symlink() {
                        *links_left = links_left.checked_sub(1)?;
                        self.follow(&real.join(entry.read_link().ok()?), links_left)?
                    } else {
                        entry
                    };
                }
                root => real.push(root),
            }
        }
        Some(real)
    }

    fn covers(&self, path: &Path) -> bool {
        // Editors, and our own saves, keep hidden files beside those that they change.
        let is_visible =
            || !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        self.entries.contains(path)
            || (path.parent().is_some_and(|parent| self.listed.contains(parent)) && is_visible())
    }
}

pub(super) struct WatchedFiles {
    watcher: RecommendedWatcher,
    interest: Arc<Mutex<Interest>>,
    watched: BTreeSet<PathBuf>,
}

impl WatchedFiles {
    pub(super) fn new(sender: Sender<Signal>) -> notify::Result<Self> {
        let interest = Arc::<Mutex<Interest>>::default();
        let shared = interest.clone();
        let watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let matters = |event: Event| match event.kind {
                EventKind::Access(kind) if kind != AccessKind::Close(AccessMode::Write) => false,
                _ => {
                    event.need_rescan() || event.paths.iter().any(|path| lock(&shared).covers(path))
                }
            };
            if event.map_or(true, matters) {
                let _ = sender.send(Signal::File);
            }
        })?;
        Ok(Self { watcher, interest, watched: BTreeSet::new() })
    }

    /// Watches the paths in `trail`. Says whether any is new, and so may have changed unseen.
    pub(super) fn cover(&mut self, trail: &BTreeMap<PathBuf, bool>) -> notify::Result<bool> {
        let mut interest = Interest::default();
        for (path, &is_listed) in trail {
            let real = interest.follow(path, &mut { MOST_SYMLINKS });
            if is_listed {
                interest.listed.extend(real);
            }
        }
        let parents = interest.entries.iter().filter_map(|entry| entry.parent());
        let wanted: BTreeSet<PathBuf> =
            parents.map(Path::to_owned).chain(interest.listed.clone()).collect();
        // A file that is mounted alone changes without a word to its directory.
        let wanted = wanted
            .into_iter()
            .chain(
                interest
                    .entries
                    .iter()
                    .filter(|entry| entry.is_file() && !entry.is_symlink())
                    .cloned(),
            )
            .collect();
        let is_new = *lock(&self.interest) != interest;
        *lock(&self.interest) = interest;
        for stale in self.watched.difference(&wanted) {
            let _ = self.watcher.unwatch(stale);
        }
        self.watched = wanted;
        // One that was replaced under its old name needs a new watch, so all are renewed.
        for path in &self.watched {
            match self.watcher.watch(path, RecursiveMode::NonRecursive) {
                Err(error) if matches!(error.kind, notify::ErrorKind::MaxFilesWatch) => {
                    return Err(error);
                }
                _ => {}
            }
        }
        Ok(is_new)
    }
}
