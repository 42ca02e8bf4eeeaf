//! TOML, read with spans so that numbers and dates keep their text.

mod edit;
mod reader;
mod spelling;
mod tables;
#[cfg(test)]
mod tests;

use self::reader::parse;
use super::tree::{CollectionChange, Form, Root, Splicer, TreeSyntax, syntax_error};
use crate::document::Shape;
use crate::error::{Error, Result};
use crate::util::scan;

pub(super) struct Toml;

impl TreeSyntax for Toml {
    fn name(&self) -> &'static str {
        "toml"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["toml"]
    }

    fn read(&self, text: &str) -> Result<Root> {
        parse(text).map(Root::from)
    }

    fn edit(&self, splicer: &mut Splicer<'_>, changes: &[CollectionChange]) -> Option<Result<()>> {
        Some(edit::apply(splicer, changes))
    }

    fn objection(&self, text: &str) -> Option<Error> {
        let (at, _) = text.match_indices('\r').find(|(at, _)| !text[at + 1..].starts_with('\n'))?;
        let line = scan::lines(&text[..=at]).count();
        Some(syntax_error(
            "TOML",
            "a carriage return stands without a line feed",
            line,
            scan::column(text, at),
        ))
    }

    fn takes_bare(&self, text: &str, shape: Shape) -> bool {
        let read = parse(&format!("key = {text}"));
        read.is_ok_and(|table| matches!(table.members(), [only] if Form::of(&only.node) == Form::Scalar(text.into(), Some(shape))))
            && (shape != Shape::Int || text.contains(['x', 'o', 'b']) || text.replace('_', "").parse::<i64>().is_ok())
    }
}
