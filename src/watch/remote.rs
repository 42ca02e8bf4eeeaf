//! Hearing of changes to remote files.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::backoff::Backoff;
use super::worker::Signal;
use crate::environment::Environment;
use crate::error::{Error, Result};
use crate::resolve::{Context, Opened, settings};
use crate::store::{Access, Store};
use crate::transport::{Freshness, Settings};
use crate::util::sync::lock;

#[derive(Clone)]
pub(super) struct Remote {
    store: Arc<Store>,
    environment: Environment,
    settings: Settings,
}

impl Remote {
    pub(super) fn of(cx: &Context<'_>, opened: &Opened) -> Option<Self> {
        let store = opened
            .store()
            .filter(|store| {
                store.address.path().is_none() && cx.plan().freshness != Freshness::Offline
            })?
            .clone();
        Some(Self {
            store,
            environment: cx.app().environment.clone(),
            settings: settings::for_servers(cx, Freshness::Refresh).ok()?,
        })
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.store.address == other.store.address && self.settings == other.settings
    }

    /// How often to ask its server.
    pub(super) fn period(&self) -> Duration {
        self.settings.cache_ttl.clamp(Duration::from_secs(1), Duration::from_secs(1 << 25))
    }

    /// Listens to its server, if that tells of changes, until the result is dropped.
    pub(super) fn follow(self, sender: Sender<Signal>) -> Result<Follower> {
        let state = Arc::<StreamState>::default();
        let remote = self.clone();
        let shared = state.clone();
        let thread =
            super::spawn("inistack-follow", move || remote.keep_listening(&shared, &sender))?;
        Ok(Follower { remote: self, state, thread })
    }

    /// Each stream logs in anew, and so reads the credentials again.
    fn keep_listening(self, state: &StreamState, sender: &Sender<Signal>) {
        let access = Access { settings: self.settings, ..Access::local(&self.environment) };
        let is_stopped = || state.is_stopped.load(Ordering::Relaxed);
        let changed = || {
            *lock(&state.fault) = None;
            let _ = sender.send(Signal::Server);
        };
        let mut backoff = Backoff::default();
        while !is_stopped() {
            let started = Instant::now();
            let Some(ended) = self.store.follow(&access, &is_stopped, &changed) else { return };
            let pause = match ended {
                // Something on the way cuts each stream short.
                Ok(()) if started.elapsed() < Duration::from_secs(1) => Duration::from_secs(1),
                Ok(()) => {
                    backoff = Backoff::default();
                    Duration::from_millis(fastrand::u64(25..100))
                }
                Err(fault) => {
                    let pause = backoff.after(&fault);
                    if lock(&state.fault).replace(fault).is_none() {
                        let _ = sender.send(Signal::Server);
                    }
                    pause
                }
            };
            std::thread::park_timeout(pause);
        }
    }
}

#[derive(Default)]
struct StreamState {
    is_stopped: AtomicBool,
    /// Why the stream can't be opened.
    fault: Mutex<Option<Error>>,
}

pub(super) struct Follower {
    pub(super) remote: Remote,
    state: Arc<StreamState>,
    thread: JoinHandle<()>,
}

impl Follower {
    /// Why it hears nothing, if it doesn't.
    pub(super) fn fault(&self) -> Option<Error> {
        lock(&self.state.fault).clone()
    }

    /// Ends a pause between two tries.
    pub(super) fn try_again_now(&self) {
        self.thread.thread().unpark();
    }
}

impl Drop for Follower {
    /// A thread that waits for a slow server isn't waited for. It ends by itself, at the timeout.
    fn drop(&mut self) {
        self.state.is_stopped.store(true, Ordering::Relaxed);
        self.try_again_now();
        let started = Instant::now();
        while !self.thread.is_finished() && started.elapsed() < Duration::from_secs(1) {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}
