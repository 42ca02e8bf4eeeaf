//! Telling the user when a change does less than they may expect.

use super::placement::Placement;
use super::refusal;
use crate::error::{Error, ErrorKind};
use crate::format::ini::{Assignment, Operator, Slot};
use crate::origin::{NESTED, Origin};
use crate::resolve::{Context, Def, Reach, Resolver, Standing, View, scope, template};
use crate::store::Store;

impl Context<'_> {
    pub(crate) fn warn_of_repeats(
        &self,
        placement: &Placement,
        assignment: &Assignment,
        view: &View,
    ) {
        let Some((document, slot)) = view.contents().document().zip(placement.existing.first())
        else {
            return;
        };
        let plain: Vec<usize> = document
            .entries_in(slot)
            .into_iter()
            .filter(|&entry| document.operator(entry) == Operator::Set)
            .collect();
        if let ([first, .., last], Operator::Set) = (&plain[..], assignment.operator) {
            let cause = format!(
                "`{}` stands on {} lines, from line {}; only this last one is changed",
                placement.name,
                plain.len(),
                document.line(*first)
            );
            self.stack.warn(
                refusal(cause)
                    .at(&view.origin(0, Some(document.line(*last))))
                    .with_cure("to replace them all, use --remove first"),
            );
        }
    }

    pub(crate) fn warn_if_hidden(&self, name: &str, layer: usize, slot: &Slot) {
        let (dialect, section) = (self.app().dialect, slot.headers.join(NESTED));
        let Ok(Some(view)) = self.view(layer, Reach::All) else { return };
        let is_ours = |def: &Def| {
            def.position.layer == layer
                && def.origin.section().unwrap_or("") == section
                && dialect.same_name(&def.name, name)
        };
        if !view.definitions(&dialect.fold(name)).iter().any(is_ours) {
            return;
        }
        let mut hider = None;
        // The write stands even if a stronger file is broken; the next read will say so.
        let _ = Resolver::new(self).walk(name, |def, standing| {
            let builds_on_ours = || {
                def.expands
                    && template::mentions(&def.raw, dialect)
                        .names
                        .iter()
                        .any(|other| dialect.same_name(other, name))
            };
            if is_ours(&def) {
                if let Ok(Standing::Refused(refusal)) = standing {
                    self.stack.warn(refusal);
                }
                return Ok(false);
            } else if matches!(standing, Ok(Standing::Applies))
                && def.replaces()
                && !builds_on_ours()
            {
                hider = Some(def);
            }
            Ok(hider.is_none())
        });
        if let Some(def) = hider {
            let cure = if def.origin.path.is_some() {
                format!("change that one too; `{} explain {name}` shows both", self.app().command)
            } else {
                "leave that one out".to_owned()
            };
            self.stack.warn(
                refusal(format!(
                    "this definition of `{name}` is stronger, and hides the new value"
                ))
                .at(&def.origin)
                .with_cure(cure),
            );
        }
    }

    /// Where the files that apply, and the variables, still define `name`.
    fn places_of(&self, name: &str) -> Vec<Origin> {
        let mut origins = Vec::new();
        let _ = Resolver::new(self).walk(name, |def, standing| {
            if matches!(standing, Ok(Standing::Applies))
                && !def.clears
                && def.origin.scope() != scope::DEFAULT
            {
                origins.push(def.origin.clone());
            }
            Ok(origins.len() < 5)
        });
        origins
    }

    pub(crate) fn warn_of_remaining(&self, name: &str) {
        if let Some(origin) = self.places_of(name).first() {
            self.stack.warn(
                refusal(format!("`{name}` is still defined here"))
                    .at(origin)
                    .with_cure(how_to_remove(origin)),
            );
        }
    }

    pub(crate) fn nothing_to_remove(&self, name: &str, layer: usize, store: &Store) -> Error {
        let mut origins = self.places_of(name);
        if let Ok(Some(all)) = self.full_view(layer) {
            let in_file = all
                .definitions(&self.app().dialect.fold(name))
                .into_iter()
                .filter(|def| !def.clears)
                .map(|def| def.origin);
            origins.extend(
                in_file.filter(|origin| !origins.contains(origin)).take(5).collect::<Vec<_>>(),
            );
        }
        let error = Error::new(
            ErrorKind::NotSet,
            format!("`{name}` is not set here, so there is nothing to remove"),
        )
        .in_file(store.path());
        let cure = origins.first().map_or_else(
            || format!("`{} config` lists what is set", self.app().command),
            how_to_remove,
        );
        origins
            .iter()
            .fold(error, |error, origin| error.with_note(format!("it is defined at {origin}")))
            .with_cure(cure)
    }
}

fn how_to_remove(origin: &Origin) -> String {
    let section = origin.section().map_or_else(String::new, |section| {
        format!(" --section {}", crate::text::shell_word(section))
    });
    match origin.path {
        Some(_) => format!("to remove that one, add --scope {}{section}", origin.scope()),
        None => "that one is not in a file: unset it, or leave it out".to_owned(),
    }
}
