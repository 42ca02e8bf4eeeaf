//! The ways to write a value, plainest first. The editor takes the first that reads back.

use super::edit::Assignment;
use super::value::{Quoting, Written};
use super::{Dialect, Document, Operator, list};

pub(crate) enum Spelling {
    /// Goes on the key's line. Triple quotes may hold `\n`.
    Inline(String),
    /// Each line of the value goes on a continuation line.
    Continued,
}

pub(crate) fn spellings(
    assignment: &Assignment,
    dialect: Dialect,
    prefer_continued: bool,
) -> Vec<Spelling> {
    let value = assignment.value.as_str();
    let (standard, several_lines) = (dialect == Dialect::Standard, value.contains('\n'));
    let mut ways = Vec::new();
    if standard && (several_lines || prefer_continued) {
        ways.push(Spelling::Continued);
    }
    // `brz` rejects a whole file for a bare value that opens with a quote.
    if !several_lines && (standard || !value.starts_with(['"', '\''])) {
        ways.push(Spelling::Inline(value.to_owned()));
    }
    for quotes in ["\"", "'", "\"\"\"", "'''"] {
        if !value.contains(quotes) && (quotes.len() == 3 || !several_lines) {
            ways.push(Spelling::Inline(format!("{quotes}{value}{quotes}")));
        }
    }
    if assignment.has_bare_items() {
        // The comma keeps a single quoted item from being read as text.
        let items: Vec<String> =
            list::split(value).iter().map(|item| list::quoted(item) + ",").collect();
        ways.push(Spelling::Inline(items.join(" ")));
    }
    ways
}

impl Assignment {
    fn has_bare_items(&self) -> bool {
        matches!(self.operator, Operator::Append | Operator::Subtract) && !self.quoted
    }

    /// Whether `found` means what this assignment means. Quotes can change that.
    pub(crate) fn is_met_by(&self, found: &Written<'_>) -> bool {
        let one_item = matches!(found.quoting, Quoting::Single(_));
        if found.operator != self.operator {
            false
        } else if self.has_bare_items() {
            found.quoting == Quoting::Bare && list::split(&found.text) == list::split(&self.value)
        } else if self.quoted {
            found.text == self.value
                && found.quoting != Quoting::Bare
                && (one_item || !self.is_list)
        } else {
            found.text == self.value
                && (!self.is_list || list::items(&found.text, one_item) == list::split(&self.value))
        }
    }
}

/// How to write `value` after `key = ` in a new standard file, if there is a way.
pub(crate) fn standalone(key: &str, value: &str, is_list: bool) -> Option<String> {
    let assignment =
        Assignment { operator: Operator::Set, value: value.to_owned(), quoted: false, is_list };
    spellings(&assignment, Dialect::Standard, false).into_iter().find_map(|spelling| {
        let Spelling::Inline(spelled) = spelling else { return None };
        let document = Document::from_text(format!("{key} = {spelled}\n"), Dialect::Standard);
        let sound =
            document.errors.is_empty() && document.entries.len() == 1 && !spelled.contains('\0');
        (sound && document.key(0) == key && assignment.is_met_by(&document.value(0)))
            .then_some(spelled)
    })
}
