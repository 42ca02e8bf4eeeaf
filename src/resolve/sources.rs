//! The definitions and names that each kind of layer supplies.

use std::collections::HashSet;

use super::{Context, Def, Reach, Role, Source};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::Operator;
use crate::matcher::Anchors;
use crate::option::{DefaultValue, Preset};
use crate::origin::Origin;
use crate::sync::once;

/// The library reads these itself, so they never set an option.
const OWN_VARIABLES: [&str; 3] = ["INISTACK_APP", "INISTACK_SYSTEM_DIR", "INISTACK_CREDENTIALS"];

impl Context<'_> {
    /// What the layer says of `name`, strongest first, before conditions and trust are considered.
    pub(crate) fn definitions(
        &self,
        layer: usize,
        name: &str,
        key: &str,
        reach: Reach,
    ) -> Result<Vec<Def>> {
        let registry = &self.plan().registry;
        let declared = || registry.get(key);
        Ok(match &self.plan().layers[layer].source {
            Source::Table(_) | Source::File(_) if !self.reaches(layer, reach)? => Vec::new(),
            Source::Table(_) | Source::File(_) => {
                self.view_to_read(layer, reach)?.map_or_else(Vec::new, |view| view.definitions(key))
            }
            Source::Variables => {
                self.variable_definition(layer, name, key, reach)?.into_iter().collect()
            }
            Source::Defaults => {
                let name = declared().map_or(name, |declaration| &declaration.name);
                registry
                    .defaults(key)
                    .into_iter()
                    .filter_map(|preset| self.default_definition(layer, name, preset, reach))
                    .collect()
            }
            source @ (Source::OverrideVariables | Source::DefaultVariables) => {
                let Some(declaration) = declared() else { return Ok(Vec::new()) };
                let variables = if matches!(source, Source::OverrideVariables) {
                    &declaration.override_from_env
                } else {
                    &declaration.default_from_env
                };
                let Some(variable) = variables
                    .iter()
                    .find(|variable| self.app().environment.var(variable).is_some())
                else {
                    return Ok(Vec::new());
                };
                if declaration.owner.stranger.is_some() && reach != Reach::All {
                    return Ok(Vec::new());
                } else if let Some(refusal) = self.manifest_variable_refusal(declaration)? {
                    self.warn(refusal);
                    return Ok(Vec::new());
                }
                self.text_of_variable(layer, &declaration.name, variable)?.into_iter().collect()
            }
        })
    }

    /// Whether any variable could belong to the `env` scope.
    pub(crate) fn has_own_variables(&self) -> bool {
        let prefix = self.app().variable_for("");
        let mut names = self.app().environment.variables().filter_map(|(name, _)| name.to_str());
        names.any(|name| name.starts_with(&prefix) && !OWN_VARIABLES.contains(&name))
    }

    fn text_of_variable(&self, layer: usize, name: &str, variable: &str) -> Result<Option<Def>> {
        let origin =
            || Origin::from_source(&self.plan().layers[layer].scope, &format!("${variable}"));
        Ok(self.app().environment.text_var(variable)?.map(|text| {
            Def::literal(
                name,
                text.to_owned(),
                origin(),
                Anchors::here(&self.app().environment),
                layer,
            )
        }))
    }

    fn default_definition(
        &self,
        layer: usize,
        name: &str,
        preset: &Preset,
        reach: Reach,
    ) -> Option<Def> {
        let (scope, owner) = (&self.plan().layers[layer].scope, &preset.owner);
        if owner.stranger.is_some() && reach != Reach::All {
            return None;
        }
        let (text, expands) = match &preset.value {
            DefaultValue::Text(text) => (text.clone(), true),
            DefaultValue::Function(compute) => (compute(&self.app().environment)?, false),
        };
        let origin = match owner.line {
            Some(line) => {
                Origin { path: Some(owner.name.clone()), line: Some(line), ..Origin::new(scope) }
            }
            None => Origin::from_source(scope, &owner.to_string()),
        };
        let usual = Anchors::here(&self.app().environment);
        let anchors = Anchors { base: preset.base.clone().or(usual.base), home: usual.home };
        Some(Def {
            expands,
            stranger: owner.stranger.clone(),
            ..Def::literal(name, text, origin, anchors, layer)
        })
    }

    fn variable_definition(
        &self,
        layer: usize,
        name: &str,
        key: &str,
        reach: Reach,
    ) -> Result<Option<Def>> {
        let variable = self.app().variable_for(key);
        let Some(mut def) = self
            .text_of_variable(layer, name, &variable)?
            .filter(|_| !OWN_VARIABLES.contains(&variable.as_str()))
        else {
            return Ok(None);
        };
        if reach != Reach::All {
            return Ok(Some(def));
        }
        match self.variable_owners()?.get(&variable).map(Vec::as_slice) {
            Some([first, second, ..]) => {
                let error = Error::new(
                    ErrorKind::Declaration,
                    format!("${variable} is set, and could mean either `{first}` or `{second}`"),
                );
                return Err(
                    error.with_cure("rename one of the options, or unset the variable and use -O")
                );
            }
            Some([known]) if self.app().dialect.same_name(known, key) => def.name.clone_from(known),
            _ => {}
        }
        if self.plan().registry.governing(key).is_none() {
            for beneath in (layer + 1..self.plan().layers.len())
                .filter(|&beneath| self.plan().layers[beneath].is_file())
            {
                if let Some(found) = self
                    .definitions(beneath, name, key, reach)?
                    .iter()
                    .find(|found| found.operator == Operator::Set)
                {
                    def.shape = found.shape;
                    break;
                }
            }
        }
        Ok(Some(def))
    }

    fn variable_owners(&self) -> Result<&foldhash::HashMap<String, Vec<String>>> {
        once(&self.snapshot.variable_owners, || {
            let mut owners = foldhash::HashMap::<String, Vec<String>>::default();
            for name in self.names_in(0..self.plan().layers.len())? {
                let variable = self.app().variable_for(&name);
                if self.app().environment.var(&variable).is_some() {
                    owners.entry(variable).or_default().push(name);
                }
            }
            Ok(owners)
        })
    }

    /// Every name that is declared, or that a section which applies defines. Some may have no value.
    pub(crate) fn names(&self) -> Result<Vec<String>> {
        let scope_has_own_names = self.visible_layers().all(|layer| {
            matches!(self.plan().layers[layer].source, Source::File(_) | Source::Table(_))
        });
        if scope_has_own_names {
            self.names_in(self.visible_layers())
        } else {
            self.names_in(0..self.plan().layers.len())
        }
    }

    pub(crate) fn names_in(&self, layers: impl Iterator<Item = usize>) -> Result<Vec<String>> {
        let mut names: Vec<String> =
            self.plan().registry.names().into_iter().map(str::to_owned).collect();
        for layer in layers {
            if let Some(view) = self.view_to_read(layer, Reach::All)? {
                names.extend(
                    view.entries()
                        .filter(|&hit| view.role(hit) == Role::Option)
                        .map(|hit| view.name(hit)),
                );
            }
        }
        let mut seen =
            HashSet::with_capacity_and_hasher(names.len(), foldhash::fast::RandomState::default());
        names.retain(|name| seen.insert(self.app().dialect.fold(name).into_owned()));
        Ok(names)
    }
}
