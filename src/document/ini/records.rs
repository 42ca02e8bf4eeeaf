//! Repeated sections that each stand for a thing of their own, as WireGuard's peers do.

use super::IniDocument;
use super::plan::{SplicePlan, Strategy};
use crate::document::{NewLine, NewValue, Slot};
use crate::error::{Error, Result};
use crate::util::sync::lock;

impl IniDocument {
    /// A key that two of `sections` have.
    fn shared_key(&self, sections: &[usize]) -> Option<&str> {
        let mut keys = foldhash::HashMap::default();
        sections.iter().find_map(|&section| {
            let mut own = self.entries(section).map(|entry| self.key(entry));
            own.find(|&key| *keys.entry(key).or_insert(section) != section)
        })
    }

    /// Whether `sections`, which have one name, each stand for a thing of their own. A key in common shows that.
    pub(crate) fn are_records(&self, sections: &[usize]) -> bool {
        sections.len() > 1
            && self.rules.may_be_record(self.header(sections[0]))
            && self.shared_key(sections).is_some()
    }

    /// Whether the sections with the header of `slot` are records.
    fn has_records(&self, slot: &Slot) -> bool {
        let header = slot.innermost_header();
        if !self.rules.may_be_record(header) || self.sections_like(slot).len() < 2 {
            return false;
        }
        let mut known = lock(&self.indexes.has_records);
        *known.entry(header.into()).or_insert_with(|| self.are_records(&self.sections_like(slot)))
    }

    /// Fails if `slot` could be in more than one record, or picks none.
    pub(crate) fn ensure_one_record(&self, slot: &Slot) -> Result<()> {
        let header = slot.innermost_header();
        if slot.pick.is_none() && !self.has_records(slot) {
            return Ok(());
        }
        let sections = self.sections_at(slot);
        if sections.len() == 1 {
            return Ok(());
        }
        let shared = self.shared_key(&sections);
        match (shared, &slot.pick) {
            (Some(key), _) => {
                let cause = format!("{} sections [{header}] could be meant", sections.len());
                let error = Error::refused(cause, format!("pick one with --where {key}=VALUE"));
                Err(error.on_line(self.header_line(sections[1])))
            }
            (None, Some((key, _))) if sections.is_empty() => Err(Error::refused(
                format!("no section [{header}] has that `{key}`"),
                "check what follows --where",
            )),
            _ => Ok(()),
        }
    }

    /// Whether `slot` picks a section that the file lacks, and of which the owner takes one more.
    pub(super) fn lacks_record(&self, slot: &Slot) -> bool {
        let (Some(_), Some(header)) = (&slot.pick, slot.headers.last()) else { return false };
        self.sections_at(slot).is_empty()
            && (self.rules.may_be_record(header)
                || self.sections_at(&slot.clone().picking(None)).is_empty())
    }

    /// Starts the record that `slot` picks, with the line that tells it apart. Says whether that line is the slot's own.
    pub(super) fn start_record(
        &self,
        plan: &mut SplicePlan,
        slot: &Slot,
        value: &NewValue,
    ) -> Result<bool> {
        let Some((key, picked)) = &slot.pick else { return Ok(false) };
        let is_own = self.rules.grammar().traits.naming.same_key(key, &slot.key);
        let label = Slot { key: key.clone(), ..slot.clone() };
        if plan.new_records.insert(label.clone()) {
            let text = if is_own { value.text() } else { picked.into() };
            self.insert(plan, &label, &NewLine::plain(text), None, Strategy::default())?;
        }
        Ok(is_own)
    }
}
