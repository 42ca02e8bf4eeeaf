//! YAML, read as events so that scalars keep their text and aliases stay shared.

mod builder;
mod edit;
mod scalar;

use std::collections::{HashMap, HashSet};

use saphyr_parser::{Event, Parser, ScalarStyle, Tag};
use smol_str::SmolStr;

use self::builder::TreeBuilder;
use super::tree::{Member, Node, Operation, TreeSyntax, syntax_error, too_deep};
use crate::error::{Error, ErrorKind, Result};
use crate::format::Shape;
use crate::util::limits;

/// Stands for a bare `<<`, since a quoted one is a key like any other. YAML has no way to say this one bare.
const MERGE_KEY: &str = "\0<<\0";
const MOST_MERGED_KEYS: usize = 1_000_000;

/// The version decides what a scalar without quotes is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Yaml {
    /// `no` and `off` are booleans, and `010` is eight.
    V1_1,
    V1_2,
}

impl TreeSyntax for Yaml {
    fn name(&self) -> &'static str {
        "yaml"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["yaml", "yml"]
    }

    fn read(&self, text: &str) -> Result<Node> {
        parse(text, *self)
    }

    fn edit(&self, text: &str, operation: &Operation) -> Option<Result<String>> {
        Some(edit::apply(text, operation))
    }

    fn takes_bare(&self, text: &str, shape: Shape) -> bool {
        matches!(self.plain_scalar(text), Node::Scalar(read, own) if own == Some(shape) && &*read == text)
    }
}

fn parse(text: &str, version: Yaml) -> Result<Node> {
    let mut tree = TreeBuilder::default();
    // Heights are tracked because aliases can nest a tree far deeper than its text.
    let mut anchors: HashMap<usize, (Node, usize)> = HashMap::new();
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut merges_left = MOST_MERGED_KEYS;
    let mut document_line = 1;
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            syntax_error("YAML", error.info(), error.marker().line(), error.marker().col() + 1)
        })?;
        let mut line = span.start.line();
        let unusable = |cause: &str, cure: &str| {
            Error::new(ErrorKind::Syntax, cause).on_line(span.start.line()).with_cure(cure)
        };
        if let Event::Scalar(.., Some(tag))
        | Event::SequenceStart(_, Some(tag))
        | Event::MappingStart(_, Some(tag)) = &event
            && !is_data_tag(tag)
        {
            return Err(unusable(
                &format!("the tag `{}` is not supported", tag.suffix),
                "write the plain value, in quotes if it starts with `!`",
            ));
        }
        let (node, anchor, height) = match event {
            // A `---` with nothing after it is no document to speak of.
            Event::Scalar(text, ScalarStyle::Plain, 0, None)
                if tree.root.is_some() && ["", "~"].contains(&&*text) =>
            {
                continue;
            }
            Event::Scalar(..) | Event::SequenceStart(..) | Event::MappingStart(..)
                if tree.root.is_some() =>
            {
                return Err(unusable(
                    "the file holds a second YAML document",
                    "keep one document in a file",
                )
                .on_line(document_line));
            }
            Event::DocumentStart(_) => {
                document_line = line;
                continue;
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                tree.open(matches!(event, Event::MappingStart(..)), line)?;
                open.push((anchor, 0));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let (node, start) = tree.close();
                let (anchor, tallest) = open.pop().unwrap_or_default();
                line = start;
                (merged(node, &mut merges_left)?, anchor, tallest + 1)
            }
            Event::Scalar(text, ScalarStyle::Plain, anchor, None) if !tree.awaits_key() => {
                (version.plain_scalar(&text), anchor, 0)
            }
            Event::Scalar(text, ScalarStyle::Plain, _, None) if text == "<<" => {
                (Node::string(MERGE_KEY), 0, 0)
            }
            Event::Scalar(text, _, anchor, Some(tag)) if !tree.awaits_key() => {
                (version.tagged_scalar(&text, &tag.suffix), anchor, 0)
            }
            Event::Scalar(text, _, anchor, _) => (Node::Scalar(text.into(), None), anchor, 0),
            Event::Alias(anchor) => match anchors.get(&anchor) {
                Some((node, height)) => (node.clone(), 0, *height),
                None => {
                    return Err(unusable(
                        "an alias stands inside the value that it names",
                        "break the cycle",
                    ));
                }
            },
            _ => continue,
        };
        if height > limits::NESTING {
            return Err(too_deep(line));
        } else if let Some((_, tallest)) = open.last_mut() {
            *tallest = height.max(*tallest);
        }
        if anchor != 0 {
            anchors.insert(anchor, (node.clone(), height));
        }
        tree.add(node, line)?;
    }
    Ok(tree.root.unwrap_or(Node::Null))
}

fn is_data_tag(tag: &Tag) -> bool {
    tag.handle.starts_with("tag:yaml.org")
        && ["str", "null", "int", "float", "bool", "seq", "map", "timestamp"]
            .contains(&tag.suffix.as_str())
}

/// Resolves `<<`: a map's own keys win, then the merged maps in their order.
fn merged(node: Node, merges_left: &mut usize) -> Result<Node> {
    let members = match &node {
        Node::Map(members) if members.iter().any(|member| &*member.key == MERGE_KEY) => members,
        _ => return Ok(node),
    };
    let (merges, mut own): (Vec<Member>, Vec<Member>) =
        members.iter().cloned().partition(|member| &*member.key == MERGE_KEY);
    let mut taken: HashSet<SmolStr> = own.iter().map(|member| member.key.clone()).collect();
    for merge in &merges {
        let sources = if let Node::List(sources) = &merge.node {
            sources
        } else {
            std::slice::from_ref(merge)
        };
        for source in sources {
            let Node::Map(inherited) = &source.node else {
                return Err(Error::new(ErrorKind::Syntax, "`<<` merges only mappings")
                    .on_line(merge.line)
                    .with_cure("write `<<: *anchor`"));
            };
            *merges_left = merges_left.checked_sub(inherited.len() + 1).ok_or_else(|| {
                Error::new(ErrorKind::Limit, "`<<` merges more than the limit of 1,000,000 keys")
                    .on_line(merge.line)
                    .with_cure("merge less")
            })?;
            own.extend(inherited.iter().filter(|member| taken.insert(member.key.clone())).cloned());
        }
    }
    Ok(Node::Map(own.into()))
}
