//! One load: everything is read anew, in an app of its own, so that no reader sees it before it is valid.

use std::collections::{BTreeMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex};

use arc_swap::ArcSwap;

use super::remote::Remote;
use super::validation::{Validated, Watched, validated};
use super::{Update, update};
use crate::app::{App, StackBuilder, StackRecipe};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::file_system::Trail;
use crate::option::Value;
use crate::resolve::{Context, Reach, layers};
use crate::stack::Stack;
use crate::util::sync::lock;

type HostCheck<T> = Box<dyn Fn(&T) -> Result<(), String> + Send>;
type Listener<News> = Box<dyn FnMut(&News) + Send>;

pub(super) struct Loader<T> {
    app: App,
    recipe: StackRecipe,
    make: Box<dyn Fn(Stack) -> Result<T> + Send>,
    pub(super) checks: Vec<HostCheck<T>>,
    pub(super) on_change: Listener<[Update]>,
    pub(super) on_error: Option<Listener<Error>>,
    pub(super) watched: Watched,
    pub(super) announces_the_start: bool,
    /// What the last good load had; `None` before the first.
    good: Option<GoodLoad>,
    /// Those of the last load, which aren't repeated.
    warnings: HashSet<String>,
    /// What the loads since the last good one looked at.
    pub(super) trail: Trail,
    pub(super) remotes: Vec<Remote>,
}

struct GoodLoad {
    values: Vec<Value>,
    rejections: Vec<Error>,
    files: FileStates,
}

/// By path or URL, whether a file has anything in it.
type FileStates = BTreeMap<Arc<str>, bool>;

/// A load that nobody has seen yet.
pub(super) struct Candidate<T> {
    outcome: Result<(T, Validated)>,
    warnings: Vec<Error>,
    trail: Trail,
    files: FileStates,
}

impl<T> Candidate<T> {
    /// The warning for a server that didn't answer, and whose cached copy stands in.
    pub(super) fn stale_copy(&self) -> Option<&Error> {
        self.warnings.iter().find(|warning| warning.kind() == ErrorKind::Unreachable)
    }
}

/// Runs code of the host's. A panic in it must not end the watching.
fn guarded<R>(what: &str, work: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let error = Error::new(ErrorKind::Invalid, format!("the program panicked in {what}"));
        Err(error.with_cure("report that to its authors"))
    })
}

/// What tells a warning from others. One about a cached copy has that copy's age in it.
fn identity(warning: &Error) -> String {
    match warning.kind() {
        ErrorKind::Unreachable => warning.path().unwrap_or_default().to_owned(),
        _ => warning.message().to_owned(),
    }
}

impl<T> Loader<T> {
    pub(super) fn new(
        builder: StackBuilder<'_>,
        watched: Watched,
        make: Box<dyn Fn(Stack) -> Result<T> + Send>,
    ) -> Self {
        Self {
            app: builder.app.clone(),
            recipe: builder.recipe,
            make,
            checks: Vec::new(),
            on_change: Box::new(|_| {}),
            on_error: None,
            watched,
            announces_the_start: false,
            good: None,
            warnings: HashSet::new(),
            trail: Trail::new(),
            remotes: Vec::new(),
        }
    }

    pub(super) fn first(&mut self) -> Result<Arc<ArcSwap<T>>> {
        let candidate = self.load(false);
        let (settings, updates) = self.accept(candidate)?;
        if self.announces_the_start {
            (self.on_change)(&updates);
        }
        Ok(Arc::new(ArcSwap::from_pointee(settings)))
    }

    /// Makes `candidate` the `current` settings, if it is valid.
    pub(super) fn swap_in(&mut self, candidate: Candidate<T>, current: &ArcSwap<T>) -> Result<()> {
        let (settings, updates) = self.accept(candidate)?;
        current.store(Arc::new(settings));
        let tell = || {
            (self.on_change)(&updates);
            Ok(())
        };
        if !updates.is_empty()
            && let Err(panic) = guarded("`on_change`, after the new settings were swapped in", tell)
        {
            self.report(panic);
        }
        Ok(())
    }

    fn accept(&mut self, candidate: Candidate<T>) -> Result<(T, Vec<Update>)> {
        let Candidate { outcome, warnings, trail, files } = candidate;
        let known = std::mem::replace(&mut self.warnings, warnings.iter().map(identity).collect());
        warnings
            .into_iter()
            .filter(|warning| !known.contains(&identity(warning)))
            .for_each(|warning| self.warn(warning));
        let (settings, Validated { values, rejections }) = outcome?;
        let old = self.good.as_ref().map_or(&[][..], |good| &good.values);
        let updates = update::between(old, &values, self.recipe.show_secrets);
        self.good = Some(GoodLoad { values, rejections, files });
        self.trail = trail;
        Ok((settings, updates))
    }

