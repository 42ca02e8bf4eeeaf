//! The edits for what a user asks by name. Each can be repeated, and one that would need a guess is refused.

use super::operation::{copy_of, not_a_list};
use super::typing::InputRole;
use super::{
    Contents, EntryRef, FileEdit, Input, NewValue, Operator, Operators, Outline, Pick, Removal,
    Separator, Slot,
};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::util::list;

/// What is to become of one name.
#[derive(Clone, Debug)]
pub(crate) enum Intent {
    Set(Input),
    Add(Input, Separator),
    RemoveItem(String, Separator),
    /// The name may be that of an option, a table or a section.
    Unset(Removal),
}

fn distinct(slots: impl Iterator<Item = Slot>) -> Vec<Slot> {
    let mut seen = foldhash::HashSet::default();
    slots.filter(|slot| seen.insert(slot.clone())).collect()
}

impl Contents {
    /// The edits that carry out `intent`. There are none if it is to remove what isn't there.
    pub(crate) fn edits_by_name(
        &self,
        name: &Name,
        pick: Option<&Pick>,
        intent: &Intent,
    ) -> Result<Vec<FileEdit>> {
        if pick.is_some() {
            self.ensure_can_pick()?;
        }
        match intent {
            Intent::Set(input) => {
                let slot = self.slot_for(name, pick)?;
                self.ensure_one_line(name, &slot)?;
                Ok(vec![self.assignment(slot, input)?])
            }
            Intent::Add(input, separator) => self.addition(name, pick, input, separator),
            Intent::RemoveItem(item, separator) => {
                self.ensure_takes(Operator::Subtract)?;
                if self.slots_of(name, pick)?.is_empty()
                    && (pick.is_some() || self.inherited(name).is_none())
                {
                    return Ok(Vec::new());
                }
                let slot = self.slot_for(name, pick)?;
                if self.has_item(&slot, item) == Some(false) {
                    return Ok(Vec::new());
                }
                let copy = self.list_to_copy(name, &slot).map(|list| copy_of(&slot, &list));
                let removal = FileEdit::RemoveItem(slot, item.clone(), separator.clone());
                Ok(copy.into_iter().chain([removal]).collect())
            }
            Intent::Unset(removal) => self.removals(name, pick, *removal),
        }
    }

    /// Where `name` stands, or else where it belongs.
    pub(super) fn slot_for(&self, name: &Name, pick: Option<&Pick>) -> Result<Slot> {
        let mut slots = self.slots_of(name, pick)?;
        if slots.is_empty() && !self.traits.nests {
            // A new record gets the key under the header that the others have it under.
            slots = self.slots_of(name, None)?;
        }
        match (slots.into_iter().next(), pick) {
            (Some(slot), _) => Ok(slot.picking(pick)),
            (None, Some(pick)) => self.place_picked(name, pick),
            (None, None) => self.doubt_about_place(name).map_or_else(|| self.place(name), Err),
        }
    }

    /// The slots that have `name` in the sections that `pick` chooses, strongest first.
    fn slots_of(&self, name: &Name, pick: Option<&Pick>) -> Result<Vec<Slot>> {
        if self.traits.nests {
            let slot =
                pick.map_or_else(|| self.place(name), |pick| self.place_picked(name, pick))?;
            return Ok(Vec::from_iter(self.at(&slot).map(|_| slot)));
        }
        let rows = self.rows_named(name).into_iter().rev();
        let picked = rows.filter(|&row| self.is_picked(self.section_of(row), pick));
        Ok(distinct(picked.map(|row| self.slot_of(row).picking(pick))))
    }

    pub(super) fn assignment(&self, slot: Slot, input: &Input) -> Result<FileEdit> {
        let value = self.surely_typed(&slot, input, InputRole::Value)?;
        Ok(FileEdit::Set(slot, value))
    }

    /// Fails if the type of `input` would be a guess.
    fn surely_typed(&self, slot: &Slot, input: &Input, role: InputRole) -> Result<NewValue> {
        match self.typed(slot, input, role)? {
            (value, None) => Ok(value),
            (_, Some(doubt)) => Err(doubt.on_line_if_known(self.line_of(slot))),
        }
    }

    /// Fails if one value is to be set where the owner may be using several.
    fn ensure_one_line(&self, name: &Name, slot: &Slot) -> Result<()> {
        match self.at(slot).map(|entry| entry.lines()).as_deref() {
            Some(lines @ [first, _, ..]) if self.ensure_one_record(slot).is_ok() => {
                let cause = format!("`{name}` has {} lines that may all count", lines.len());
                let doubt = Error::refused(cause, "use `add` for one more, or `unset` them first");
                Err(doubt.on_line_if_known(first.line()))
            }
            _ => Ok(()),
        }
    }

