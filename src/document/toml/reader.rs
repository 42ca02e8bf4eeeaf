//! A tree from the events of TOML's parser.
//!
//! The parser takes a slice of tokens, and those of a whole file would be many times its size. So it
//! is given a few statements at a time.

use std::borrow::Cow;
use std::ops::Range;

use toml_parser::decoder::ScalarKind;
use toml_parser::lexer::{Token, TokenKind};
use toml_parser::parser::{Event, EventKind, RecursionGuard, ValidateWhitespace, parse_document};
use toml_parser::{Expected, ParseError, Raw, Source};

use super::tables::{Clash, KeyPart, OpenTables};
use crate::document::Shape;
use crate::document::tree::{LineEnds, Member, Node, Span, syntax_error, too_deep};
use crate::error::{Error, Result};
use crate::util::{limits, scan};

const TOKENS_AT_A_TIME: usize = 1024;

pub(super) fn parse(text: &str) -> Result<Node> {
    let source = Source::new(text);
    let mut reader =
        TomlReader { text, line_ends: LineEnds::of(text), events: Vec::new(), next: 0 };
    let mut tables = OpenTables::new(0);
    let mut section = 0;
    let mut tokens = Vec::new();
    let mut open_brackets = 0_usize;
    for token in source.lex() {
        tokens.push(token);
        let ends_a_piece = match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                open_brackets += 1;
                false
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                open_brackets = open_brackets.saturating_sub(1);
                false
            }
            TokenKind::Newline => open_brackets == 0 && tokens.len() >= TOKENS_AT_A_TIME,
            kind => kind == TokenKind::Eof,
        };
        if ends_a_piece {
            reader.parse_piece(source, &tokens)?;
            section = reader.statements(&mut tables, section)?;
            tokens.clear();
        }
    }
    Ok(tables.finish(0))
}

struct TomlReader<'t> {
    text: &'t str,
    line_ends: LineEnds,
    /// Those of the present piece that say something. The parser has found them to be in a valid order.
    events: Vec<Event>,
    next: usize,
}

fn range_of(event: Event) -> Range<usize> {
    event.span().start()..event.span().end()
}

impl<'t> TomlReader<'t> {
    fn parse_piece(&mut self, source: Source<'t>, tokens: &[Token]) -> Result<()> {
        self.events.clear();
        self.next = 0;
        let mut keep = |event: Event| {
            if !matches!(
                event.kind(),
                EventKind::Whitespace
                    | EventKind::Comment
                    | EventKind::Newline
                    | EventKind::KeySep
                    | EventKind::ValueSep
            ) {
                self.events.push(event);
            }
        };
        let mut validating = ValidateWhitespace::new(&mut keep, source);
        let mut guarded = RecursionGuard::new(&mut validating, limits::NESTING as u32 + 1);
        let mut first_error = None;
        parse_document(tokens, &mut guarded, &mut first_error);
        self.ensure_none(first_error)
    }

    fn ensure_none(&self, error: Option<ParseError>) -> Result<()> {
        let Some(error) = error else { return Ok(()) };
        let at = error.unexpected().or(error.context()).map_or(0, |span| span.start());
        if error.description().contains("recursion") {
            return Err(too_deep(self.line_ends.line(at)));
        }
        let in_words = |expected: &Expected| match expected {
            Expected::Literal("\n") => Some("newline".to_owned()),
            Expected::Literal(text) => Some(format!("`{text}`")),
            Expected::Description(words) => Some((*words).to_owned()),
            _ => None,
        };
        let expected: Vec<String> =
            error.expected().unwrap_or_default().iter().filter_map(in_words).collect();
        let expected = if expected.is_empty() {
            String::new()
        } else {
            format!(", expected {}", expected.join(", "))
        };
        Err(self.error_at(at, &format!("{}{expected}", error.description())))
    }

    fn error_at(&self, offset: usize, cause: &str) -> Error {
        let offset = if self.text.is_char_boundary(offset) {
            offset
        } else {
            scan::line_start(self.text, offset)
        };
        syntax_error("TOML", cause, self.line_ends.line(offset), scan::column(self.text, offset))
    }

    fn clash(&self, clash: Clash, key: &KeyPart) -> Error {
        match clash {
            Clash::Duplicate => self.error_at(key.start, "duplicate key"),
            Clash::NotATable => {
                self.error_at(key.start, "this key has a value, so no other can stand below it")
            }
            Clash::TooDeep => too_deep(key.line),
        }
    }

    fn take_if(&mut self, kind: EventKind) -> Option<Event> {
        let event = *self.events.get(self.next).filter(|event| event.kind() == kind)?;
        self.next += 1;
        Some(event)
    }

    fn take(&mut self, kind: EventKind) -> Result<Event> {
        self.take_if(kind).ok_or_else(|| {
            let at = self.events[..self.next].last().map_or(0, |event| event.span().end());
            self.error_at(at, "the statement is not complete")
        })
    }

