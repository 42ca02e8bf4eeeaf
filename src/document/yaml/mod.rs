//! YAML, read as events so that scalars keep their text and aliases stay shared.

mod builder;
mod edit;
mod locator;
mod merge;
mod scalar;
mod spelling;

use super::tree::{CollectionChange, Node, Root, Splicer, TreeSyntax};
use crate::document::Shape;
use crate::error::Result;

/// The version decides what a scalar without quotes is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Yaml {
    /// `no` and `off` are booleans, and `010` is eight.
    V1_1,
    V1_2,
}

impl Yaml {
    /// Many programs read version 1.1, so their `yes` is a boolean and their date a date.
    fn unquoted(self, text: &str) -> Node {
        match self.plain_scalar(text) {
            Node::Scalar(text, None) if scalar::implied_shape(&text).is_some() => {
                Node::Scalar(text, Some(Shape::Disputed))
            }
            node => node,
        }
    }
}

impl TreeSyntax for Yaml {
    fn name(&self) -> &'static str {
        "yaml"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["yaml", "yml"]
    }

    fn read(&self, text: &str) -> Result<Root> {
        builder::parse(text, *self)
    }

    fn edit(&self, splicer: &mut Splicer<'_>, changes: &[CollectionChange]) -> Option<Result<()>> {
        Some(edit::apply(splicer, changes))
    }

    fn implied_shape(&self, written: &str) -> Option<Shape> {
        scalar::implied_shape(written)
    }

    fn takes_bare(&self, text: &str, shape: Shape) -> bool {
        match shape {
            Shape::Date => scalar::implied_shape(text) == Some(shape),
            Shape::Tagged => text.starts_with('!'),
            Shape::Bool if *self == Self::V1_2 => scalar::implied_shape(text) == Some(shape),
            _ => {
                let is_read_by = |version: Yaml| matches!(version.plain_scalar(text), Node::Scalar(read, own) if own == Some(shape) && read == text);
                is_read_by(*self)
                    && (shape != Shape::Float || (is_read_by(Yaml::V1_1) && is_read_by(Yaml::V1_2)))
            }
        }
    }
}
