//! Hearing of changes to local paths, whether or not those exist yet.
//!
//! A path changes when any entry on the way to it does, a symlink or a directory too. So each
//! directory on the way is watched, for the one entry that matters in it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::worker::Signal;
use crate::file_system::{MOST_SYMLINKS, Trail};
use crate::platform;
use crate::util::sync::lock;

/// Editors, and our own saves, keep hidden files beside those that they change.
pub(super) fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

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
        self.entries.contains(path)
            || (path.parent().is_some_and(|parent| self.listed.contains(parent))
                && !is_hidden(path))
    }
}

/// The files that were written to and not yet closed, each with the time of its latest write.
#[derive(Default)]
struct OpenFiles(BTreeMap<PathBuf, Instant>);

impl OpenFiles {
    fn note(&mut self, event: &Event) {
        if event.need_rescan() {
            self.0.clear();
        }
        for path in &event.paths {
            match event.kind {
                EventKind::Modify(ModifyKind::Data(_)) if platform::TELLS_OF_CLOSING => {
                    self.0.insert(path.clone(), Instant::now());
                }
                // Its name now leads to another file, or to none.
                EventKind::Access(AccessKind::Close(AccessMode::Write))
                | EventKind::Modify(ModifyKind::Name(_))
                | EventKind::Create(_)
                | EventKind::Remove(_) => self.0.retain(|open, _| !open.starts_with(path)),
                _ => {}
            }
        }
    }
}

pub(super) struct WatchedFiles {
    open: Arc<Mutex<OpenFiles>>,
    watcher: RecommendedWatcher,
    interest: Arc<Mutex<Interest>>,
    watched: BTreeSet<PathBuf>,
}

impl WatchedFiles {
    pub(super) fn new(sender: Sender<Signal>) -> notify::Result<Self> {
        let interest = Arc::<Mutex<Interest>>::default();
        let shared = interest.clone();
        let open = Arc::<Mutex<OpenFiles>>::default();
        let noted = open.clone();
        let watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let matters = |event: &Event| match event.kind {
                EventKind::Access(kind) if kind != AccessKind::Close(AccessMode::Write) => false,
                _ => {
                    event.need_rescan() || event.paths.iter().any(|path| lock(&shared).covers(path))
                }
            };
            match event {
                Ok(event) if !matters(&event) => return,
                Ok(event) => lock(&noted).note(&event),
                Err(_) => {}
            }
            let _ = sender.send(Signal::File);
        })?;
        Ok(Self { open, watcher, interest, watched: BTreeSet::new() })
    }

    /// The files of `trail` that a writer still has open, each with the time of its latest write.
    pub(super) fn still_open(&self, trail: &Trail) -> Vec<(PathBuf, Instant)> {
        let open = lock(&self.open).0.clone();
        if open.is_empty() {
            return Vec::new();
        }
        let real = trail.keys().filter_map(|path| path.canonicalize().ok());
        real.filter_map(|path| Some((path.clone(), *open.get(&path)?))).collect()
    }

    /// Watches the paths in `trail`. Says whether any is new, and so may have changed unseen.
    pub(super) fn cover(&mut self, trail: &Trail) -> notify::Result<bool> {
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
