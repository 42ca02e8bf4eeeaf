//! The definitions and names that a stack's layers supply.

use std::sync::Arc;

use super::{Context, Def, Reach, Role, View, assemble, files};
use crate::error::Result;
use crate::format::{Contents, Operator};
use crate::name::{Interner, variable_in};
use crate::option::built_in;
use crate::source::{Asked, Beneath, Claimant};
use crate::sync::once;
use crate::trust::Supplier;

/// The sections of the layer that apply here.
pub(crate) fn view<'c>(cx: &'c Context<'_>, layer: usize, reach: Reach) -> Result<&'c Arc<View>> {
    let for_settings = reach != Reach::All && !cx.plan().selectors.is_empty();
    once(&cx.snapshot.layers[layer].views[usize::from(for_settings)], || {
        let view = Arc::new(assemble::view(cx, layer, Some(reach))?);
        warn_of_settings(cx, &view)?;
        Ok(view)
    })
}

/// Like `view`, and a file that the user named must exist.
pub(crate) fn view_to_read<'c>(
    cx: &'c Context<'_>,
    layer: usize,
    reach: Reach,
) -> Result<&'c Arc<View>> {
    let view = view(cx, layer, reach)?;
    // Settings are also looked up on the way to creating that file.
    let needed = view
        .files
        .first()
        .filter(|file| reach == Reach::All && !cx.snapshot.lenient && !file.contents().exists);
    needed.and_then(|file| file.opened.missing()).map_or(Ok(view), Err)
}

/// Every section of the layer, whether it applies or not, last first.
pub(crate) fn full_view(cx: &Context<'_>, layer: usize) -> Result<Arc<View>> {
    once(&cx.snapshot.layers[layer].full_view, || {
        assemble::view(&cx.quiet(), layer, None).map(Arc::new)
    })
    .cloned()
}

/// No lookup reaches a publisher's `inistack.*`, so the warning comes when its file is read.
fn warn_of_settings(cx: &Context<'_>, view: &Arc<View>) -> Result<()> {
    for (rank, block) in
        view.blocks.iter().enumerate().filter(|(rank, _)| view.file_of(*rank).supplier().is_some())
    {
        if block.prefix.is_empty() || built_in::is_reserved(&format!("{}.", block.prefix)) {
            for def in view.in_block(rank).filter(|def| built_in::is_reserved(&def.name())) {
                cx.gate()
                    .definition(&def.name(), def.supplier())?
                    .into_iter()
                    .for_each(|refusal| cx.warn(refusal.at(&def.origin())));
            }
        }
    }
    Ok(())
}

/// Whether the layer's source could define a name that isn't declared.
pub(crate) fn is_open(cx: &Context<'_>, layer: usize) -> bool {
    *cx.snapshot.layers[layer].is_open.get_or_init(|| cx.plan().layers[layer].source.is_open(cx))
}

/// What the layer says of `name`, strongest first, before conditions and trust are considered.
pub(crate) fn definitions(
    cx: &Context<'_>,
    layer: usize,
    name: &str,
    reach: Reach,
    is_exact: bool,
) -> Result<Vec<Def>> {
    let spec = &cx.plan().layers[layer];
    if spec.supply().is_listable() {
        let view = files::reaches(cx, layer, reach)?
            .then(|| view_to_read(cx, layer, reach))
            .transpose()?;
        return Ok(view.map_or_else(Vec::new, |view| view.definitions(name, is_exact)));
    } else if !cx.plan().registry.knows(name) && !is_open(cx, layer) {
        return Ok(Vec::new());
    }
    let asked = Asked { name, layer, scope: &spec.scope, is_for_settings: reach != Reach::All };
    Ok(spec
        .source
        .define(cx, &asked)?
        .into_iter()
        .map(|given| Def::Given(Arc::new(given), layer as u32))
        .collect())
}

pub(super) fn beneath(cx: &Context<'_>, asked: &Asked<'_>) -> Result<Option<Beneath>> {
    let layers = &cx.plan().layers;
    for layer in
        (asked.layer + 1..layers.len()).filter(|&layer| layers[layer].supply().is_listable())
    {
        let defs = definitions(cx, layer, asked.name, Reach::All, false)?;
        if let Some(def) = defs.iter().find(|def| def.written().operator == Operator::Set) {
            return Ok(Some(Beneath {
                text: def.written().text.into_owned(),
                shape: def.shape(),
                is_trusted: def.shape().is_none() || cx.gate().trusts(def.supplier())?,
            }));
        }
    }
    Ok(None)
}

pub(super) fn weaker_than(cx: &Context<'_>, scope: &str) -> Result<Vec<Arc<Contents>>> {
    let first =
        cx.plan().layers.iter().rposition(|layer| &*layer.scope == scope).map_or(0, |own| own + 1);
    let mut all = Vec::new();
    for layer in first..cx.plan().layers.len() {
        all.extend(
            view(cx, layer, Reach::All)?.files.iter().map(|file| file.index.contents.clone()),
        );
    }
    Ok(all)
}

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

/// Every name that is declared, or that a section which applies defines. Some may have no value.
pub(crate) fn names(cx: &Context<'_>) -> Result<Interner> {
    let plan = cx.plan();
    let has_own_names =
        plan.visible_layers().all(|layer| plan.layers[layer].supply().is_listable());
    names_in(
        cx,
        &plan
            .all_layers()
            .filter(|&layer| !has_own_names || plan.is_visible(layer))
            .collect::<Vec<_>>(),
    )
}

/// Of names that differ in case alone, one stands for all, unless a single file tells them apart.
pub(crate) fn names_in(cx: &Context<'_>, layers: &[usize]) -> Result<Interner> {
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
