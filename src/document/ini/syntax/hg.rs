//! Mercurial's configuration files.

use crate::document::ini::rules::{
    Continuation, Fault, Grammar, HeaderLine, KeyLine, Rules, Statement, up_to_equals,
};
use crate::document::ini::{IniDocument, place};
use crate::document::{Include, IncludeKind, Slot};
use crate::error::Result;
use crate::util::scan::is_ascii_space;

pub(super) struct Mercurial;

impl Rules for Mercurial {
    fn grammar(&self) -> &'static Grammar {
        &Grammar { name: "hg", continuation: Continuation::Indented, ..Grammar::PLAINEST }
    }

    /// The name runs to the last `]` before any other `[`, and the rest of the line is ignored.
    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let before_next = &line[..line[1..].find('[').map_or(line.len(), |at| at + 1)];
        Ok(HeaderLine::named(1..before_next.rfind(']').ok_or_else(Fault::unclosed_header)?))
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let unset = || {
            let rest =
                line.strip_prefix("%unset").filter(|rest| rest.starts_with(is_ascii_space))?;
            let key = rest.split(is_ascii_space).find(|word| !word.is_empty())?;
            let start = line.len() - rest.trim_start_matches(is_ascii_space).len();
            Some(KeyLine { statement: Statement::Unset, key: start..start + key.len() })
        };
        match KeyLine::including(line, "%include") {
            Some(include) => Ok(include),
            None => up_to_equals(line, is_ascii_space).or_else(|fault| unset().ok_or(fault)),
        }
    }

    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        place::at_first_dot(document, name)
    }

    fn includes(&self, document: &IniDocument) -> Vec<Include> {
        document
            .include_lines()
            .map(|include| Include { kind: IncludeKind::FileWithVariables, ..include })
            .collect()
    }
}
