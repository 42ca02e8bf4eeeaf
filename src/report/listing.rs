//! The definitions that apply, as they are written.

use crate::error::Result;
use crate::format::{Operator, Quoting};
use crate::origin::Origin;
use crate::resolve::{Applicability, Context, Def, Reach, Resolver, layers, names, selection};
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

impl Definition {
    pub(super) fn of(cx: &Context<'_>, def: &Def, in_secret: bool) -> Self {
        let (name, written) = (def.name().into_owned(), def.written());
        let is_secret = || {
            cx.plan().registry.is_secret(&name) || def.given().is_some_and(|given| given.is_secret)
        };
        let secret = !written.replaces_with_nothing() && (in_secret || is_secret());
        let value = masked(&written.text, secret, cx.plan().show_secrets).into_owned();
        let quoting = if secret && value != written.text { Quoting::Bare } else { written.quoting };
        let key_start = name.len() - def.key().len();
        Self { name, operator: written.operator, value, origin: def.origin(), key_start, quoting }
    }

    /// The part of the name that is on the line, without its section's prefix.
    pub fn key(&self) -> &str {
        self.name.get(self.key_start..).unwrap_or(&self.name)
    }

    /// The value in the quotes that it was written in.
    pub fn written(&self) -> String {
        match self.quoting {
            Quoting::Bare => self.value.clone(),
            Quoting::Single(quote) => format!("{quote}{}{quote}", self.value),
            Quoting::Triple if self.value.contains("\"\"\"") => format!("'''{}'''", self.value),
            Quoting::Triple => format!("\"\"\"{}\"\"\"", self.value),
        }
    }
}

pub(crate) fn definitions(
    cx: &Context<'_>,
    wanted: &dyn Fn(&str) -> bool,
) -> Result<Vec<Definition>> {
    selection::ensure_known(cx, Reach::All)?;
    let (plan, mut resolver, mut listed) = (cx.plan(), Resolver::new(cx), Vec::new());
    for layer in plan.visible_layers() {
        let defs = match plan.layers[layer].supply() {
            _ if plan.only.is_none() && *plan.layers[layer].scope == *scope::DEFAULT => continue,
            supply if supply.is_listable() => lines(cx, layer, wanted)?,
            _ => by_name(cx, layer, wanted)?,
        };
        listed.reserve(defs.len());
        for def in defs {
            match resolver.applicability_of(&def)? {
                Applicability::Applies | Applicability::Replaced(_) => {
                    listed.push(Definition::of(cx, &def, false))
                }
                Applicability::Guarded(_) => {}
                Applicability::Refused(refusal) => cx.warn(refusal),
            }
        }
    }
    Ok(listed)
}

fn lines(cx: &Context<'_>, layer: usize, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<Def>> {
    let mut defs: Vec<Def> = layers::view_to_read(cx, layer, Reach::All)?
        .listed()
        .filter(|def| wanted(&def.name()))
        .collect();
    // The blocks of a repeated section read as one.
    let same_section = |a: &Def, b: &Def| {
        a.line().zip(b.line()).is_some_and(|((file, a, _), (_, b, _))| {
            a.file == b.file
                && (a.section == b.section
                    || file.contents().headers(a.section) == file.contents().headers(b.section))
        })
    };
    defs.chunk_by_mut(same_section)
        .for_each(|block| block.sort_by_key(|def| def.hit().map(|(_, entry)| entry)));
    Ok(defs)
}

fn by_name(cx: &Context<'_>, layer: usize, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<Def>> {
    let in_files: Vec<usize> =
        cx.plan().all_layers().filter(|_| layers::is_open(cx, layer)).collect();
    let mut defs = Vec::new();
    for name in names::in_layers(cx, &in_files)?.iter().filter(|name| wanted(name)) {
        defs.extend(layers::definitions(cx, layer, name, Reach::All, false)?);
    }
    Ok(defs)
}
