//! Finding the sections and the entries of a slot. Many edits at once, as in a merge, get indexes.

use std::borrow::Cow;

use smol_str::SmolStr;

use super::IniDocument;
use crate::document::{Pick, Slot};
use crate::util::few::Few;
use crate::util::sync::AfterScans;

/// Up to this many sections or entries, a scan is as quick as an index.
const SHORT_SCAN: usize = 64;

#[derive(Default)]
pub(super) struct SlotIndexes {
    sections_by_header: AfterScans<Index<SmolStr>>,
    entries_by_header_and_key: AfterScans<Index<(SmolStr, SmolStr)>>,
    entries_by_value: AfterScans<Index<SmolStr>>,
}

type Index<K> = foldhash::HashMap<K, Few<usize>>;

fn index<K: Eq + std::hash::Hash>(count: usize, key: impl Fn(usize) -> K) -> Index<K> {
    let mut index = Index::default();
    (0..count).for_each(|number| index.entry(key(number)).or_default().push(number));
    index
}

impl IniDocument {
    /// The sections that have the innermost header of `slot`, in file order.
    pub(super) fn sections_like(&self, slot: &Slot) -> Cow<'_, [usize]> {
        let header = slot.innermost_header();
        let count = self.sections.len();
        match self.indexes.sections_by_header.get(|| index(count, |own| self.header(own).into())) {
            Some(index) => index.get(header).map_or(&[][..], |sections| sections).into(),
            None => (0..count).filter(|&own| self.header(own) == header).collect(),
        }
    }

    /// The sections that `slot` names, in file order.
    pub(crate) fn sections_at(&self, slot: &Slot) -> Vec<usize> {
        let mut sections = self.sections_like(slot);
        let by_value = || index(self.entries.len(), |entry| self.value(entry).text.into());
        if let Some((_, value)) = &slot.pick
            && sections.len() > SHORT_SCAN
            && let Some(index) = self.indexes.entries_by_value.get(by_value)
        {
            let entries = index.get(value.as_str()).map_or(&[][..], |entries| entries);
            sections = entries.iter().map(|&entry| self.section_of(entry)).collect();
            sections.to_mut().dedup();
        }
        let is_picked =
            |section: usize| slot.pick.as_ref().is_none_or(|pick| self.is_picked(section, pick));
        sections
            .iter()
            .copied()
            .filter(|&own| self.headers(own) == slot.headers && is_picked(own))
            .collect()
    }

    pub(crate) fn is_picked(&self, section: usize, (key, value): &Pick) -> bool {
        self.entries_keyed(section, key).any(|entry| self.value(entry).text == *value)
    }

    pub(super) fn entries_keyed(&self, section: usize, key: &str) -> impl Iterator<Item = usize> {
        let naming = self.rules.grammar().traits.naming;
        self.entries(section).filter(move |&entry| {
            naming.same_key(self.key(entry), key) && self.is_definition(entry)
        })
    }

    /// The entries in `slot`, weakest first.
    pub(crate) fn entries_in(&self, slot: &Slot) -> Vec<usize> {
        let mut entries = self.entries_under(slot, &slot.key);
        if let Some(usual) = self.rules.usual_key(&slot.key).filter(|_| entries.is_empty()) {
            entries = self.entries_under(slot, &usual);
        }
        entries.retain(|&entry| !slot.is_exact || self.key(entry) == slot.key);
        entries
    }

    /// The entries that have `key` in the sections of `slot`.
    fn entries_under(&self, slot: &Slot, key: &str) -> Vec<usize> {
        let naming = self.rules.grammar().traits.naming;
        let is_long = || {
            let sections = self.sections_like(slot);
            sections.len() > SHORT_SCAN
                || sections.iter().any(|&own| self.entries(own).len() > SHORT_SCAN)
        };
        let place = |entry: usize| {
            (self.header(self.section_of(entry)).into(), naming.folded_key(self.key(entry)))
        };
        if slot.pick.is_none()
            && is_long()
            && let Some(index) =
                self.indexes.entries_by_header_and_key.get(|| index(self.entries.len(), place))
        {
            let found = index.get(&(slot.innermost_header().into(), naming.folded_key(key)));
            let is_ours = |&entry: &usize| {
                self.is_definition(entry) && self.headers(self.section_of(entry)) == slot.headers
            };
            return found
                .into_iter()
                .flat_map(|entries| entries.iter().copied())
                .filter(is_ours)
                .collect();
        }
        self.sections_at(slot)
            .into_iter()
            .flat_map(|section| self.entries_keyed(section, key))
            .collect()
    }
}
