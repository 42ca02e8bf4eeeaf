//! The definitions that apply, as they are written.

use crate::error::Result;
use crate::format::ini::{Operator, Quoting};
use crate::option::masked;
use crate::origin::Origin;
use crate::resolve::{Context, Def, Reach, Resolver, Source, Stack, Standing, scope};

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
    pub(super) fn of(context: &Context<'_>, def: &Def, in_secret: bool) -> Self {
        let secret = !def.clears && (in_secret || context.plan().registry.is_secret(&def.name));
        let value = masked(&def.raw, secret, context.plan().show_secrets).into_owned();
        let quoting = if secret && value != def.raw { Quoting::Bare } else { def.quoting };
        Self {
            name: def.name.clone(),
            operator: def.operator,
            value,
            origin: def.origin.clone(),
            key_start: def.key_start,
            quoting,
        }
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

impl Stack {
    /// The definitions that apply, of the names that `wanted` accepts: by scope and section,
    /// strongest first, and within a section in the order of the file.
    ///
    /// Defaults are listed only for the scope `default`.
    pub fn definitions(&self, wanted: impl Fn(&str) -> bool) -> Result<Vec<Definition>> {
        let context = self.context();
        context.delegation(Reach::All)?;
        let mut listed = Vec::new();
        for layer in context.visible_layers() {
            let spec = &self.plan.layers[layer];
            let defs = match spec.source {
                Source::File(_) | Source::Table(_) => context.applying_lines(layer, &wanted)?,
                _ if &*spec.scope == scope::DEFAULT && self.plan.only.is_none() => continue,
                _ => context.applying_by_name(layer, &wanted)?,
            };
            listed.extend(defs.iter().map(|def| Definition::of(&context, def, false)));
        }
        Ok(listed)
    }
}

impl Context<'_> {
    fn applying_lines(&self, layer: usize, wanted: &impl Fn(&str) -> bool) -> Result<Vec<Def>> {
        let Some(view) = self.view_to_read(layer, Reach::All)? else { return Ok(Vec::new()) };
        let mut defs = Vec::new();
        for def in
            view.entries().filter(|&hit| wanted(&view.name(hit))).map(|hit| view.definition(hit))
        {
            if self.counts(&def)? {
                defs.push(def);
            }
        }
        // The blocks of a repeated section read as one.
        defs.chunk_by_mut(|a, b| a.origin.section == b.origin.section)
            .for_each(|block| block.sort_by_key(|def| def.position.entry));
        Ok(defs)
    }

    fn applying_by_name(&self, layer: usize, wanted: &impl Fn(&str) -> bool) -> Result<Vec<Def>> {
        let mut names = match self.plan().layers[layer].source {
            Source::Variables if self.has_own_variables() => {
                self.names_in(0..self.plan().layers.len())?
            }
            _ => self.plan().registry.names().into_iter().map(str::to_owned).collect(),
        };
        names.retain(|name| wanted(name));
        let mut defs = Vec::new();
        for name in names {
            for def in
                self.definitions(layer, &name, &self.app().dialect.fold(&name), Reach::All)?
            {
                defs.extend(self.counts(&def)?.then_some(def));
            }
        }
        Ok(defs)
    }

    fn counts(&self, def: &Def) -> Result<bool> {
        Ok(match Resolver::new(self).standing_of(def)? {
            Standing::Applies => true,
            Standing::Guarded(_) => false,
            Standing::Refused(refusal) => {
                self.stack.warn(refusal);
                false
            }
        })
    }
}
