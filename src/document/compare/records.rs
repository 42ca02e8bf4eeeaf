//! Telling apart the repeated sections of INI files, such as WireGuard's peers.

use smol_str::{SmolStr, format_smolstr};

use super::Secrecy;
use crate::document::entry::PathStep;
use crate::document::{Contents, EntryRef, Pick};

/// For each name of a section that some file repeats as records: the key whose value tells them apart, if one does.
pub(super) struct Records(foldhash::HashMap<SmolStr, Option<String>>);

impl Records {
    pub(super) fn of(files: &[&Contents], is_secret: Secrecy<'_>) -> Self {
        let mut labels = foldhash::HashMap::default();
        for contents in files {
            for name in contents.record_names() {
                labels.entry(name.clone()).or_insert_with(|| label_key(files, name, is_secret));
            }
        }
        Self(labels)
    }

    /// The `name` of `section`, and after it its label if it is a record. Records without one are numbered in `count`.
    pub(super) fn told_apart(
        &self,
        section: EntryRef<'_>,
        name: SmolStr,
        count: &mut usize,
    ) -> SmolStr {
        match self.0.get(&name) {
            None => name,
            Some(None) => {
                *count += 1;
                format_smolstr!("{name}\u{1}{count}")
            }
            Some(Some(_)) => {
                format_smolstr!("{name}\u{1}{}", self.label(section).unwrap_or(section).text())
            }
        }
    }

    /// The line that tells the record which `entry` is, or lies in, from the others of its name.
    pub(super) fn label<'c>(&self, entry: EntryRef<'c>) -> Option<EntryRef<'c>> {
        let section = entry.lineage().into_iter().next().filter(|_| !self.0.is_empty())?;
        let PathStep::Section(name) = section.step() else { return None };
        let row = entry.contents.find(section.section()?, self.0.get(&name)?.as_ref()?)?;
        Some(entry.contents.entry_of_row(row))
    }

    pub(super) fn pick(&self, entry: EntryRef<'_>) -> Option<Pick> {
        self.label(entry).map(|label| (label.key().to_owned(), label.text().into_owned()))
    }
}

/// Of the keys that every record has with a value of its own, the one that changes least between the files. A secret
/// is the last choice, since it can't be shown.
fn label_key(files: &[&Contents], name: &str, is_secret: Secrecy<'_>) -> Option<String> {
    let count_of_values = |key: &str| {
        let mut all = foldhash::HashSet::default();
        for contents in files {
            let mut own = foldhash::HashSet::default();
            for section in contents.sections_with(name) {
                if !own.insert(contents.value(contents.find(section, key)?).text) {
                    return None;
                }
            }
            all.extend(own);
        }
        Some(all.len())
    };
    let first =
        files.iter().find_map(|own| own.entry_of_section(own.sections_with(name).next()?))?;
    let ranked = first
        .members()
        .into_iter()
        .filter_map(|line| Some(((count_of_values(line.key())?, is_secret(line)), line.key())));
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, key)| key.to_owned())
}
