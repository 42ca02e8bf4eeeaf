//! The thread that waits for news, and reloads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;

use super::files::WatchedFiles;
use super::health::{Health, LoadReport};
use super::loader::Loader;
use super::look::Look;
use super::remote::Follower;
use crate::error::{Error, ErrorKind};
use crate::file_system::Trail;
use crate::util::sync::lock;

/// A burst of changes is over after this much quiet, or after the longer time at most.
const QUIET: Duration = Duration::from_millis(30);
const LONGEST_BURST: Duration = Duration::from_secs(2);
/// How often the files are looked at, since not every change gives an event.
const LOOK_PERIOD: Duration = Duration::from_secs(1);
/// A change that a look finds must stand for this long, since nothing says when its writer is done.
const LOOK_AGAIN: Duration = Duration::from_millis(500);
/// How long a file may be empty or gone before that counts.
const GRACE: Duration = Duration::from_secs(2);
/// How long a writer that keeps a file open may stay idle before the host is told.
const IDLE_WRITER: Duration = Duration::from_secs(10);

#[derive(PartialEq, Eq)]
pub(super) enum Signal {
    File,
    Server,
    /// The handle has loaded by itself, or is dropped.
    Loaded,
}

/// What has happened since the settings were last loaded.
#[derive(Default)]
struct Backlog {
    needs_load: bool,
    follows_an_edit: bool,
    /// It stays until a load succeeds, since one that fails may not get as far as the servers.
    asks_servers: bool,
    /// When a file was first found empty or gone.
    lost_since: Option<Instant>,
    /// A change that one look found, and that the next is to confirm.
    seen_once: Option<Look>,
    has_told_of_a_writer: bool,
}

pub(super) struct Worker<T> {
    loader: Arc<Mutex<Loader<T>>>,
    current: Arc<ArcSwap<T>>,
    sender: Sender<Signal>,
    is_stopped: Arc<AtomicBool>,
    files: Option<WatchedFiles>,
    /// The system has no watches left.
    is_blind: bool,
    followers: Vec<Follower>,
    /// The files as they were just before the latest load.
    look: Look,
    backlog: Backlog,
    health: Health,
}

impl<T> Worker<T> {
    /// It hears of changes from here on, though it acts on them only once it runs.
    pub(super) fn new(
        loader: Arc<Mutex<Loader<T>>>,
        current: Arc<ArcSwap<T>>,
        sender: Sender<Signal>,
        is_stopped: Arc<AtomicBool>,
    ) -> Self {
        let mut worker = Self {
            loader,
            current,
            sender,
            is_stopped,
            files: None,
            is_blind: false,
            followers: Vec::new(),
            look: Look::default(),
            backlog: Backlog::default(),
            health: Health::default(),
        };
        worker.backlog.needs_load = worker.listen();
        worker
    }

    pub(super) fn run(mut self, signals: &Receiver<Signal>) {
        let mut asked_at = Instant::now();
        let mut look_at = Instant::now() + LOOK_PERIOD;
        while !self.is_stopped.load(Ordering::Relaxed) {
            if self.backlog.needs_load {
                // A file that was replaced needs its new watch before it is read.
                self.listen();
                if self.reload() {
                    self.backlog.needs_load = self.listen();
                    continue;
                }
            }
            let period = self.followers.iter().map(|follower| follower.remote.period()).min();
            let ask_at = self.health.retry_at.or(period.map(|period| asked_at + period));
            let grace_ends = self.backlog.lost_since.map(|since| since + GRACE);
            let later = [ask_at, grace_ends]
                .into_iter()
                .flatten()
                .filter(|&at| !self.backlog.needs_load || at > Instant::now());
            self.hear(signals, later.fold(look_at, Instant::min));

            if ask_at.is_some_and(|at| at <= Instant::now()) {
                asked_at = Instant::now();
                self.backlog.asks_servers = true;
                self.backlog.needs_load = true;
            }
            if look_at <= Instant::now() {
                self.look_for_changes();
                look_at = Instant::now()
                    + if self.backlog.seen_once.is_some() { LOOK_AGAIN } else { LOOK_PERIOD };
            }
        }
    }

    /// Waits for news until `deadline`, and then for the end of its burst.
    fn hear(&mut self, signals: &Receiver<Signal>, deadline: Instant) {
        let mut heard = Vec::from_iter(
            signals.recv_timeout(deadline.saturating_duration_since(Instant::now())),
        );
        let started = Instant::now();
        while heard.contains(&Signal::File)
            && started.elapsed() < LONGEST_BURST
            && let Ok(next) = signals.recv_timeout(QUIET)
        {
            heard.extend((!heard.contains(&next)).then_some(next));
        }
        heard.extend(signals.try_iter());
        self.backlog.follows_an_edit |= heard.contains(&Signal::File);
        self.backlog.asks_servers |= heard.contains(&Signal::Server);
        self.backlog.needs_load |= heard.iter().any(|signal| *signal != Signal::Loaded);
        if heard.contains(&Signal::Loaded) && !self.is_stopped.load(Ordering::Relaxed) {
            self.backlog.needs_load |= self.listen();
        }
    }

