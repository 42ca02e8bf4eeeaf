//! Edits as splices: planned against one document, spliced once, and kept only if they verify.

use super::IniDocument;
use super::insert::{Insertion, InsertionKey};
use super::key_editor::KeyEditor;
use super::spelling::Spelling;
use crate::document::encoding::Splice;
use crate::document::{FileEdit, NewLine, NewValue, Operator, Outcome, Removal, Slot};
use crate::error::Result;
use crate::name::blurred;

/// What to do to a text, and what it must say afterwards.
#[derive(Default)]
pub(super) struct SplicePlan {
    pub(super) splices: Vec<Splice>,
    pub(super) removed: Vec<usize>,
    pub(super) removal: Removal,
    /// The entries that get a new value.
    pub(super) rewritten: Vec<(usize, NewLine)>,
    pub(super) insertions: Vec<Insertion>,
    pub(super) insertion_numbers: foldhash::HashMap<InsertionKey, usize>,
    /// The records that it starts, by their headers and picks.
    pub(super) new_records: foldhash::HashSet<Slot>,
    /// The sections that go, or get this header.
    pub(super) headers: Vec<(usize, Option<String>)>,
}

/// How to make an edit. The default is what a person would do; others are tried if that doesn't verify.
#[derive(Clone, Copy, Default)]
pub(super) struct Strategy {
    /// How many of the spellings that read back on their own to pass over.
    pub(super) spelling: usize,
    /// A new line goes at the end of its section, whatever comments say.
    pub(super) ignores_templates: bool,
}

const MOST_SPELLINGS: usize = 4;

impl IniDocument {
    /// The document after `edits`, and what each came to.
    pub(super) fn edited(&self, edits: &[&FileEdit]) -> Result<(Self, Vec<Outcome>)> {
        if !edits.is_empty() {
            self.rules.ensure_writable(self)?;
        }
        let mut edited: Option<Self> = None;
        let mut outcomes = Vec::new();
        for round in rounds(edits) {
            edited = Some(edited.as_ref().unwrap_or(self).after_round(round, &mut outcomes)?);
        }
        Ok((edited.unwrap_or_else(|| Self::from_text(self.text.clone(), self.rules)), outcomes))
    }

    fn after_round(&self, round: &[&FileEdit], outcomes: &mut Vec<Outcome>) -> Result<Self> {
        let first = self.attempt(round, Strategy::default());
        let (edited, own) = match round {
            _ if first.is_ok() => first,
            [edit]
                if edit.value().is_some()
                    || matches!(edit, FileEdit::Operate(..) | FileEdit::RemoveItem(..)) =>
            {
                (0..MOST_SPELLINGS)
                    .flat_map(|spelling| {
                        [false, true]
                            .map(|ignores_templates| Strategy { spelling, ignores_templates })
                    })
                    .skip(1)
                    .find_map(|strategy| self.attempt(round, strategy).ok())
                    .map_or(first, Ok)
            }
            [] | [_] => first,
            // Halving finds the edit that needs another way, or that can't be made.
            _ => {
                let (earlier, later) = round.split_at(round.len() / 2);
                return self.after_round(earlier, outcomes)?.after_round(later, outcomes);
            }
        }?;
        outcomes.extend(own);
        Ok(edited)
    }

    fn attempt(&self, round: &[&FileEdit], strategy: Strategy) -> Result<(Self, Vec<Outcome>)> {
        let mut plan = SplicePlan::default();
        let outcomes =
            round.iter().map(|edit| self.plan(&mut plan, edit, strategy)).collect::<Result<_>>()?;
        self.take_out_removed(&mut plan);
        Ok((self.carry_out(plan)?, outcomes))
    }

    fn plan(&self, plan: &mut SplicePlan, edit: &FileEdit, strategy: Strategy) -> Result<Outcome> {
        let slot = edit.slot();
        if self.lacks_record(slot) {
            match edit.value() {
                None => return Ok(Outcome::NothingToRemove),
                Some(value) if self.start_record(plan, slot, value)? => return Ok(Outcome::Done),
                Some(_) => {}
            }
        } else {
            self.ensure_picks_one(slot)?;
        }
        let mut key = KeyEditor::new(self, plan, slot, strategy);
        match edit {
            FileEdit::Set(_, NewValue::Lines(lines)) => return key.set_lines(lines),
            FileEdit::Set(_, value) => return key.set(&value.as_line(Operator::Set)),
            FileEdit::Operate(_, _, NewValue::Lines(lines)) => return key.add_lines(lines),
            FileEdit::Operate(_, operator, value) => return key.operate(&value.as_line(*operator)),
            FileEdit::AddItem(_, item, separator) => {
                return key.add_item(&item.as_line(Operator::Set), separator);
            }
            FileEdit::RemoveItem(_, item, separator) => return key.remove_item(item, separator),
            FileEdit::Remove(_, removal) => {
                plan.removal = *removal;
                plan.removed.extend(self.entries_in(slot));
            }
            FileEdit::AddSection(_) => self.insert_section(plan, slot),
            FileEdit::RemoveSection(_, removal) => {
                plan.removal = *removal;
                self.sections_at(slot).into_iter().for_each(|own| self.remove_section(plan, own));
            }
            FileEdit::RenameSection(_, new) => {
                self.sections_at(slot)
                    .into_iter()
                    .for_each(|own| self.rename_section(plan, own, new));
            }
        }
        Ok(Outcome::Done)
    }

    /// The spelling to use for `key`, which has the value `old` as written.
    pub(super) fn spelling(
        &self,
        (key, old): (&str, &str),
        new_line: &NewLine,
        prefers_continued: bool,
        strategy: Strategy,
    ) -> Result<Spelling> {
        super::spelling::sound_spellings(self.rules, (key, old), new_line, prefers_continued)
            .nth(strategy.spelling)
            .ok_or_else(|| self.rules.unwritable())
    }
}

/// Splits edits into runs that can be planned against one document, since none in a run affects another.
fn rounds<'a>(mut edits: &'a [&'a FileEdit]) -> impl Iterator<Item = &'a [&'a FileEdit]> {
    let removal_of = |edit: &FileEdit| match edit {
        FileEdit::Remove(_, removal) | FileEdit::RemoveSection(_, removal) => Some(*removal),
        _ => None,
    };
    std::iter::from_fn(move || {
        let removal = removal_of(edits.first()?);
        let mut keys = foldhash::HashSet::default();
        let mut picked_by = foldhash::HashMap::default();
        let length = edits.iter().take_while(|edit| {
            if removal.is_some() || removal_of(edit).is_some() {
                return removal == removal_of(edit);
            }
            let slot = edit.slot();
            let label = slot.pick.as_ref().map(|(key, _)| key);
            // Sections that are picked in two ways could be the same one.
            *picked_by.entry(&slot.headers).or_insert(label) == label
                && !renames_its_section(edit)
                && keys.insert((&slot.headers, &slot.pick, blurred(&slot.key)))
        });
        let round;
        (round, edits) = edits.split_at(length.count().max(1));
        Some(round)
    })
}

/// Whether `edit` changes the header or the value by which later edits find its section.
fn renames_its_section(edit: &FileEdit) -> bool {
    let slot = edit.slot();
    let changes_label = |(key, value): &(String, String)| {
        blurred(key) == blurred(&slot.key) && edit.value().is_none_or(|new| new.text() != *value)
    };
    matches!(edit, FileEdit::RenameSection(..)) || slot.pick.as_ref().is_some_and(changes_label)
}
