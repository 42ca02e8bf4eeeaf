//! A shortcut for a pass over all options. Most have one line whose text is the value, and need no resolver.
//!
//! It changes no result: if anything else could affect a line, its name goes to the resolver.

use std::borrow::Cow;

use super::names::Listed;
use super::{Context, Def, Reach, View, layers, selection};
use crate::document::{Operator, Written};
use crate::name::{Name, variable_in};
use crate::option::{Kind, Value, built_in};
use crate::util::limits;
use crate::util::text::holds_password;

pub(crate) struct Shortcut<'c> {
    cx: &'c Context<'c>,
    views: Vec<&'c View>,
    /// The layers that can't be listed, and may define any name.
    open: Vec<usize>,
    /// There are several nested files, so one may replace values of another.
    has_rival_trees: bool,
}

/// A line whose text is its option's value.
pub(crate) struct PlainLine<'c> {
    def: Def,
    written: Written<'c>,
}

impl<'c> Shortcut<'c> {
    /// `None` if something in the stack could bear on any line.
    pub(crate) fn of(cx: &'c Context<'c>) -> Option<Self> {
        let plan = cx.plan();
        selection::ensure_known(cx, Reach::All).ok()?;
        let view = |layer| layers::view_to_read(cx, layer, Reach::All).ok().map(|view| &**view);
        let views: Vec<&View> = plan.all_layers().map(view).collect::<Option<_>>()?;
        let is_open =
            |&layer: &usize| !plan.layers[layer].kind().is_listable() && layers::is_open(cx, layer);
        let files = views.iter().flat_map(|view| &view.files);
        let has_rival_trees = files.filter(|file| file.contents().traits.nests).count() > 1;
        let is_usable = plan.only.is_none()
            && cx.snapshot.pins.is_empty()
            && !views.iter().any(|view| view.subtracts);
        is_usable.then(|| Self {
            cx,
            views,
            open: plan.all_layers().filter(is_open).collect(),
            has_rival_trees,
        })
    }

    pub(crate) fn plain(&self, name: &Listed<'c>) -> Option<PlainLine<'c>> {
        let (view, (rank, row)) = name.only_line?;
        let name = name.text;
        let def = view.definition((rank, row));
        let contents = view.file_of(rank).contents();
        let written = contents.value(row);
        let is_silent = |&layer: &usize| {
            layers::definitions(self.cx, layer, &Name::dotted(name), Reach::All)
                .is_ok_and(|defs| defs.is_empty())
        };
        let needs_trust = || variable_in(name).is_some() || holds_password(&written.text);
        let is_plain = written.operator == Operator::Set
            && written.text.len() <= limits::VALUE_BYTES
            && !def.references().could_be_in(&written.text)
            && !def.is_guarded()
            && def.appended_path().is_none()
            && !(def.supplier().is_some() && needs_trust())
            && !(self.has_rival_trees && contents.traits.nests)
            && !built_in::is_reserved(name)
            && !def.identity(self.cx).is_declared()
            && self.views.iter().all(|view| view.aliases(name).next().is_none())
            && self.open.iter().all(is_silent);
        is_plain.then_some(PlainLine { def, written })
    }
}

impl<'c> PlainLine<'c> {
    pub(crate) fn text_length(&self) -> usize {
        self.written.text.len()
    }

    pub(crate) fn into_text(self) -> Cow<'c, str> {
        self.written.text
    }

    pub(crate) fn into_value(self) -> Value {
        let kind = self.def.shape().map(Kind::from);
        let one_item = self.written.is_one_item();
        Value { kind, one_item, ..self.def.value(self.written.text.into_owned()) }
    }
}
