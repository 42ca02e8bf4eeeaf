//! What bears on an option without building its value: other definitions, sections and users.

use std::collections::HashSet;
use std::sync::Arc;

use super::Definition;
use super::explain::MOST_LIMIT_ERRORS;
use super::{Explanation, Related};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::Unmatched;
use crate::origin::Origin;
use crate::resolve::{
    Context, Def, Reach, Resolved, Resolver, Role, Standing, Use, View, template,
};

/// A definition's layer and entry, and its owner if it is one of several defaults.
type Identity = (usize, usize, Option<Arc<str>>, Option<Arc<str>>);

fn identity(def: &Def) -> Identity {
    (def.position.layer, def.position.entry, def.origin.source.clone(), def.origin.path.clone())
}

/// The definitions of `key` that had an effect, also through references back to it.
fn effective(root: &Resolved) -> HashSet<Identity> {
    let (mut found, mut seen, mut waiting) = (HashSet::new(), HashSet::new(), vec![root]);
    while let Some(resolved) = waiting.pop() {
        let applied = resolved.steps.iter().filter(|step| step.applied);
        if resolved.key == root.key {
            found.extend(applied.clone().map(|step| identity(&step.def)));
        }
        waiting.extend(
            applied
                .flat_map(|step| &step.uses)
                .filter_map(Use::resolved)
                .filter(|child| seen.insert(Arc::as_ptr(child)))
                .map(Arc::as_ref),
        );
    }
    found
}

impl Context<'_> {
    /// Sorts the definitions in matching sections into the shadowed and the related.
    pub(super) fn sort_out_definitions(
        &self,
        name: &str,
        resolved: &Resolved,
        explanation: &mut Explanation,
    ) -> Result<()> {
        let used = effective(resolved);

        let rejections: Vec<(&Error, HashSet<Identity>)> =
            resolved.rejections().map(|(error, rejected)| (error, effective(rejected))).collect();
        Resolver::new(self)
            .walk(name, |def, standing| {
                let scope = def.origin.scope();
                let reason = match standing {
                    _ if used.contains(&identity(&def)) || def.role == Role::Inherit => {
                        return Ok(true);
                    }
                    _ if self.plan().only.as_ref().is_some_and(|only| **only != *scope) => {
                        Some("it is outside the scope that was asked for".to_owned())
                    }
                    Ok(Standing::Applies) => rejections
                        .iter()
                        .find(|(_, defs)| defs.contains(&identity(&def)))
                        .map(|(error, _)| error.message().to_owned()),
                    Ok(Standing::Guarded(condition)) => {
                        Some(format!("the condition `{condition}` is false"))
                    }
                    Ok(Standing::Refused(refusal)) => Some(refusal.message().to_owned()),
                    Err(error) => {
                        Some(format!("its condition can't be decided: {}", error.message()))
                    }
                };
                let definition = Definition::of(self, &def, false);
                match reason {
                    Some(reason) => explanation.related.push(Related { definition, reason }),
                    None => explanation.shadowed.push(definition),
                }
                Ok(true)
            })
            .or_else(|error| {
                if explanation.error.as_ref() == Some(&error) && error.kind() != ErrorKind::Io {
                    Ok(())
                } else {
                    Err(error)
                }
            })
    }

    /// Adds the definitions in sections that don't match, and in files that are skipped.
    pub(super) fn add_unmatched(&self, key: &str, related: &mut Vec<Related>) -> Result<()> {
        let reach = Reach::for_name(key);
        for layer in 0..self.plan().layers.len() {
            let Some(all) = self.full_view(layer)? else {
                related.extend(self.in_skipped_file(layer, key)?);
                continue;
            };
            let matching: HashSet<usize> = self
                .view(layer, Reach::All)?
                .iter()
                .flat_map(|view| &view.sections)
                .map(|matched| matched.section)
                .collect();
            for def in all.definitions(key).iter().rev().filter(|def| def.role != Role::Inherit) {
                let reason = match matching.contains(&def.position.section) {
                    false => self.why_unmatched(&all, def)?,
                    true if self.reaches(layer, reach)? => continue,
                    true => "only your own files can set inistack.*".to_owned(),
                };
                related.push(Related { definition: Definition::of(self, def, false), reason });
            }
        }
        Ok(())
    }

    fn in_skipped_file(&self, layer: usize, key: &str) -> Result<Vec<Related>> {
        let defs = self.skipped_view(layer)?.map_or_else(Vec::new, |view| view.definitions(key));
        let reason = "another user owns the file, and it is not trusted";
        Ok(defs
            .iter()
            .map(|def| Related {
                definition: Definition::of(self, def, false),
                reason: reason.to_owned(),
            })
            .collect())
    }

    fn why_unmatched(&self, view: &View, def: &Def) -> Result<String> {
        let location = &self.plan().location;
        Ok(
            match view.outline.why_unmatched(
                def.position.section,
                location,
                self.delegation(Reach::All)?,
            ) {
                Unmatched::Path => "the path differs from this location".to_owned(),
                Unmatched::IgnoredParent => "a more specific section has ignore_parents".to_owned(),
                Unmatched::Selector(axis, value) => format!("the {axis} `{value}` is not selected"),
                Unmatched::OtherName => "this scope reads another section".to_owned(),
            },
        )
    }

    pub(super) fn delegates(&self, key: &str) -> Result<Vec<Origin>> {
        let mut delegates = Vec::new();
        for layer in self.visible_layers() {
            let Some(view) = self
                .view_to_read(layer, Reach::All)?
                .filter(|_| self.reaches(layer, Reach::for_name(key)) == Ok(true))
            else {
                continue;
            };
            let could_hold = view
                .sections
                .iter()
                .filter(|matched| self.app().dialect.below(&matched.prefix, key).is_some());
            delegates.extend(could_hold.map(|matched| {
                view.origin(matched.section, view.contents().header_line(matched.section))
            }));
        }
        Ok(delegates)
    }

    pub(super) fn reverse_dependencies(&self, key: &str) -> Result<Vec<String>> {
        let dialect = self.app().dialect;
        let could_refer = |text: &str| {
            dialect.fold(text).contains(key) || template::mentions(text, dialect).builds_names
        };
        let mut candidates: Vec<String> =
            self.plan().registry.names().into_iter().map(str::to_owned).collect();
        for layer in 0..self.plan().layers.len() {
            let Some(view) = self.view_to_read(layer, Reach::All)? else { continue };
            let guarded = |rank: usize| {
                view.contents()
                    .outwards(view.sections[rank].section)
                    .filter_map(|section| view.outline.condition(section))
                    .any(could_refer)
            };
            let guarded: Vec<bool> = (0..view.sections.len()).map(guarded).collect();
            let refers = |&(rank, entry): &(usize, usize)| {
                guarded[rank]
                    || Some(view.contents().value(entry).text)
                        .is_some_and(|text| text.contains('{') && could_refer(&text))
            };
            candidates.extend(view.entries().filter(refers).map(|hit| view.name(hit)));
        }
        candidates.sort_by_cached_key(|name| dialect.fold(name).into_owned());
        candidates.dedup_by(|a, b| dialect.same_name(a, b));

        let (mut resolver, mut limit_errors) = (Resolver::new(self).without_suggestions(), 0);
        candidates.retain(|name| {
            if dialect.same_name(name, key) || limit_errors >= MOST_LIMIT_ERRORS {
                return false;
            }
            limit_errors += usize::from(
                resolver.lookup_afresh(name).is_err_and(|error| error.kind() == ErrorKind::Limit),
            );
            resolver.direct.iter().any(|other| dialect.same_name(other, key))
        });
        Ok(candidates)
    }
}
