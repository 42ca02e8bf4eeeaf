//! Between names and slots: where a new name belongs, and what a slot holds.

use super::entry::{EntryId, EntryRef};
use super::{Contents, FileEdit, NewValue, Operator, Pick, Slot, ini, tree};
use crate::error::{Error, Result};
use crate::name::{Name, OtherCase};
use crate::origin::NESTED;

impl Contents {
    /// The name that a write means by `name`. Without lists, `arr[0]` is a key like any other.
    pub(crate) fn name_to_write(&self, name: Name) -> Name {
        let has_only_indexes = name.is_quoted() && name.parts().iter().all(|part| !part.is_quoted);
        if has_only_indexes && self.ini().is_some() { Name::dotted(name.typed()) } else { name }
    }

    /// Where a new option goes, if every header is taken for a name.
    pub(crate) fn place(&self, name: &Name) -> Result<Slot> {
        Ok(match (self.ini(), self.tree()) {
            (Some(own), _) => ini::place::nested(own.rules, ini::place::by_parts(own, name)?),
            (_, Some(own)) => tree::place::by_name(own, name),
            (None, None) => Slot::new(&[], name),
        })
    }

    /// Where `key` goes under headers that were chosen already. A format may nest it further.
    pub(crate) fn place_under(&self, headers: &[&str], key: &Name) -> Slot {
        match (self.ini(), self.tree()) {
            (Some(own), _) => ini::place::nested(own.rules, Slot::new(headers, key)),
            (_, Some(own)) => tree::place::under_headers(own, headers, key),
            (None, None) => Slot::new(headers, key),
        }
    }

    /// Where `name` goes in the record or the item that `pick` chooses.
    pub(crate) fn place_picked(&self, name: &Name, pick: &Pick) -> Result<Slot> {
        match self.tree() {
            Some(own) => tree::pick::place(own, name, pick),
            None => Ok(self.place(name)?.picking(Some(pick))),
        }
    }

    pub(crate) fn ensure_can_pick(&self) -> Result<()> {
        if self.ini().is_some() || self.tree().is_some() {
            return Ok(());
        }
        let cause =
            "this file has no repeated sections or lists of tables for --where to pick from";
        Err(Error::refused(cause, "leave it out"))
    }

    /// Says so if a new option of this name could as well go elsewhere than `place` has it.
    pub(crate) fn doubt_about_place(&self, name: &Name) -> Option<Error> {
        match self.ini() {
            Some(own) => own.rules.doubt_about_place(own, name),
            None => tree::place::doubt_about(self.tree()?, name),
        }
    }

    pub(crate) fn slot_of(&self, row: usize) -> Slot {
        let key = self.ini().map_or_else(|| self.key(row), |ini| ini.key_as_spelled(row));
        match self.tree() {
            Some(tree) => tree.slot_of(tree.rows[row].node),
            None => Slot::new(&self.headers(self.section_of(row)), key),
        }
    }

    /// The rows in `slot`, weakest first.
    pub(crate) fn rows_in(&self, slot: &Slot) -> Vec<usize> {
        match (self.ini(), self.tree()) {
            (Some(ini), _) => ini.entries_in(slot),
            (_, Some(tree)) => {
                tree.at(slot).and_then(|node| tree.nodes[node].row()).into_iter().collect()
            }
            (None, None) => {
                self.all().map(|(_, row)| row).filter(|&row| self.slot_of(row) == *slot).collect()
            }
        }
    }

    /// The entry in `slot`; of several lines, the last.
    pub(crate) fn at(&self, slot: &Slot) -> Option<EntryRef<'_>> {
        Some(self.entry(match self.tree() {
            Some(tree) => EntryId::Node(tree.at(slot)?),
            None => EntryId::Row(self.rows_in(slot).pop()?),
        }))
    }

    pub(crate) fn line_of(&self, slot: &Slot) -> Option<usize> {
        self.at(slot)?.line()
    }

    /// Whether the file has the section that `slot` lies in.
    pub(crate) fn has_section_for(&self, slot: &Slot) -> bool {
        self.ini().is_none_or(|ini| !ini.sections_at(slot).is_empty())
    }

    /// Where `edit`, which is for `name`, does less than the user may expect.
    pub(crate) fn warnings_about(&self, name: &Name, edit: &FileEdit) -> Vec<Error> {
        match edit {
            FileEdit::Set(slot, NewValue::Text(..)) => {
                self.repeats_of(name, slot).into_iter().chain(self.twin_of(slot)).collect()
            }
            FileEdit::Set(slot, _) | FileEdit::Operate(slot, ..) | FileEdit::AddItem(slot, ..) => {
                self.twin_of(slot).into_iter().collect()
            }
            _ => Vec::new(),
        }
    }

    fn repeats_of(&self, name: &Name, slot: &Slot) -> Option<Error> {
        let mut rows = self.rows_in(slot);
        // The lines before an empty one are there to be overridden.
        if let [_, .., last] = rows[..]
            && self.adds_up(name)
        {
            rows = self.lines_that_count(last).to_vec();
        }
        rows.retain(|&row| self.value(row).operator == Operator::Set);
        let [first, .., last] = rows[..] else { return None };
        let cause = format!(
            "`{name}` stands on {} lines, from line {}; only this last one is changed",
            rows.len(),
            self.line(first)?
        );
        Some(
            Error::refused(cause, "to replace them all, remove the option first")
                .on_line(self.line(last)?),
        )
    }

    /// Says so if `slot` is empty, and a key or a header on the way to it differs in letter case alone.
    pub(crate) fn twin_of(&self, slot: &Slot) -> Option<Error> {
        if self.traits.naming.other_case == OtherCase::Nothing || !self.rows_in(slot).is_empty() {
            return None;
        }
        let twin_header = slot.headers.first().and_then(|header| self.twin_section(header));
        let twin = self.entry(match (self.tree(), twin_header) {
            (Some(tree), _) => EntryId::Node(tree.twin_on_the_way(slot)?),
            (None, Some(section)) => EntryId::Section(section),
            (None, None) => {
                let mut beside =
                    self.ini()?.sections_at(slot).into_iter().flat_map(|own| self.rows(own));
                EntryId::Row(beside.find(|&row| self.key(row).eq_ignore_ascii_case(&slot.key))?)
            }
        });
        let cause = format!(
            "`{}` differs only in letter case, so it is another option and stays as it is",
            twin.key()
        );
        let warning = Error::refused(cause, "if you meant that one, spell it so");
        Some(warning.on_line_if_known(twin.line()))
    }
}

pub(crate) fn not_read_back(name: &Name, slot: &Slot) -> Error {
    Error::refused(
        format!(
            "`{name}` would not be read back from [{}], which means something else",
            slot.headers.join(NESTED)
        ),
        "choose another name, or name a section with --section",
    )
}
