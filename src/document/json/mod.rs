//! JSON, with comments and trailing commas. Numbers keep their text, and keys their lines.

#[cfg(feature = "cli")]
mod commas;
mod edit;

use jsonc_parser::ast::Value;
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};

use super::Shape;
use super::tree::{
    CollectionChange, LineEnds, Member, Node, Root, Span, Splicer, TreeSyntax, shape_of,
    syntax_error, too_deep,
};
use crate::error::Result;
use crate::util::limits;

const SYNTAX: ParseOptions = ParseOptions {
    allow_comments: true,
    allow_trailing_commas: true,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

pub(super) struct Json;

impl TreeSyntax for Json {
    fn name(&self) -> &'static str {
        "json"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["json", "jsonc"]
    }

    fn comment_mark(&self) -> &'static str {
        "//"
    }

    fn read(&self, text: &str) -> Result<Root> {
        let Some(root) = parse(text)? else { return Ok(Node::Null.into()) };
        let span = span_of(root.start(), &root);
        Ok(Root { node: node(root, &LineEnds::of(text), 0)?, span, is_stream: false, unfit: None })
    }

    fn takes_bare(&self, text: &str, shape: Shape) -> bool {
        shape_of(text) == Some(shape)
    }

    #[cfg(feature = "cli")]
    fn mended(&self, text: String, sides: [&str; 2]) -> String {
        let has_final_commas =
            sides.iter().any(|side| commas::mended(side, false).len() < side.len());
        commas::mended(&text, has_final_commas)
    }

    fn has_one_number_type(&self) -> bool {
        true
    }

    fn edit(&self, splicer: &mut Splicer<'_>, changes: &[CollectionChange]) -> Option<Result<()>> {
        Some(edit::apply(splicer, changes))
    }
}

fn parse(text: &str) -> Result<Option<Value<'_>>> {
    let parsed = parse_to_ast(text, &CollectOptions::default(), &SYNTAX).map_err(|error| {
        match error.kind().to_string() {
            // The parser has a depth limit of its own, above ours.
            cause if cause.contains("depth") => too_deep(error.line_display()),
            cause => syntax_error("JSON", &cause, error.line_display(), error.column_display()),
        }
    });
    Ok(parsed?.value)
}

fn span_of(start: usize, value: &Value<'_>) -> Span {
    Span::new(start, value.start(), value.start()..value.end())
}

/// Takes the parser's tree apart as it goes, so that ours can have its memory.
fn node(value: Value<'_>, ends: &LineEnds, depth: usize) -> Result<Node> {
    let member = |key: &str, start: usize, inner: Value<'_>| {
        let span = span_of(start, &inner);
        Ok(Member::new(key, ends.line(start), node(inner, ends, depth + 1)?).at(span))
    };
    Ok(match value {
        _ if depth > limits::NESTING => return Err(too_deep(ends.line(value.start()))),
        Value::NullKeyword(_) => Node::Null,
        Value::StringLit(text) => Node::string(&text.value),
        Value::BooleanLit(truth) => Node::Scalar(truth.value.to_string().into(), Some(Shape::Bool)),
        Value::NumberLit(number) => {
            let shape =
                if number.value.contains(['.', 'e', 'E']) { Shape::Float } else { Shape::Int };
            Node::Scalar(number.value.into(), Some(shape))
        }
        Value::Array(array) => Node::List(
            array
                .elements
                .into_iter()
                .map(|item| member("", item.start(), item))
                .collect::<Result<_>>()?,
        ),
        Value::Object(object) => {
            let members = object
                .properties
                .into_iter()
                .map(|own| member(own.name.as_str(), own.range.start, own.value));
            Node::Map(members.collect::<Result<_>>()?)
        }
    })
}
