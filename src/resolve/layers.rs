//! The definitions that a stack's layers supply.

use std::sync::Arc;

use super::admission::admitted;
use super::{Context, Def, Reach, View, assemble, files};
use crate::document::{Contents, Operator};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Name, OtherCase};
use crate::option::built_in;
use crate::source::{SourceQuery, WeakerDefinition};
use crate::util::sync::once;

/// The sections of the layer that apply here.
pub(crate) fn view<'c>(cx: &'c Context<'_>, layer: usize, reach: Reach) -> Result<&'c Arc<View>> {
    let for_settings = reach != Reach::All && !cx.plan().selectors.is_empty();
    once(&cx.snapshot.layers[layer].views[usize::from(for_settings)], || {
        let mut view = assemble::view(cx, layer, Some(reach))?;
        if let Some(full) = cx.snapshot.layers[layer].full_view.get() {
            view.share_indexes_of(full);
        }
        let view = Arc::new(view);
        warn_of_settings(cx, &view)?;
        Ok(view)
    })
}

/// Like `view`, and a file that the user named, or that the host requires, must exist.
pub(crate) fn view_to_read<'c>(
    cx: &'c Context<'_>,
    layer: usize,
    reach: Reach,
) -> Result<&'c Arc<View>> {
    let view = view(cx, layer, reach)?;
    // Settings are also looked up on the way to creating that file.
    if reach != Reach::All || cx.snapshot.lenient {
        return Ok(view);
    }
    let named = view
        .files
        .first()
        .filter(|file| !file.contents().exists)
        .and_then(|file| file.opened.missing());
    named.or_else(|| missing_required(cx, view)).map_or(Ok(view), Err)
}

/// The error for a required layer none of whose files exists.
pub(crate) fn missing_required(cx: &Context<'_>, view: &View) -> Option<Error> {
    let spec = &cx.plan().layers[view.layer];
    if !spec.is_required || view.files.iter().any(|file| file.contents().exists) {
        return None;
    }
    let mut error = Error::new(
        ErrorKind::Io,
        format!("the layer `{}` is required, but its file doesn't exist", spec.scope),
    );
    if let Some(sought) = spec.source.sought(cx) {
        error = error.with_note(format!("looked for {sought}"));
    } else if let Some(path) = view.opened().find_map(|opened| opened.path()) {
        error = error.in_file(path);
    }
    Some(error.with_cure("check the name, or create the file"))
}

/// Fails if a required layer has no file, even where a stronger layer would answer a lookup.
pub(super) fn ensure_required(cx: &Context<'_>, reach: Reach) -> Result<()> {
    let plan = cx.plan();
    let mut required = plan
        .visible_layers()
        .filter(|&layer| reach == Reach::All && plan.layers[layer].is_required);
    required.try_for_each(|layer| view_to_read(cx, layer, reach).map(drop))
}

/// Every section of the layer, whether it applies or not, last first.
pub(crate) fn full_view(cx: &Context<'_>, layer: usize) -> Result<Arc<View>> {
    once(&cx.snapshot.layers[layer].full_view, || {
        assemble::view(&cx.quiet(), layer, None).map(Arc::new)
    })
    .cloned()
}

/// Warns of `inistack.*` in a publisher's file when that is read, since no lookup will ever reach such a line.
fn warn_of_settings(cx: &Context<'_>, view: &Arc<View>) -> Result<()> {
    for (rank, block) in
        view.blocks.iter().enumerate().filter(|(rank, _)| view.file_of(*rank).supplier().is_some())
    {
        if block.prefix.is_empty() || built_in::is_reserved(&format!("{}.", block.prefix)) {
            for def in view.all_lines_in(rank).filter(|def| built_in::is_reserved(&def.name())) {
                if let Some(refusal) = cx.gate().definition(&def.name(), def.supplier())? {
                    cx.warn(refusal.at(&def.origin()));
                }
            }
        }
    }
    Ok(())
}

/// Whether the layer's source could define a name that isn't declared.
pub(crate) fn is_open(cx: &Context<'_>, layer: usize) -> bool {
    *cx.snapshot.layers[layer].is_open.get_or_init(|| cx.plan().layers[layer].source.is_open(cx))
}

/// The layer's admitted definitions of `name`, strongest first. Their conditions are yet to be tested.
pub(crate) fn definitions(
    cx: &Context<'_>,
    layer: usize,
    name: &Name,
    reach: Reach,
) -> Result<Vec<Def>> {
    admitted(cx, all_lines_for(cx, layer, name, reach)?, name)
}

/// The same with the refused ones, for a caller that reports them.
pub(super) fn all_lines_for(
    cx: &Context<'_>,
    layer: usize,
    name: &Name,
    reach: Reach,
) -> Result<Vec<Def>> {
    let spec = &cx.plan().layers[layer];
    if spec.kind().is_listable() {
        let view = files::reaches(cx, layer, reach)?
            .then(|| view_to_read(cx, layer, reach))
            .transpose()?;
        let Some(view) = view else { return Ok(Vec::new()) };
        view.ensure_searchable()?;
        let lines = view.all_lines_for(name);
        return match lines.iter().find(|def| def.is_twin_of(cx, name)) {
            Some(twin) if is_spelled_exactly(cx, name, reach, twin)? => {
                Ok(view.all_lines_for(&name.exact()))
            }
            _ => Ok(lines),
        };
    } else if !cx.plan().registry.knows(name) && !is_open(cx, layer) {
        return Ok(Vec::new());
    }
    let asked = SourceQuery {
        name,
        layer,
        scope: &spec.scope,
        is_for_settings: reach != Reach::All,
        is_chosen: name.is_exact(),
    };
    Ok(spec
        .source
        .define(cx, &asked)?
        .into_iter()
        .map(|given| Def::Given(Arc::new(given), layer as u32))
        .collect())
}

/// Whether some file that minds letter case has exactly `name`, which makes `twin` another option.
fn is_spelled_exactly(cx: &Context<'_>, name: &Name, reach: Reach, twin: &Def) -> Result<bool> {
    let plan = cx.plan();
    for layer in plan.visible_layers().filter(|&layer| plan.layers[layer].kind().is_files()) {
        for def in definitions(cx, layer, &name.exact(), reach)? {
            let minds_case =
                def.file().is_some_and(|file| file.naming.other_case != OtherCase::Nothing);
            // An untrusted file can't change how a trusted one is read.
            if minds_case
                && (cx.gate().trusts(def.supplier())? || !cx.gate().trusts(twin.supplier())?)
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

pub(super) fn beneath(
    cx: &Context<'_>,
    asked: &SourceQuery<'_>,
) -> Result<Option<WeakerDefinition>> {
    let layers = &cx.plan().layers;
    for layer in (asked.layer + 1..layers.len()).filter(|&layer| layers[layer].kind().is_listable())
    {
        let defs = definitions(cx, layer, &Name::dotted(asked.name), Reach::All)?;
        if let Some(def) = defs.iter().find(|def| def.written().operator == Operator::Set) {
            return Ok(Some(WeakerDefinition {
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