    /// What the latest loads looked at on the disk.
    fn trail(&self) -> Trail {
        let loader = lock(&self.loader);
        if loader.is_on_disk() { loader.trail.clone() } else { Trail::new() }
    }

    fn look_for_changes(&mut self) {
        let now = Look::at(&self.trail());
        let is_confirmed = self.backlog.seen_once.take().is_some_and(|earlier| earlier == now);
        if !now.differs_from(&self.look) {
            return;
        }
        if is_confirmed {
            self.backlog.needs_load = true;
            self.backlog.follows_an_edit = true;
        } else {
            self.backlog.seen_once = Some(now);
        }
    }

    /// Loads the settings, and swaps them in or reports their fault. Returns false if it is too early for either.
    fn reload(&mut self) -> bool {
        if self.awaits_a_writer() {
            return false;
        }
        self.look = Look::at(&self.trail());
        let asked_servers = self.backlog.asks_servers;
        let shared = self.loader.clone();
        let mut loader = lock(&shared);
        let candidate = loader.load(asked_servers);
        if loader.has_lost_a_file(&candidate) {
            if self.backlog.lost_since.get_or_insert_with(Instant::now).elapsed() < GRACE {
                return false;
            }
        } else {
            self.backlog.lost_since = None;
        }
        // A writer may have begun during the load. `Live::reload` can't come in between, since we have the lock.
        if self.awaits_a_writer_of(&mut loader) || self.is_stopped.load(Ordering::Relaxed) {
            return false;
        }

        let stale_copy = candidate.stale_copy().cloned();
        let failure = loader.swap_in(candidate, &self.current).err();
        let is_good = failure.is_none();
        if is_good && self.health.has_failure() {
            self.followers.iter().for_each(Follower::try_again_now);
        }
        let stream_fault = self.followers.iter().find_map(Follower::fault);
        let follows_an_edit = self.backlog.follows_an_edit;
        self.health.note(
            LoadReport { failure, stale_copy, stream_fault, asked_servers, follows_an_edit },
            &mut loader,
        );
        self.backlog = Backlog {
            asks_servers: asked_servers && !is_good,
            lost_since: if is_good { None } else { self.backlog.lost_since },
            ..Backlog::default()
        };
        true
    }

    fn awaits_a_writer(&mut self) -> bool {
        let shared = self.loader.clone();
        self.awaits_a_writer_of(&mut lock(&shared))
    }

    /// Whether a file is still being written. One that is left open for good counts as written, unless it is empty.
    fn awaits_a_writer_of(&mut self, loader: &mut Loader<T>) -> bool {
        let Some(files) = &self.files else { return false };
        for (path, written_at) in files.still_open(&loader.trail) {
            let is_idle = written_at.elapsed() > IDLE_WRITER;
            let is_empty = path.metadata().is_ok_and(|file| file.len() == 0);
            if is_idle && !std::mem::replace(&mut self.backlog.has_told_of_a_writer, true) {
                let outcome =
                    if is_empty { "the last good settings stand" } else { "it is read as it is" };
                let cause = format!(
                    "a program has kept this file open for 10s since it wrote to it, so {outcome}"
                );
                let warning = Error::new(ErrorKind::Io, cause).in_file(&path.to_string_lossy());
                loader.warn(
                    warning.with_cure("write to another name, and rename that over the file"),
                );
            }
            if !is_idle || is_empty {
                return true;
            }
        }
        false
    }

    /// Listens to all that the latest load drew on. Says whether some of it went unheard so far.
    fn listen(&mut self) -> bool {
        let remotes = lock(&self.loader).remotes.clone();
        self.followers
            .retain(|follower| remotes.iter().any(|remote| remote.is_like(&follower.remote)));
        for remote in remotes {
            if !self.followers.iter().any(|follower| follower.remote.is_like(&remote)) {
                match remote.follow(self.sender.clone()) {
                    Ok(follower) => self.followers.push(follower),
                    Err(error) => lock(&self.loader).warn(error),
                }
            }
        }
        let trail = self.trail();
        let is_unseen = !self.look.covers(&trail);
        if self.is_blind || trail.is_empty() {
            return is_unseen;
        }
        let files = self.files.take().map_or_else(|| WatchedFiles::new(self.sender.clone()), Ok);
        match files.and_then(|files| self.files.insert(files).cover(&trail)) {
            Ok(is_new) => is_new || is_unseen,
            Err(error) => {
                let cause = format!(
                    "can't watch the files, so they are only looked at once a second: {error}"
                );
                let cure = "raise the system's limits, such as fs.inotify.max_user_instances";
                lock(&self.loader).warn(Error::new(ErrorKind::Limit, cause).with_cure(cure));
                self.files = None;
                self.is_blind = true;
                true
            }
        }
    }
}
