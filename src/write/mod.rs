//! Changing options in memory, and saving them.

mod change;
mod placement;
mod validation;
mod warnings;

use std::fmt::Display;
use std::sync::Arc;

pub use change::Change;

use self::placement::Placement;
use crate::error::{Error, ErrorKind, Result};
use crate::option::Key;
use crate::resolve::{Context, Event, Reach, Stack};
use crate::store::{Action, Edit, OnConflict, Store};
use crate::sync::lock;
use crate::text::suggest;

impl Stack {
    /// Sets an option in the write target, in memory until [`save`](Self::save).
    ///
    /// The value may hold `{references}`. One that the option's type rejects is refused.
    pub fn set<K: Key + ?Sized>(&self, key: &K, value: impl Display) -> Result<()> {
        self.apply(Change::set(key.option_name(), value))
    }

    /// Removes an option from the write target, in memory until [`save`](Self::save).
    ///
    /// If it isn't there, the error is of the kind [`ErrorKind::NotSet`] and says where it is.
    pub fn remove<K: Key + ?Sized>(&self, key: &K) -> Result<()> {
        self.apply(Change::remove(key.option_name()))
    }

    /// Makes a change, in memory until [`save`](Self::save). A refused change leaves no trace.
    pub fn apply(&self, change: Change) -> Result<()> {
        let context = self.context();
        let layer = context.write_layer(change.scope.as_deref())?;
        let opened = context.file_to_write(layer)?;
        let store = &opened.store;
        store.ensure_editable()?;
        context.load(opened, context.fresh())?;
        let view = context
            .view(layer, Reach::All)?
            .ok_or_else(|| refusal("the file can't be used").in_file(store.path()))?;
        let placement = context.place(&change, layer, view)?;
        context.ensure_unpinned(&placement.name)?;

        let (name, secret) =
            (placement.name.clone(), self.plan.registry.is_secret(&placement.name));
        let Some(mut assignment) = change.assignment_for(self.plan.app.dialect) else {
            if placement.existing.is_empty() {
                return Err(context.nothing_to_remove(&name, layer, store));
            }
            self.record(
                store,
                Edit {
                    owner: self.id,
                    name: name.clone(),
                    secret,
                    action: Action::Remove(placement.existing),
                },
            )?;
            self.context().warn_of_remaining(&name);
            self.plan.app.announce(&Event::Remove { name: &name });
            return Ok(());
        };
        context.vet(&name, &mut assignment, layer, view)?;
        context.warn_of_repeats(&placement, &assignment, view);
        let Placement { existing, fresh, .. } = placement;
        let slot = existing.into_iter().next().unwrap_or(fresh);
        let secret = self.plan.registry.needs_privacy(&name, &assignment.value);
        self.record(
            store,
            Edit {
                owner: self.id,
                name: name.clone(),
                secret,
                action: Action::Assign(slot.clone(), assignment.clone()),
            },
        )?;

        let context = self.context();
        if let Err(error) = context.vet_result(&name, &assignment, layer) {
            store.discard(self.id, true);
            return Err(error);
        }
        context.warn_if_hidden(&name, layer, &slot);
        self.plan.app.announce(&Event::Set { name: &name, value: &assignment.value });
        Ok(())
    }

    fn record(&self, store: &Arc<Store>, edit: Edit) -> Result<()> {
        let mut edited = lock(&self.edited);
        store.edit(edit)?;
        if !edited.iter().any(|known| Arc::ptr_eq(known, store)) {
            edited.push(store.clone());
        }
        Ok(())
    }

    /// Writes this stack's changes, with one write for each file.
    ///
    /// Each file is locked, read again, given just these changes and replaced atomically, so
    /// other people's changes stay. If someone changed the same option, ours wins, with a warning.
    pub fn save(&self) -> Result<()> {
        self.save_with(OnConflict::KeepOurs)
    }

    /// Like [`save`](Self::save), with a choice of what a conflict does. Changes that weren't
    /// written stay pending.
    pub fn save_with(&self, on_conflict: OnConflict) -> Result<()> {
        let edited = lock(&self.edited).clone();
        for store in edited {
            let (access, mut warnings) =
                (self.context().write_access(store.address.path().is_some())?, Vec::new());
            let saved = store.save(self.id, on_conflict, &access, &mut warnings);
            warnings.into_iter().for_each(|warning| self.warn(warning));
            if saved? {
                self.plan.app.announce(&Event::Save { path: store.path() });
            }
        }
        Ok(())
    }

    /// Drops this stack's unsaved changes.
    pub fn discard(&self) {
        lock(&self.edited).drain(..).for_each(|store| store.discard(self.id, false));
    }
}

pub(crate) fn refusal(cause: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::Refused, cause)
}

impl Context<'_> {
    /// The layer that a write goes to: the strongest file of the scope.
    pub(crate) fn write_layer(&self, scope: Option<&str>) -> Result<usize> {
        let layers = &self.plan().layers;
        let Some(scope) = scope.or(self.plan().write_scope.as_deref()) else {
            return Err(refusal("this stack is read-only").with_cure("choose another with --scope"));
        };
        let in_scope = |layer: &usize| &*layers[*layer].scope == scope;
        (0..layers.len()).find(in_scope).ok_or_else(|| {
            let files = || layers.iter().filter(|layer| layer.is_file()).map(|layer| &*layer.scope);
            let cure = suggest(
                scope,
                files(),
                &format!("use one of: {}", files().collect::<Vec<_>>().join(", ")),
            );
            Error::new(ErrorKind::Unknown, format!("this stack has no file in the scope `{scope}`"))
                .with_cure(cure)
        })
    }
}
