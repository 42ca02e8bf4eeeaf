//! The configuration files of the Moe contest environment. They are only read.

use super::encoding::Text;
use super::scanner::Scanner;
use super::tree::too_deep;
use super::{Body, FileFormat, FileName, Headers, Operator, Quoting, Row, Table, Traits};
use crate::error::Result;
use crate::name::{Naming, join_prefix};
use crate::template::References;
use crate::util::limits;
use crate::util::scan::with_plain_line_ends;

pub(super) struct Moe;

impl FileFormat for Moe {
    fn name(&self) -> &str {
        "moe"
    }

    fn traits(&self) -> Traits {
        Traits {
            naming: Naming::EXACT,
            references: References::Backslashed,
            headers: Headers::Conditions,
            appends_only_to_a_value: true,
            ..Traits::STANDARD
        }
    }

    fn claims(&self, file: FileName<'_>) -> bool {
        file.has_extension(&["moe"])
    }

    fn parse(&self, text: Text) -> Result<Body> {
        let plain = with_plain_line_ends(&text.string);
        let mut parser = MoeParser {
            at: Scanner::new("Moe", &plain),
            table: Table::new(Vec::new()),
            name_bytes: 0,
        };
        parser.block("", None, 0)?;
        let table = parser.table;
        Ok(Body::Table(Table { source: Some(text), ..table }))
    }
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_-.".contains(c)
}

struct MoeParser<'a> {
    at: Scanner<'a>,
    table: Table,
    /// A long prefix over many names would take far more memory than the file.
    name_bytes: usize,
}

impl<'a> MoeParser<'a> {
    /// Statements up to the closing brace or, at `depth` 0, to the end. `guard` is the section of the `if` around them.
    fn block(&mut self, prefix: &str, guard: Option<usize>, depth: usize) -> Result<()> {
        let start = self.at.line;
        if depth > limits::NESTING {
            return Err(too_deep(start));
        }
        loop {
            self.at.skip_space(true);
            if self.at.take(";") {
                continue;
            } else if self.at.rest.is_empty() && depth > 0 {
                return Err(self.at.error("this `{` is never closed").on_line(start));
            } else if self.at.rest.is_empty() || (depth > 0 && self.at.take("}")) {
                return Ok(());
            } else if self.keyword("if") {
                self.guarded(prefix, guard, depth)?;
            } else {
                self.named(prefix, guard, depth)?;
            }
        }
    }

    fn guarded(&mut self, prefix: &str, guard: Option<usize>, depth: usize) -> Result<()> {
        let line = self.at.line;
        let mut header = "if".to_owned();
        self.formula(&mut header, 0)?;
        if !self.at.take("{") {
            return Err(self.at.error("expected `and`, `or` or `{`"));
        }
        let section = self.table.open_section(&header, Some(line), guard);
        self.block(prefix, Some(section), depth + 1)?;
        // What follows is stronger, so it needs a section of its own.
        self.table.open_section("", None, guard);
        Ok(())
    }

    fn named(&mut self, prefix: &str, guard: Option<usize>, depth: usize) -> Result<()> {
        let line = self.at.line;
        let name = join_prefix(prefix, self.name()?);
        self.name_bytes += name.len();
        if self.name_bytes > 2 * limits::FILE_BYTES {
            return Err(limits::total_too_large().on_line(line));
        }
        self.at.skip_space(true);
        if self.at.take("{") {
            return self.block(&name, guard, depth + 1);
        }
        let operator = [Operator::Set, Operator::Append]
            .into_iter()
            .find(|operator| self.at.take(operator.symbol()));
        let operator = operator.ok_or_else(|| self.at.error("expected `=`, `+=` or `{`"))?;
        self.at.skip_space(false);
        let text = self.string()?;
        self.table.push(Row {
            operator,
            quoting: Quoting::Single('"'),
            line: Some(line),
            ..Row::new(name, text)
        });
        self.at.skip_space(false);
        if self.at.rest.is_empty() || self.at.rest.starts_with([';', '\n', '}']) {
            Ok(())
        } else {
            Err(self.at.error("expected `;` or the end of the line"))
        }
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        self.at.peek_while(is_in_name) == keyword && self.at.take(keyword)
    }

    fn name(&mut self) -> Result<&'a str> {
        let name = self.at.peek_while(is_in_name);
        if name.split('.').any(str::is_empty) {
            Err(self
                .at
                .error("expected a name: letters, digits, `_` and `-`, with single dots between"))
        } else {
            Ok(self.at.advance(name.len()))
        }
    }

    /// The inside of a string, with its escapes and references as they are written.
    fn string(&mut self) -> Result<&'a str> {
        if !self.at.take("\"") {
            return Err(self.at.error("expected a \"string\""));
        }
        let start = self.at.rest;
        let line = self.at.line;
        loop {
            match self.at.next() {
                None => return Err(self.at.error("the string is never closed").on_line(line)),
                Some('"') => return Ok(&start[..start.len() - self.at.rest.len() - 1]),
                Some('\\') if !matches!(self.at.next(), Some('"' | '{' | '}' | '\\')) => {
                    return Err(self.at.error("a `\\` escapes only `\"`, `{`, `}` and `\\`"));
                }
                Some('{') if self.name().is_ok() && self.at.take("}") => {}
                Some('{' | '}') => {
                    return Err(self
                        .at
                        .error("a brace is part of a `{NAME}`, or has a `\\` before it"));
                }
                Some(_) => {}
            }
        }
    }

    /// Checks a formula, and adds it to `header` on one line.
    fn formula(&mut self, header: &mut String, depth: usize) -> Result<()> {
        loop {
            self.at.skip_space(true);
            if depth > limits::NESTING {
                return Err(too_deep(self.at.line));
            } else if self.keyword("not") {
                header.push_str(" not");
                continue;
            } else if self.at.take("(") {
                header.push_str(" (");
                self.formula(header, depth + 1)?;
                header.push_str(" )");
                self.at.take(")").then_some(()).ok_or_else(|| self.at.error("expected `)`"))?;
            } else {
                self.operand(header)?;
                let sign = ["==", "!="].into_iter().find(|sign| self.at.take(sign));
                header.extend([" ", sign.ok_or_else(|| self.at.error("expected `==` or `!=`"))?]);
                self.operand(header)?;
            }
            self.at.skip_space(true);
            match ["and", "or"].into_iter().find(|keyword| self.keyword(keyword)) {
                Some(keyword) => header.extend([" ", keyword]),
                None => return Ok(()),
            }
        }
    }

    fn operand(&mut self, header: &mut String) -> Result<()> {
        self.at.skip_space(true);
        if self.at.rest.starts_with('"') {
            header.extend([" \"", self.string()?, "\""])
        } else {
            header.extend([" ", self.name()?])
        }
        self.at.skip_space(true);
        Ok(())
    }
}
