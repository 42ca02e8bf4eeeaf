//! One pass over the text that finds headers, entries and faults.

use super::document::{IniDocument, Section};
use super::entries::{BLOCK, Entries, EntrySpan};
use super::parts::EntryParts;
use super::rules::{Continuation, Fault, Grammar, OpenEntry, Rules, Severity, Statement};
use crate::document::encoding::Text;
use crate::error::{Error, ErrorKind};
use crate::util::limits;
use crate::util::scan::{column, line_end, line_start, lines, next_line, skip_space, word_length};

/// A file with more errors than this isn't INI at all.
const MOST_ERRORS: usize = 1000;

pub(super) fn parse(text: Text, rules: &'static dyn Rules) -> IniDocument {
    let mut parser = IniParser::new(&text.string, rules, 0);
    let mut position = 0;
    while position < text.string.len() && parser.found.errors.len() < MOST_ERRORS {
        position = parser.step(position);
    }
    let IniParser { sections, entries, found, .. } = parser;
    IniDocument::new(text, rules, sections, entries, found)
}

/// The full block of entries that starts with `first`. No line before an entry bears on those after it.
pub(super) fn block(text: &str, rules: &'static dyn Rules, first: EntrySpan) -> Vec<EntrySpan> {
    let mut parser = IniParser::new(text, rules, first.line - 1);
    // The first pass recorded the errors, so this one needn't find a missing header again.
    parser.has_section = true;
    let mut position = line_start(text, first.key_start as usize);
    let mut block = Vec::with_capacity(BLOCK);
    while position < text.len() && block.len() < BLOCK {
        position = parser.step(position);
        // An entry is complete once the next one starts.
        if parser.entries.tail.len() == 2 {
            block.push(parser.entries.tail.swap_remove(0));
        }
    }
    block
}

/// What a parse finds beside sections and entries.
#[derive(Default)]
pub(super) struct ParseNotes {
    pub(super) errors: Vec<Error>,
    /// The lines that are passed over, and whether a read should say so.
    pub(super) skipped: Vec<(Error, bool)>,
    pub(super) skipped_lines: usize,
    /// The entries that could as well be lines of another language: a word alone, or a key with brackets or quotes.
    pub(super) odd_entries: usize,
    pub(super) includes: Vec<u32>,
    pub(super) subtracts: bool,
    /// The keys that have escapes or an unusual spelling, by where they start.
    pub(super) respelled_keys: foldhash::HashMap<u32, String>,
}

struct IniParser<'a> {
    text: &'a str,
    rules: &'static dyn Rules,
    grammar: &'static Grammar,
    line: u32,
    sections: Vec<Section>,
    entries: Entries,
    found: ParseNotes,
    has_section: bool,
    /// The latest section at each depth.
    ancestors: Vec<u32>,
    /// The indentation of the last key, while its value may still be continued.
    open_indent: Option<usize>,
    /// Its value and whether it has a colon. Worked out at the first deeper line, since most entries have none.
    open_value: Option<(&'a str, bool)>,
    /// The indentation of the key that opened the nested section which we are in.
    nested_indent: Option<usize>,
}

impl<'a> IniParser<'a> {
    fn new(text: &'a str, rules: &'static dyn Rules, line: u32) -> Self {
        let grammar = rules.grammar();
        Self {
            text,
            rules,
            grammar,
            line,
            sections: vec![Section::default()],
            entries: Entries::new(grammar.continuation == Continuation::DeeperOrNested),
            found: ParseNotes::default(),
            has_section: false,
            ancestors: vec![0],
            open_indent: None,
            open_value: None,
            nested_indent: None,
        }
    }

    /// Takes in the line at `position`, and returns where the next one starts.
    #[inline(always)]
    fn step(&mut self, position: usize) -> usize {
        self.line += 1;
        let end = self.plain_entry(position).unwrap_or_else(|| self.any_line(position));
        next_line(self.text, end)
    }