    fn addition(
        &self,
        name: &Name,
        pick: Option<&Pick>,
        input: &Input,
        separator: &Separator,
    ) -> Result<Vec<FileEdit>> {
        self.ensure_takes(Operator::Append)?;
        let slot = self.slot_for(name, pick)?;
        let scalar =
            self.at(&slot).filter(|old| self.traits.has_types && old.outline() == Outline::Text);
        if let Some(old) = scalar {
            if old.text() == input.text() {
                return Ok(Vec::new());
            } else if !input.hints().is_list {
                return Err(not_a_list(&slot).on_line_if_known(old.line()));
            }
        }
        let inherited = self.list_to_copy(name, &slot);
        let has_item = |list: &String| {
            self.ini().is_some_and(|ini| ini.list_has(&slot.key, list, &input.text(), separator))
        };
        let is_an_item =
            matches!(input, Input::Text(text, _) if self.has_item(&slot, text) == Some(true));
        if is_an_item || inherited.as_ref().is_some_and(has_item) {
            return Ok(Vec::new());
        }
        let item = self.surely_typed(&slot, input, InputRole::Item)?;
        let copy = inherited.map(|list| copy_of(&slot, &list));
        Ok(copy.into_iter().chain([FileEdit::AddItem(slot, item, separator.clone())]).collect())
    }

    /// Whether the list in `slot` has `item`. `None` where the owner has its own idea of a list, which the edit finds out.
    fn has_item(&self, slot: &Slot, item: &str) -> Option<bool> {
        let old = self.at(slot)?;
        if self.traits.has_types {
            let has = |own: &EntryRef<'_>| own.outline() == Outline::Text && own.text() == item;
            return (old.outline() == Outline::List && old.row().is_some())
                .then(|| old.members().iter().any(has));
        }
        let row = old.row().filter(|_| self.traits.operators == Operators::Written)?;
        Some(
            self.folded(row).is_some_and(|(text, is_one)| {
                list::items(&text, is_one).iter().any(|own| own == item)
            }),
        )
    }

    /// The list that `name` inherits from `[DEFAULT]`, which its own line has to start from.
    fn list_to_copy(&self, name: &Name, slot: &Slot) -> Option<String> {
        let row = self.inherited(name).filter(|_| self.at(slot).is_none())?;
        Some(self.value(row).text.into_owned())
    }

    fn removals(
        &self,
        name: &Name,
        pick: Option<&Pick>,
        removal: Removal,
    ) -> Result<Vec<FileEdit>> {
        let slots = self.slots_of(name, pick)?;
        if self.traits.nests || !slots.is_empty() {
            return Ok(slots.into_iter().map(|slot| FileEdit::Remove(slot, removal)).collect());
        } else if let Some(row) = self.inherited(name).filter(|_| pick.is_none()) {
            let cure =
                format!("unset DEFAULT.{}, or give this section a value of its own", self.key(row));
            let doubt = Error::refused(format!("`{name}` is inherited from [DEFAULT]"), cure);
            return Err(doubt.on_line_if_known(self.line(row)));
        }
        let mut sections = self.sections_named(name, pick);
        if let Some(inside) = name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'))
            && sections.is_empty()
        {
            sections = self.sections_named(inside, pick);
        }

        let slots =
            sections.into_iter().map(|section| Slot::new(&self.headers(section), "").picking(pick));
        Ok(distinct(slots).into_iter().map(|slot| FileEdit::RemoveSection(slot, removal)).collect())
    }

    /// Fails unless a read of `name` finds the line that `edit` has just written.
    pub(crate) fn ensure_read_back(&self, name: &Name, edit: &FileEdit) -> Result<()> {
        let slot = edit.slot();
        if self.traits.nests || edit.value().is_none() || slot.pick.is_some() {
            return Ok(());
        }
        let row = self.rows_in(slot).pop().filter(|row| self.rows_named(name).contains(row));
        let row = row.ok_or_else(|| super::place::not_read_back(name, slot))?;
        match self.cleared_up_to(row).filter(|&clearing| clearing > row) {
            Some(clearing) => {
                let cause = format!("this line would take the new value of `{name}` away");
                Err(Error::refused(cause, "remove it first").on_line_if_known(self.line(clearing)))
            }
            None => Ok(()),
        }
    }
}
