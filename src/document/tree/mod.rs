//! Formats with nested values: nesting becomes dotted names, and is kept beside them.

// Only the editors of the three formats use all of this, and of `splicer`.
#[cfg_attr(not(any(feature = "json", feature = "toml", feature = "yaml")), expect(dead_code))]
mod draft;
mod edit;
pub(super) mod evidence;
mod flatten;
#[cfg(any(feature = "json", feature = "toml", feature = "yaml"))]
pub(crate) mod flow;
mod index;
mod node;
pub(super) mod pick;
pub(super) mod place;
mod plan;
pub(crate) mod print;
#[cfg(feature = "serde")]
pub(crate) mod serializer;
#[cfg_attr(not(any(feature = "json", feature = "toml", feature = "yaml")), expect(dead_code))]
mod splicer;
mod typing;

pub(crate) use draft::*;
pub(crate) use edit::uneditable;
pub(crate) use flatten::flatten;
pub(crate) use index::{Form, RowText, Tree, TreeNode};
pub(crate) use node::*;
pub(crate) use splicer::Splicer;
pub(super) use typing::fitted;
#[cfg(any(feature = "json", feature = "cli"))]
pub(crate) use typing::shape_of;

use super::encoding::Text;
use super::{
    Body, Contents, Edited, FileEdit, FileFormat, FileName, Headers, Operators, Shape, Traits,
};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Case, Naming, OtherCase};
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
    let contents = nested_value(root.clone())?;
    contents.ensure_settings().map(|()| contents)
}

/// A list or a table that stands in no file.
pub(crate) fn nested_value(root: Node) -> Result<Contents> {
    // Such values are like Python's literals: they have no references, and take no edits.
    let syntax = &super::py::Py;
    Ok(Contents::new(Body::Table(flatten(&root.into(), syntax, usize::MAX)?), syntax.traits()))
}

/// What a format with nested values has to supply.
pub(crate) trait TreeSyntax: Send + Sync + std::panic::RefUnwindSafe {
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

    /// `text`, whose lines come from the files `sides`, with the punctuation that stands between such lines put right.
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

pub(crate) struct Nested(pub(crate) &'static dyn TreeSyntax);

impl Nested {
    fn read(&self, text: &str) -> Result<Root> {
        if text.trim().is_empty() {
            return Ok(Node::Null.into());
        }
        self.0
            .read(text)
            .map_err(|error| with_likely_cause(error, text, self.0.comment_mark() == "//"))
    }
}

impl FileFormat for Nested {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn traits(&self) -> Traits {
        self.0.traits()
    }

    fn claims(&self, file: FileName<'_>) -> bool {
        file.has_extension(self.0.extensions())
    }

    fn parse(&self, text: Text) -> Result<Body> {
        let root = self.read(&with_plain_line_ends(&text.string))?;
        let mut table = flatten(&root, self.0, text.string.len())?;
        table.objections = Vec::from_iter(self.0.objection(&text.string));
        table.source = Some(text);
        Ok(Body::Table(table))
    }

    fn edit(&self, contents: &Contents, edits: &[&FileEdit]) -> Result<Edited> {
        let (text, tree) =
            contents.text().zip(contents.tree()).ok_or_else(|| super::read_only(self.name()))?;
        edit::apply(self, text, tree, edits)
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
