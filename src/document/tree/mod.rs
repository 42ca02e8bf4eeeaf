//! Formats with nested values: nesting becomes dotted names, and is kept beside them.

mod assign;
// Only the editors of the three formats use all of this, and of `splicer`.
#[cfg_attr(not(any(feature = "json", feature = "toml", feature = "yaml")), expect(dead_code))]
mod draft;
mod edit;
mod flatten;
#[cfg(any(feature = "json", feature = "toml", feature = "yaml"))]
pub(crate) mod flow;
mod index;
mod node;
mod pick;
mod place;
mod plan;
pub(crate) mod print;
#[cfg(feature = "serde")]
pub(crate) mod serializer;
#[cfg_attr(not(any(feature = "json", feature = "toml", feature = "yaml")), expect(dead_code))]
mod splicer;
mod typing;

use std::sync::Arc;

pub(crate) use draft::*;
pub(crate) use edit::uneditable;
pub(crate) use flatten::flatten;
pub(crate) use index::{Form, RowText, Tree, TreeNode};
pub(crate) use node::*;
pub(crate) use splicer::Splicer;
#[cfg(any(feature = "json", feature = "cli"))]
pub(crate) use typing::shape_of;

use super::encoding::Text;
use super::{
    Action, Body, Contents, Edited, FileFormat, FileName, FormatRef, Headers, Operators, Shape,
    Slot, Traits,
};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Case, Name, Naming, OtherCase};
use crate::util::scan::with_plain_line_ends;

pub(crate) const TRAITS: Traits = Traits {
    naming: Naming::all(Case::Exact, OtherCase::TheStrongest),
    headers: Headers::Names,
    operators: Operators::Applied,
    has_types: true,
    nests: true,
    ..Traits::STANDARD
};

/// Nested values that stand in no one file, and whose text is plain.
pub(crate) fn plain_contents(root: &Node) -> Result<Contents> {
    nested_value(mapping(root.clone().into())?.node)
}

/// A list or a table that stands in no file.
pub(crate) fn nested_value(root: Node) -> Result<Contents> {
    let traits = Traits { references: crate::template::References::Off, ..TRAITS };
    Ok(Contents::new(Body::Table(flatten(&root.into(), usize::MAX)?), traits))
}

fn mapping(root: Root) -> Result<Root> {
    if let Node::List(_) = root.node { Err(flatten::not_a_mapping()) } else { Ok(root) }
}

/// What a format with nested values has to supply.
pub(crate) trait TreeSyntax: Send + Sync {
    fn name(&self) -> &'static str;

    fn extensions(&self) -> &'static [&'static str];

    /// `text` has `\n` for every line end.
    fn read(&self, text: &str) -> Result<Root>;

    fn traits(&self) -> Traits {
        TRAITS
    }

    /// Splices `changes` into the text; `None` if the format is only read.
    fn edit(
        &self,
        _splicer: &mut Splicer<'_>,
        _changes: &[CollectionChange],
    ) -> Option<Result<()>> {
        None
    }

    /// The type that some of the format's readers give a scalar written so, where we read text.
    fn implied_shape(&self, _written: &str) -> Option<Shape> {
        None
    }

    /// The syntax for a file that is read on its own, if that is another.
    fn standing_alone(&self) -> Option<&'static dyn TreeSyntax> {
        None
    }

    /// See [`FileFormat::mended`].
    #[cfg(feature = "cli")]
    fn mended(&self, text: String, _sides: [&str; 2]) -> String {
        text
    }

    /// Why the format's specification rejects `text`, though we can read it. It has the file's own line ends.
    fn objection(&self, _text: &str) -> Option<Error> {
        None
    }

    /// Whether `1` and `1.5` have the same type.
    fn has_one_number_type(&self) -> bool {
        false
    }

    /// What starts a comment.
    fn comment_mark(&self) -> &'static str {
        "#"
    }

    /// Whether `text` can stand without quotes, as a value of this shape.
    fn takes_bare(&self, _text: &str, shape: Shape) -> bool {
        shape != Shape::Date
    }
}

pub(crate) struct Nested {
    syntax: &'static dyn TreeSyntax,
    /// A file that is read on its own may be a list.
    stands_alone: bool,
}

