//! Settings that follow their files. A change is loaded aside, validated, and only then swapped in.

mod backoff;
mod files;
mod health;
mod loader;
mod look;
mod remote;
mod update;
mod validation;
mod worker;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use arc_swap::ArcSwap;
pub use update::Update;

use self::loader::Loader;
use self::validation::Watched;
use self::worker::{Signal, Worker};
use crate::app::StackBuilder;
use crate::error::{Error, ErrorKind, Result};
use crate::stack::Stack;
use crate::util::sync::lock;

/// Sets up a [`Live`] handle. Start with [`StackBuilder::watch`].
///
/// ```
/// use inistack::{App, Sandbox};
///
/// #[derive(serde::Deserialize)]
/// struct Server {
///     port: u16,
/// }
///
/// let sandbox = Sandbox::new().with_file("/etc/tool/tool.conf", "port = 8080\n");
/// let app = App::builder("tool").sandbox(&sandbox).build()?;
/// let live = app
///     .stack_builder(".")
///     .watch_as::<Server>("")
///     .check(|server| if server.port < 1024 { Err("that port needs root".into()) } else { Ok(()) })
///     .on_change(|updates| updates.iter().for_each(|update| println!("{update}")))
///     .on_error(|error| eprintln!("keeping the old settings: {error}"))
///     .start()?;
///
/// sandbox.write("/etc/tool/tool.conf", "port = 90x1\n");
/// assert!(live.reload().is_err());
/// assert_eq!(live.get().port, 8080);
/// # Ok::<(), inistack::Error>(())
/// ```
#[must_use]
pub struct Watcher<T>(Loader<T>);

impl StackBuilder<'_> {
    /// Starts a handle on this stack that follows its files.
    pub fn watch(self) -> Watcher<Stack> {
        Watcher(Loader::new(self, Watched::Options(Vec::new()), Box::new(Ok)))
    }

    /// The same for a type of the host's, which is read as by [`Stack::deserialize`].
    #[cfg(feature = "serde")]
    pub fn watch_as<T: serde::de::DeserializeOwned>(self, prefix: &str) -> Watcher<T> {
        let prefix = prefix.to_owned();
        Watcher(Loader::new(
            self,
            Watched::Struct(prefix.clone()),
            Box::new(move |stack| stack.deserialize(&prefix)),
        ))
    }
}

impl<T: Send + Sync + 'static> Watcher<T> {
    /// A test that new settings must pass, after their syntax and their types.
    pub fn check(mut self, check: impl Fn(&T) -> Result<(), String> + Send + 'static) -> Self {
        self.0.checks.push(Box::new(check));
        self
    }

    /// Called after a swap that changed some option, with the changes sorted by name.
    pub fn on_change(mut self, listen: impl FnMut(&[Update]) + Send + 'static) -> Self {
        self.0.on_change = Box::new(listen);
        self
    }

    /// Called each time that an edit is refused, and once when a server starts to refuse us.
    ///
    /// Without this, the error goes where the app's warnings go. A server that can't be reached, and the end
    /// of any fault, are always told as warnings.
    pub fn on_error(mut self, listen: impl FnMut(&Error) + Send + 'static) -> Self {
        self.0.on_error = Some(Box::new(listen));
        self
    }

    /// Only these options, and those below them, are validated and reported.
    #[cfg(feature = "cli")]
    pub(crate) fn only(mut self, names: Vec<String>) -> Self {
        self.0.watched = Watched::Options(names);
        self
    }

    /// The first values count as changes too.
    #[cfg(feature = "cli")]
    pub(crate) fn announcing_the_start(mut self) -> Self {
        self.0.announces_the_start = true;
        self
    }

    /// Loads the settings, which must be valid, and starts to follow them.
    pub fn start(self) -> Result<Live<T>> {
        let (sender, signals) = mpsc::channel();
        let mut loader = self.0;
        let current = loader.first()?;
        let loader = Arc::new(Mutex::new(loader));
        let is_stopped = Arc::new(AtomicBool::new(false));
        let worker =
            Worker::new(loader.clone(), current.clone(), sender.clone(), is_stopped.clone());
        let thread = spawn("inistack-watch", move || worker.run(&signals))?;
        Ok(Live { current, loader, sender, is_stopped, thread: Some(thread) })
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    let spawned = std::thread::Builder::new().name(name.to_owned()).spawn(work);
    spawned.map_err(|error| {
        Error::new(ErrorKind::Io, format!("can't start a thread: {error}"))
            .with_cure("raise the limit on threads")
    })
}

/// The last good settings. Dropping the handle stops its threads.
pub struct Live<T> {
    current: Arc<ArcSwap<T>>,
    loader: Arc<Mutex<Loader<T>>>,
    sender: Sender<Signal>,
    is_stopped: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl<T> Live<T> {
    /// The settings as they are now. It never waits, and what it gives never changes.
    pub fn get(&self) -> Arc<T> {
        self.current.load_full()
    }

    /// Loads the settings now, as on `SIGHUP`. It asks every server, and waits for no writer.
    ///
    /// Don't call it from a callback.
    pub fn reload(&self) -> Result<()> {
        let mut loader = lock(&self.loader);
        let candidate = loader.load(true);
        let outcome = loader.swap_in(candidate, &self.current);
        // It may have come upon new files.
        let _ = self.sender.send(Signal::Loaded);
        outcome
    }
}

impl<T> Drop for Live<T> {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        let _ = self.sender.send(Signal::Loaded);
        // A callback may hold the last handle.
        let others =
            self.thread.take().filter(|thread| thread.thread().id() != std::thread::current().id());
        let _ = others.map(JoinHandle::join);
    }
}

impl<T> std::fmt::Debug for Live<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Live").finish_non_exhaustive()
    }
}
