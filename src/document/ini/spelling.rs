//! The ways to write a value, plainest first, and which of them read back.

use super::IniDocument;
use super::rewrite::continued;
use super::rules::{Continuation, Rules};
use super::syntax::STANDARD;
use crate::document::{NewLine, Operators, TextStyle};
use crate::util::list;

pub(super) enum Spelling {
    /// Goes on the key's line. A `\n` in it becomes the file's line end.
    Inline(String),
    /// The same, but each `\n` must stay one.
    Exact(String),
    /// The lines of this go on continuation lines.
    Continued(String),
}

/// The spellings that give `new_line` for `key` when they stand alone. `old` is the value as written now.
pub(super) fn sound_spellings<'a>(
    rules: &'static dyn Rules,
    (key, old): (&'a str, &str),
    new_line: &'a NewLine,
    prefers_continued: bool,
) -> impl Iterator<Item = Spelling> + 'a {
    let grammar = rules.grammar();
    let escaped = if grammar.doubles_percent {
        with_doubled_percent(&new_line.text)
    } else {
        new_line.text.clone()
    };
    let value = escaped.as_str();
    let mut ways = Vec::new();
    if grammar.continuation != Continuation::None && (value.contains('\n') || prefers_continued) {
        ways.push(Spelling::Continued(value.to_owned()));
    }
    let copied =
        if let TextStyle::Copied(spelled) = &new_line.style { Some(spelled.clone()) } else { None };
    for spelled in copied.into_iter().chain(rules.spellings(value, old)) {
        let exact = spelled.contains('\n').then(|| Spelling::Exact(spelled.clone()));
        ways.extend([Spelling::Inline(spelled)].into_iter().chain(exact));
    }
    if new_line.has_bare_items() {
        // The comma keeps a single quoted item from being read as text.
        let items: Vec<String> =
            list::split(value).iter().map(|item| list::quoted(item) + ",").collect();
        ways.push(Spelling::Inline(items.join(" ")));
    }
    ways.into_iter().filter(move |spelling| match spelling {
        Spelling::Inline(spelled) | Spelling::Exact(spelled) => {
            new_line.takes_spelling(rules, spelled) && reads_back(rules, key, spelled, new_line)
        }
        Spelling::Continued(value) => {
            let lines: Vec<&str> = value.split('\n').collect();
            let hangs = prefers_continued || grammar.traits.operators == Operators::Written;
            let (first, rest) = if hangs { ("", &lines[..]) } else { (lines[0], &lines[1..]) };
            reads_back(rules, key, &(first.to_owned() + &continued(rest, " ", "\n")), new_line)
        }
    })
}

fn reads_back(rules: &'static dyn Rules, key: &str, spelled: &str, new_line: &NewLine) -> bool {
    let Some(written_key) = rules.spell_key(key) else { return false };
    let operator = new_line.operator.symbol();
    let gap = if spelled.is_empty() { "" } else { " " };
    let header = if rules.grammar().has_sections { "[s]\n" } else { "" };
    let document = IniDocument::from_text(
        format!("{header}{written_key} {operator}{gap}{spelled}\nz = 1\n"),
        rules,
    );
    document.errors().is_empty()
        && (document.entries.len(), document.sections.len())
            == (2, 1 + usize::from(!header.is_empty()))
        && document.key_as_spelled(0) == key
        && new_line.is_met_by(&document.value(0))
}

impl NewLine {
    /// False where text was asked for, and the owner would take this spelling for something else.
    pub(super) fn takes_spelling(&self, rules: &dyn Rules, spelled: &str) -> bool {
        self.style != TextStyle::Literal || rules.is_text(spelled)
    }
}

/// A `%(name)s` stays, since it is read as it stands.
fn with_doubled_percent(value: &str) -> String {
    let mut doubled = String::new();
    for (at, c) in value.char_indices() {
        let inside = value[at..].strip_prefix("%(").and_then(|rest| Some(rest.split_once(')')?.1));
        let starts_reference = inside.is_some_and(|after| {
            after.starts_with(|c: char| c == 's' || c == 'd' || c.is_ascii_digit())
        });
        doubled.extend([c].into_iter().chain((c == '%' && !starts_reference).then_some('%')));
    }
    doubled
}

/// How to write `value` after `key = ` in a new standard file, if there is a way.
pub(crate) fn standalone(key: &str, value: &str, is_list: bool) -> Option<String> {
    let is_plain =
        |text: &str| !text.is_empty() && text.bytes().all(crate::util::scan::is_word_byte);
    if is_plain(key) && value.split(' ').all(is_plain) {
        return Some(value.to_owned());
    }
    let style = if is_list { TextStyle::Items } else { TextStyle::Plain };
    let new_line = NewLine { style, ..NewLine::plain(value) };
    sound_spellings(STANDARD, (key, ""), &new_line, false).find_map(|spelling| match spelling {
        Spelling::Inline(spelled) if !spelled.contains('\0') => Some(spelled),
        _ => None,
    })
}
