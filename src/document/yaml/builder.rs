//! A tree from the events of a streaming parser.

use std::collections::HashMap;
use std::ops::Range;

use saphyr_parser::{Event, Parser, ScalarStyle, Tag};
use smol_str::SmolStr;

use super::Yaml;
use super::locator::Locator;
use super::merge::{MERGE_KEY, Merges};
use crate::document::Shape;
use crate::document::tree::{Member, Node, Root, Span, syntax_error, too_deep};
use crate::error::{Error, ErrorKind, Result};
use crate::util::limits;

pub(super) fn parse(text: &str, yaml: Yaml) -> Result<Root> {
    let mut builder = TreeBuilder {
        text,
        yaml,
        locator: Locator::new(text),
        open: Vec::new(),
        anchors: HashMap::new(),
        merges: Merges::default(),
        document: Start::default(),
        documents: Vec::new(),
        unfit: None,
    };
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            syntax_error("YAML", error.info(), error.marker().line(), error.marker().col() + 1)
        })?;
        builder.take(event, span.start.line(), span.end.index())?;
    }
    let TreeBuilder { mut documents, unfit, .. } = builder;
    if documents.len() > 1 {
        let span = Span::new(0, 0, 0..text.len());
        return Ok(Root { node: Node::List(documents.into()), span, is_stream: true, unfit });
    }
    Ok(match documents.pop() {
        Some(Member { node, span, .. }) => Root { node, span, is_stream: false, unfit },
        None => Node::Null.into(),
    })
}

struct TreeBuilder<'t> {
    text: &'t str,
    yaml: Yaml,
    locator: Locator<'t>,
    /// The maps and lists that the next event lies in, outermost first.
    open: Vec<Collection>,
    /// Each with its height, since aliases can nest a tree far deeper than its text.
    anchors: HashMap<usize, (Node, usize)>,
    merges: Merges,
    document: Start,
    documents: Vec<Member>,
    /// See [`Root::unfit`].
    unfit: Option<Error>,
}

/// Where a member starts, and where what leads up to its value ends.
#[derive(Clone, Copy, Default)]
struct Start {
    line: usize,
    offset: usize,
    lead: usize,
}

/// A map or a list that is being read.
struct Collection {
    is_map: bool,
    /// Where its opening bracket is, in flow style.
    bracket: Option<usize>,
    start: Start,
    anchor: usize,
    tallest: usize,
    members: Vec<Member>,
    /// The key whose value is due.
    key: Option<(SmolStr, Start)>,
}

