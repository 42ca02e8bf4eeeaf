//! JSON, with comments and trailing commas. Numbers keep their text, and keys their lines.

use jsonc_parser::ast::Value;
use jsonc_parser::common::Ranged;
use jsonc_parser::cst::{CstInputValue, CstNode, CstRootNode};
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};

use super::Shape;
use super::tree::print::{self, Flavor};
use super::tree::{
    LineEnds, Member, Node, Operation, OperationKind, Root, Span, TreeSyntax, shape_of,
    syntax_error, too_deep, uneditable,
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
        let node = node(&root, &LineEnds::of(text), 0)?;
        Ok(Root { node, span: span_of(root.start(), &root), is_stream: false })
    }

    fn takes_bare(&self, text: &str, shape: Shape) -> bool {
        shape_of(text) == Some(shape)
    }

    fn edit(&self, text: &str, operation: &Operation) -> Option<Result<String>> {
        Some(edited(text, operation).ok_or_else(|| uneditable("JSON has no way to say it")))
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

fn node(value: &Value<'_>, ends: &LineEnds, depth: usize) -> Result<Node> {
    let member = |key: &str, start: usize, inner| {
        Ok(Member::new(key, ends.line(start), node(inner, ends, depth + 1)?)
            .at(span_of(start, inner)))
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
                .iter()
                .map(|item| member("", item.start(), item))
                .collect::<Result<_>>()?,
        ),
        Value::Object(object) => {
            let members = object
                .properties
                .iter()
                .map(|own| member(own.name.as_str(), own.start(), &own.value));
            Node::Map(members.collect::<Result<_>>()?)
        }
    })
}

fn edited(text: &str, Operation { path, kind }: &Operation) -> Option<String> {
    if let OperationKind::Replace(new) = kind {
        let root = parse(text).ok()??;
        let old = path.iter().try_fold(&root, |holder, key| match holder {
            Value::Array(array) => array.elements.get(key.parse::<usize>().ok()?),
            _ => Some(
                &holder.as_object()?.properties.iter().rfind(|own| own.name.as_str() == key)?.value,
            ),
        })?;
        let mut result = text[..old.start()].to_owned();
        print::inline(new, Flavor::Json, &mut result);
        return Some(result + &text[old.end()..]);
    }
    let root = CstRootNode::parse(text, &SYNTAX).ok()?;
    let (key, outer) = path.split_last()?;
    let holder =
        outer.iter().try_fold(CstNode::from(root.object_value_or_set()), |holder, key| {
            let member = members(&holder, key).pop()?;
            member.as_object_prop().map_or(Some(member), |own| own.value())
        })?;
    match (kind, holder.as_array()) {
        (OperationKind::Add(new), Some(array)) => drop(array.append(input(new))),
        (OperationKind::Add(new), None) => drop(holder.as_object()?.append(key, input(new))),
        _ => members(&holder, key).into_iter().for_each(CstNode::remove),
    }
    Some(root.to_string())
}

/// The properties that have this key, or the item at this position.
fn members(holder: &CstNode, key: &str) -> Vec<CstNode> {
    let is_meant = |(position, member): &(usize, CstNode)| match member.as_object_prop() {
        Some(own) => own.decoded_name().is_some_and(|name| name == key),
        None => key.parse() == Ok(*position),
    };
    holder
        .children_exclude_trivia_and_tokens()
        .into_iter()
        .enumerate()
        .filter(is_meant)
        .map(|(_, member)| member)
        .collect()
}

fn input(node: &Node) -> CstInputValue {
    match node {
        Node::Null => CstInputValue::Null,
        Node::Scalar(text, None) => CstInputValue::String(text.to_string()),
        Node::Scalar(text, Some(Shape::Bool)) => CstInputValue::Bool(&**text == "true"),
        Node::Scalar(text, _) => CstInputValue::Number(text.to_string()),
        Node::List(items) => {
            CstInputValue::Array(items.iter().map(|item| input(&item.node)).collect())
        }
        Node::Map(members) => CstInputValue::Object(
            members.iter().map(|own| (own.key.to_string(), input(&own.node))).collect(),
        ),
    }
}
