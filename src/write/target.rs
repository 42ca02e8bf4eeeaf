//! The file that a write goes to.

use std::sync::Arc;

use super::step::WriteStep;
use crate::document::{Contents, Slot};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Name, join_prefix};
use crate::origin::Origin;
use crate::resolve::{Context, Def, File, Opened, Reach, View, files, layers, settings};
use crate::source::Writes;
use crate::store::Store;
use crate::trust::Reached;

pub(crate) struct WriteTarget {
    pub(crate) store: Arc<Store>,
    /// The sections of its layer that apply.
    pub(super) view: Arc<View>,
    /// Its number among the view's files.
    number: usize,
}

impl WriteTarget {
    pub(super) fn open(cx: &Context<'_>, scope: Option<&str>) -> Result<Self> {
        let layer = layer_for(cx, scope)?;
        let (opened, store) = file_of(cx, layer)?;
        opened.load(cx, settings::freshest(cx))?;
        let view = layers::view(cx, layer, Reach::All)?.clone();
        let number = view
            .files
            .iter()
            .position(|file| is_own(file, store) && view.includers(file).next().is_none());
        let unusable = || {
            Error::refused("the file can't be used", "choose another scope").in_file(store.path())
        };
        Ok(Self { number: number.ok_or_else(unusable)?, store: store.clone(), view })
    }

    /// The same file, as `cx` has it.
    #[cfg(feature = "cli")]
    pub(crate) fn reopened(&self, cx: &Context<'_>) -> Result<Self> {
        Self::open(cx, Some(&self.file().scope))
    }

    pub(crate) fn layer(&self) -> usize {
        self.view.layer
    }

    pub(crate) fn file(&self) -> &File {
        &self.view.files[self.number]
    }

    pub(crate) fn contents(&self) -> &Contents {
        self.file().contents()
    }

    pub(super) fn is(&self, file: &File) -> bool {
        is_own(file, &self.store)
    }

    /// Whether `def` stands in this file, as it is before or after the write.
    pub(super) fn has(&self, def: &Def) -> bool {
        def.layer() == self.layer() && def.file().is_some_and(|file| is_own(file, &self.store))
    }

    /// The layer's sections that `step` can be about, as `cx` has them. One that it names needn't apply here.
    pub(super) fn view_for(&self, cx: &Context<'_>, step: &WriteStep) -> Result<Arc<View>> {
        if step.names_section {
            layers::full_view(cx, self.layer())
        } else {
            layers::view(cx, self.layer(), Reach::All).cloned()
        }
    }

    /// The file's lines that `step` is about, as `view` of its layer has them, strongest first.
    pub(super) fn lines_of(&self, view: &Arc<View>, step: &WriteStep) -> Vec<Def> {
        let mut lines = view.all_lines_for(&step.name);
        lines.retain(|def| self.has(def) && step.slots.iter().any(|slot| def.is_in(slot)));
        lines
    }

    /// In a file with nested values, the lines that hold what is in `slot`: its own, those below it, or its list's.
    pub(super) fn lines_holding(&self, view: &Arc<View>, slot: &Slot) -> Vec<Def> {
        let file = view.files.iter().find(|file| self.is(file));
        let Some(file) = file.filter(|file| file.contents().traits.nests) else {
            return Vec::new();
        };
        let contents = file.contents();
        let lines = |row: usize| {
            let name = join_prefix(&file.index.prefix(contents.section_of(row)), contents.key(row));
            let alike = view.all_lines_for(&Name::dotted(&name).exact()).into_iter();
            alike.filter(move |def| self.has(def) && def.hit().is_some_and(|(_, own)| own == row))
        };
        contents.at(slot).into_iter().flat_map(|entry| entry.rows()).flat_map(lines).collect()
    }

    /// Where the file has what is in `slots`, before the write.
    pub(super) fn origin_of(&self, slots: &[Slot]) -> Origin {
        self.file()
            .origin(0, slots.iter().filter_map(|slot| self.contents().line_of(slot)).next_back())
    }
}

fn is_own(file: &File, store: &Arc<Store>) -> bool {
    file.opened.store().is_some_and(|own| Arc::ptr_eq(own, store))
}

/// The file of `layer` that takes writes, if it has one.
pub(crate) fn writable<'c>(cx: &'c Context<'_>, layer: usize) -> Result<Option<&'c Opened>> {
    Ok(files::of_layer(cx, layer)?.iter().find(|opened| opened.writes != Writes::Never))
}

/// The layer that a write goes to: the strongest of `scope`, or of the stack's own choice.
pub(crate) fn layer_for(cx: &Context<'_>, scope: Option<&str>) -> Result<usize> {
    let plan = cx.plan();
    let position = |scope: &str| plan.layers.iter().position(|layer| &*layer.scope == scope);
    let is_there = |scope: &&Arc<str>| {
        let opened = position(scope).and_then(|layer| writable(cx, layer).ok()?);
        opened.is_some_and(|opened| {
            opened.writes == Writes::Always || opened.exists(cx) != Some(false)
        })
    };
    let chosen = || {
        let (last, earlier) = plan.write_scopes.split_last()?;
        Some(&**earlier.iter().find(is_there).unwrap_or(last))
    };
    let scope = scope
        .or_else(chosen)
        .ok_or_else(|| Error::refused("this stack is read-only", "choose another with --scope"))?;
    position(scope).ok_or_else(|| {
        let files = || {
            plan.layers.iter().filter(|layer| layer.kind().is_files()).map(|layer| &*layer.scope)
        };
        let listed = format!("use one of: {}", files().collect::<Vec<_>>().join(", "));
        Error::new(ErrorKind::Unknown, format!("this stack has no file in the scope `{scope}`"))
            .suggesting(scope, files(), &listed)
    })
}

/// The layer's file, or why it has none that may be written.
pub(super) fn file_of<'c>(
    cx: &'c Context<'_>,
    layer: usize,
) -> Result<(&'c Opened, &'c Arc<Store>)> {
    let spec = &cx.plan().layers[layer];
    let (opened, store) = writable(cx, layer)?
        .and_then(|opened| Some((opened, opened.store()?)))
        .ok_or_else(|| {
        let (cause, cure) = spec.source.why_no_file(cx);
        Error::refused(format!("can't write to the scope `{}`: {cause}", spec.scope), cure)
    })?;
    cx.gate()
        .file(&store.address, opened.publisher.as_ref(), Reached::ByLayer)?
        .map_or(Ok((opened, store)), |skip| Err(skip.error))
}
