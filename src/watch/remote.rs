//! Hearing of changes to remote files.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;
use std::time::Duration;

use super::worker::Signal;
use crate::environment::Environment;
use crate::error::Result;
use crate::resolve::{Context, Opened, settings};
use crate::store::{Access, Store};
use crate::transport::{Freshness, Settings};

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
        let is_stopped = Arc::new(AtomicBool::new(false));
        let remote = self.clone();
        let stop = is_stopped.clone();
        let thread = super::spawn("inistack-follow", move || {
            let Self { store, environment, settings } = remote;
            let access = Access { settings, ..Access::local(&environment) };
            store.follow(&access, &|| stop.load(Ordering::Relaxed), &|| {
                drop(sender.send(Signal::Server))
            });
        })?;
        Ok(Follower { remote: self, is_stopped, thread: Some(thread) })
    }
}

pub(super) struct Follower {
    pub(super) remote: Remote,
    is_stopped: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