impl TreeBuilder<'_> {
    fn take(&mut self, event: Event<'_>, line: usize, end: usize) -> Result<()> {
        match event {
            Event::DocumentStart(is_explicit) => {
                self.document = Start { line, offset: self.locator.document(is_explicit), lead: 0 };
                Ok(())
            }
            Event::MappingStart(anchor, tag) => self.open(true, anchor, tag.as_deref(), line),
            Event::SequenceStart(anchor, tag) => self.open(false, anchor, tag.as_deref(), line),
            Event::MappingEnd | Event::SequenceEnd => self.close(),
            Event::Scalar(text, style, anchor, tag) => {
                self.scalar(&text, style, (anchor, tag.as_deref()), (line, end))
            }
            Event::Alias(anchor) => {
                let (start, _) = self.begin(0, None, line)?;
                let value = self.locator.scalar(ScalarStyle::Plain, end);
                let (node, height) = self.anchors.get(&anchor).cloned().ok_or_else(|| {
                    unusable(
                        "an alias stands inside the value that it names",
                        "break the cycle",
                        line,
                    )
                })?;
                self.add(node, (start, value), 0, height)
            }
            _ => Ok(()),
        }
    }

    /// Moves past the punctuation, the anchor and the tag before a node. Returns where the tag is too.
    fn begin(
        &mut self,
        anchor: usize,
        tag: Option<&Tag>,
        line: usize,
    ) -> Result<(Start, Option<Range<usize>>)> {
        if let Some(tag) = tag
            && !is_data_tag(tag)
            && self.unfit.is_none()
        {
            let cure = "write the plain value, in quotes if it starts with `!`; `inistack file` keeps tags";
            self.unfit =
                Some(unusable(&format!("the tag `{}` is not supported", tag.suffix), cure, line));
        }
        let locator = &mut self.locator;
        let offset = match self.open.last() {
            None => self.document.offset,
            Some(Collection { key: Some((_, key)), .. }) => {
                locator.take(":");
                key.offset
            }
            Some(Collection { is_map: false, bracket: None, .. }) => {
                locator.take("-").unwrap_or(locator.at)
            }
            Some(_) => {
                locator.take(",");
                locator.take("? ").unwrap_or_else(|| locator.next_token())
            }
        };
        let tag = locator.properties(usize::from(anchor != 0) + usize::from(tag.is_some()));
        Ok((Start { line, offset, lead: locator.at }, tag))
    }

    fn open(&mut self, is_map: bool, anchor: usize, tag: Option<&Tag>, line: usize) -> Result<()> {
        let (start, _) = self.begin(anchor, tag, line)?;
        let bracket = self.locator.take(if is_map { "{" } else { "[" });
        self.open.push(Collection {
            is_map,
            bracket,
            start,
            anchor,
            tallest: 0,
            members: Vec::new(),
            key: None,
        });
        if self.open.len() > limits::NESTING { Err(too_deep(line)) } else { Ok(()) }
    }

    fn close(&mut self) -> Result<()> {
        let Some(Collection { is_map, bracket, start, anchor, tallest, members, .. }) =
            self.open.pop()
        else {
            return Ok(());
        };
        if bracket.is_some() {
            self.locator.take(",");
            self.locator.take(if is_map { "}" } else { "]" });
        }
        let first = bracket.or(members.first().map(|first| first.span.start()));
        let value = first.unwrap_or(self.locator.at)..self.locator.at;
        let node = if is_map {
            Node::Map(self.merges.resolve(members)?.into())
        } else {
            Node::List(members.into())
        };
        self.add(node, (start, value), anchor, tallest + 1)
    }

    fn scalar(
        &mut self,
        text: &str,
        style: ScalarStyle,
        (anchor, tag): (usize, Option<&Tag>),
        (line, end): (usize, usize),
    ) -> Result<()> {
        let (mut start, tag_range) = self.begin(anchor, tag, line)?;
        let is_plain = style == ScalarStyle::Plain;
        let mut value = if is_plain && text.is_empty() {
            start.lead..start.lead
        } else {
            self.locator.scalar(style, end)
        };
        let is_key = self.open.last().is_some_and(|open| open.is_map && open.key.is_none());
        let node = match tag {
            None if is_key && is_plain && text == "<<" => Node::string(MERGE_KEY),
            _ if is_key => Node::string(text),
            None if is_plain => self.yaml.unquoted(text),
            None => Node::string(text),
            Some(tag) if is_data_tag(tag) => self.yaml.tagged_scalar(text, &tag.suffix),
            Some(tag) => {
                let written = tag_range.clone().map_or_else(
                    || format!("!{}", tag.suffix),
                    |range| self.text[range].to_owned(),
                );
                let shown =
                    if text.is_empty() && is_plain { written } else { format!("{written} {text}") };
                Node::Scalar(shown.into(), Some(Shape::Tagged))
            }
        };
        // A new value takes the place of the tag too.
        if let Some(tag) = tag_range {
            value.start = tag.start;
            start.lead = self.text[..tag.start].trim_end().len();
        }
        self.add(node, (start, value), anchor, 0)
    }

    /// Adds a key, a value or a document, whichever is due.
    fn add(
        &mut self,
        node: Node,
        (start, value): (Start, Range<usize>),
        anchor: usize,
        height: usize,
    ) -> Result<()> {
        if height > limits::NESTING {
            return Err(too_deep(start.line));
        } else if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), height));
        }
        let span = Span::new(start.offset, start.lead, value);
        let Some(open) = self.open.last_mut() else {
            return self.add_document(Member::new("", self.document.line, node).at(span));
        };
        open.tallest = open.tallest.max(height);
        match (open.key.take(), node) {
            (Some((key, own)), node) => {
                open.members.push(Member::new(key, own.line, node).at(span))
            }
            (None, node) if !open.is_map => {
                open.members.push(Member::new("", start.line, node).at(span))
            }
            (None, Node::Scalar(key, _)) => open.key = Some((key, start)),
            (None, _) => {
                let cure = "if this is a {reference}, put the value in quotes";
                return Err(unusable(
                    "a key is a list or a mapping, and can't be a name",
                    cure,
                    start.line,
                ));
            }
        }
        Ok(())
    }

    fn add_document(&mut self, document: Member) -> Result<()> {
        // A `---` with nothing after it is no document to speak of.
        if let Node::Null = document.node {
            return Ok(());
        } else if !self.documents.is_empty() && self.unfit.is_none() {
            let cure = "keep one document in a file, or use `inistack file`, which numbers them";
            self.unfit =
                Some(unusable("the file holds a second YAML document", cure, document.line));
        }
        self.documents.push(document);
        Ok(())
    }
}

fn unusable(cause: &str, cure: &str, line: usize) -> Error {
    Error::new(ErrorKind::Syntax, cause).on_line(line).with_cure(cure)
}

fn is_data_tag(tag: &Tag) -> bool {
    tag.handle.starts_with("tag:yaml.org")
        && ["str", "null", "int", "float", "bool", "seq", "map", "timestamp"]
            .contains(&tag.suffix.as_str())
}
