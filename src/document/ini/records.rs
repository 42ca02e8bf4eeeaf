//! Repeated sections that each stand for a thing of their own, as WireGuard's peers do.

use super::IniDocument;
use super::plan::{SplicePlan, Strategy};
use crate::document::{NewLine, NewValue, Slot};
use crate::error::{Error, Result};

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

    /// Fails if `slot` picks no section, or several records.
    pub(crate) fn ensure_picks_one(&self, slot: &Slot) -> Result<()> {
        let Some((key, _)) = &slot.pick else { return Ok(()) };
        let sections = self.sections_at(slot);
        if !sections.is_empty() {
            return self.ensure_no_records(&sections);
        }
        let cause = format!("no section [{}] has that `{key}`", slot.innermost_header());
        Err(Error::refused(cause, "check what follows --where"))
    }

    /// Fails if `sections` have a key in common, so that a read or a change has to mean just one of them.
    pub(crate) fn ensure_no_records(&self, sections: &[usize]) -> Result<()> {
        let Some(key) = self.shared_key(sections) else { return Ok(()) };
        let cause =
            format!("{} sections [{}] could be meant", sections.len(), self.header(sections[0]));
        let error = Error::refused(cause, format!("pick one with --where {key}=VALUE"));
        Err(error.on_line(self.header_line(sections[1])))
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
