//! Adding a line where a person would put it.

use super::IniDocument;
use super::plan::{SplicePlan, Strategy};
use super::rewrite::continued;
use super::rules::Continuation;
use super::spelling::Spelling;
use crate::document::{NewLine, Operators, Pick, Slot, TextStyle};
use crate::error::{Error, Result};
use crate::util::scan::{line_end, line_start, next_line};

/// New lines at one place, in one section.
pub(super) struct Insertion {
    pub(super) at: usize,
    pub(super) headers: Vec<String>,
    /// How many of the headers, counted from the innermost, have to be written first.
    pub(super) new_headers: usize,
    /// The line that opens a section nested by indentation.
    opener: String,
    /// A blank line sets them apart from the header that follows.
    is_set_apart: bool,
    pub(super) entries: Vec<NewEntry>,
}

/// Tells the insertions of one plan apart. Two new records have the same place and headers.
pub(super) type InsertionKey = (usize, Vec<String>, Option<Pick>);

pub(super) struct NewEntry {
    pub(super) key: String,
    pub(super) new_line: NewLine,
    /// What stands before the key.
    indent: String,
    /// From the key on.
    lines: String,
}

/// Where a line goes, and the entry whose style it takes.
struct InsertionPoint {
    at: usize,
    previous: Option<usize>,
    section: Option<usize>,
}

impl IniDocument {
    /// Adds a line for `slot`, right `after` an entry if one is given.
    pub(super) fn insert(
        &self,
        plan: &mut SplicePlan,
        slot: &Slot,
        new_line: &NewLine,
        after: Option<usize>,
        strategy: Strategy,
    ) -> Result<()> {
        let grammar = self.rules.grammar();
        let mut spot = self.spot(slot, after, strategy);
        let mut headers = slot.headers.len();
        let mut opener = String::new();
        let mut indent = self.indent_at(&spot);
        if let ([outer, inner], None, Continuation::DeeperOrNested) =
            (&slot.headers[..], spot.section, grammar.continuation)
        {
            let outer = Slot::new(&[outer], inner);
            let plain = self.entries_in(&outer);
            if let Some(&entry) = plain.iter().find(|&&entry| !self.value(entry).text.is_empty()) {
                let cause = format!("`{inner}` has a value, so it can't hold options");
                return Err(Error::refused(cause, "remove it first").on_line(self.line(entry)));
            }
            plan.removed.extend(plain);
            spot = self.spot(&outer, None, strategy);
            headers = 1;
            opener = format!("{}{inner} =\n", self.indent_at(&spot));
            indent = self.indent_at(&spot) + "  ";
        }

        let neighbour = spot.previous.or_else(|| self.entries.len().checked_sub(1));
        let key = self.rules.spell_key(&slot.key).ok_or_else(|| {
            Error::refused(
                format!("`{}` is not a name that the {} syntax has", slot.key, grammar.name),
                "keep to letters, digits and `_`",
            )
        })?;
        let separator = self.separator_near(neighbour, &key, new_line.operator);
        let value = match self.spelling((&slot.key, ""), new_line, false, strategy)? {
            Spelling::Inline(spelled) => spelled.replace('\n', self.newline_before(spot.at)),
            Spelling::Exact(spelled) => spelled,
            Spelling::Continued(value) => {
                let hangs = grammar.traits.operators == Operators::Written;
                let lines: Vec<&str> = value.split('\n').collect();
                let (first, rest) = if hangs { ("", &lines[..]) } else { (lines[0], &lines[1..]) };
                first.to_owned()
                    + &continued(rest, &format!("{indent}    "), self.newline_before(spot.at))
            }
        };
        let is_empty = value.is_empty() || value.starts_with(['\n', '\r']);
        let separator = if is_empty { separator.trim_end() } else { &separator };
        let lines = if new_line.style == TextStyle::Bare {
            key.into_owned()
        } else {
            format!("{key}{separator}{value}")
        };
        let entry = NewEntry { key: slot.key.clone(), new_line: new_line.clone(), indent, lines };

        self.insertion_at(plan, slot, &spot, headers, opener).entries.push(entry);
        Ok(())
    }

    /// Adds the headers of `slot`, unless the file has them.
    pub(super) fn insert_section(&self, plan: &mut SplicePlan, slot: &Slot) {
        let spot = self.spot(slot, None, Strategy::default());
        if spot.section.is_none() {
            self.insertion_at(plan, slot, &spot, slot.headers.len(), String::new());
        }
    }

