//! TOML, read with spans so that numbers and dates keep their text.

mod edit;
mod spelling;

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::tree::{
    CollectionChange, Form, LineEnds, Member, Node, Root, Span, Splicer, TreeSyntax, syntax_error,
    too_deep,
};
use crate::error::{Error, Result};
use crate::format::Shape;
use crate::util::{limits, scan};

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

fn parse(text: &str) -> Result<Node> {
    let source = TomlText { text, line_ends: LineEnds::of(text) };
    let table = DeTable::parse(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
        // The parser has a depth limit of its own, a little above ours.
        if error.message().contains("recursion") {
            return too_deep(source.line_ends.line(before.len()));
        }
        let column = scan::column(text, before.len());
        syntax_error("TOML", error.message(), source.line_ends.line(before.len()), column)
    })?;
    source.map(table.get_ref(), 1)
}

/// As `collect` would, which can't tell how many there are once one may fail.
fn gathered(members: impl ExactSizeIterator<Item = Result<Member>>) -> Result<Arc<[Member]>> {
    let mut all = Vec::with_capacity(members.len());
    for member in members {
        all.push(member?);
    }
    Ok(all.into())
}

struct TomlText<'a> {
    text: &'a str,
    line_ends: LineEnds,
}

impl TomlText<'_> {
    fn map(&self, table: &DeTable<'_>, depth: usize) -> Result<Node> {
        let members = table
            .iter()
            .map(|(key, value)| self.member(key.get_ref(), key.span().start, value, depth));
        Ok(Node::Map(gathered(members)?))
    }

    fn member(
        &self,
        key: &str,
        offset: usize,
        value: &Spanned<DeValue<'_>>,
        depth: usize,
    ) -> Result<Member> {
        let line = self.line_ends.line(offset);
        let as_typed = |shape: Option<Shape>| Node::Scalar(self.text[value.span()].into(), shape);
        let node = match value.get_ref() {
            _ if depth > limits::NESTING => return Err(too_deep(line)),
            DeValue::String(text) => Node::Scalar(text.as_ref().into(), None),
            // The parser lets `0x` through.
            DeValue::Integer(number)
                if !number.as_str().contains(|c: char| c.is_ascii_hexdigit()) =>
            {
                return Err(syntax_error(
                    "TOML",
                    "the number has no digits",
                    line,
                    scan::column(self.text, value.span().start),
                ));
            }
            DeValue::Integer(_) => as_typed(Some(Shape::Int)),
            DeValue::Float(_) => as_typed(Some(Shape::Float)),
            DeValue::Boolean(_) => as_typed(Some(Shape::Bool)),
            DeValue::Datetime(_) => as_typed(Some(Shape::Date)),
            DeValue::Array(items) => Node::List(gathered(
                items.iter().map(|item| self.member("", item.span().start, item, depth + 1)),
            )?),
            DeValue::Table(table) => self.map(table, depth + 1)?,
        };
        Ok(Member::new(key, line, node).at(Span::new(offset, value.span().start, value.span())))
    }
}
