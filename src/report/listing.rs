//! The definitions that apply, as they are written.

use std::borrow::Cow;
use std::sync::Arc;

use crate::document::{Operator, Quoting, Written};
use crate::error::Result;
use crate::name::{Name, push_joined};
use crate::origin::Origin;
use crate::resolve::{
    Applicability, Context, Def, Reach, Resolver, View, layers, names, selection,
};
use crate::source::scope;
use crate::util::sort;
use crate::util::text::masked;

/// One line that defines an option.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Definition {
    /// The option's full name.
    pub name: String,
    /// What the line does to weaker definitions.
    pub operator: Operator,
    /// The text without its quotes, and with references as written.
    pub value: String,
    /// Where it stands.
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub origin: Origin,
    #[cfg_attr(feature = "serde", serde(skip))]
    key_start: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    quoting: Quoting,
}

/// A definition as it may be shown, borrowed from its file.
pub(crate) struct Line<'a> {
    pub(crate) name: &'a str,
    pub(crate) key: &'a str,
    pub(crate) origin: &'a Origin,
    pub(crate) written: Written<'a>,
}

impl<'a> Line<'a> {
    fn of(
        cx: &Context<'_>,
        def: &'a Def,
        (name, origin): (&'a str, &'a Origin),
        in_secret: bool,
    ) -> Self {
        let written = def.written();
        let is_secret = || def.identity(cx).is_secret();
        let secret = !written.replaces_with_nothing() && (in_secret || is_secret());
        Self {
            name,
            key: def.key(),
            origin,
            written: shown(written, secret, cx.plan().show_secrets),
        }
    }

    pub(crate) fn into_definition(self) -> Definition {
        Definition {
            name: self.name.to_owned(),
            operator: self.written.operator,
            value: self.written.text.into_owned(),
            origin: self.origin.clone(),
            key_start: self.name.len() - self.key.len(),
            quoting: self.written.quoting,
        }
    }
}

impl Definition {
    pub(super) fn of(cx: &Context<'_>, def: &Def, in_secret: bool) -> Self {
        Line::of(cx, def, (&def.name(), &def.origin()), in_secret).into_definition()
    }

    /// The part of the name that is on the line, without its section's prefix.
    pub fn key(&self) -> &str {
        self.name.get(self.key_start..).unwrap_or(&self.name)
    }

    /// The value in the quotes that it was written in.
    pub fn written(&self) -> String {
        self.quoting.around(&self.value).into_owned()
    }
}

pub(crate) fn definitions(
    cx: &Context<'_>,
    wanted: &dyn Fn(&str) -> bool,
) -> Result<Vec<Definition>> {
    let mut listed = Vec::new();
    each_line(cx, wanted, &mut |line| listed.push(line.into_definition()))?;
    Ok(listed)
}

/// Visits what [`definitions`] gives, without a copy of each.
pub(crate) fn each_line(
    cx: &Context<'_>,
    wanted: &dyn Fn(&str) -> bool,
    visit: &mut dyn FnMut(Line<'_>),
) -> Result<()> {
    selection::ensure_known(cx, Reach::All)?;
    let plan = cx.plan();
    let resolver = Resolver::new(cx);
    let mut lister = Lister { cx, resolver, name: String::new(), wanted, visit };
    for layer in plan.visible_layers() {
        match plan.layers[layer].kind() {
            _ if plan.only.is_none() && *plan.layers[layer].scope == *scope::DEFAULT => {}
            kind if kind.is_listable() => {
                let view = layers::view_to_read(cx, layer, Reach::All)?;
                in_order(view).into_iter().try_for_each(|rank| lister.block(view, rank))?;
            }
            _ => by_name(cx, layer, wanted)?.iter().try_for_each(|def| lister.definition(def))?,
        }
    }
    Ok(())
}

struct Lister<'a> {
    cx: &'a Context<'a>,
    resolver: Resolver<'a>,
    name: String,
    wanted: &'a dyn Fn(&str) -> bool,
    visit: &'a mut dyn FnMut(Line<'_>),
}

impl Lister<'_> {
    fn definition(&mut self, def: &Def) -> Result<()> {
        let name = def.name_in(&mut self.name);
        match (self.wanted)(name).then(|| self.resolver.applicability_of(def, name)).transpose()? {
            Some(Applicability::Applies | Applicability::Replaced(_)) => {
                (self.visit)(Line::of(self.cx, def, (name, &def.origin()), false))
            }
            Some(Applicability::Refused(refusal)) => self.cx.warn(refusal),
            Some(Applicability::Guarded(_)) | None => {}
        }
        Ok(())
    }

    /// Lists a block. If it has no condition, declaration or publisher, its lines needn't be checked one by
    /// one.
    fn block(&mut self, view: &Arc<View>, rank: usize) -> Result<()> {
        let block = &view.blocks[rank];
        let file = view.file_of(rank);
        let plan = self.cx.plan();
        let is_free = block.guard.is_none()
            && file.supplier().is_none()
            && !file.contents().has_aliases()
            && !block.prefix.is_empty()
            && !plan.registry.may_govern(&block.prefix);
        let contents = file.contents();
        if !is_free || contents.traits.nests {
            return view.all_lines_in(rank).try_for_each(|def| self.definition(&def));
        }
        let mut origin = file.origin(block.section, None);
        for row in block.rows.clone().filter(|&row| contents.is_definition(row)) {
            let key = contents.key(row);
            self.name.clear();
            push_joined(&mut self.name, &block.prefix, key);
            if (self.wanted)(&self.name) {
                origin.line = contents.line(row);
                let written =
                    shown(contents.value(row), contents.is_secret_key(key), plan.show_secrets);
                (self.visit)(Line { name: &self.name, key, origin: &origin, written });
            }
        }
        Ok(())
    }
}

#[inline]
fn shown(written: Written<'_>, secret: bool, show_secrets: bool) -> Written<'_> {
    match masked(&written.text, secret, show_secrets) {
        Cow::Borrowed(_) if !secret => written,
        text if text == written.text => written,
        text => {
            let quoting = if secret { Quoting::Bare } else { written.quoting };
            Written { text: text.into_owned().into(), quoting, ..written }
        }
    }
}

/// The blocks of a repeated section read as one, in the order of the file.
fn in_order(view: &View) -> Vec<usize> {
    let same_section = |&a: &usize, &b: &usize| {
        let contents = view.file_of(a).contents();
        let a = &view.blocks[a];
        let b = &view.blocks[b];
        let headers = |section| contents.outwards(section).map(|outer| contents.header(outer));
        a.file == b.file && headers(a.section).eq(headers(b.section))
    };
    let mut ranks: Vec<usize> = view.listed_blocks().collect();
    for section in ranks.chunk_by_mut(same_section) {
        sort::by_key(section, |&rank| view.blocks[rank].rows.start);
    }
    ranks
}

fn by_name(cx: &Context<'_>, layer: usize, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<Def>> {
    let in_files: Vec<usize> =
        if layers::is_open(cx, layer) { cx.plan().all_layers().collect() } else { Vec::new() };
    let mut defs = Vec::new();
    for name in
        names::in_layers(cx, &in_files)?.iter().map(|name| name.text).filter(|name| wanted(name))
    {
        defs.extend(layers::definitions(cx, layer, &Name::dotted(name), Reach::All)?);
    }
    Ok(defs)
}
