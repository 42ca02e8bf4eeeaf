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

#[derive(Clone, Copy)]
pub(crate) struct Yaml {
    version: YamlVersion,
    /// The file is read on its own, so it may have tags and several documents.
    stands_alone: bool,
}

/// The version decides what a scalar without quotes is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum YamlVersion {
    /// `no` and `off` are booleans, and `010` is eight.
    V1_1,
    V1_2,
}

impl Yaml {
    pub(crate) const V1_1: Self = Self { version: YamlVersion::V1_1, stands_alone: false };
    pub(crate) const V1_2: Self = Self { version: YamlVersion::V1_2, stands_alone: false };

    fn plain_scalar(self, text: &str) -> Node {
        match self.version.plain_scalar(text) {
            // Many programs read version 1.1, so their `yes` is a boolean and their date a date.
            Node::Scalar(text, None) if self.stands_alone => {
                let shape = scalar::implied_shape(&text);
                Node::Scalar(text, shape)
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

    fn standing_alone(&self) -> Option<&'static dyn TreeSyntax> {
        Some(match self.version {
            YamlVersion::V1_1 => &Self { stands_alone: true, ..Self::V1_1 },
            YamlVersion::V1_2 => &Self { stands_alone: true, ..Self::V1_2 },
        })
    }

    fn implied_shape(&self, written: &str) -> Option<Shape> {
        scalar::implied_shape(written)
    }

    fn takes_bare(&self, text: &str, shape: Shape) -> bool {
        match shape {
            Shape::Date => scalar::implied_shape(text) == Some(shape),
            Shape::Tagged => self.stands_alone && text.starts_with('!'),
            Shape::Bool if self.stands_alone && self.version == YamlVersion::V1_2 => {
                scalar::implied_shape(text) == Some(shape)
            }
            _ => {
                let is_read_by = |version: YamlVersion| matches!(version.plain_scalar(text), Node::Scalar(read, own) if own == Some(shape) && read == text);
                is_read_by(self.version)
                    && (shape != Shape::Float
                        || (is_read_by(YamlVersion::V1_1) && is_read_by(YamlVersion::V1_2)))
            }
        }
    }
}
