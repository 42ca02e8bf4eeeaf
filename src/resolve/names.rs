//! The names that a stack's layers supply.

use std::sync::Arc;

use super::layers::view_to_read;
use super::name_index::NameIndex;
use super::view::Hit;
use super::{Context, Def, Reach, Role, View};
use crate::error::{Error, Result};
use crate::interner::Interner;
use crate::name::{Case, variable_in};
use crate::near::Sieve;
use crate::source::Claimant;
use crate::sync::once;
use crate::trust::Supplier;

pub(super) fn claimants<'c>(cx: &'c Context<'_>, variable: &str) -> Result<&'c [Claimant]> {
    let all = once(&cx.snapshot.claimants, || {
        let (app, mut all) = (cx.app(), foldhash::HashMap::<String, Vec<Claimant>>::default());
        let mut claim =
            |name: &str, suppliers: &mut dyn Iterator<Item = Supplier<'_>>| -> Result<()> {
                let variable = app.conventions.variable_for(name);
                if app.environment.var(&variable).is_none() {
                    return Ok(());
                }
                let mut is_trusted = false;
                for supplier in suppliers {
                    is_trusted = is_trusted || cx.gate().trusts(supplier)?;
                }
                let rivals = all.entry(variable).or_default();
                match rivals.iter_mut().find(|known| app.case().same_name(&known.name, name)) {
                    Some(known) => known.is_trusted |= is_trusted,
                    None => rivals.push(Claimant { name: name.to_owned(), is_trusted }),
                }
                Ok(())
            };
        let registry = &cx.plan().registry;
        for name in registry.names() {
            let supplier =
                registry.get(name).and_then(|declared| declared.owner.publisher.as_ref());
            claim(name, &mut [supplier].into_iter())?;
        }
        for layer in cx.plan().all_layers() {
            let view = view_to_read(cx, layer, Reach::All)?;
            let index = view.name_index()?;
            for (number, _) in options_of(view, index) {
                let mut suppliers =
                    index.hits(number).map(|(rank, _)| view.file_of(rank).supplier());
                claim(index.names.name(number), &mut suppliers)?;
            }
        }
        Ok(all)
    })?;
    Ok(all.get(variable).map_or(&[], Vec::as_slice))
}

/// The number of each name in the view's index that is an option, with its strongest entry.
fn options_of(view: &View, index: &NameIndex) -> impl Iterator<Item = (usize, Hit)> {
    (0..index.names.len()).filter_map(move |number| {
        Some((number, index.hits(number).find(|&hit| Role::of(view, hit) == Role::Option)?))
    })
}

pub(crate) struct Name<'c> {
    pub(crate) text: &'c str,
    /// Another differs from it only in letter case, or in `-` for `_`.
    pub(super) has_twin: bool,
    /// Its line, if it isn't declared and no other line has this name or one like it.
    pub(super) only_line: Option<(&'c Arc<View>, Hit)>,
}

/// The layers whose names a read can see. One that answers by name answers for the others' names too.
pub(super) fn layers_in_sight(cx: &Context<'_>) -> Vec<usize> {
    let plan = cx.plan();
    let has_own_names =
        plan.visible_layers().all(|layer| plan.layers[layer].supply().is_listable());
    plan.all_layers().filter(|&layer| !has_own_names || plan.is_visible(layer)).collect()
}

/// Every name that is declared, or that a section which applies defines. Some may have no value.
pub(crate) fn all<'c>(cx: &'c Context<'_>) -> Result<Vec<Name<'c>>> {
    in_layers(cx, &layers_in_sight(cx))
}

/// Of names that differ in case alone, one stands for all, unless a single file tells them apart.
pub(crate) fn in_layers<'c>(cx: &'c Context<'_>, layers: &[usize]) -> Result<Vec<Name<'c>>> {
    let views = layers.iter().map(|&layer| view_to_read(cx, layer, Reach::All));
    let mut views = views.collect::<Result<Vec<_>>>()?;
    views.retain(|view| view.entry_count > 0);
    let declared = cx.plan().registry.names();
    let count = declared.len() + views.iter().map(|view| view.entry_count).sum::<usize>();
    // Only the names that have more than one source need comparing.
    let (mut names, mut contested) = (Vec::with_capacity(count), Interner::with_capacity(count));
    let mut of_registry = Interner::with_capacity(declared.len());
    for text in declared {
        of_registry.intern("", text);
        contested.intern("", text);
        names.push(Name { text, has_twin: false, only_line: None });
    }
    for &view in &views {
        let index = view.name_index()?;
        for (number, hit) in options_of(view, index) {
            let text = index.names.name(number);
            let is_elsewhere = |other: &&Arc<View>| {
                other.layer != view.layer
                    && other
                        .name_index()
                        .is_ok_and(|index| index.names.alike(text).next().is_some())
            };
            let is_alone = index.only_hit(number).is_some()
                && !views.iter().any(is_elsewhere)
                && of_registry.alike(text).next().is_none();
            let stands_for_it = |known: usize| {
                contested.name(known) == text || finds(view, contested.name(known), (text, hit))
            };
            if is_alone {
                names.push(Name { text, has_twin: false, only_line: Some((view, hit)) });
            } else if !contested.alike(text).any(stands_for_it) {
                contested.intern("", text);
                names.push(Name { text, has_twin: false, only_line: None });
            }
        }
    }
    for (number, name) in names.iter_mut().filter(|name| name.only_line.is_none()).enumerate() {
        name.has_twin = contested.has_twin(number);
    }
    Ok(names)
}

/// Whether a lookup of `known` finds the entry that is spelled `name`, and no other spelling.
fn finds(view: &Arc<View>, known: &str, (name, hit): (&str, Hit)) -> bool {
    let found = view.definitions(known, variable_in(name).is_some());
    let is_ours = |def: &Def| {
        def.file().is_some_and(|file| file.naming.matches(def.prefix(), def.key(), name))
    };
    found.iter().any(|def| def.hit() == Some(hit))
        && found.iter().all(|def| is_ours(def) || def.written().clears_below())
}

/// `error`, with a cure that offers the names near `name`, or `otherwise` if there are none.
pub(crate) fn suggesting(
    error: Error,
    cx: &Context<'_>,
    layers: &[usize],
    name: &str,
    otherwise: &str,
) -> Error {
    let near = Sieve::around(name).and_then(|sieve| sifted(cx, layers, &sieve).ok());
    error.suggesting(name, near.iter().flatten().map(String::as_str), otherwise)
}

/// The names that pass, found without an index, since most sections can be passed over whole.
fn sifted(cx: &Context<'_>, layers: &[usize], sieve: &Sieve<'_>) -> Result<Vec<String>> {
    let declared = cx.plan().registry.names().into_iter();
    let mut passed: Vec<String> =
        declared.filter(|name| sieve.passes(name)).map(str::to_owned).collect();
    let mut folded: foldhash::HashSet<String> =
        passed.iter().map(|name| name.to_ascii_lowercase()).collect();
    let mut name = String::new();
    for &layer in layers {
        let view = view_to_read(cx, layer, Reach::All)?;
        for rank in
            (0..view.blocks.len()).filter(|&rank| sieve.passes_start(&view.blocks[rank].prefix))
        {
            let minds_case = view.file_of(rank).naming.key == Case::Exact;
            for def in view.in_block(rank) {
                if sieve.passes(def.name_in(&mut name))
                    && def.role() == Role::Option
                    && (folded.insert(name.to_ascii_lowercase()) || minds_case)
                {
                    passed.push(name.clone());
                }
            }
        }
    }
    Ok(passed)
}
