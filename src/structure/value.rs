//! The value at a subtree. The resolver works it out, by name wherever a name can tell it from others.

use std::borrow::Cow;

use super::fragment::Fragment;
use super::stack_tree::{DefinitionSource, SourceData};
use super::{StackTree, Subtree};
use crate::document::{EntryRef, Outline};
use crate::error::Result;
use crate::name::{Name, spells};
use crate::option::{Kind, Value};
use crate::origin::Origin;
use crate::resolve::{Reach, Resolver, layers, read};

impl StackTree<'_> {
    /// The value of a line's or a declaration's name.
    pub(super) fn by_name<'h>(
        &self,
        source: &'h DefinitionSource<'_>,
    ) -> &'h Result<Option<Value>> {
        source.value.get_or_init(|| {
            if let SourceData::Lone(value) = &source.data {
                return Ok(Some(value.clone())).into();
            }
            let mut answers = self.answers.borrow_mut();
            let answer = answers.entry(source.name.clone());
            answer.or_insert_with(|| self.lookup(&Name::dotted(&source.name)).into()).clone()
        })
    }

    fn lookup(&self, name: &Name) -> Result<Option<Value>> {
        let mut resolver = Resolver::new(self.cx);
        if self.suggestions_left.get() == 0 {
            resolver = resolver.without_suggestions();
        }
        let resolved = read::lookup_with(resolver, name);
        self.suggestions_left.update(|left| left.saturating_sub(resolved.is_err().into()));
        let resolved = resolved?;
        Ok(if resolved.is_field_default && !self.has_field_defaults {
            None
        } else {
            resolved.value.clone()
        })
    }

    /// The value of a nested file's fragment. Its subtree's `name` may be in the host's spelling, which comes first.
    fn lookup_nested(&self, fragment: &Fragment<'_>, name: &str) -> Result<Option<Value>> {
        let nested = fragment.entry.zip(fragment.source.root());
        let path = nested.map_or_else(Vec::new, |(entry, root)| entry.keys_below(root));
        if name != path.join(".")
            && let Some(value) = self.lookup(&Name::dotted(name))?
        {
            return Ok(Some(value));
        }
        self.lookup(&Name::of_keys(&path))
    }

    /// Whether a declaration, a pin or a source that can't be listed may affect the value of `name`.
    fn is_ruled(&self, name: &str) -> bool {
        let registry = &self.cx.plan().registry;
        let defines = |&layer: &usize| {
            !layers::definitions(self.cx, layer, &Name::dotted(name), Reach::All)
                .is_ok_and(|defs| defs.is_empty())
        };
        registry.governing(name).is_some()
            || self.cx.pinned(name).is_some()
            || self.unlisted.iter().any(defines)
    }

    /// Whether `fragment` is a nested value of this kind that needs no lookup.
    pub(super) fn is_plain(&self, fragment: &Fragment<'_>, name: &str, kind: Kind) -> bool {
        let has_row = fragment.entry.and_then(EntryRef::row).is_some();
        let is_found = || {
            let found = self.lookup_nested(fragment, name).ok().flatten();
            found.zip(fragment.definition()).is_some_and(|(value, def)| {
                value.origin == def.origin() && value.name == def.name()
            })
        };
        fragment.entry_here().is_some()
            && (fragment.outline() == Outline::List) == (kind == Kind::List)
            && (!has_row
                || fragment.source.variable().is_some()
                || (!self.is_ruled(name) && (!fragment.needs_lookup || is_found())))
    }

    pub(super) fn origin_of(&self, source: &DefinitionSource<'_>) -> Option<Origin> {
        let Some((variable, layer)) = source.variable() else {
            return Some(self.by_name(source).clone().ok()??.origin);
        };
        let variable = format!("${}", variable.name);
        Some(Origin::from_source(&self.cx.plan().layers[layer].scope, &variable))
    }

    /// The text of the variable that `source` comes from, which then counts as read.
    pub(super) fn read_variable(&self, source: &DefinitionSource<'_>) -> &str {
        let Some((variable, _)) = source.variable() else { return "" };
        self.variables_read.borrow_mut().insert(variable.name.to_owned());
        self.cx.app().environment.text_var(variable.name).ok().flatten().unwrap_or("")
    }
}