    fn raw(&self, event: Event) -> Raw<'t> {
        Raw::new_unchecked(&self.text[range_of(event)], event.encoding(), event.span())
    }

    /// Adds the piece's statements, which start in the table `section`. Returns the table that they end in.
    fn statements(&mut self, tables: &mut OpenTables, mut section: usize) -> Result<usize> {
        while self.next < self.events.len() {
            let is_item = self.events[self.next].kind() == EventKind::ArrayTableOpen;
            let Some(open) = self
                .take_if(EventKind::StdTableOpen)
                .or_else(|| self.take_if(EventKind::ArrayTableOpen))
            else {
                self.key_value(tables, section)?;
                continue;
            };
            tables.shrink(section);
            let (outer, key) =
                self.dotted_key(0, |outer, key| tables.step_in_header(outer, key))?;
            let close = self.take(if is_item {
                EventKind::ArrayTableClose
            } else {
                EventKind::StdTableClose
            })?;
            let header = open.span().start()..close.span().end();
            let opened = if is_item {
                tables.add_item(outer, &key, header)
            } else {
                tables.define_table(outer, &key, header)
            };
            section = opened.map_err(|clash| self.clash(clash, &key))?;
        }
        Ok(section)
    }

    /// Takes a `step` from `table` for each part but the last. Returns where that leads, and the last part.
    fn dotted_key(
        &mut self,
        mut table: usize,
        mut step: impl FnMut(usize, &KeyPart) -> Result<usize, Clash>,
    ) -> Result<(usize, KeyPart)> {
        let first = self.take(EventKind::SimpleKey)?;
        let mut key = self.key_part(first)?;
        while let Some(next) = self.take_if(EventKind::SimpleKey) {
            table = step(table, &key).map_err(|clash| self.clash(clash, &key))?;
            key = self.key_part(next)?;
        }
        Ok((table, key))
    }

    fn key_part(&self, event: Event) -> Result<KeyPart> {
        let mut text = Cow::Borrowed("");
        let mut first_error = None;
        self.raw(event).decode_key(&mut text, &mut first_error);
        self.ensure_none(first_error)?;
        let Range { start, end } = range_of(event);
        Ok(KeyPart { text: text.as_ref().into(), line: self.line_ends.line(start), start, end })
    }

    fn key_value(&mut self, tables: &mut OpenTables, section: usize) -> Result<()> {
        let (table, key) = self.dotted_key(section, |outer, key| tables.step_in_key(outer, key))?;
        self.take(EventKind::KeyValSep)?;
        let (node, range) = self.value(tables.depth(table) + 1, key.line)?;
        tables.add_value(table, key.member(node, range)).map_err(|clash| self.clash(clash, &key))
    }

    fn value(&mut self, depth: usize, line: usize) -> Result<(Node, Range<usize>)> {
        if depth > limits::NESTING {
            return Err(too_deep(line));
        }
        let (open, node, close) = if let Some(open) = self.take_if(EventKind::ArrayOpen) {
            let mut items = Vec::new();
            let close = loop {
                if let Some(close) = self.take_if(EventKind::ArrayClose) {
                    break close;
                }
                let (node, range) = self.value(depth + 1, line)?;
                items.push(Member::new("", self.line_ends.line(range.start), node).at(Span::new(
                    range.start,
                    range.start,
                    range,
                )));
            };
            (open, Node::List(items.into()), close)
        } else if let Some(open) = self.take_if(EventKind::InlineTableOpen) {
            let mut tables = OpenTables::new(depth);
            let close = loop {
                match self.take_if(EventKind::InlineTableClose) {
                    Some(close) => break close,
                    None => self.key_value(&mut tables, 0)?,
                }
            };
            (open, tables.finish(0), close)
        } else {
            let scalar = self.take(EventKind::Scalar)?;
            (scalar, self.scalar(scalar)?, scalar)
        };
        Ok((node, open.span().start()..close.span().end()))
    }

    /// Numbers and dates keep their text.
    fn scalar(&self, event: Event) -> Result<Node> {
        let mut decoded = Cow::Borrowed("");
        let mut first_error = None;
        let kind = self.raw(event).decode_scalar(&mut decoded, &mut first_error);
        self.ensure_none(first_error)?;
        let start = event.span().start();
        let shape = match kind {
            ScalarKind::String => return Ok(Node::string(&decoded)),
            // The parser lets `0x` through.
            ScalarKind::Integer(_) if !decoded.contains(|c: char| c.is_ascii_hexdigit()) => {
                return Err(self.error_at(start, "the number has no digits"));
            }
            ScalarKind::Integer(_) => Shape::Int,
            ScalarKind::Float => Shape::Float,
            ScalarKind::Boolean(_) => Shape::Bool,
            ScalarKind::DateTime => match decoded.parse::<toml_datetime::Datetime>() {
                Ok(_) => Shape::Date,
                Err(error) => return Err(self.error_at(start, &error.to_string())),
            },
        };
        Ok(Node::Scalar(self.text[range_of(event)].into(), Some(shape)))
    }
}
