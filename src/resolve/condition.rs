//! The language of `[if ...]`, compiled to a flat program so that running it needs no recursion.

use super::facts::Fact;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::glob_matches;
use crate::template::{ReferenceText, References};
use crate::util::limits;
use crate::util::text::{excerpt, parse_bool};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand<'a> {
    /// The inside of a quoted string, which may hold references.
    Text(&'a str),
    Reference(ReferenceText<'a>),
    Fact(Fact),
}

/// A side of `~=`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Subject,
    Pattern,
}

#[derive(Clone, Copy, Debug)]
enum Comparison {
    Equal,
    Unequal,
    Glob,
}

#[derive(Debug)]
enum Instruction<'a> {
    Test(Operand<'a>, Option<(Comparison, Operand<'a>)>),
    Negate,
    /// `and` skips its right side after false, and `or` after true.
    SkipIf {
        answer: bool,
        to: usize,
    },
}

#[derive(Debug)]
pub(crate) struct Condition<'a>(Vec<Instruction<'a>>);

impl<'a> Condition<'a> {
    pub(crate) fn parse(text: &'a str, style: References) -> Result<Self> {
        let mut parser = ConditionParser { rest: text, style, program: Vec::new() };
        parser.any_of(0)?;
        if parser.rest.trim().is_empty() {
            Ok(Self(parser.program))
        } else {
            Err(parser.expected("`and`, `or` or the end"))
        }
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = Operand<'a>> {
        let tests = self.0.iter().filter_map(|instruction| match instruction {
            Instruction::Test(left, right) => Some([Some(*left), right.map(|(_, right)| right)]),
            _ => None,
        });
        tests.flatten().flatten()
    }

    /// `text_of` also learns whether the operand is a side of `~=`, and which.
    pub(crate) fn holds(
        &self,
        mut text_of: impl FnMut(Operand<'a>, Option<Side>) -> Result<String>,
    ) -> Result<bool> {
        let mut next = 0;
        let mut answer = false;
        while let Some(instruction) = self.0.get(next) {
            next += 1;
            match *instruction {
                Instruction::Negate => answer = !answer,
                Instruction::SkipIf { answer: skips, to } if skips == answer => next = to,
                Instruction::SkipIf { .. } => {}
                Instruction::Test(left, comparison) => {
                    let is_glob = matches!(comparison, Some((Comparison::Glob, _)));
                    let left = text_of(left, is_glob.then_some(Side::Subject))?;
                    answer = match comparison {
                        None => parse_bool(&left).unwrap_or(!left.is_empty()),
                        Some((Comparison::Equal, right)) => left == text_of(right, None)?,
                        Some((Comparison::Unequal, right)) => left != text_of(right, None)?,
                        Some((Comparison::Glob, right)) => {
                            glob_matches(&text_of(right, Some(Side::Pattern))?, &left)
                        }
                    };
                }
            }
        }
        Ok(answer)
    }
}

struct ConditionParser<'a> {
    rest: &'a str,
    style: References,
    program: Vec<Instruction<'a>>,
}

impl<'a> ConditionParser<'a> {
    fn any_of(&mut self, depth: usize) -> Result<()> {
        self.chain("or", true, |parser| parser.chain("and", false, |parser| parser.unary(depth)))
    }

    fn chain(
        &mut self,
        keyword: &str,
        answer: bool,
        mut link: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        link(self)?;
        while self.take_keyword(keyword) {
            let skip = self.program.len();
            self.program.push(Instruction::Negate);
            link(self)?;
            self.program[skip] = Instruction::SkipIf { answer, to: self.program.len() };
        }
        Ok(())
    }

