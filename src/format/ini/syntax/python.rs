//! The files that Python's `configparser` reads.

use crate::error::{Error, Result};
use crate::format::ini::rules::{
    Continuation, Fault, Grammar, HeaderLine, KeyLine, Meaning, Rules,
};
use crate::format::ini::{Document, place};
use crate::format::{FileName, Slot, Traits};
use crate::name::{Case, Naming};

const FILES: [&str; 11] = [
    "setup.cfg",
    "tox.ini",
    "pytest.ini",
    "mypy.ini",
    "pip.conf",
    "pip.ini",
    "alembic.ini",
    ".flake8",
    ".pylintrc",
    ".coveragerc",
    ".pypirc",
];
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
    ..Grammar::PLAINEST
};

pub(super) struct Python;

fn is_space(c: char) -> bool {
    c.is_whitespace() || ('\x1c'..='\x1f').contains(&c)
}

impl Rules for Python {
    fn grammar(&self) -> &'static Grammar {
        &GRAMMAR
    }

    fn claims(&self, file: FileName<'_>) -> bool {
        FILES.contains(&file.name())
    }

    /// The name runs to the last `]`, and the rest of the line is ignored.
    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        Ok(HeaderLine::named(1..line.rfind(']').ok_or_else(Fault::unclosed_header)?))
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        KeyLine::assigning(line.split_once(['=', ':']).ok_or_else(Fault::no_separator)?.0, is_space)
    }

    fn meaning<'a>(&self, header: &'a str) -> Meaning<'a> {
        if header == DEFAULT {
            Meaning { is_inherited: true, ..Meaning::prefix("") }
        } else {
            Meaning::prefix(header)
        }
    }

    fn has_aliases(&self) -> bool {
        true
    }

    fn unaliased<'a>(&self, _document: &Document, name: &'a str) -> Option<&'a str> {
        Case::Exact.below(DEFAULT, name)
    }

    fn place(&self, document: &Document, name: &str) -> Result<Slot> {
        match self.unaliased(document, name) {
            None if name.contains('.') => place::without_a_rule(document, name),
            key => Ok(Slot::new(&[DEFAULT], key.unwrap_or(name))),
        }
    }

    fn objections(&self, document: &Document) -> Vec<Error> {
        document.repetitions("Python")
    }
}
