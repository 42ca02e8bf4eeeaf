//! Merging plugins' layers and stacks into a layout's table.

use std::sync::Arc;

use super::builder::ensure_unique;
use super::plugin::{NamedStack, Registrations};
use crate::document::{Contents, Row, Table, Traits};
use crate::error::{Error, ErrorKind, Result};
use crate::layout::{Arrangement, Layer, Layout, unknown_scope};
use crate::name::is_name;
use crate::option::Owner;
use crate::resolve::Shared;
use crate::resolve::judge::Judge;
use crate::source::{DeclaredVariables, Defaults, FixedTable, LayerSpec, scope};
use crate::store::ReadOptions;

/// The layers that stacks are put together from.
pub(super) struct Scopes {
    /// The layers that beat all others, in every stack.
    pub(super) first: Vec<LayerSpec>,
    /// The default stack. Each stack fills in its own `cmdline` and `runtime`.
    pub(super) usual: Vec<LayerSpec>,
    /// Plugins' layers that are not in the default stack.
    pub(super) apart: Vec<LayerSpec>,
    /// The defaults, in every stack.
    pub(super) last: Vec<LayerSpec>,
    pub(super) stacks: Vec<NamedStack>,
    pub(super) pins: Option<Arc<Contents>>,
    pub(super) write: Vec<Arc<str>>,
    pub(super) arrange: fn(&Shared, &mut Arrangement<'_>) -> Result<()>,
    /// How to read each `--file`.
    pub(super) named_files: ReadOptions,
    /// The host's structs, which are read from the default stack.
    pub(super) judges: Vec<Judge>,
}

impl Scopes {
    fn layers(&self) -> impl Iterator<Item = &LayerSpec> + Clone {
        self.usual.iter().chain(&self.apart).chain(self.last.last())
    }

    /// Everything that `--scope` takes.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        let mut previous = None;
        let layers = self
            .layers()
            .map(|layer| &*layer.scope)
            .filter(move |&name| previous.replace(name) != Some(name));
        layers.chain(self.stacks.iter().map(|stack| stack.name.as_str()))
    }
}

/// Rows that the host or the command line gave, which follow the layout's conventions.
pub(super) fn table(app: &Shared, rows: Vec<Row>) -> Option<Arc<Contents>> {
    let traits = Traits {
        naming: app.conventions.naming,
        references: app.conventions.references,
        ..Traits::STANDARD
    };
    (!rows.is_empty()).then(|| Table::new(rows).with_traits(traits))
}

pub(super) fn assemble(
    app: &Shared,
    layout: Layout,
    all: &mut Registrations,
    pins: Vec<Row>,
) -> Result<Scopes> {
    let pins = table(app, pins);
    let pinned =
        pins.iter().map(|pins| LayerSpec::new(scope::PINNED, FixedTable(Some(pins.clone()))));
    let (moved, in_order): (Vec<Layer>, Vec<Layer>) =
        layout.layers.into_iter().partition(|layer| layer.above.is_some());
    let mut scopes = Scopes {
        first: pinned.chain([LayerSpec::new(scope::ENV, DeclaredVariables::Overriding)]).collect(),
        usual: in_order.into_iter().map(|layer| layer.spec).collect(),
        apart: Vec::new(),
        last: vec![
            LayerSpec::new(scope::DEFAULT, DeclaredVariables::Default),
            LayerSpec::new(scope::DEFAULT, Defaults),
        ],
        stacks: Vec::new(),
        pins,
        write: Vec::new(),
        arrange: layout.arrange,
        named_files: ReadOptions::default(),
        judges: std::mem::take(&mut all.judges),
    };
    add_layers(
        &mut scopes,
        moved.into_iter().map(|layer| (layer, Owner::host(&app.name))).collect(),
    )?;
    check_own_names(app, &scopes.usual)?;
    scopes.write = write_scopes(&layout.write, &scopes.usual);
    if !all.layers.is_empty() || !all.stacks.is_empty() {
        check_names(&scopes, all)?;
    }
    add_layers(&mut scopes, std::mem::take(&mut all.layers))?;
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
    for layer in scopes.usual.iter().chain(&scopes.apart) {
        app.stores.validate(&layer.reading)?;
        ensure_settings_apply(layer)?;
        layer.source.ensure_usable()?;
    }
    scopes
        .write
        .iter()
        .try_for_each(|scope| ensure_scope(&scopes, scope, &Owner::host(&app.name)))?;
    for declaration in &all.options {
        declaration
            .scopes
            .iter()
            .try_for_each(|scope| ensure_scope(&scopes, scope, &declaration.owner))?;
    }
    Ok(scopes)
}

/// The scopes that writes may go to, in order: those that the layout `listed`, or else its files down to the user's.
fn write_scopes(listed: &[String], layers: &[LayerSpec]) -> Vec<Arc<str>> {
    if !listed.is_empty() {
        return listed.iter().map(|scope| scope.as_str().into()).collect();
    }
    let with_files = layers.iter().filter(|layer| layer.source.takes_writes());
    let mut scopes: Vec<Arc<str>> = with_files.map(|layer| layer.scope.clone()).collect();
    if let Some(user) = scopes.iter().position(|own| &**own == scope::USER) {
        scopes.truncate(user + 1);
    }
    scopes
}

fn check_own_names(app: &Shared, layers: &[LayerSpec]) -> Result<()> {
    for (position, layer) in layers.iter().enumerate() {
        let is_taken = layers[..position].iter().any(|earlier| earlier.scope == layer.scope)
            || &*layer.scope == scope::PINNED
            || ([scope::CMDLINE, scope::RUNTIME, scope::DEFAULT].contains(&&*layer.scope)
                && layer.kind().is_files());
        if is_taken || !is_name(&layer.scope) {
            let cause =
                format!("the layout of {} can't have a layer called `{}`", app.name, layer.scope);
            return Err(Error::new(ErrorKind::Declaration, cause)
                .with_cure("give each layer a plain word of its own"));
        }
    }
    Ok(())
}

fn ensure_settings_apply(layer: &LayerSpec) -> Result<()> {
    let for_files = [
        ("required", layer.is_required),
        ("syntax", layer.reading.syntax.is_some()),
        ("encoding", layer.reading.encoding.is_some()),
    ];
    match for_files.into_iter().find(|&(_, is_set)| is_set && !layer.kind().is_files()) {
        Some((method, _)) => {
            let cause =
                format!("the layer `{}` has no file, so `{method}` would do nothing", layer.scope);
            Err(Error::new(ErrorKind::Declaration, cause).with_cure("leave it out"))
        }
        None => Ok(()),
    }
}

/// `--scope` takes layers and stacks alike. A stack may share its name with a layer of the same owner.
fn check_names(scopes: &Scopes, all: &Registrations) -> Result<()> {
    let library = Owner::host("the inistack library");
    let built_in = scopes.names().chain([scope::PINNED]).map(|name| (name, &library));
    let layers = all.layers.iter().map(|(layer, owner)| (&*layer.spec.scope, owner));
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

/// A layer may stand above one that is registered after it.
fn add_layers(scopes: &mut Scopes, mut waiting: Vec<(Layer, Owner)>) -> Result<()> {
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
        let (layer, _) = waiting.remove(next);
        if layer.above.is_some() {
            scopes.usual.insert(place, layer.spec)
        } else {
            scopes.apart.push(layer.spec)
        }
    }
    Ok(())
}
