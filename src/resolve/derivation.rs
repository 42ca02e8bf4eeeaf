//! The record of how a value came about. The cache, trust checks and `explain` all read it.

use std::sync::Arc;

use super::Def;
use crate::error::Error;
use crate::option::{Kind, Stranger, Value};

/// What went into a piece of text.
#[derive(Clone, Default)]
pub(crate) struct Taint {
    pub(crate) secret: bool,
    /// An `{env:...}`.
    pub(crate) environment: bool,
    pub(crate) strangers: Vec<Arc<Stranger>>,
}

impl Taint {
    pub(crate) fn absorb(&mut self, other: &Self) {
        self.secret |= other.secret;
        self.environment |= other.environment;
        other.strangers.iter().for_each(|stranger| self.add_stranger(stranger));
    }

    pub(crate) fn add_stranger(&mut self, stranger: &Arc<Stranger>) {
        if !self.strangers.contains(stranger) {
            self.strangers.push(stranger.clone());
        }
    }
}

/// A reference that was followed, or an operand that was read.
#[derive(Clone)]
pub(crate) struct Use {
    pub(crate) name: String,
    /// The name was built from a secret.
    pub(crate) secret_name: bool,
    pub(crate) target: Target,
    pub(crate) taint: Taint,
    /// It came back to an option further up the chain of references.
    pub(crate) closes_cycle: bool,
}

#[derive(Clone)]
pub(crate) enum Target {
    Option(Arc<Resolved>),
    /// The same option, from its weaker definitions.
    Weaker(Arc<Resolved>),
    /// The same option, as the operators so far have left it.
    SoFar,
    /// A variable, a part of the location, a fact or a value that the host gave.
    Text(String),
}

impl Use {
    pub(crate) fn resolved(&self) -> Option<&Arc<Resolved>> {
        match &self.target {
            Target::Option(resolved) | Target::Weaker(resolved) => Some(resolved),
            Target::SoFar | Target::Text(_) => None,
        }
    }
}

/// One definition's part in a value.
pub(crate) struct Step {
    pub(crate) def: Arc<Def>,
    pub(crate) uses: Vec<Use>,
    /// False for a `?=` that found a value, and a `-=` that found none.
    pub(crate) applied: bool,
}

#[derive(Default)]
pub(crate) struct Resolved {
    /// The folded name.
    pub(crate) key: String,
    pub(crate) declared: Option<Kind>,
    pub(crate) value: Option<Value>,
    pub(crate) taint: Taint,
    /// Weakest first.
    pub(crate) steps: Vec<Step>,
    /// What the conditions on the way read, whether or not they held.
    pub(crate) tested: Vec<Use>,
    /// The invalid value that this default stands in for.
    pub(crate) rejected: Option<(Error, Arc<Resolved>)>,
    /// How many layers were consulted.
    pub(crate) layers_reached: usize,
    /// The longest chain of references below this.
    pub(crate) height: usize,
    /// It lies on or above a cycle of references, so inside another lookup it could differ.
    pub(crate) cyclic: bool,
    /// It rests on more than the definitions of the names in it, so any change may outdate it.
    pub(crate) volatile: bool,
}

impl Resolved {
    pub(crate) fn uses(&self) -> impl Iterator<Item = &Use> {
        self.steps.iter().flat_map(|step| &step.uses).chain(&self.tested)
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = &Arc<Self>> {
        self.uses()
            .filter_map(Use::resolved)
            .chain(self.rejected.iter().map(|(_, rejected)| rejected))
    }

    /// Sums up the uses, once they are all known.
    pub(crate) fn seal(mut self: Box<Self>) -> Arc<Self> {
        let rejected = self.rejected.as_ref().map_or(0, |(_, rejected)| rejected.height);
        self.height = self
            .uses()
            .filter_map(Use::resolved)
            .map(|child| child.height + 1)
            .fold(rejected, usize::max);
        self.cyclic =
            self.uses().any(|used| used.closes_cycle) || self.children().any(|child| child.cyclic);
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
