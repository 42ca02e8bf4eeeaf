//! Merging plugins' layers and stacks into a layout's table.

use std::path::Path;
use std::sync::Arc;

use super::Scopes;
use super::builder::ensure_unique;
use super::plugin::{Layer, LayerSource, Registrations};
use super::{breezy, standard};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::Dialect;
use crate::option::{Owner, is_name};
use crate::resolve::{FileSource, LayerSpec, Shared, Source, scope};
use crate::store::{Row, Table};
use crate::text::suggest;
use crate::transport::{Address, url_scheme};

pub(crate) fn table_layer(scope: &str, rows: Vec<Row>) -> LayerSpec {
    LayerSpec::new(scope, Source::Table(Arc::new(Table::new(rows).into())))
}

pub(crate) fn assemble(app: &Shared, all: &mut Registrations, pins: Vec<Row>) -> Result<Scopes> {
    let own = if app.dialect == Dialect::Breezy {
        breezy::layers(&app.environment)
    } else {
        standard::layers(&app.name, &app.environment)
    };
    let pinned = (!pins.is_empty()).then(|| table_layer(scope::PINNED, pins));
    let mut scopes = Scopes {
        first: pinned
            .into_iter()
            .chain([LayerSpec::new(scope::ENV, Source::OverrideVariables)])
            .collect(),
        usual: [scope::CMDLINE, scope::RUNTIME]
            .map(|scope| table_layer(scope, Vec::new()))
            .into_iter()
            .chain(own)
            .collect(),
        apart: Vec::new(),
        last: [Source::DefaultVariables, Source::Defaults]
            .map(|source| LayerSpec::new(scope::DEFAULT, source))
            .into(),
        stacks: Vec::new(),
    };
    if !all.layers.is_empty() || !all.stacks.is_empty() {
        check_names(&scopes, all)?;
    }
    add_layers(app, &mut scopes, std::mem::take(&mut all.layers))?;
    for (stack, owner) in all.stacks.drain(..) {
        stack.layers.iter().try_for_each(|layer| ensure_scope(&scopes, layer, &owner))?;
        if stack.layers.is_empty()
            || stack.write.as_ref().is_some_and(|write| !stack.layers.contains(write))
        {
            let error = Error::new(
                ErrorKind::Declaration,
                format!("the stack `{}` has no layers, or writes to one that it lacks", stack.name),
            );
            return Err(owner
                .blame(error.with_cure("list its `layers`, with the one to `write` among them")));
        }
        scopes.stacks.push(stack);
    }
    for declaration in &all.options {
        declaration
            .scopes
            .iter()
            .try_for_each(|scope| ensure_scope(&scopes, scope, &declaration.owner))?;
    }
    Ok(scopes)
}

/// `--scope` takes layers and stacks alike. A stack may share its name with a layer of the same owner.
fn check_names(scopes: &Scopes, all: &Registrations) -> Result<()> {
    let library = Owner::host("the inistack library");
    let built_in = scopes.names().chain([scope::PINNED]).map(|name| (name, &library));
    let layers = all.layers.iter().map(|(layer, owner)| (layer.name.as_str(), owner));
    let stacks = all.stacks.iter().map(|(stack, owner)| (stack.name.as_str(), owner));
    if let Some((name, owner)) =
        layers.clone().chain(stacks.clone()).find(|(name, _)| !is_name(name))
    {
        let error = Error::new(
            ErrorKind::Declaration,
            format!("`{name}` is not a valid name for a layer or a stack"),
        );
        return Err(owner
            .blame(error.with_cure("use letters, digits, `_` and `-`, starting with a letter")));
    }
    ensure_unique("stack", stacks.clone())?;
    let is_own_layer = |&(name, owner): &(&str, &Owner)| {
        layers.clone().any(|(layer, other)| layer == name && other.name == owner.name)
    };
    ensure_unique(
        "scope",
        built_in.chain(layers.clone()).chain(stacks.filter(|stack| !is_own_layer(stack))),
    )
}

fn ensure_scope(scopes: &Scopes, name: &str, owner: &Owner) -> Result<()> {
    let known = scopes.layers().map(|layer| &*layer.scope);
    if known.clone().any(|known| known == name) {
        Ok(())
    } else {
        Err(owner.blame(unknown_scope(name, known)))
    }
}

pub(crate) fn unknown_scope<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Error {
    let listed = format!("the scopes are: {}", known.clone().collect::<Vec<_>>().join(", "));
    Error::new(ErrorKind::Unknown, format!("there is no scope `{name}`"))
        .with_cure(suggest(name, known, &listed))
}

/// A layer may stand above one that is registered after it.
fn add_layers(app: &Shared, scopes: &mut Scopes, mut waiting: Vec<(Layer, Owner)>) -> Result<()> {
    while let Some((first, first_owner)) = waiting.first() {
        let place = |layer: &Layer| match layer.above.as_deref() {
            None | Some(scope::DEFAULT) => Some(scopes.usual.len()),
            Some(above) => scopes.usual.iter().position(|other| &*other.scope == above),
        };
        let Some((next, place)) =
            waiting.iter().enumerate().find_map(|(index, (layer, _))| Some((index, place(layer)?)))
        else {
            let in_default_stack = scopes.usual.iter().map(|layer| &*layer.scope);
            return Err(first_owner
                .blame(unknown_scope(first.above.as_deref().unwrap_or(""), in_default_stack)));
        };
        let (layer, owner) = waiting.remove(next);
        let source = match &layer.source {
            LayerSource::Table(contents) => Source::Table(contents.clone()),
            LayerSource::File(file) => {
                Source::File(file_source(app, file).map_err(|error| owner.blame(error))?)
            }
        };
        let spec = LayerSpec { scope: layer.name.into(), source, matcher: layer.matcher };
        if layer.above.is_some() {
            scopes.usual.insert(place, spec)
        } else {
            scopes.apart.push(spec)
        }
    }
    Ok(())
}

fn file_source(app: &Shared, file: &Path) -> Result<FileSource> {
    let config = match app.dialect {
        Dialect::Breezy => {
            breezy::config_directory(&app.environment).map(|(directory, _)| directory)
        }
        Dialect::Standard => standard::config_directory(&app.name, &app.environment),
    };
    if config.is_none() && file.is_relative() && file.to_str().and_then(url_scheme).is_none() {
        return Ok(FileSource::Homeless);
    }
    let address = Address::parse(file, config.as_deref(), &app.environment)?;
    Ok(match address.path() {
        Some(path) if address.extension() == Some("conf") && app.dialect == Dialect::Standard => {
            FileSource::Usual(path.into(), None)
        }
        _ => FileSource::Exact(Arc::new(address)),
    })
}
