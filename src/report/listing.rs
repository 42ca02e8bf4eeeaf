//! The definitions that apply, as they are written.

use std::sync::Arc;

use crate::error::Result;
use crate::format::{Operator, Quoting, Written};
use crate::origin::Origin;
use crate::resolve::{
    Applicability, Context, Def, Reach, Resolver, View, layers, names, selection,
};
use crate::source::scope;
use crate::text::masked;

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
        let mut written = def.written();
        let is_secret = || {
            cx.plan().registry.is_secret(name) || def.given().is_some_and(|given| given.is_secret)
        };
        let secret = !written.replaces_with_nothing() && (in_secret || is_secret());
        let shown = masked(&written.text, secret, cx.plan().show_secrets);
        if shown != written.text {
            let quoting = if secret { Quoting::Bare } else { written.quoting };
            written = Written { text: shown.into_owned().into(), quoting, ..written };
        }
        Self { name, key: def.key(), origin, written }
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
    let (plan, mut resolver, mut buffer) = (cx.plan(), Resolver::new(cx), String::new());
    // The lines of a run differ in their origins by the line alone.
    let mut visit_run = |run: &[Def]| -> Result<()> {
        let mut shared = None;
        for def in run {
            let name = def.name_in(&mut buffer);
            match wanted(name).then(|| resolver.applicability_of(def, name)).transpose()? {
                Some(Applicability::Applies | Applicability::Replaced(_)) => {
                    visit(Line::of(cx, def, (name, def.origin_after(&mut shared)), false))
                }
                Some(Applicability::Refused(refusal)) => cx.warn(refusal),
                Some(Applicability::Guarded(_)) | None => {}
            }
        }
        Ok(())
    };
    for layer in plan.visible_layers() {
        match plan.layers[layer].supply() {
            _ if plan.only.is_none() && *plan.layers[layer].scope == *scope::DEFAULT => {}
            supply if supply.is_listable() => {
                each_section(layers::view_to_read(cx, layer, Reach::All)?, &mut visit_run)?
            }
            _ => visit_run(&by_name(cx, layer, wanted)?)?,
        }
    }
    Ok(())
}

/// The blocks of a repeated section read as one, in the order of the file.
fn each_section(view: &Arc<View>, mut visit: impl FnMut(&[Def]) -> Result<()>) -> Result<()> {
    let same_section = |&a: &usize, &b: &usize| {
        let (contents, a, b) = (view.file_of(a).contents(), &view.blocks[a], &view.blocks[b]);
        let headers = |section| contents.outwards(section).map(|outer| contents.header(outer));
        a.file == b.file && headers(a.section).eq(headers(b.section))
    };
    let (mut ranks, mut defs): (Vec<usize>, Vec<Def>) =
        (view.listed_blocks().collect(), Vec::new());
    for section in ranks.chunk_by_mut(same_section) {
        section.sort_by_key(|&rank| view.blocks[rank].entries.start);
        defs.clear();
        defs.extend(section.iter().flat_map(|&rank| view.in_block(rank)));
        visit(&defs)?;
    }
    Ok(())
}

fn by_name(cx: &Context<'_>, layer: usize, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<Def>> {
    let in_files: Vec<usize> =
        cx.plan().all_layers().filter(|_| layers::is_open(cx, layer)).collect();
    let mut defs = Vec::new();
    for name in
        names::in_layers(cx, &in_files)?.iter().map(|name| name.text).filter(|name| wanted(name))
    {
        defs.extend(layers::definitions(cx, layer, name, Reach::All, false)?);
    }
    Ok(defs)
}
