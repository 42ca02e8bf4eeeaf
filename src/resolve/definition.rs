//! One definition of an option, with all that the resolver needs to use it.

use std::sync::Arc;

use crate::format::ini::{Operator, Quoting};
use crate::matcher::{Anchors, Below};
use crate::option::Stranger;
use crate::origin::Origin;
use crate::store::Shape;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Option,
    /// `ignore_parents` or `NAME:policy`: it can be looked up, as in `brz`, but isn't exported.
    Directive,
    /// `inherit` in a selector's section: it is listed, but is no option.
    Inherit,
}

/// The condition of an `[if ...]` section, and where that stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Guard {
    pub(crate) condition: String,
    pub(crate) origin: Origin,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) layer: usize,
    /// The section's place in its view; less is stronger.
    pub(crate) rank: usize,
    pub(crate) section: usize,
    pub(crate) entry: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Def {
    /// In full, as spelled.
    pub(crate) name: String,
    /// Where the part of `name` that is on the line starts.
    pub(crate) key_start: usize,
    pub(crate) operator: Operator,
    pub(crate) raw: String,
    pub(crate) quoting: Quoting,
    /// It is `-= *`.
    pub(crate) clears: bool,
    /// False for text from the environment, which stays text.
    pub(crate) expands: bool,
    pub(crate) shape: Option<Shape>,
    pub(crate) role: Role,
    pub(crate) origin: Origin,
    pub(crate) anchors: Anchors,
    pub(crate) stranger: Option<Arc<Stranger>>,
    /// Outermost first.
    pub(crate) guards: Vec<Guard>,
    pub(crate) below: Option<Arc<Below>>,
    pub(crate) appends_path: bool,
    pub(crate) position: Position,
}

impl Def {
    /// A plain `name = text` that holds no references.
    pub(crate) fn literal(
        name: &str,
        text: String,
        origin: Origin,
        anchors: Anchors,
        layer: usize,
    ) -> Self {
        Self {
            name: name.to_owned(),
            key_start: 0,
            operator: Operator::Set,
            raw: text,
            quoting: Quoting::Bare,
            clears: false,
            expands: false,
            shape: None,
            role: Role::Option,
            origin,
            anchors,
            stranger: None,
            guards: Vec::new(),
            below: None,
            appends_path: false,
            position: Position { layer, ..Position::default() },
        }
    }

    /// Whether weaker definitions don't count, unless this refers to them.
    pub(crate) fn replaces(&self) -> bool {
        self.operator == Operator::Set || self.clears
    }

    pub(crate) fn is_one_item(&self) -> bool {
        matches!(self.quoting, Quoting::Single(_))
    }

    /// Whether an answer built on `other` would be the same.
    pub(crate) fn means_the_same_as(&self, other: &Self) -> bool {
        *self == Self { position: self.position, ..other.clone() }
    }
}
