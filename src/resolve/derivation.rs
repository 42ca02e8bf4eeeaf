//! The record of how a value came about. The cache and `explain` read it.

use std::sync::Arc;

use super::Def;
use crate::error::Error;
use crate::name::Name;
use crate::option::{Kind, Value};
use crate::trust::Taint;

/// A reference that was followed, or an operand that was read.
#[derive(Clone)]
pub(crate) struct Use {
    pub(crate) name: String,
    /// The name was built from a secret.
    pub(crate) secret_name: bool,
    pub(crate) target: Referent,
    pub(crate) taint: Taint,
    /// It came back to an option further up the chain of references.
    pub(super) closes_cycle: bool,
}

#[derive(Clone)]
pub(crate) enum Referent {
    /// An option, or the one that refers to itself as its weaker definitions have it.
    Option(Arc<Resolved>),
    /// The same option, as the operators so far have left it.
    SoFar,
    /// A variable, a part of the location, a fact or a value that the host gave.
    Text(String),
}

impl Use {
    pub(super) fn new(name: String, target: Referent, taint: Taint) -> Self {
        Self { name, secret_name: false, target, taint, closes_cycle: false }
    }

    pub(crate) fn resolved(&self) -> Option<&Arc<Resolved>> {
        if let Referent::Option(resolved) = &self.target { Some(resolved) } else { None }
    }
}

/// One definition's part in a value.
pub(crate) struct UsedDefinition {
    pub(crate) def: Def,
    /// Which of the value's `uses` are its own.
    pub(crate) uses: std::ops::Range<usize>,
}

#[derive(Default)]
pub(crate) struct Resolved {
    /// As it was asked for.
    pub(crate) name: Name,
    pub(crate) declared: Option<Kind>,
    pub(crate) value: Option<Value>,
    pub(crate) taint: Taint,
    /// It is declared secret, under this name or another. A value can also be secret for what it refers to.
    pub(crate) is_secret: bool,
    /// Nothing defines it, and its value is the one that the host's struct falls back on.
    pub(crate) is_field_default: bool,
    /// The definitions that had an effect, weakest first. They keep their files in memory, so they
    /// are recorded only where they are asked for.
    pub(crate) steps: Vec<UsedDefinition>,
    /// What the conditions on the way read, whether or not they held, and then the references.
    pub(crate) uses: Vec<Use>,
    /// The invalid value that this default stands in for.
    pub(crate) rejected: Option<(Error, Arc<Resolved>)>,
    /// The layer of the strongest definition that had an effect.
    pub(super) strongest_layer: usize,
    /// Its declaration applies. An untrusted manifest's declaration doesn't apply to the user's own
    /// definitions.
    pub(super) is_bound: bool,
    /// How many layers were consulted.
    pub(super) layers_reached: usize,
    /// The longest chain of references below this.
    pub(super) height: usize,
    /// It lies on or above a cycle of references, so inside another lookup it could differ.
    pub(super) cyclic: bool,
    /// It depends on more than the definitions of the names that it used, so any change drops it from the
    /// cache.
    pub(super) volatile: bool,
}

impl Resolved {
    pub(crate) fn children(&self) -> impl Iterator<Item = &Arc<Self>> {
        self.uses
            .iter()
            .filter_map(Use::resolved)
            .chain(self.rejected.iter().map(|(_, rejected)| rejected))
    }

    /// Sums up the uses, once they are all known.
    pub(super) fn seal(mut self: Box<Self>) -> Arc<Self> {
        let rejected = self.rejected.as_ref().map_or(0, |(_, rejected)| rejected.height);
        self.height = self
            .uses
            .iter()
            .filter_map(Use::resolved)
            .map(|child| child.height + 1)
            .fold(rejected, usize::max);
        self.cyclic = self.uses.iter().any(|used| used.closes_cycle)
            || self.children().any(|child| child.cyclic);
        self.into()
    }

    /// The values that the type rejected on the way to this one, and why; the latest first.
    pub(crate) fn rejections(&self) -> impl Iterator<Item = &(Error, Arc<Self>)> {
        std::iter::successors(self.rejected.as_ref(), |(_, earlier)| earlier.rejected.as_ref())
    }

    pub(crate) fn text_length(&self) -> usize {
        self.value.as_ref().map_or(0, |value| value.text.len())
    }
}