    fn any_line(&mut self, position: usize) -> usize {
        let end = line_end(self.text, position);
        let start = skip_space(self.text, position, end, self.grammar.is_space);
        let indent = start - position;
        let line = &self.text[start..end];
        let is_strict = self.grammar.continuation == Continuation::Indented;
        if line.is_empty() {
            if is_strict {
                self.open_indent = None;
            }
        } else if line.starts_with(self.grammar.comments) && !(is_strict && indent > 0) {
        } else if self.nested_indent.is_some_and(|outer| indent > outer) {
            self.nested_entry(start, end);
        } else if self.open_indent.is_some_and(|open| indent > open) && self.continues(start, end) {
        } else if is_strict && indent > 0 {
            let cure =
                "start it at the left edge, or put it right below the value that it continues";
            self.fail(start, Fault::new(0, "this line is indented, and continues nothing", cure));
        } else {
            return self.statements(indent, start, end);
        }
        end
    }

    /// Reads a header, an entry, or headers and then an entry. Returns where the last ends.
    fn statements(&mut self, indent: usize, mut start: usize, end: usize) -> usize {
        self.open_indent = None;
        self.open_value = None;
        let was_nested = self.nested_indent.take().is_some();
        while self.grammar.has_sections && self.text[start..end].starts_with('[') {
            let Some(rest) = self.header(start, end) else { return end };
            start = skip_space(self.text, rest, end, self.grammar.is_space);
            if start == end || self.text[start..end].starts_with(self.grammar.comments) {
                return end;
            }
        }
        if was_nested {
            let outer = self.sections[self.ancestors[0] as usize].clone();
            self.open_section(1, Section { is_implied: true, ..outer });
        }
        self.entry(indent, start, end)
    }

    /// A shortcut for the commonest line by far, `word = unquoted`. It changes no result.
    #[inline(always)]
    fn plain_entry(&mut self, line_start: usize) -> Option<usize> {
        let rest = self.grammar.has_plain_lines.then(|| &self.text.as_bytes()[line_start..])?;
        let indent = rest.iter().position(|byte| !matches!(byte, b' ' | b'\t'))?;
        let key_length = word_length(&rest[indent..]);
        let start = line_start + indent;
        let key_end = line_start + indent + key_length;
        let first_of_value = match rest[indent + key_length..] {
            [b' ', b'=', b' ', first, ..] => first,
            [b'=', first, ..] if !rest[..indent + key_length].ends_with(b"-") => first,
            _ => return None,
        };
        let is_unquoted =
            first_of_value.is_ascii_graphic() && !matches!(first_of_value, b'"' | b'\'');
        if key_length == 0 || !is_unquoted || self.open_indent.is_some_and(|open| indent > open) {
            return None;
        }
        let end = line_end(self.text, key_end + 2);
        self.entries.push(EntrySpan {
            line: self.line,
            key_start: start as u32,
            key_end: key_end as u32,
            end: end as u32,
            statement: Statement::Assignment,
        });
        let may_continue = self.grammar.continuation != Continuation::None;
        self.open_indent = may_continue.then_some(indent);
        self.open_value = None;
        Some(end)
    }

    /// `fault` lies in the text that starts at `start`, on the present line or a later one.
    #[cold]
    fn fail(&mut self, start: usize, Fault { at, error, severity }: Fault) {
        let later_lines = lines(&format!("{}.", &self.text[start..start + at])).count() - 1;
        let error = error
            .on_line(self.line as usize + later_lines)
            .at_column(column(self.text, start + at));
        if severity == Severity::Fatal {
            return self.found.errors.push(error);
        }
        self.found.skipped_lines += 1;
        if self.found.skipped.len() < MOST_ERRORS {
            self.found.skipped.push((error, severity == Severity::Announced));
        }
    }

    /// Adds a deeper line to the last entry, unless it stands on its own.
    fn continues(&mut self, start: usize, end: usize) -> bool {
        let text = self.text;
        let rules = self.rules;
        let Some(entry) = self.entries.tail.last_mut() else { return false };
        let (first, uses_colon) = *self.open_value.get_or_insert_with(|| {
            let parts = EntryParts::of(text, *entry, rules);
            (&text[parts.value.clone()], parts.uses_colon())
        });
        let open = OpenEntry { first, uses_colon, before: &text[..entry.end as usize] };
        if rules.starts_a_statement(&text[start..end], &open) {
            return false;
        } else if first.is_empty() && self.grammar.continuation == Continuation::DeeperOrNested {
            let line = entry.line;
            let name = entry.key_start..entry.key_end;
            self.entries.tail.pop();
            self.open_section(2, Section { line, name, is_implied: true, ..Section::default() });
            self.nested_indent = self.open_indent.take();
            self.nested_entry(start, end);
        } else {
            entry.end = end as u32;
        }
        true
    }

