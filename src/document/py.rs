//! Python files that only assign literals. They are read, and never run.

use super::scanner::Scanner;
use super::tree::{Member, Node, Root, TRAITS, TreeSyntax, too_deep};
use super::{Shape, Traits};
use crate::error::{Error, Result};
use crate::template::References;
use crate::util::limits;

pub(super) struct Py;

impl TreeSyntax for Py {
    fn name(&self) -> &'static str {
        "py"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["py"]
    }

    fn traits(&self) -> Traits {
        Traits { references: References::Off, ..TRAITS }
    }

    fn read(&self, text: &str) -> Result<Root> {
        let mut parser = PyParser(Scanner::new("Python data", text));
        let mut members = Vec::new();
        loop {
            parser.0.skip_space(true);
            if parser.0.rest.is_empty() {
                // Names like `__all__` are the module's own.
                members.retain(|member: &Member| !member.key.starts_with("__"));
                return Ok(last_of_each(members).into());
            }
            parser.statement(&mut members)?;
            parser.skip(0);
            if !parser.0.rest.is_empty() && !parser.0.take(";") && !parser.0.take("\n") {
                return Err(parser.not_data());
            }
        }
    }
}

/// A key that comes again gets its new value where it stood.
fn last_of_each(members: Vec<Member>) -> Node {
    let mut places = foldhash::HashMap::default();
    let mut kept = Vec::new();
    for member in members {
        match *places.entry(member.key.clone()).or_insert(kept.len()) {
            place if place < kept.len() => kept[place] = member,
            _ => kept.push(member),
        }
    }
    Node::Map(kept.into())
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

struct PyParser<'a>(Scanner<'a>);

