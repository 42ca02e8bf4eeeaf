//! One load: everything is read anew, in an app of its own, so that no reader sees it before it is valid.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use arc_swap::ArcSwap;

use super::remote::Remote;
use super::{Update, update};
use crate::app::{App, StackBuilder, StackRecipe};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::name::Name;
use crate::option::{OnInvalid, Value, built_in};
use crate::resolve::{Context, Reach, layers, names, read};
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
    /// Empty for all.
    pub(super) names: Vec<String>,
    pub(super) announces_the_start: bool,
    values: Vec<Value>,
    /// Those of the last load, which aren't repeated.
    warnings: HashSet<String>,
    /// What the loads since the last good one looked at.
    pub(super) trail: BTreeMap<PathBuf, bool>,
    pub(super) remotes: Vec<Remote>,
}

impl<T> Loader<T> {
    pub(super) fn new(
        builder: StackBuilder<'_>,
        make: Box<dyn Fn(Stack) -> Result<T> + Send>,
    ) -> Self {
        let (checks, names, values, warnings, trail, remotes) = Default::default();
        let app = builder.app.clone();
        let recipe = builder.recipe;
        Self {
            app,
            recipe,
            make,
            checks,
            on_change: Box::new(|_| {}),
            on_error: None,
            names,
            announces_the_start: false,
            values,
            warnings,
            trail,
            remotes,
        }
    }

    pub(super) fn first(mut self) -> Result<(Arc<ArcSwap<T>>, Self)> {
        let (settings, values) = self.load(false)?;
        if self.announces_the_start {
            (self.on_change)(&update::between(&[], &values, self.recipe.show_secrets));
        }
        Ok((Arc::new(ArcSwap::from_pointee(settings)), Self { values, ..self }))
    }

    pub(super) fn reload(&mut self, current: &ArcSwap<T>, asks_servers: bool) -> Result<()> {
        let (settings, values) = self.load(asks_servers)?;
        let updates = update::between(
            &std::mem::replace(&mut self.values, values),
            &self.values,
            self.recipe.show_secrets,
        );
        current.store(Arc::new(settings));
        if !updates.is_empty() {
            (self.on_change)(&updates);
        }
        Ok(())
    }

    pub(super) fn report(&mut self, error: Error) {
        match &mut self.on_error {
            Some(listen) => listen(&error),
            None => self.warn(error),
        }
    }

    pub(super) fn warn(&self, warning: Error) {
        self.app.sink.iter().for_each(|sink| sink(&Warning(warning.clone())));
    }

    /// Whether it reads real files.
    pub(super) fn is_on_disk(&self) -> bool {
        self.app.environment().memory.is_none()
    }

    fn load(&mut self, asks_servers: bool) -> Result<(T, Vec<Value>)> {
        let (environment, observed) = self.app.environment().observed(Default::default());
        // A snapshot may outlive this load, and what it warns of then goes straight to the host.
        let held = Arc::new(Mutex::new(Some(Vec::new())));
        let holder = held.clone();
        let host = self.app.sink.clone();
        let sink = move |warning: &Warning| match &mut *lock(&holder) {
            Some(held) => held.push(warning.clone()),
            None => host.iter().for_each(|host| host(warning)),
        };
        let app = self.app.builder_again().environment(environment).on_warning(sink).build();
        let loaded = app.and_then(|app| {
            self.validated(
                StackBuilder { app: &app, recipe: self.recipe.clone().refreshed(asks_servers) }
                    .build()?,
            )
        });

        let warnings = lock(&held).take().unwrap_or_default();
        let known = std::mem::replace(
            &mut self.warnings,
            warnings.iter().map(|warning| warning.0.message().to_owned()).collect(),
        );
        warnings
            .into_iter()
            .filter(|warning| !known.contains(warning.0.message()))
            .for_each(|warning| self.warn(warning.0));
        if loaded.is_ok() {
            self.trail.clear();
        }
        self.trail.extend(observed.trail());
        loaded
    }

    fn validated(&mut self, stack: Stack) -> Result<(T, Vec<Value>)> {
        let cx = stack.state.context();
        cx.plan().layers.iter().try_for_each(|layer| layer.source.reload())?;
        let mut remotes = Vec::new();
        for layer in cx.plan().all_layers() {
            remotes.extend(
                layers::view_to_read(&cx, layer, Reach::All)?
                    .files
                    .iter()
                    .filter_map(|file| Remote::of(&cx, &file.opened)),
            );
        }
        self.remotes = remotes;
        let values = self.valid_values(&cx)?;
        let settings = (self.make)(stack)?;
        let refused =
            |reason| Error::new(ErrorKind::Invalid, reason).with_cure("correct the settings");
        self.checks.iter().try_for_each(|check| check(&settings).map_err(refused))?;
        Ok((settings, values))
    }

    /// Here a value that its type rejects is an error, where a lookup would fall back on the default.
    fn valid_values(&self, cx: &Context<'_>) -> Result<Vec<Value>> {
        let naming = cx.app().naming();
        let registry = &cx.plan().registry;
        let asked: Vec<Name> = self.names.iter().map(|typed| names::parse(cx, typed)).collect();
        let is_wanted = |name: &str| match &asked[..] {
            [] => !built_in::is_reserved(name),
            names => names
                .iter()
                .any(|own| naming.same_option(own, name) || naming.key.below(own, name).is_some()),
        };
        let is_typed = |name: &&str| {
            is_wanted(name)
                && registry
                    .governing(name)
                    .is_some_and(|declared| declared.on_invalid == OnInvalid::Warn)
        };
        for name in names::all(cx)?.iter().map(|name| name.text).filter(is_typed) {
            read::lookup(&cx.quiet(), &Name::dotted(name))?
                .rejections()
                .last()
                .map_or(Ok(()), |(error, _)| Err(error.clone()))?;
        }
        let mut values = read::values(cx, is_wanted)?;
        // A variable may be all that sets a name which was asked for.
        for name in asked
            .iter()
            .filter(|name| values.iter().all(|value| !naming.same_option(&value.name, name)))
            .collect::<Vec<_>>()
        {
            values.extend(read::lookup(cx, name)?.value.clone());
        }
        Ok(values)
    }
}