    pub(super) fn report(&mut self, error: Error) {
        let Some(listen) = &mut self.on_error else { return self.warn(error) };
        let tell = || {
            listen(&error);
            Ok(())
        };
        if let Err(panic) = guarded("`on_error`", tell) {
            self.warn(panic);
            self.warn(error);
        }
    }

    pub(super) fn warn(&self, warning: Error) {
        if let Some(sink) = &self.app.sink {
            // If this panics too, there is nobody left to tell.
            let _ = catch_unwind(AssertUnwindSafe(|| sink(&Warning(warning))));
        }
    }

    /// Whether it reads real files.
    pub(super) fn is_on_disk(&self) -> bool {
        self.app.environment().memory.is_none()
    }

    /// Whether a file that the good settings draw on is empty or gone.
    pub(super) fn has_lost_a_file(&self, candidate: &Candidate<T>) -> bool {
        let is_blank = |path: &Arc<str>| match candidate.files.get(path) {
            Some(&is_filled) => !is_filled,
            // The load failed before it, or has no more use for it.
            None => {
                !path.contains("://")
                    && !Path::new(&**path).metadata().is_ok_and(|file| file.len() > 0)
            }
        };
        let files = self.good.iter().flat_map(|good| &good.files);
        files.filter(|(_, was_filled)| **was_filled).any(|(path, _)| is_blank(path))
    }

    pub(super) fn load(&mut self, asks_servers: bool) -> Candidate<T> {
        let (environment, observed) = self.app.environment().observed(Default::default());
        // A snapshot may outlive this load, and what it warns of then goes straight to the host.
        let held = Arc::new(Mutex::new(Some(Vec::new())));
        let holder = held.clone();
        let host = self.app.sink.clone();
        let sink = move |warning: &Warning| match (&mut *lock(&holder), &host) {
            (Some(held), _) => held.push(warning.0.clone()),
            (None, Some(host)) => host(warning),
            (None, None) => {}
        };
        let mut files = FileStates::new();
        let outcome = guarded("reading or checking its settings", || {
            let app = self.app.builder_again().environment(environment).on_warning(sink).build()?;
            let stack =
                StackBuilder { app: &app, recipe: self.recipe.clone().refreshed(asks_servers) }
                    .build()?;
            self.read_files(&stack.state.context(), &mut files)?;
            self.checked(stack)
        });
        let trail = observed.trail();
        self.trail.extend(trail.clone());
        Candidate { outcome, warnings: lock(&held).take().unwrap_or_default(), trail, files }
    }

    fn read_files(&mut self, cx: &Context<'_>, states: &mut FileStates) -> Result<()> {
        let plan = cx.plan();
        plan.layers.iter().try_for_each(|layer| layer.source.reload())?;
        let mut remotes = Vec::new();
        for layer in plan.all_layers() {
            let view = match layers::view_to_read(cx, layer, Reach::All) {
                Err(_) if !plan.is_visible(layer) && matches!(self.watched, Watched::Struct(_)) => {
                    continue;
                }
                view => view?,
            };
            remotes.extend(view.files.iter().filter_map(|file| Remote::of(cx, &file.opened)));
            let own = view.files.iter().filter_map(|file| {
                Some((file.opened.path()?.clone(), !file.contents().source().trim().is_empty()))
            });
            let own: FileStates = own.collect();
            states.extend(own.clone());
            if plan.layers[layer].is_required {
                self.ensure_not_emptied(&own)?;
            }
        }
        self.remotes = remotes;
        Ok(())
    }

    /// For the `files` of a required layer.
    fn ensure_not_emptied(&self, files: &FileStates) -> Result<()> {
        let was_filled = |path: &&Arc<str>| {
            self.good.as_ref().is_some_and(|good| good.files.get(*path) == Some(&true))
        };
        match files.keys().find(was_filled) {
            Some(path) if !files.values().any(|&is_filled| is_filled) => {
                let error = Error::new(ErrorKind::Io, "this file is required, and is now empty")
                    .in_file(path);
                Err(error
                    .with_cure("restore it; if it is meant to set nothing, leave a comment in it"))
            }
            _ => Ok(()),
        }
    }

    fn checked(&self, stack: Stack) -> Result<(T, Validated)> {
        let validated = validated(&stack.state.context(), &self.watched)?;
        // `deserialize` would start with the default in place of a bad value, but no edit may bring one in.
        if let Some(good) = &self.good {
            let is_new =
                |error: &&Error| good.rejections.iter().all(|old| old.message() != error.message());
            validated.rejections.iter().find(is_new).cloned().map_or(Ok(()), Err)?;
        }
        let settings = (self.make)(stack)?;
        let refused =
            |reason| Error::new(ErrorKind::Invalid, reason).with_cure("correct the settings");
        self.checks.iter().try_for_each(|check| check(&settings).map_err(refused))?;
        Ok((settings, validated))
    }
}
