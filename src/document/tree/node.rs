//! What a format with nested values is read into.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;

use crate::document::Shape;
use crate::error::{Error, ErrorKind};
use crate::util::list;

/// Cloning is cheap, so a YAML alias costs nothing until it is flattened.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    Null,
    Scalar(SmolStr, Option<Shape>),
    List(Arc<[Member]>),
    Map(Arc<[Member]>),
}

/// An entry of a map, or with an empty key an item of a list.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) key: SmolStr,
    pub(crate) line: usize,
    pub(crate) node: Node,
    pub(crate) span: Span,
    /// The file that it comes from, in a tree that was merged from several.
    pub(crate) file: Option<Arc<str>>,
}

/// Where a member is in its file's text, with `\n` for every line end. An edit needs no more than this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    /// Its key, the dash of a YAML item, or else its value.
    start: u32,
    /// After the `:` or the dash, and any YAML anchor or tag. In other formats, the start of the value.
    lead: u32,
    value: u32,
    end: u32,
}

#[cfg_attr(not(any(feature = "json", feature = "toml", feature = "yaml")), expect(dead_code))]
impl Span {
    /// Files are far smaller than 4 GiB.
    #[cfg(any(feature = "json", feature = "toml", feature = "yaml"))]
    pub(crate) fn new(start: usize, lead: usize, value: Range<usize>) -> Self {
        Self {
            start: start as u32,
            lead: lead as u32,
            value: value.start as u32,
            end: value.end as u32,
        }
    }

    /// False for what stands in no text, or is merged in from another place.
    pub(crate) fn is_known(self) -> bool {
        self.end > 0
    }

    pub(crate) fn start(self) -> usize {
        self.start as usize
    }

    pub(crate) fn lead(self) -> usize {
        self.lead as usize
    }

    pub(crate) fn value(self) -> Range<usize> {
        self.value as usize..self.end as usize
    }

    pub(crate) fn end(self) -> usize {
        self.end as usize
    }
}

/// Where a file has `\r\n`, as offsets in the same text with `\n` for every line end.
#[derive(Clone)]
pub(super) struct LongLineEnds(Vec<usize>);

impl LongLineEnds {
    pub(super) fn of(source: &str) -> Self {
        Self(
            source
                .match_indices("\r\n")
                .enumerate()
                .map(|(earlier, (at, _))| at - earlier)
                .collect(),
        )
    }

    pub(super) fn in_file(&self, plain: Range<usize>) -> Range<usize> {
        let offset = |plain: usize| plain + self.0.partition_point(|&at| at < plain);
        offset(plain.start)..offset(plain.end)
    }
}

/// What a text was read into.
pub(crate) struct Root {
    pub(crate) node: Node,
    pub(crate) span: Span,
    /// It is a list whose items are the documents of a YAML stream.
    pub(crate) is_stream: bool,
    /// Why it can't be a layer of a stack, whose values are plain data under names.
    pub(crate) unfit: Option<Error>,
}

impl From<Node> for Root {
    fn from(node: Node) -> Self {
        Self { node, span: Span::default(), is_stream: false, unfit: None }
    }
}

impl Member {
    /// `line` is 0 if it stands in no file.
    pub(crate) fn new(key: impl Into<SmolStr>, line: usize, node: Node) -> Self {
        Self { key: key.into(), line, node, span: Span::default(), file: None }
    }

    pub(super) fn line(&self) -> Option<usize> {
        Some(self.line).filter(|&line| line > 0)
    }

    #[cfg(any(feature = "json", feature = "toml", feature = "yaml"))]
    pub(crate) fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

impl Node {
    /// A scalar's text; for anything else, nothing.
    pub(crate) fn text(&self) -> &str {
        if let Self::Scalar(text, _) = self { text } else { "" }
    }

    /// A scalar, or a list of scalars with commas between them.
    pub(crate) fn as_text(&self) -> Cow<'_, str> {
        match self {
            Self::List(items) => list::join(items.iter().map(|item| item.node.text())).into(),
            _ => self.text().into(),
        }
    }

    pub(crate) fn is_scalar(&self) -> bool {
        matches!(self, Self::Scalar(..))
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

    /// The same value with each scalar in it rewritten.
    pub(crate) fn with_scalars<E>(
        &self,
        rewrite: &impl Fn(&str, Option<Shape>) -> Result<Self, E>,
    ) -> Result<Self, E> {
        let rewritten = |member: &Member| {
            Ok(Member { node: member.node.with_scalars(rewrite)?, ..member.clone() })
        };
        Ok(match self {
            Self::Null => Self::Null,
            Self::Scalar(text, shape) => rewrite(text, *shape)?,
            Self::List(items) => Self::List(items.iter().map(rewritten).collect::<Result<_, E>>()?),
            Self::Map(members) => {
                Self::Map(members.iter().map(rewritten).collect::<Result<_, E>>()?)
            }
        })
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