    /// The lines that the plan adds to the section of `slot` at `spot`. A new section starts with so many `headers`.
    fn insertion_at<'p>(
        &self,
        plan: &'p mut SplicePlan,
        slot: &Slot,
        spot: &InsertionPoint,
        headers: usize,
        opener: String,
    ) -> &'p mut Insertion {
        let key = (spot.at, slot.headers.clone(), slot.pick.clone());
        let number = *plan.insertion_numbers.entry(key).or_insert(plan.insertions.len());
        if number == plan.insertions.len() {
            plan.insertions.push(Insertion {
                at: spot.at,
                headers: slot.headers.clone(),
                new_headers: if spot.section.is_some() { 0 } else { headers },
                opener,
                is_set_apart: self.leads_up_to_a_header(spot) && self.spaces_sections(),
                entries: Vec::new(),
            });
        }
        &mut plan.insertions[number]
    }

    fn leads_up_to_a_header(&self, spot: &InsertionPoint) -> bool {
        match spot.section {
            Some(0) => {
                spot.previous.is_none() && self.sections.len() > 1 && spot.at == self.top_of_file()
            }
            Some(_) => false,
            None => spot.at < self.source().len(),
        }
    }

    fn spot(&self, slot: &Slot, after: Option<usize>, strategy: Strategy) -> InsertionPoint {
        let text = self.source();
        let sections = self.sections_at(slot);
        if after.is_none()
            && !strategy.ignores_templates
            && let Some((section, end)) = sections
                .iter()
                .rev()
                .copied()
                .find_map(|section| Some((section, self.template_in(section, &slot.key)?)))
        {
            let own = self.entries(section);
            let previous = (!own.is_empty())
                .then(|| self.entries_before(end).saturating_sub(1).clamp(own.start, own.end - 1));
            return InsertionPoint { at: next_line(text, end), previous, section: Some(section) };
        }
        let section = sections.last().copied();
        let previous = after.or_else(|| self.entries(section?).last());
        let at = match (previous, section) {
            (Some(entry), _) => next_line(text, self.entry(entry).end as usize),
            (None, Some(0)) => self.top_of_file(),
            (None, Some(section)) => {
                next_line(text, line_end(text, self.sections[section].name.end as usize))
            }
            (None, None) => {
                let next =
                    slot.headers.first().and_then(|header| self.rules.comes_before(self, header));
                next.map_or(text.len(), |next| self.start_with_comments(next))
            }
        };
        InsertionPoint { at, previous, section }
    }

    fn indent_at(&self, spot: &InsertionPoint) -> String {
        let is_outermost = |&entry: &usize| !self.sections[self.section_of(entry)].is_implied;
        let model = spot.previous.or_else(|| (0..self.entries.len()).rev().find(is_outermost));
        match model {
            _ if spot.previous.is_none()
                && spot.section == Some(0)
                && self.rules.grammar().has_sections =>
            {
                ""
            }
            Some(entry) => self.indent_of(entry),
            None => self.rules.grammar().indent,
        }
        .to_owned()
    }

    /// The text of `insertion`, and where each of its keys starts in that. `earlier` is what this
    /// edit has already put at the same place.
    pub(super) fn render(&self, insertion: &Insertion, earlier: &str) -> (String, Vec<usize>) {
        let text = self.source();
        let newline = self.newline_before(insertion.at);
        let before = if earlier.is_empty() { &text[..insertion.at] } else { earlier };
        let mut added = String::new();
        if !before.is_empty() && !before.ends_with(['\n', '\r']) {
            added.push('\n');
        }
        // If the last line ends in a backslash, a blank line keeps the new one from continuing it.
        let last = self.entries_before(insertion.at).checked_sub(1).map(|entry| self.parts(entry));
        if earlier.is_empty()
            && last.is_some_and(|last| {
                let open =
                    format!("{}\nk=v", text[last.value.clone()].trim_end_matches(['\n', '\r']));
                last.value.end >= line_start(text, insertion.at).saturating_sub(2)
                    && self.rules.value_length(&open, true).is_ok_and(|length| length == open.len())
            })
        {
            added.push('\n');
        }
        if insertion.new_headers > 0 {
            added += &self.new_headers(&insertion.headers[..insertion.new_headers], before);
        }
        added = (added + &insertion.opener).replace('\n', newline);
        let mut keys = Vec::new();
        for NewEntry { indent, lines, .. } in &insertion.entries {
            keys.push(added.len() + indent.len());
            added.extend([indent, lines, newline]);
        }
        added += if insertion.is_set_apart { newline } else { "" };
        (added, keys)
    }
}
