//! The files that Python's `configparser` reads.

use std::borrow::Cow;

use crate::document::ini::rules::{
    Continuation, Fault, Grammar, HeaderLine, InlineComments, KeyLine, Meaning, Rules,
};
use crate::document::ini::{IniDocument, place};
use crate::document::{Quoting, Slot, Traits, unquote};
use crate::error::{Error, Result};
use crate::name::{Case, Naming};

const DEFAULT: &str = "DEFAULT";

pub(super) const GRAMMAR: Grammar = Grammar {
    name: "python",
    traits: Traits {
        naming: Naming { key: Case::Ignored, ..Naming::EXACT_FIRST },
        ..Traits::VERBATIM
    },
    is_space,
    continuation: Continuation::Deeper,
    needs_section: true,
    between_items: "\n",
    secret_keys: &["password", "secret_access_key", "session_token"],
    ..Grammar::PLAINEST
};

/// `configparser` under one program's settings.
pub(crate) struct Python(Grammar);

pub(crate) const PYTHON: Python = Python(GRAMMAR);
/// pip takes `index_url` for `index-url`.
pub(crate) const PIP: Python = Python(Grammar {
    traits: Traits {
        naming: Naming { dashes_alike: true, ..GRAMMAR.traits.naming },
        ..GRAMMAR.traits
    },
    ..GRAMMAR
});
pub(crate) const INTERPOLATING: Python =
    Python(Grammar { name: "python-interpolated", doubles_percent: true, ..GRAMMAR });
pub(crate) const ANSIBLE: Python = Python(Grammar {
    name: "ansible",
    strips_quotes: true,
    inline_comments: InlineComments::AfterSpace(&[';']),
    between_items: ", ",
    ..GRAMMAR
});
pub(crate) const SUPERVISOR: Python = Python(Grammar {
    name: "supervisor",
    inline_comments: InlineComments::AfterSpace(&[';', '#']),
    doubles_percent: true,
    between_items: ",",
    guesses_lists: true,
    ..GRAMMAR
});
pub(crate) const PLATFORMIO: Python = Python(Grammar {
    name: "platformio",
    inline_comments: InlineComments::AfterSpace(&[';', '#']),
    ..GRAMMAR
});
pub(crate) const FAIL2BAN: Python = Python(Grammar {
    name: "fail2ban",
    inline_comments: InlineComments::AfterSpace(&[';']),
    doubles_percent: true,
    ..GRAMMAR
});

fn is_space(c: char) -> bool {
    c.is_whitespace() || ('\x1c'..='\x1f').contains(&c)
}

impl Rules for Python {
    fn grammar(&self) -> &Grammar {
        &self.0
    }

    /// The name runs to the last `]`, and the rest of the line is ignored.
    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        Ok(HeaderLine::named(
            1..line[..self.continued_length(line)].rfind(']').ok_or_else(Fault::unclosed_header)?,
        ))
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let line = &line[..self.continued_length(line)];
        KeyLine::assigning(line.split_once(['=', ':']).ok_or_else(Fault::no_separator)?.0, is_space)
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let inside =
            unquote(written).filter(|inside| self.0.strips_quotes && !inside.ends_with('\\'));
        (inside.unwrap_or(written).into(), Quoting::Bare)
    }

    fn spellings(&self, value: &str, _old: &str) -> Vec<String> {
        if !self.0.strips_quotes {
            return vec![value.to_owned()];
        }
        let quoted = ["\"", "'"].into_iter().map(|quote| [quote, value, quote].concat());
        let looks_quoted = ["\"", "'"]
            .iter()
            .any(|quote| value.len() > 1 && value.starts_with(quote) && value.ends_with(quote));
        (!looks_quoted).then(|| value.to_owned()).into_iter().chain(quoted).collect()
    }

    fn meaning<'a>(&self, header: &'a str) -> Meaning<'a> {
        if header == DEFAULT {
            Meaning { is_inherited: true, ..Meaning::prefix("") }
        } else {
            Meaning::prefix(header)
        }
    }

    fn has_aliases(&self, _document: &IniDocument) -> bool {
        true
    }

    fn unaliased<'a>(&self, _document: &IniDocument, name: &'a str) -> Option<&'a str> {
        Case::Exact.below(DEFAULT, name)
    }

    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        match self.unaliased(document, name) {
            None if name.contains('.') => place::without_a_rule(document, name),
            key => Ok(Slot::new(&[DEFAULT], key.unwrap_or(name))),
        }
    }

    fn objections(&self, document: &IniDocument) -> Vec<Error> {
        document.repetitions("Python")
    }
}