impl Nested {
    pub(crate) fn new(syntax: &'static dyn TreeSyntax) -> Self {
        Self { syntax, stands_alone: false }
    }
    fn read(&self, text: &str) -> Result<Root> {
        if text.trim().is_empty() {
            return Ok(Node::Null.into());
        }
        self.syntax
            .read(text)
            .map_err(|error| with_likely_cause(error, text, self.syntax.comment_mark() == "//"))
    }
}

impl FileFormat for Nested {
    fn name(&self) -> &str {
        self.syntax.name()
    }

    fn traits(&self) -> Traits {
        self.syntax.traits()
    }

    fn claims(&self, file: FileName<'_>) -> bool {
        file.has_extension(self.syntax.extensions())
    }

    fn parse(&self, text: Text) -> Result<Body> {
        let root = self.read(&with_plain_line_ends(&text.string))?;
        let mut table =
            flatten(&if self.stands_alone { root } else { mapping(root)? }, text.string.len())?;
        table.objections = Vec::from_iter(self.syntax.objection(&text.string));
        table.source = Some(text);
        Ok(Body::Table(table))
    }

    fn standing_alone(&self) -> Option<FormatRef> {
        Some(Arc::new(Self {
            syntax: self.syntax.standing_alone().unwrap_or(self.syntax),
            stands_alone: true,
        }))
    }

    fn place(&self, contents: &Contents, name: &Name) -> Result<Slot> {
        Ok(place::by_name(contents.tree().ok_or_else(|| self.read_only())?, name))
    }

    fn place_under(&self, contents: &Contents, headers: &[&str], key: &Name) -> Slot {
        match contents.tree() {
            Some(tree) => place::under_headers(tree, headers, key),
            None => Slot::new(headers, key),
        }
    }

    fn edit(&self, contents: &Contents, actions: &[&Action]) -> Result<Edited> {
        let (text, tree) = contents.text().zip(contents.tree()).ok_or_else(|| self.read_only())?;
        edit::apply(self, text, tree, actions)
    }

    #[cfg(feature = "cli")]
    fn mended(&self, text: String, sides: [&str; 2]) -> String {
        self.syntax.mended(text, sides)
    }

    fn place_picked(
        &self,
        contents: &Contents,
        name: &Name,
        pick: &(String, String),
    ) -> Option<Result<Slot>> {
        Some(pick::place(contents.tree()?, name, pick))
    }

    fn doubt_about(&self, contents: &Contents, name: &Name) -> Option<Error> {
        place::doubt_about(contents.tree()?, name)
    }
}

/// The parsers' own messages don't name these, and the first is invisible.
fn with_likely_cause(error: Error, text: &str, allows_slashes: bool) -> Error {
    let (ErrorKind::Syntax, Some(line)) = (error.kind(), error.line()) else {
        return error;
    };
    let mut nearby = (1..).zip(text.lines()).take(line).skip(line.saturating_sub(2));
    match nearby.clone().find(|(_, text)| text.contains('\u{a0}')) {
        Some((line, _)) => {
            error.with_cure(format!("line {line} holds a no-break space: make it a plain one"))
        }
        None if !allows_slashes && nearby.any(|(_, text)| text.trim_start().starts_with("//")) => {
            error.with_cure("this format has no `//` comments: remove it")
        }
        None => error,
    }
}

/// Stands in for the format with these extensions, whose feature is off.
#[cfg(not(all(feature = "json", feature = "toml", feature = "yaml")))]
pub(super) struct NotBuilt(pub(super) &'static [&'static str]);

#[cfg(not(all(feature = "json", feature = "toml", feature = "yaml")))]
impl TreeSyntax for NotBuilt {
    fn name(&self) -> &'static str {
        self.0[0]
    }

    fn extensions(&self) -> &'static [&'static str] {
        self.0
    }

    fn read(&self, _text: &str) -> Result<Root> {
        let cause =
            format!("this program was built without {} support", self.name().to_uppercase());
        Err(Error::new(ErrorKind::Syntax, cause)
            .with_cure("write the file as INI, with the extension .conf"))
    }
}