    fn unary(&mut self, depth: usize) -> Result<()> {
        if depth > limits::NESTING {
            return Err(Error::new(
                ErrorKind::Limit,
                "the condition is nested deeper than the limit of 64",
            )
            .with_cure("simplify it"));
        } else if self.take_keyword("not") {
            self.unary(depth + 1)?;
            self.program.push(Instruction::Negate);
        } else if self.take("(") {
            self.any_of(depth + 1)?;
            if !self.take(")") {
                return Err(self.expected("`)`"));
            }
        } else {
            let left = self.operand()?;
            let signs =
                [("==", Comparison::Equal), ("!=", Comparison::Unequal), ("~=", Comparison::Glob)];
            let comparison = signs.into_iter().find(|(sign, _)| self.take(sign));
            let right = comparison
                .map(|(_, comparison)| self.operand().map(|right| (comparison, right)))
                .transpose()?;
            self.program.push(Instruction::Test(left, right));
        }
        Ok(())
    }

    fn operand(&mut self) -> Result<Operand<'a>> {
        for quote in ["\"", "'"] {
            if self.take(quote) {
                let mut is_escaped = false;
                let closes = |c: char| {
                    let was_escaped = is_escaped;
                    is_escaped = self.style == References::Backslashed && c == '\\' && !was_escaped;
                    quote.starts_with(c) && !was_escaped
                };
                let (text, rest) =
                    self.rest.split_once(closes).ok_or_else(|| self.expected("a closing quote"))?;
                self.rest = rest;
                return Ok(Operand::Text(text));
            }
        }
        let word = self.word();
        let operand = match word.strip_prefix("ctx.") {
            _ if matches!(word, "and" | "or" | "not") => None,
            Some(fact) if self.style != References::Backslashed => {
                Some(Operand::Fact(Fact::named(fact).ok_or_else(|| self.expected(Fact::ALL))?))
            }
            _ => ReferenceText::parse(word, self.style).map(Operand::Reference),
        };
        let operand = operand.ok_or_else(|| {
            self.expected("a \"quoted string\", an option name, env:VAR or a ctx fact")
        })?;
        self.take(word);
        Ok(operand)
    }

    fn word(&self) -> &'a str {
        let rest = self.rest.trim_start();
        rest.split(|c: char| !c.is_alphanumeric() && !"_.-:".contains(c)).next().unwrap_or(rest)
    }

    fn take_keyword(&mut self, keyword: &str) -> bool {
        self.word() == keyword && self.take(keyword)
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> Error {
        let place = match self.rest.trim() {
            "" => "at its end".to_owned(),
            rest => format!("at `{}`", excerpt(rest)),
        };
        Error::new(ErrorKind::Syntax, format!("the condition needs {what} {place}"))
            .with_cure("compare with ==, != or ~=, put text in quotes, and join with and, or, not")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The answer, and the operands that were looked at. A name's value is the name.
    fn run(text: &str) -> (bool, String) {
        let mut asked = Vec::new();
        let answer = Condition::parse(text, References::Standard).unwrap().holds(|operand, _| {
            let (Operand::Text(text) | Operand::Reference(ReferenceText::Name(text))) = operand
            else {
                panic!()
            };
            asked.push(text);
            Ok(text.to_owned())
        });
        (answer.unwrap(), asked.join(" "))
    }

    #[test]
    fn and_binds_tighter_than_or_and_both_stop_early() {
        assert_eq!(run("yes or no and off"), (true, "yes".into()));
        assert_eq!(run("(yes or no) and off"), (false, "yes off".into()));
        assert_eq!(run("no and yes and on or y"), (true, "no y".into()));
        assert_eq!(run("not no and not (a == 'b')"), (true, "no a b".into()));
        assert_eq!(run("notable ~= \"n*e\""), (true, "notable n*e".into()));
    }

    #[test]
    fn malformed_conditions_are_errors() {
        for text in
            ["", "a =", "a = 'b'", "(a", "a)", "a == 1", "'a", "a and", "ctx.nope", "a b", "and"]
        {
            assert_eq!(
                Condition::parse(text, References::Standard).unwrap_err().kind(),
                ErrorKind::Syntax,
                "{text}"
            );
        }
    }
}