impl<'a> Subtree<'a> {
    /// A shortcut for the commonest case: a scalar in one of the user's nested files, with
    /// nothing to expand or to vet. It is the text that `value` would give.
    pub(crate) fn literal(&self) -> Option<&'a str> {
        let fragment = self.fragments.first()?;
        let scalar = fragment.entry_here().filter(|entry| entry.outline() == Outline::Text)?;
        let (Cow::Borrowed(text), file) = (scalar.text(), fragment.source.file()?) else {
            return None;
        };
        let is_literal = !fragment.needs_lookup
            && file.supplier().is_none()
            && !file.references.could_be_in(text)
            && !self.stack_tree.is_ruled(&self.name);
        is_literal.then_some(text)
    }

    /// Its text, if it has a scalar or a list of scalars.
    pub(crate) fn value(&self) -> Result<Option<Value>> {
        let stack_tree = self.stack_tree;
        let Some(fragment) = self.value_fragment() else {
            let pinned = || stack_tree.cx.pinned(&self.name)?.value.clone();
            return Ok(self.piece.as_deref().cloned().or_else(pinned));
        };
        let scalar = fragment.entry_here().filter(|entry| entry.outline() == Outline::Text);
        match (&fragment.source.data, scalar, fragment.definition()) {
            (_, Some(scalar), Some(def))
                if stack_tree.is_plain(fragment, &self.name, Kind::Text) =>
            {
                let mut value = Resolver::new(stack_tree.cx).part_of(&def, &scalar.text())?;
                value.name = self.name.to_string();
                value.kind = Some(scalar.shape().map_or(Kind::Text, Kind::from));
                value.origin.line = fragment.line();
                Ok(Some(value))
            }
            (SourceData::Inline { layer, .. }, Some(scalar), _) => {
                let kind = Some(scalar.shape().map_or(Kind::Text, Kind::from));
                Ok(self
                    .inline_scalar(fragment, *layer, &scalar.text())?
                    .map(|value| Value { kind, ..value }))
            }
            (SourceData::Nested { .. } | SourceData::Inline { .. }, _, None) => Ok(None),
            (SourceData::Nested { .. }, ..) => stack_tree.lookup_nested(fragment, &self.name),
            (SourceData::Variable { layer, .. }, ..) => self.variable(fragment, *layer),
            _ => stack_tree.by_name(fragment.source).clone(),
        }
    }

    /// A variable's value. A lookup would require the type of the weaker value, but here the host's type
    /// decides.
    fn variable(&self, fragment: &Fragment<'_>, layer: usize) -> Result<Option<Value>> {
        let stack_tree = self.stack_tree;
        let name = if spells(&fragment.source.name, &self.name) {
            self.name.to_string()
        } else {
            fragment.source.name.to_ascii_lowercase()
        };
        let text = stack_tree.read_variable(fragment.source);
        let given =
            layers::definitions(stack_tree.cx, layer, &Name::dotted(&name).exact(), Reach::All)?
                .pop();
        let (Some(def), false) = (given, stack_tree.is_ruled(&name)) else {
            return stack_tree.lookup(&Name::dotted(&name));
        };
        let value = Resolver::new(stack_tree.cx).part_of(&def, text)?;
        let kind = def.shape().map(Kind::from).filter(|kind| kind.canonical(&value).is_ok());
        Ok(Some(Value {
            kind,
            secret: value.secret || def.given().is_some_and(|given| given.is_secret),
            ..value
        }))
    }

    /// One scalar of the list or the table in a variable.
    fn inline_scalar(
        &self,
        fragment: &Fragment<'_>,
        layer: usize,
        text: &str,
    ) -> Result<Option<Value>> {
        let stack_tree = self.stack_tree;
        let name = Name::dotted(&self.name);
        if stack_tree.is_ruled(&name)
            && let Some(value) = stack_tree.lookup(&name)?
        {
            return Ok(Some(value));
        }
        stack_tree.read_variable(fragment.source);
        let whole = Name::dotted(&fragment.source.name.to_ascii_lowercase());
        let Some(def) = layers::definitions(stack_tree.cx, layer, &whole, Reach::All)?.pop() else {
            return Ok(None);
        };
        let value = Resolver::new(stack_tree.cx).part_of(&def, text)?;
        let secret = value.secret || stack_tree.cx.plan().registry.is_secret(&name);
        Ok(Some(Value { name: name.to_string(), secret, ..value }))
    }
}
