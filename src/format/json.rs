//! JSON, read as events so that numbers keep their text and keys their lines.

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use super::tree::{Builder, Node, TreeSyntax, syntax_error};
use crate::error::Result;
use crate::format::Shape;

pub(super) struct Json;

impl TreeSyntax for Json {
    fn name(&self) -> &'static str {
        "json"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["json"]
    }

    fn read(&self, text: &str) -> Result<Node> {
        parse(text)
    }
}

fn parse(text: &str) -> Result<Node> {
    let (mut parser, mut tree) = (LowLevelJsonParser::new(), Builder::default());
    let (mut rest, mut line) = (text.as_bytes(), 1);
    loop {
        let step = parser.parse_next(rest, true);
        line += memchr::memchr_iter(b'\n', &rest[..step.consumed_bytes]).count();
        rest = &rest[step.consumed_bytes..];
        let Some(event) = step.event else { return Ok(tree.root.unwrap_or(Node::Null)) };
        let event = event.map_err(|error| {
            let start = error.location().start;
            syntax_error(
                "JSON",
                error.message(),
                start.line as usize + 1,
                start.column as usize + 1,
            )
        })?;
        let (node, line) = match event {
            JsonEvent::StartObject | JsonEvent::StartArray => {
                tree.open(event == JsonEvent::StartObject, line)?;
                continue;
            }
            JsonEvent::EndObject | JsonEvent::EndArray => tree.close(),
            JsonEvent::ObjectKey(text) | JsonEvent::String(text) => {
                (Node::Scalar(text.into(), None), line)
            }
            JsonEvent::Number(text) => {
                let shape = if text.contains(['.', 'e', 'E']) { Shape::Float } else { Shape::Int };
                (Node::Scalar(text.into(), Some(shape)), line)
            }
            JsonEvent::Boolean(value) => {
                (Node::Scalar(value.to_string().into(), Some(Shape::Bool)), line)
            }
            JsonEvent::Null => (Node::Null, line),
        };
        tree.add(node, line)?;
    }
}
