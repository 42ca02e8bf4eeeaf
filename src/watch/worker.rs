//! The thread that waits for news, and reloads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;

use super::files::WatchedFiles;
use super::loader::Loader;
use super::remote::Follower;
use crate::error::{Error, ErrorKind};
use crate::util::sync::lock;

/// A burst of changes is over after this much quiet, or after the longer time at most.
const QUIET: Duration = Duration::from_millis(30);
const LONGEST_BURST: Duration = Duration::from_secs(2);
/// How often files are looked at where the system can't tell of changes.
const BLIND_PERIOD: Duration = Duration::from_secs(1);

#[derive(PartialEq, Eq)]
pub(super) enum Signal {
    File,
    Server,
    /// The handle has loaded by itself, or is dropped.
    Loaded,
}

pub(super) struct Worker<T> {
    loader: Arc<Mutex<Loader<T>>>,
    current: Arc<ArcSwap<T>>,
    sender: Sender<Signal>,
    is_stopped: Arc<AtomicBool>,
    files: Option<WatchedFiles>,
    is_blind: bool,
    followers: Vec<Follower>,
    /// Why the latest load failed.
    failure: Option<Error>,
}

impl<T> Worker<T> {
    pub(super) fn new(
        loader: Arc<Mutex<Loader<T>>>,
        current: Arc<ArcSwap<T>>,
        sender: Sender<Signal>,
        is_stopped: Arc<AtomicBool>,
    ) -> Self {
        Self {
            loader,
            current,
            sender,
            is_stopped,
            files: None,
            is_blind: false,
            followers: Vec::new(),
            failure: None,
        }
    }

    pub(super) fn run(mut self, signals: &Receiver<Signal>) {
        let mut polled = Instant::now();
        while !self.is_stopped.load(Ordering::Relaxed) {
            if self.listen() {
                self.reload(false, false);
                continue;
            }
            let period = self.followers.iter().map(|follower| follower.remote.period()).min();
            let waits = period
                .map(|period| period.saturating_sub(polled.elapsed()))
                .into_iter()
                .chain(self.is_blind.then_some(BLIND_PERIOD));
            let mut heard: Vec<Signal> =
                signals.recv_timeout(waits.min().unwrap_or(Duration::MAX)).into_iter().collect();
            let started = Instant::now();
            while heard.contains(&Signal::File)
                && started.elapsed() < LONGEST_BURST
                && let Ok(next) = signals.recv_timeout(QUIET)
            {
                heard.extend((!heard.contains(&next)).then_some(next));
            }
            heard.extend(signals.try_iter());
            let is_due = period.is_some_and(|period| polled.elapsed() >= period);
            polled = if is_due { Instant::now() } else { polled };
            if heard.is_empty() || is_due || heard.iter().any(|signal| *signal != Signal::Loaded) {
                // A file that was replaced needs its new watch before it is read.
                self.listen();
                self.reload(
                    is_due || heard.contains(&Signal::Server),
                    heard.contains(&Signal::File),
                );
            }
        }
    }

    /// An edit's fault is told each time. One that is merely still there is told once.
    fn reload(&mut self, asks_servers: bool, follows_an_edit: bool) {
        if self.is_stopped.load(Ordering::Relaxed) {
            return;
        }
        let mut loader = lock(&self.loader);
        let failure = loader.reload(&self.current, asks_servers).err();
        if let Some(error) = failure.clone()
            && (follows_an_edit || failure != self.failure)
        {
            loader.report(error);
        }
        self.failure = failure;
    }

    /// Listens to all that the latest load drew on. Says whether some of it went unheard so far.
    fn listen(&mut self) -> bool {
        let loader = lock(&self.loader);
        let remotes = loader.remotes.clone();
        let trail = loader.trail.clone();
        let is_on_disk = loader.is_on_disk();
        drop(loader);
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
        if self.is_blind || !is_on_disk {
            return false;
        }
        let files = self.files.take().map_or_else(|| WatchedFiles::new(self.sender.clone()), Ok);
        match files.and_then(|files| self.files.insert(files).cover(&trail)) {
            Ok(is_new) => is_new,
            Err(error) => {
                let warning = Error::new(
                    ErrorKind::Limit,
                    format!("can't watch the files, so they are read once a second: {error}"),
                );
                lock(&self.loader).warn(
                    warning.with_cure(
                        "raise the system's limits, such as fs.inotify.max_user_instances",
                    ),
                );
                self.files = None;
                self.is_blind = true;
                true
            }
        }
    }
}
