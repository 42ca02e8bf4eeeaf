//! What a format with nested values is read into.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::error::{Error, ErrorKind};
use crate::format::Shape;

/// Cloning is cheap, so a YAML alias costs nothing until it is flattened.
#[derive(Clone)]
pub(crate) enum Node {
    Null,
    Scalar(SmolStr, Option<Shape>),
    List(Arc<[Member]>),
    Map(Arc<[Member]>),
}

/// An entry of a map, or with an empty key an item of a list.
#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) key: SmolStr,
    pub(crate) line: usize,
    pub(crate) node: Node,
    /// The file that it comes from, in a tree that was merged from several.
    pub(crate) file: Option<Arc<str>>,
}

impl Member {
    /// `line` is 0 if it stands in no file.
    pub(crate) fn new(key: impl Into<SmolStr>, line: usize, node: Node) -> Self {
        Self { key: key.into(), line, node, file: None }
    }

    pub(super) fn line(&self) -> Option<usize> {
        Some(self.line).filter(|&line| line > 0)
    }
}

impl Node {
    /// A scalar's text; for anything else, nothing.
    pub(crate) fn text(&self) -> &str {
        if let Self::Scalar(text, _) = self { text } else { "" }
    }

    pub(crate) fn string(text: &str) -> Self {
        Self::Scalar(text.into(), None)
    }

    pub(crate) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(items.into_iter().map(|item| Member::new("", 0, item)).collect())
    }

    pub(crate) fn map<K: Into<SmolStr>>(members: impl IntoIterator<Item = (K, Self)>) -> Self {
        Self::Map(members.into_iter().map(|(key, node)| Member::new(key, 0, node)).collect())
    }

    pub(crate) fn members(&self) -> &[Member] {
        if let Self::List(members) | Self::Map(members) = self { members } else { &[] }
    }

    /// Where the last member with this key stands; in a list, the key is a position.
    pub(crate) fn position(&self, key: &str) -> Option<usize> {
        match self {
            Self::List(items) => key.parse().ok().filter(|&position| position < items.len()),
            _ => self.members().iter().rposition(|member| &*member.key == key),
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        Some(&self.members()[self.position(key)?].node)
    }
}

/// Tells the line of an offset into a text.
#[cfg(any(feature = "toml", feature = "json"))]
pub(crate) struct LineEnds(Vec<usize>);

#[cfg(any(feature = "toml", feature = "json"))]
impl LineEnds {
    pub(crate) fn of(text: &str) -> Self {
        Self(memchr::memchr_iter(b'\n', text.as_bytes()).collect())
    }

    pub(crate) fn line(&self, offset: usize) -> usize {
        self.0.partition_point(|&end| end < offset) + 1
    }
}

pub(crate) fn syntax_error(format: &str, cause: &str, line: usize, column: usize) -> Error {
    let error = Error::new(ErrorKind::Syntax, format!("this is not valid {format}: {cause}"));
    error.on_line(line).at_column(column).with_cure("correct it in an editor")
}

pub(crate) fn too_deep(line: usize) -> Error {
    Error::new(ErrorKind::Limit, "values are nested deeper than the limit of 64")
        .on_line(line)
        .with_cure("flatten them")
}
