//! What a caller can ask of the resolver, beside a name.

use super::Def;

/// How to look a name up. The default is an ordinary read.
#[derive(Clone, Default)]
pub(crate) struct Lookup {
    pub(crate) among: Among,
    /// Leave references as they are written. The value's type isn't checked.
    pub(crate) raw: bool,
    /// Give a value that its type rejects as it is, and not the default in its place.
    pub(crate) unchecked: bool,
    /// Work the name out even if its value is known, so that `Resolver::direct` is filled.
    pub(crate) afresh: bool,
}

/// The definitions that a lookup folds.
#[derive(Clone, Default)]
pub(crate) enum Among {
    /// Those of the layers that `--scope` leaves in sight.
    #[default]
    Visible,
    /// Those of this layer and the weaker ones.
    LayersFrom(usize),
    /// Just these, strongest first, whether or not their sections apply here. They are of one layer.
    These(Vec<Def>),
}

impl Lookup {
    /// The value that `layer` and the weaker ones give, valid or not.
    pub(crate) fn from_layer(layer: usize) -> Self {
        Self { among: Among::LayersFrom(layer), unchecked: true, ..Self::default() }
    }

    /// Whether its result is the one that a reference to the name would get.
    pub(super) fn is_ordinary(&self) -> bool {
        matches!(self.among, Among::Visible) && !self.raw && !self.unchecked
    }
}