    fn nested_entry(&mut self, start: usize, end: usize) {
        match super::rules::up_to_equals(&self.text[start..end], self.grammar.is_space) {
            Ok(found) => self.entries.push(EntrySpan {
                line: self.line,
                key_start: start as u32,
                key_end: (start + found.key.end) as u32,
                end: end as u32,
                statement: found.statement,
            }),
            Err(fault) => self.fail(start, fault),
        }
    }

    /// Returns where a further statement may start.
    fn header(&mut self, start: usize, end: usize) -> Option<usize> {
        let found = self.rules.header(&self.text[start..end]).and_then(|header| {
            if header.name.is_empty() {
                Err(Fault::new(0, "the section has no name", "put a name between the brackets"))
            } else if header.depth > limits::NESTING {
                let cause = "sections are nested deeper than the limit of 64";
                let error = Error::new(ErrorKind::Limit, cause).with_cure("flatten them");
                Err(Fault { at: 0, error, severity: Severity::Fatal })
            } else if header.depth > self.ancestors.len() + 1 {
                let cure = "use one more pair of brackets than the section above";
                Err(Fault::new(0, "the section skips a level of nesting", cure))
            } else {
                Ok(header)
            }
        });
        self.has_section = true;
        let header = found.map_err(|fault| self.fail(start, fault)).ok()?;
        let name = (start + header.name.start) as u32..(start + header.name.end) as u32;
        self.open_section(header.depth, Section { line: self.line, name, ..Section::default() });
        header.rest.map(|rest| start + rest)
    }

    fn open_section(&mut self, depth: usize, section: Section) {
        self.ancestors.truncate(depth - 1);
        let first_entry = self.entries.len() as u32;
        let parent = self.ancestors.last().copied();
        self.sections.push(Section { first_entry, parent, ..section });
        self.ancestors.push(self.sections.len() as u32 - 1);
    }

    /// Returns where the entry ends: past `end` if its value spans lines.
    fn entry(&mut self, indent: usize, start: usize, end: usize) -> usize {
        let text = self.text;
        let found = match self.rules.key(&text[start..end], &text[..start]) {
            Ok(found) => found,
            Err(fault) => {
                self.fail(start, fault);
                return end;
            }
        };
        let mut entry = EntrySpan {
            line: self.line,
            key_start: (start + found.key.start) as u32,
            key_end: (start + found.key.end) as u32,
            end: end as u32,
            statement: found.statement,
        };
        let (parts, fault) = EntryParts::checked(text, entry, self.rules);
        let written = &text[entry.key_start as usize..entry.key_end as usize];
        // A key that stands alone is no assignment, and its spelling may be what it means.
        let usual = || self.rules.usual_key(written).filter(|_| !parts.separator.is_empty());
        if let Some(key) = self.rules.unescape_key(written).or_else(usual) {
            self.found.respelled_keys.insert(entry.key_start, key);
        }
        if let Some(fault) = fault {
            self.fail(parts.value.start, fault);
        }
        if found.statement == Statement::Include {
            self.found.includes.push(self.entries.len() as u32);
        } else if self.grammar.needs_section && !self.has_section {
            let cause = "this option stands before the first section header";
            self.fail(start, Fault::new(0, cause, "put a `[section]` above it"));
        }
        let is_odd = parts.separator.is_empty() || written.contains(['{', '<', '(', '"']);
        self.found.odd_entries += usize::from(is_odd);
        self.found.subtracts |= parts.operator == crate::document::Operator::Subtract;
        if parts.line_end > end {
            self.line += lines(&format!("{}.", &text[end..parts.line_end])).count() as u32 - 1;
            entry.end = parts.line_end as u32;
        }
        let may_continue = self.grammar.continuation != Continuation::None;
        self.open_indent = (may_continue && !parts.separator.is_empty()).then_some(indent);
        self.entries.push(entry);
        entry.end as usize
    }
}
