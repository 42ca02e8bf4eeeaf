//! Edits as splices. Each is read back, and kept only if it changed just what it should.

use super::spelling::{Spelling, spellings};
use super::splice::Splice;
use super::{Document, Operator};
use crate::error::{Error, ErrorKind, Result};
use crate::scan::{is_space, line_end, line_start, next_line};

/// The place of an option in a file, in terms that survive other people's edits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    /// Outermost first; none for the no-name section.
    pub(crate) headers: Vec<String>,
    pub(crate) key: String,
}

/// What to write after the key.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) operator: Operator,
    pub(crate) value: String,
    /// The operand of `+=` or `-=` was given in quotes, which makes it text or a single item.
    pub(crate) quoted: bool,
    pub(crate) is_list: bool,
}

fn refusal(cause: impl AsRef<str>, cure: &str) -> Error {
    Error::new(ErrorKind::Refused, cause).with_cure(cure)
}

impl Document {
    fn sections_at<'a>(
        &'a self,
        headers: &'a [String],
    ) -> impl DoubleEndedIterator<Item = usize> + 'a {
        let last = headers.last().map_or("", String::as_str);
        (0..self.sections.len()).filter(move |&section| {
            self.header(section) == last && self.headers(section) == headers
        })
    }

    /// The entries in `slot`, weakest first.
    pub(crate) fn entries_in(&self, slot: &Slot) -> Vec<usize> {
        let entries = self.sections_at(&slot.headers).flat_map(|section| self.entries(section));
        entries.filter(|&entry| self.dialect.same_name(self.key(entry), &slot.key)).collect()
    }

    /// `=` rewrites the last `=` line and drops the operators after it. Other operators add a line.
    pub(crate) fn assign(&self, slot: &Slot, assignment: &Assignment) -> Result<Self> {
        if assignment.value.contains(['\0', '\r']) || slot.key.contains('\0') {
            return Err(refusal(
                "an INI file can't hold a NUL or a carriage return",
                "leave that character out",
            ));
        }
        let all = self.entries_in(slot);
        // A `-= *` also removes other options, so it stays.
        let existing = all.rsplit(|&entry| self.value(entry).clears()).next().unwrap_or_default();
        if assignment.operator != Operator::Set || existing.is_empty() {
            return self.insert(slot, assignment, all.last().copied());
        }
        let last_set = existing.iter().rposition(|&entry| self.operator(entry) == Operator::Set);
        match &existing[last_set.unwrap_or(existing.len() - 1)..] {
            &[entry] if assignment.is_met_by(&self.value(entry)) => Ok(self.clone()),
            &[entry] => self.rewrite(slot, assignment, entry),
            entries => self.without(&entries[1..])?.assign(slot, assignment),
        }
    }

    /// Removes the entries, which are in file order. Their comments stay.
    pub(crate) fn without(&self, entries: &[usize]) -> Result<Self> {
        let mut splices = Vec::new();
        for &entry in entries {
            let (parts, key_start) = (self.parts(entry), self.entry(entry).key_start as usize);
            splices.push(match parts.comment() {
                comment if comment.is_empty() => self.whole_line(key_start, parts.line_end),
                comment => (key_start..comment.start, String::new()),
            });
            splices.extend(self.clear_continuations(entry));
        }
        let edited = self.spliced(&splices);
        let mut kept =
            (0..self.entries.len()).filter(|entry| entries.binary_search(entry).is_err());
        let shape = (edited.entries.len() + entries.len(), edited.sections.len());
        let length = |document: &Self, entry: usize| {
            document.entry(entry).end - document.entry(entry).key_start
        };
        if shape == (self.entries.len(), self.sections.len())
            && (0..edited.entries.len())
                .all(|new| kept.next().is_some_and(|old| length(self, old) == length(&edited, new)))
        {
            return self.check_encoding(edited);
        }
        let cause =
            "without this line, the indented one after it would continue the value before it";
        Err(refusal(cause, "indent the options of this section alike, then try again")
            .on_line(self.line(entries[0])))
    }

    fn whole_line(&self, inside: usize, end: usize) -> Splice {
        (line_start(&self.text, inside)..next_line(&self.text, end), String::new())
    }

    /// Takes the values out of an entry's continuation lines, and leaves the comments.
    fn clear_continuations(&self, entry: usize) -> Vec<Splice> {
        let parts = self.parts(entry);
        let clear = parts.continuations().map(|line| match line.comment.is_empty() {
            true => self.whole_line(line.start, line.comment.end),
            false => (line.value.start..line.comment.start, String::new()),
        });
        clear.collect()
    }

    fn rewrite(&self, slot: &Slot, assignment: &Assignment, entry: usize) -> Result<Self> {
        let (parts, text) = (self.parts(entry), self.text.as_str());
        let newline = self.newline_at(parts.line_end);
        let old_line = parts.continuations().find(|line| !line.value.is_empty());
        let hangs = parts.value.is_empty() && old_line.is_some();
        let starts_inline = !parts.value.is_empty() && old_line.is_some();
        let indent = old_line.map_or_else(
            || self.indent_of(entry).to_owned() + "    ",
            |line| text[line.start..line.value.start].to_owned(),
        );

        let attempts = spellings(assignment, self.dialect, hangs).into_iter().map(|spelling| {
            let (first, rest) = match (spelling, assignment.value.split_once('\n')) {
                (Spelling::Inline(spelled), _) => (spelled.replace('\n', newline), String::new()),
                (Spelling::Continued, Some((first, rest))) if starts_inline => {
                    (first.to_owned(), continued(rest, &indent, newline))
                }
                (Spelling::Continued, _) => {
                    (String::new(), continued(&assignment.value, &indent, newline))
                }
            };
            let mut splices = Vec::new();
            if parts.operator != Operator::Set {
                splices.push((parts.separator.clone(), "=".to_owned()));
            }
            splices.push(self.value_splice(entry, first));
            splices.push((parts.line_end..parts.line_end, rest));
            splices.extend(self.clear_continuations(entry));
            splices
        });
        self.first_that_reads_back(attempts, slot, assignment, (0, 0), |_| entry)
    }

    /// Puts `new` on the key's line, with the spacing that an empty or bare entry lacks.
    fn value_splice(&self, entry: usize, new: String) -> Splice {
        let (parts, text) = (self.parts(entry), self.text.as_str());
        if parts.separator.is_empty() {
            return (
                parts.value,
                self.separator_near(entry, self.key(entry), Operator::Set) + &new,
            );
        } else if !parts.value.is_empty() || new.is_empty() {
            return (parts.value, new);
        }
        let gap = &text[parts.separator.end..parts.value.start];
        let spaced = parts.uses_colon() || text[..parts.separator.start].ends_with(is_space);
        let after_gap =
            parts.separator.end + gap.chars().next().filter(|_| spaced).map_or(0, char::len_utf8);
        let before = if spaced && gap.is_empty() { " " } else { "" };
        let after =
            if after_gap == parts.value.start && !parts.comment().is_empty() { " " } else { "" };
        (after_gap..after_gap, format!("{before}{new}{after}"))
    }

    fn insert(&self, slot: &Slot, assignment: &Assignment, after: Option<usize>) -> Result<Self> {
        let section = self.sections_at(&slot.headers).next_back();
        let previous = after.or_else(|| self.entries(section?).last());
        let (at, opening, closing) = match (previous, section) {
            (Some(entry), _) => {
                (next_line(&self.text, self.entry(entry).end as usize), String::new(), "")
            }
            (None, Some(0)) => (
                self.top_of_file(),
                String::new(),
                if self.sections.len() > 1 && self.spaces_sections() { "\n" } else { "" },
            ),
            (None, Some(section)) => {
                let header_end = line_end(&self.text, self.sections[section].name.end as usize);
                (next_line(&self.text, header_end), String::new(), "")
            }
            (None, None) => (self.text.len(), self.new_headers(&slot.headers), ""),
        };
        let neighbour = previous.or_else(|| self.entries.len().checked_sub(1));
        let indent = neighbour
            .filter(|_| previous.is_some() || section != Some(0))
            .map_or("", |entry| self.indent_of(entry));
        let separator = match neighbour {
            Some(entry) => self.separator_near(entry, &slot.key, assignment.operator),
            None => format!(" {} ", assignment.operator.symbol()),
        };
        let unfinished = if at > 0 && !self.text[..at].ends_with(['\n', '\r']) { "\n" } else { "" };
        let newline = self.newline_at(self.text[..at].trim_end_matches(['\n', '\r']).len());

        let attempts = spellings(assignment, self.dialect, false).into_iter().map(|spelling| {
            let value = match spelling {
                Spelling::Inline(spelled) => spelled,
                Spelling::Continued => continued(&assignment.value, &format!("{indent}    "), "\n"),
            };
            let separator = if value.is_empty() || value.starts_with('\n') {
                separator.trim_end()
            } else {
                &separator
            };
            let added =
                format!("{unfinished}{opening}{indent}{}{separator}{value}\n{closing}", slot.key);
            vec![(at..at, added.replace('\n', newline))]
        });
        let new_sections = if section.is_some() { 0 } else { slot.headers.len() };
        self.first_that_reads_back(attempts, slot, assignment, (1, new_sections), |edited| {
            edited.entries.count_before(at, |index| edited.entry(index))
        })
    }

    fn first_that_reads_back(
        &self,
        attempts: impl Iterator<Item = Vec<Splice>>,
        slot: &Slot,
        assignment: &Assignment,
        (new_entries, new_sections): (usize, usize),
        written_entry: impl Fn(&Self) -> usize,
    ) -> Result<Self> {
        for splices in attempts {
            let edited = self.spliced(&splices);
            if edited.errors.is_empty()
                && edited.entries.len() == self.entries.len() + new_entries
                && edited.sections.len() == self.sections.len() + new_sections
                && let Some(entry) = edited.entries_in(slot).pop()
                && entry == written_entry(&edited)
                && assignment.is_met_by(&edited.value(entry))
            {
                return self.check_encoding(edited);
            }
        }
        Err(refusal(
            "this name and value can't be written so that they read back the same",
            "keep `=`, brackets and line breaks out of names, and use only one kind of triple quotes in a value",
        ))
    }

    fn check_encoding(&self, edited: Self) -> Result<Self> {
        if edited.encoding.holds(&edited.text) {
            return Ok(edited);
        }
        let cause = format!("the file's encoding, {}, can't hold this text", self.encoding.name());
        Err(refusal(cause, "convert the file to UTF-8 first"))
    }
}

fn continued(value: &str, indent: &str, newline: &str) -> String {
    value
        .split('\n')
        .flat_map(|line| [newline, if line.is_empty() { "" } else { indent }, line])
        .collect()
}
