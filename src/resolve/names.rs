//! The names that a stack's layers supply.

use std::sync::Arc;

use super::layers::view_to_read;
use super::{Context, Def, Reach, Role, View};
use crate::error::Result;
use crate::interner::Interner;
use crate::name::{Case, variable_in};
use crate::near::{Sieve, suggest};
use crate::source::Claimant;
use crate::sync::once;
use crate::trust::Supplier;

pub(super) fn claimants<'c>(cx: &'c Context<'_>, variable: &str) -> Result<&'c [Claimant]> {
    let all = once(&cx.snapshot.claimants, || {
        let (app, mut all) = (cx.app(), foldhash::HashMap::<String, Vec<Claimant>>::default());
        each_spelling(cx, cx.plan().all_layers(), |name, _, suppliers| {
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
        })?;
        Ok(all)
    })?;
    Ok(all.get(variable).map_or(&[], Vec::as_slice))
}

/// Where a name is spelled: among the declared options, or in an entry of a view.
enum Speller<'a> {
    Registry,
    Entry(&'a Arc<View>, (usize, usize)),
}

/// Visits each name as the registry and then each layer spell it, with those who supply it there.
fn each_spelling(
    cx: &Context<'_>,
    layers: impl Iterator<Item = usize>,
    mut visit: impl FnMut(&str, Speller<'_>, &mut dyn Iterator<Item = Supplier<'_>>) -> Result<()>,
) -> Result<()> {
    let registry = &cx.plan().registry;
    for name in registry.names() {
        let supplier = registry.get(name).and_then(|declared| declared.owner.publisher.as_ref());
        visit(name, Speller::Registry, &mut [supplier].into_iter())?;
    }
    for layer in layers {
        let view = view_to_read(cx, layer, Reach::All)?;
        let index = view.name_index();
        for number in 0..index.names.len() {
            if let Some(hit) = index.hits(number).find(|&hit| Role::of(view, hit) == Role::Option) {
                let mut suppliers =
                    index.hits(number).map(|(rank, _)| view.file_of(rank).supplier());
                visit(index.names.name(number), Speller::Entry(view, hit), &mut suppliers)?;
            }
        }
    }
    Ok(())
}

/// The layers whose names a read can see. One that answers by name answers for the others' names too.
pub(super) fn layers_in_sight(cx: &Context<'_>) -> Vec<usize> {
    let plan = cx.plan();
    let has_own_names =
        plan.visible_layers().all(|layer| plan.layers[layer].supply().is_listable());
    plan.all_layers().filter(|&layer| !has_own_names || plan.is_visible(layer)).collect()
}

/// Every name that is declared, or that a section which applies defines. Some may have no value.
pub(crate) fn all(cx: &Context<'_>) -> Result<Interner> {
    in_layers(cx, &layers_in_sight(cx))
}

/// Of names that differ in case alone, one stands for all, unless a single file tells them apart.
pub(crate) fn in_layers(cx: &Context<'_>, layers: &[usize]) -> Result<Interner> {
    let mut count = cx.plan().registry.names().len();
    for &layer in layers {
        count += view_to_read(cx, layer, Reach::All)?.name_index().names.len();
    }
    let mut names = Interner::with_capacity(count);
    each_spelling(cx, layers.iter().copied(), |name, speller, _| {
        let finds_it = |known: &str| match &speller {
            Speller::Registry => false,
            Speller::Entry(view, hit) => {
                let found = view.definitions(known, variable_in(name).is_some());
                // Several spellings that all stand in for `known` are several options.
                let is_ours = |def: &Def| {
                    def.file()
                        .is_some_and(|file| file.naming.matches(def.prefix(), def.key(), name))
                };
                let is_alone =
                    || found.iter().all(|def| is_ours(def) || def.written().clears_below());
                found.iter().any(|def| def.hit() == Some(*hit)) && is_alone()
            }
        };
        if !names.alike(name).any(|known| names.name(known) == name || finds_it(names.name(known)))
        {
            names.intern("", name);
        }
        Ok(())
    })?;
    Ok(names)
}

/// A cure that offers the names near `name`, or `otherwise` if there are none.
pub(crate) fn suggestion(
    cx: &Context<'_>,
    layers: &[usize],
    name: &str,
    otherwise: &str,
) -> String {
    let near = Sieve::around(name).and_then(|sieve| sifted(cx, layers, &sieve).ok());
    suggest(name, near.iter().flatten().map(String::as_str), otherwise)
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
