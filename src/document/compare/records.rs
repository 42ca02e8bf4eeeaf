//! Telling apart the repeated sections of INI files, such as WireGuard's peers.

use crate::document::ini::IniDocument;
use crate::document::{Contents, Slot};

/// For each header that some file repeats as records: the key whose value tells them apart, if one does.
#[derive(Default)]
pub(super) struct Records(foldhash::HashMap<String, Option<String>>);

impl Records {
    pub(super) fn of(files: &[&Contents]) -> Self {
        let documents: Vec<&IniDocument> =
            files.iter().filter_map(|contents| contents.document()).collect();
        let mut records = Self::default();
        for document in &documents {
            let mut counts = foldhash::HashMap::<&str, usize>::default();
            for header in (1..document.section_count()).map(|section| document.header(section)) {
                let count = counts.entry(header).or_default();
                *count += 1;
                if *count == 2 && document.ensure_one_record(&Slot::new(&[header], "")).is_err() {
                    records
                        .0
                        .entry(header.to_owned())
                        .or_insert_with(|| label_key(&documents, header));
                }
            }
        }
        records
    }

    /// `None` for a section that is no record.
    pub(super) fn label_of(&self, header: &str) -> Option<Option<&str>> {
        self.0.get(header).map(Option::as_deref)
    }
}

/// Of the keys that every record has with a value of its own, the one that changes least between the files.
fn label_key(documents: &[&IniDocument], header: &str) -> Option<String> {
    let slot = Slot::new(&[header], "");
    let distinct_values = |key: &str| {
        let mut all = foldhash::HashSet::default();
        for document in documents {
            let sections = document.sections_at(&slot);
            let values = sections.iter().map(|&section| {
                Some(document.value(document.entries_keyed(section, key).last()?).text)
            });
            let own: foldhash::HashSet<_> = values.collect::<Option<_>>()?;
            (own.len() == sections.len()).then(|| all.extend(own))?;
        }
        Some(all.len())
    };
    let (document, first) = documents
        .iter()
        .find_map(|document| Some((document, *document.sections_at(&slot).first()?)))?;
    let keys = document.entries(first).map(|entry| document.key(entry));
    keys.filter_map(|key| Some((distinct_values(key)?, key)))
        .min_by_key(|(count, _)| *count)
        .map(|(_, key)| key.to_owned())
}
