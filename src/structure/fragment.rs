//! What one file, line or variable gives to a subtree.

use super::stack_tree::{DefinitionSource, SourceData};
use crate::document::{EntryRef, Outline};
use crate::error::Result;
use crate::name::{Case, after_name, join_prefix, variable_in};
use crate::origin::Origin;
use crate::resolve::{Context, Def, NodeRef, is_cleared};
use crate::util::few::Few;

/// Most subtrees have just one fragment.
pub(super) type Fragments<'a> = Few<Fragment<'a>>;

#[derive(Clone, Copy)]
pub(super) struct Fragment<'a> {
    pub(super) source: &'a DefinitionSource<'a>,
    /// In a file with nested values, its entry.
    pub(super) entry: Option<EntryRef<'a>>,
    /// How its name goes on below the subtree; `None` if it stands at the subtree itself.
    pub(super) rest: Option<&'a str>,
    /// A stronger fragment, here or further up, is no table beside it, and may have taken it away.
    pub(super) is_contested: bool,
    /// Its own text may not be the value, since other spellings of its name are about.
    pub(super) needs_lookup: bool,
}

impl<'a> Fragment<'a> {
    /// What sort of nested value stands at the subtree itself.
    #[inline]
    pub(super) fn outline(&self) -> Outline {
        self.entry_here().map_or(Outline::Nothing, EntryRef::outline)
    }

    /// Its entry, if it is a nested value that stands at the subtree itself.
    #[inline]
    pub(super) fn entry_here(&self) -> Option<EntryRef<'a>> {
        self.entry.filter(|_| self.rest.is_none())
    }

    pub(super) fn is_variable(&self) -> bool {
        matches!(self.source.data, SourceData::Variable { .. })
    }

    pub(super) fn is_table(&self) -> bool {
        self.rest.is_some() || self.outline() == Outline::Table
    }

    /// Whether it is a scalar or a list.
    pub(super) fn is_value(&self) -> bool {
        !self.is_table() && self.outline() != Outline::Null
    }

    /// Whether its next key is told from one in another letter case.
    pub(super) fn minds_case(&self) -> bool {
        let in_variable = variable_in(&self.source.name)
            .is_some_and(|variable| self.rest.map_or(0, str::len) <= variable.len());
        in_variable
            || matches!(self.source.data, SourceData::Inline { .. })
            || self.source.file().is_some_and(|file| file.naming.key == Case::Exact)
    }

    /// Whether the resolver would give anything for it, at the subtree called `name`.
    pub(super) fn is_in_effect(&self, cx: &Context<'_>, name: &str) -> Result<bool> {
        match &self.source.data {
            &SourceData::Nested { view, number, root, is_restricted, .. } => {
                let Some(entry) = self.entry else { return Ok(true) };
                let is_leaf = || entry.row().is_some() || self.outline() == Outline::Null;
                // The items of a list of scalars stand or fall with it.
                let is_item = || entry.holder().and_then(EntryRef::row).is_some();
                if !(self.is_contested || (is_restricted && is_leaf())) || is_item() {
                    return Ok(true);
                }
                NodeRef { view, file: number, root, entry }.is_in_effect(cx)
            }
            SourceData::Inline { layer, .. } if self.is_contested => {
                Ok(!is_cleared(cx, name, (*layer, 0))?)
            }
            SourceData::Variable { layer, .. } if self.is_contested => {
                let below = self.rest.map(|_| self.words().replace("__", ".").to_ascii_lowercase());
                let name = below.map_or_else(|| name.to_owned(), |below| join_prefix(name, &below));
                Ok(!is_cleared(cx, &name, (*layer, 0))?)
            }
            // Lines and declarations are looked up by name in any case.
            _ => Ok(true),
        }
    }

    pub(super) fn separator(&self) -> char {
        if self.is_variable() { '_' } else { '.' }
    }

    /// How its name goes on. In a variable, that is without the second `_` of a `__` before it.
    pub(super) fn words(&self) -> &'a str {
        let rest = self.rest.unwrap_or("");
        if self.is_variable() { rest.strip_prefix('_').unwrap_or(rest) } else { rest }
    }

    /// The position that its name goes on with, as that of a list's item does.
    pub(super) fn position(&self) -> Option<usize> {
        self.words().split(self.separator()).next()?.parse().ok()
    }

    /// Whether it is a variable that marks where its parts end with `__`.
    pub(super) fn has_marked_parts(&self) -> bool {
        self.is_variable() && self.source.name.contains("__")
    }

    /// Whether it is a variable whose text is a list or a table.
    pub(super) fn holds_nested_values(&self) -> bool {
        matches!(self.source.data, SourceData::Variable { inline: Some(Ok(_)), .. })
    }

    /// Those of its members that lie below the subtree, each with its key as its `rest`. The last of a key is first.
    pub(super) fn members(self) -> impl Iterator<Item = Self> {
        let entries = self.entry_here().into_iter().flat_map(EntryRef::members_backwards);
        let nested =
            entries.map(move |entry| Self { entry: Some(entry), rest: Some(entry.key()), ..self });
        self.rest.map(|_| self).into_iter().chain(nested)
    }

    /// The fragment as the member `key` has it, if its name starts so.
    pub(super) fn past(self, key: &str, case: Case) -> Option<Self> {
        let tail = if self.is_variable() {
            after_name(self.rest?, key)?
        } else {
            let (head, tail) = self.rest?.split_at_checked(key.len())?;
            case.same_name(head, key).then_some(tail)?
        };
        let rest = if tail.is_empty() { None } else { Some(tail.strip_prefix(self.separator())?) };
        Some(Self { rest, ..self })
    }

    /// The first `length` bytes of its name, and the fragment as that member has it.
    pub(super) fn cut(self, length: usize) -> (&'a str, Self) {
        let name = self.words();
        (&name[..length], Self { rest: name.get(length + 1..), ..self })
    }

    /// The definition that has its value. The items of a list of scalars share one.
    pub(super) fn definition(&self) -> Option<Def> {
        match &self.source.data {
            SourceData::Line(def) => Some(def.clone()),
            SourceData::Nested { view, file, blocks, .. } => {
                let contents = file.contents();
                let row = self.entry?.row().or_else(|| self.entry?.holder()?.row())?;
                Some(view.definition((blocks[contents.section_of(row)]?, row)))
            }
            _ => None,
        }
    }

    /// Where it stands in its file, for messages and to keep keys in order.
    pub(super) fn line(&self) -> Option<usize> {
        match &self.source.data {
            SourceData::Line(def) => {
                def.line().and_then(|(file, _, row)| file.contents().line(row))
            }
            _ => self.entry?.line(),
        }
    }

    pub(super) fn origin(&self) -> Option<Origin> {
        let origin = self.source.file()?.origin(0, self.line());
        let merged_from = self.definition().and_then(|def| def.origin().path);
        Some(Origin { path: merged_from.or(origin.path), ..origin })
    }
}
