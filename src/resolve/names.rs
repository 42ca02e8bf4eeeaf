//! The names that a stack's layers supply.

use std::sync::Arc;

use super::layers::{self, view_to_read};
use super::name_index::NameIndex;
use super::view::Hit;
use super::{Context, Def, Reach, Role, View};
use crate::error::{Error, Result};
use crate::name::{Case, Likeness, Name};
use crate::source::{SetVariable, VariableCandidate};
use crate::trust::Supplier;
use crate::util::interner::Interner;
use crate::util::near::NearFilter;
use crate::util::sync::once;

pub(super) fn candidates<'c>(
    cx: &'c Context<'_>,
    variable: &str,
) -> Result<&'c [VariableCandidate]> {
    let all = once(&cx.snapshot.candidates, || {
        let app = cx.app();
        let mut all = foldhash::HashMap::<String, Vec<VariableCandidate>>::default();
        let set = SetVariable::all(&app.environment, &app.conventions.variable_prefix);
        let mut claim = |name: &str,
                         suppliers: &mut dyn Iterator<Item = Supplier<'_>>|
         -> Result<()> {
            let Some(variable) = SetVariable::for_name(&set, name) else { return Ok(()) };
            let mut is_trusted = false;
            for supplier in suppliers {
                is_trusted = is_trusted || cx.gate().trusts(supplier)?;
            }
            let rivals = all.entry(variable.name.to_owned()).or_default();
            match rivals.iter_mut().find(|known| app.naming().key.same_name(&known.name, name)) {
                Some(known) => known.is_trusted |= is_trusted,
                None => rivals.push(VariableCandidate { name: name.to_owned(), is_trusted }),
            }
            Ok(())
        };
        let registry = &cx.plan().registry;
        // The struct itself decides which of its fields a variable is for.
        for name in registry.names().into_iter().filter(|name| !registry.is_only_a_field(name)) {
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

/// The number of each name in the view's index that is an option, with its strongest row.
fn options_of(view: &View, index: &NameIndex) -> impl Iterator<Item = (usize, Hit)> {
    (0..index.names.len()).filter_map(move |number| {
        Some((number, index.hits(number).find(|&hit| Role::of(view, hit) == Role::Option)?))
    })
}

/// A name that a pass over all options comes to.
pub(crate) struct Listed<'c> {
    pub(crate) text: &'c str,
    /// Another differs from it only in letter case, or in `-` for `_`, so it has to keep its spelling.
    pub(super) is_ambiguous: bool,
    /// Its line, if it isn't declared and no other line has this name or one like it.
    pub(super) only_line: Option<(&'c Arc<View>, Hit)>,
}

/// The layers whose names a read can see. Variables can't be listed, so a read of their scope takes its names
/// from all layers.
pub(super) fn layers_in_sight(cx: &Context<'_>) -> Vec<usize> {
    let plan = cx.plan();
    let has_own_names = plan.visible_layers().all(|layer| plan.layers[layer].kind().is_listable());
    plan.all_layers().filter(|&layer| !has_own_names || plan.is_visible(layer)).collect()
}

/// Every name that is declared, or that a section which applies defines. Some may have no value.
pub(crate) fn all<'c>(cx: &'c Context<'_>) -> Result<Vec<Listed<'c>>> {
    in_layers(cx, &layers_in_sight(cx))
}

/// The names that these layers define. Of spellings that reach the same definitions, only the first is listed.
pub(crate) fn in_layers<'c>(cx: &'c Context<'_>, layers: &[usize]) -> Result<Vec<Listed<'c>>> {
    let views = layers.iter().map(|&layer| view_to_read(cx, layer, Reach::All));
    let mut views = views.collect::<Result<Vec<_>>>()?;
    views.retain(|view| view.row_count > 0);
    let declared = cx.plan().registry.names();
    let count = declared.len() + views.iter().map(|view| view.row_count).sum::<usize>();
    // Only the names that have more than one source need comparing.
    let mut names = Vec::with_capacity(count);
    let mut contested = Interner::with_capacity(count);
    let mut of_registry = Interner::with_capacity(declared.len());
    for text in declared {
        of_registry.intern("", text);
        contested.intern("", text);
        names.push(Listed { text, is_ambiguous: false, only_line: None });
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
                contested.name(known) == text
                    || finds(cx, view.layer, contested.name(known), (text, hit))
            };
            if is_alone {
                names.push(Listed { text, is_ambiguous: false, only_line: Some((view, hit)) });
            } else if !contested.alike(text).any(stands_for_it) {
                contested.intern("", text);
                names.push(Listed { text, is_ambiguous: false, only_line: None });
            }
        }
    }
    for (number, name) in names.iter_mut().filter(|name| name.only_line.is_none()).enumerate() {
        name.is_ambiguous = contested.has_twin(number);
    }
    Ok(names)
}

/// Whether a lookup of `known` finds the layer's row that is spelled `name`, and no other spelling.
fn finds(cx: &Context<'_>, layer: usize, known: &str, (name, hit): (&str, Hit)) -> bool {
    let found =
        layers::all_lines_for(cx, layer, &Name::dotted(known), Reach::All).unwrap_or_default();
    let is_ours =
        |def: &Def| def.compare(cx, name) == Likeness::Same || def.written().clears_below();
    found.iter().any(|def| def.hit() == Some(hit)) && found.iter().all(is_ours)
}

/// The name that a user or a host means by `typed`. A line that is spelt just so wins over quotes and indexes.
pub(crate) fn parse(cx: &Context<'_>, typed: &str) -> Name {
    let name = Name::parse(typed);
    if name.is_quoted() && is_in_a_file(cx, cx.plan().all_layers(), typed) {
        Name::dotted(typed)
    } else {
        name
    }
}

/// Whether a file or a table of these layers defines the name that is spelt `dotted`.
pub(crate) fn is_in_a_file(
    cx: &Context<'_>,
    layers: impl Iterator<Item = usize>,
    dotted: &str,
) -> bool {
    let name = Name::dotted(dotted);
    // A file that can't be read says so when a lookup reaches it.
    let defines = |layer: usize| {
        layers::definitions(&cx.quiet(), layer, &name, Reach::All)
            .is_ok_and(|defs| defs.iter().any(|def| !def.written().clears_below()))
    };
    layers.filter(|&layer| cx.plan().layers[layer].kind().is_listable()).any(defines)
}

/// `error`, with a cure that offers the names near `name`, or `otherwise` if there are none.
pub(crate) fn suggesting(
    error: Error,
    cx: &Context<'_>,
    layers: &[usize],
    name: &str,
    otherwise: &str,
) -> Error {
    let near = NearFilter::around(name).and_then(|filter| sifted(cx, layers, &filter).ok());
    error.suggesting(name, near.iter().flatten().map(String::as_str), otherwise)
}

/// The names that `filter` accepts. No index is needed, since most sections can be skipped by their prefix
/// alone.
fn sifted(cx: &Context<'_>, layers: &[usize], filter: &NearFilter<'_>) -> Result<Vec<String>> {
    let declared = cx.plan().registry.names().into_iter();
    let mut passed: Vec<String> =
        declared.filter(|name| filter.passes(name)).map(str::to_owned).collect();
    let mut folded: foldhash::HashSet<String> =
        passed.iter().map(|name| name.to_ascii_lowercase()).collect();
    let mut name = String::new();
    for &layer in layers {
        let view = view_to_read(cx, layer, Reach::All)?;
        for rank in
            (0..view.blocks.len()).filter(|&rank| filter.passes_start(&view.blocks[rank].prefix))
        {
            let minds_case = view.file_of(rank).naming.key == Case::Exact;
            for def in view.all_lines_in(rank) {
                if filter.passes(def.name_in(&mut name))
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