impl PyParser<'_> {
    fn not_data(&self) -> Error {
        let cure = "assign only strings, numbers, True, False, None, lists, tuples and dicts";
        self.0.error("this would have to be run").with_cure(cure)
    }

    /// Inside brackets, where `depth` is above 0, a line end is white space.
    fn skip(&mut self, depth: usize) {
        self.0.skip_space(depth > 0);
        while self.0.take("\\\n") {
            self.0.skip_space(depth > 0);
        }
    }

    fn statement(&mut self, members: &mut Vec<Member>) -> Result<()> {
        let line = self.0.line;
        let mut names = Vec::new();
        loop {
            let name = self.0.peek_while(is_word);
            let after = self.0.rest[name.len()..].trim_start_matches([' ', '\t']);
            if !name.starts_with(|c: char| !c.is_numeric())
                || !after.starts_with('=')
                || after.starts_with("==")
            {
                break;
            }
            names.push(name);
            self.0.advance(self.0.rest.len() - after.len() + 1);
            self.skip(0);
        }
        if names.is_empty() {
            return self.strings(0)?.map(drop).ok_or_else(|| self.not_data());
        }
        let value = self.sequence(0, "")?;
        members.extend(names.into_iter().map(|name| Member::new(name, line, value.clone())));
        Ok(())
    }

    /// Values between commas, up to `close`. Outside square brackets, one value with no comma is just that.
    fn sequence(&mut self, depth: usize, close: &str) -> Result<Node> {
        let mut items = Vec::new();
        let mut has_comma = close == "]";
        loop {
            self.skip(depth);
            let is_over = if close.is_empty() {
                self.0.rest.is_empty() || self.0.rest.starts_with(['\n', ';'])
            } else {
                self.0.rest.starts_with(close)
            };
            if is_over && (!close.is_empty() || !items.is_empty()) {
                break;
            }
            items.push(Member::new("", self.0.line, self.value(depth)?));
            self.skip(depth);
            if !self.0.take(",") {
                break;
            }
            has_comma = true;
        }
        match &items[..] {
            _ if !self.0.take(close) => Err(self.not_data()),
            [only] if !has_comma => Ok(only.node.clone()),
            _ => Ok(Node::List(items.into())),
        }
    }

    fn value(&mut self, depth: usize) -> Result<Node> {
        if depth > limits::NESTING {
            return Err(too_deep(self.0.line));
        } else if let Some(text) = self.strings(depth)? {
            return Ok(Node::string(&text));
        } else if let Some((_, close)) =
            [("[", "]"), ("(", ")")].into_iter().find(|(open, _)| self.0.take(open))
        {
            return self.sequence(depth + 1, close);
        } else if self.0.take("{") {
            return self.dict(depth + 1);
        }
        let word = self.0.peek_while(is_word);
        let constant = match word {
            "None" => Node::Null,
            "True" | "False" => Node::Scalar(word.to_lowercase().into(), Some(Shape::Bool)),
            _ => return self.number().ok_or_else(|| self.not_data()),
        };
        self.0.advance(word.len());
        Ok(constant)
    }

    fn dict(&mut self, depth: usize) -> Result<Node> {
        let mut members = Vec::new();
        loop {
            self.skip(depth);
            if self.0.take("}") {
                return Ok(last_of_each(members));
            }
            let line = self.0.line;
            let key = self.value(depth)?;
            self.skip(depth);
            if !matches!(key, Node::Scalar(..)) || !self.0.take(":") {
                return Err(self.0.error("expected a string or a number, and then `:`"));
            }
            self.skip(depth);
            members.push(Member::new(key.text(), line, self.value(depth)?));
            self.skip(depth);
            if !self.0.take(",") && !self.0.rest.starts_with('}') {
                return Err(self.not_data());
            }
        }
    }

    fn number(&mut self) -> Option<Node> {
        let sign = if self.0.take("-") { "-" } else { "" };
        _ = sign.is_empty() && self.0.take("+");
        let mut written = self.0.peek_while(|c| is_word(c) || c == '.').to_ascii_lowercase();
        if let Some(exponent) = self.0.rest[written.len()..].strip_prefix(['+', '-'])
            && written.ends_with('e')
            && !written.starts_with("0x")
        {
            written = self.0.rest
                [..written.len() + 1 + exponent.bytes().take_while(u8::is_ascii_digit).count()]
                .to_owned();
        }
        if !written.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return None;
        }
        let digits = written.replace('_', "");
        let (text, shape) = match [("0x", 16), ("0o", 8), ("0b", 2)]
            .iter()
            .find(|(mark, _)| digits.starts_with(mark))
        {
            Some((_, radix)) => {
                (u128::from_str_radix(&digits[2..], *radix).ok()?.to_string(), Shape::Int)
            }
            None if digits.bytes().all(|byte| byte == b'0') => ("0".to_owned(), Shape::Int),
            None if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                (Some(digits).filter(|digits| !digits.starts_with('0'))?, Shape::Int)
            }
            None => (format!("{:?}", digits.parse::<f64>().ok()?), Shape::Float),
        };
        self.0.advance(written.len());
        Some(Node::Scalar([sign, &text].concat().into(), Some(shape)))
    }

    /// Strings that follow each other are one.
    fn strings(&mut self, depth: usize) -> Result<Option<String>> {
        let mut all: Option<String> = None;
        loop {
            let prefix = self.0.peek_while(is_word);
            let quote = ["\"\"\"", "'''", "\"", "'"]
                .into_iter()
                .find(|quote| self.0.rest[prefix.len()..].starts_with(quote));
            let (Some(quote), "" | "r" | "R" | "u" | "U") = (quote, prefix) else {
                return Ok(all);
            };
            let text = all.get_or_insert_default();
            let line = self.0.line;
            self.0.advance(prefix.len() + quote.len());
            while !self.0.take(quote) {
                match self.0.next().filter(|&c| c != '\n' || quote.len() == 3) {
                    None => return Err(self.0.error("the string is never closed").on_line(line)),
                    Some('\\') if prefix.eq_ignore_ascii_case("r") => {
                        text.extend(['\\'].into_iter().chain(self.0.next()))
                    }
                    Some('\\') => text.extend(self.escape()?),
                    Some(c) => text.push(c),
                }
            }
            self.skip(depth);
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<Option<char>> {
        let simple = [
            ("\\", '\\'),
            ("'", '\''),
            ("\"", '"'),
            ("n", '\n'),
            ("t", '\t'),
            ("r", '\r'),
            ("a", '\x07'),
            ("b", '\x08'),
            ("f", '\x0c'),
            ("v", '\x0b'),
        ];
        let octal =
            self.0.rest.bytes().take(3).take_while(|byte| matches!(byte, b'0'..=b'7')).count();
        let (length, radix) = match [("x", 2), ("u", 4), ("U", 8), ("N", 0)]
            .into_iter()
            .find(|(mark, _)| self.0.take(mark))
        {
            Some((_, length)) => (length, 16),
            None if octal > 0 => (octal, 8),
            None if self.0.take("\n") => return Ok(None),
            None => {
                return Ok(Some(
                    simple.into_iter().find(|(mark, _)| self.0.take(mark)).map_or('\\', |(_, c)| c),
                ));
            }
        };
        let code = self
            .0
            .rest
            .get(..length)
            .and_then(|digits| char::from_u32(u32::from_str_radix(digits, radix).ok()?));
        let code = code.ok_or_else(|| self.0.error("this escape can't be read"))?;
        self.0.advance(length);
        Ok(Some(code))
    }
}
