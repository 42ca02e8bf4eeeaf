//! How files with nested values merge. Tables merge, and anything else replaces what is weaker.

use super::admission::refusal_for;
use super::{Applicability, Context, Def, Reach, Resolver, View, files, layers};
use crate::document::{EntryRef, Outline};
use crate::error::Result;
use crate::name::{EXEC_PREFIX, Name};
use crate::origin::Origin;

/// A node of one of a view's nested files.
#[derive(Clone, Copy)]
pub(crate) struct NodeRef<'a> {
    pub(crate) view: &'a View,
    /// The file's number in the view.
    pub(crate) file: usize,
    /// The table that its name starts in.
    pub(crate) root: EntryRef<'a>,
    pub(crate) entry: EntryRef<'a>,
}

impl<'a> NodeRef<'a> {
    pub(super) fn of(def: &'a Def) -> Option<Self> {
        let (file, block, row) = def.line()?;
        let root = file.index.root_of(block.section)?;
        let entry = file.contents().entry_of_row(row);
        Some(Self { view: def.view()?, file: block.file, root, entry })
    }

    /// Where a stronger file has something of another shape in its place, or in place of what holds it.
    ///
    /// A file replaces only the options that it could set. With `scoped`, `--scope` hides the other layers.
    pub(super) fn replacement(
        self,
        cx: &Context<'_>,
        name: &str,
        reach: Reach,
        scoped: bool,
    ) -> Result<Option<Origin>> {
        let plan = cx.plan();
        let null_replaces = plan.app.conventions.values.null_replaces();
        for layer in 0..=self.view.layer {
            let spec = &plan.layers[layer];
            if !spec.kind().is_listable()
                || (scoped && !plan.is_visible(layer))
                || !files::reaches(cx, layer, reach)?
            {
                continue;
            }
            let view = layers::view(cx, layer, reach)?;
            for &(number, section) in &view.roots {
                let file = &view.files[number];
                let Some(root) = file.index.root_of(section) else { continue };
                let is_stronger = layer < self.view.layer
                    || number < self.file
                    || (number == self.file && root.order() != self.root.order());
                if !is_stronger {
                    break;
                } else if let Some(found) = root.replacing(self.root, self.entry, null_replaces)
                    && refusal_for(cx, layer, file.supplier(), name)?.is_none()
                {
                    return Ok(Some(file.origin(0, found.line())));
                }
            }
        }
        Ok(None)
    }

    /// Whether a lookup could get anything at or below this node: it is admitted, and nothing stronger takes it away.
    pub(crate) fn is_in_effect(self, cx: &Context<'_>) -> Result<bool> {
        if self.entry.row().is_some() || self.entry.is_empty() {
            return self.is_leaf_in_effect(cx);
        }
        for entry in self.entry.members() {
            if (Self { entry, ..self }).is_in_effect(cx)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_leaf_in_effect(self, cx: &Context<'_>) -> Result<bool> {
        let name = self.entry.keys_below(self.root).join(".");
        let file = &self.view.files[self.file];

        if let Some(refusal) = refusal_for(cx, self.view.layer, file.supplier(), &name)? {
            cx.warn(refusal.at(&file.origin(0, self.entry.line())));
            return Ok(false);
        } else if self.entry.outline() == Outline::Null && !self.may_set_all_below(cx, &name)? {
            return Ok(false);
        }
        Ok(self.replacement(cx, &name, Reach::All, true)?.is_none()
            && !is_cleared(cx, &name, (self.view.layer, self.file))?)
    }

    /// A host's `Option` takes a null for the whole of a table.
    fn may_set_all_below(self, cx: &Context<'_>, name: &str) -> Result<bool> {
        let registry = &cx.plan().registry;
        let variable = format!("{EXEC_PREFIX}.NAME");
        let supplier = self.view.files[self.file].supplier();
        for guarded in registry.scoped_names().chain([variable.as_str()]) {
            if registry.naming().key.below(name, guarded).is_some()
                && refusal_for(cx, self.view.layer, supplier, guarded)?.is_some()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Whether a `-= *` takes `name` away from the file that has this layer and number.
pub(crate) fn is_cleared(cx: &Context<'_>, name: &str, file: (usize, usize)) -> Result<bool> {
    let mut may_be = false;
    for layer in cx.plan().visible_layers().take_while(|&layer| layer <= file.0) {
        may_be |= layers::view(cx, layer, Reach::All)?.subtracts;
    }
    let mut is_cleared = false;
    if may_be {
        Resolver::new(cx).walk(&Name::dotted(name), |def, applicability| {
            let is_stronger =
                (def.layer(), def.line().map_or(0, |(_, block, _)| block.file)) < file;
            is_cleared = is_stronger
                && cx.plan().is_visible(def.layer())
                && def.written().replaces_with_nothing()
                && matches!(applicability?, Applicability::Applies);
            Ok(is_stronger && !is_cleared)
        })?;
    }
    Ok(is_cleared)
}
