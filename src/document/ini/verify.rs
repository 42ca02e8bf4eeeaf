//! Splicing a plan in, and making sure that the new text says what was meant and all else as before.

use super::IniDocument;
use super::insert::NewEntry;
use super::plan::SplicePlan;
use crate::document::encoding::Splice;
use crate::document::{NewLine, unwritable};
use crate::error::{Error, Result};
use crate::util::sort;

/// Where offsets of the old text are in the new one.
struct Shifts(Vec<(usize, isize)>);

impl Shifts {
    fn of(splices: &[Splice]) -> Self {
        let mut total = 0;
        let after = splices.iter().map(|(range, new)| {
            total += new.len().cast_signed() - range.len().cast_signed();
            (range.end, total)
        });
        Self(after.collect())
    }

    fn moved(&self, offset: usize) -> usize {
        let passed = self.0.partition_point(|&(end, _)| end <= offset);
        offset.saturating_add_signed(self.0[..passed].last().map_or(0, |&(_, total)| total))
    }
}

/// An entry that the new text must have.
struct Expected<'a> {
    /// Where its key starts.
    offset: usize,
    headers: Vec<&'a str>,
    key: &'a str,
    new_line: &'a NewLine,
}

impl IniDocument {
    pub(super) fn carry_out(&self, mut plan: SplicePlan) -> Result<Self> {
        // New sections go after all that is added to the last one.
        sort::by_key(&mut plan.insertions, |insertion| (insertion.at, insertion.new_headers > 0));
        let mut splices: Vec<_> = plan.splices.drain(..).map(|splice| (splice, None)).collect();
        let mut earlier = (usize::MAX, String::new());
        for (index, insertion) in plan.insertions.iter().enumerate() {
            let (added, keys) =
                self.render(insertion, if earlier.0 == insertion.at { &earlier.1 } else { "" });
            earlier = (insertion.at, added.clone());
            splices.push(((insertion.at..insertion.at, added), Some((index, keys))));
        }
        splices.retain(|((range, new), _)| !range.is_empty() || !new.is_empty());
        sort::by_key(&mut splices, |((range, _), _)| (range.start, range.end));

        let mut joined = Vec::<Splice>::new();
        let mut expected = Vec::new();
        let mut growth = 0;
        for ((mut range, new), inserted) in splices {
            if let Some((last, replacement)) =
                joined.last().filter(|(last, _)| last.end > range.start)
            {
                // Two removals may cover the same text; anything else would garble it.
                if !replacement.is_empty() || !new.is_empty() {
                    return Err(self.misread(&plan));
                }
                range = last.end..range.end.max(last.end);
            }
            if let Some((index, keys)) = inserted {
                let insertion = &plan.insertions[index];
                expected.extend(insertion.entries.iter().zip(keys).map(
                    |(NewEntry { key, new_line, .. }, at)| Expected {
                        offset: (range.start + at).saturating_add_signed(growth),
                        headers: insertion.headers.iter().map(String::as_str).collect(),
                        key,
                        new_line,
                    },
                ));
            }
            growth += new.len().cast_signed() - range.len().cast_signed();
            joined.push((range, new));
        }
        let added = expected.len();
        let shifts = Shifts::of(&joined);
        expected.extend(plan.rewritten.iter().map(|(entry, new_line)| Expected {
            offset: shifts.moved(self.entry(*entry).key_start as usize),
            headers: self.headers(self.section_of(*entry)),
            key: self.key_as_spelled(*entry),
            new_line,
        }));

        let edited = Self::from_text(self.text.spliced(&joined)?, self.rules);
        let is_sound = edited.errors().is_empty()
            && edited.found.skipped_lines == self.found.skipped_lines
            && edited.entries.len() + plan.removed.len() == self.entries.len() + added
            && expected.iter().all(|expected| edited.has(expected))
            && self.keeps_headers(&edited, &plan, &shifts)
            && self.keeps_neighbours(&edited, &plan, &joined, &shifts);
        if !is_sound {
            return Err(self.misread(&plan));
        }
        let renames = plan.headers.iter().any(|(_, new)| new.is_some());
        let objections =
            |document: &Self| if renames { self.rules.objections(document) } else { Vec::new() };
        match objections(&edited).get(objections(self).len()) {
            Some(objection) => Err(Error::refused(objection.message(), "choose another name")),
            None => Ok(edited),
        }
    }

    fn entry_at(&self, offset: usize) -> Option<usize> {
        Some(self.entries_before(offset)).filter(|&entry| {
            entry < self.entries.len() && self.entry(entry).key_start as usize == offset
        })
    }

    fn has(&self, expected: &Expected<'_>) -> bool {
        self.entry_at(expected.offset).is_some_and(|entry| {
            self.is_definition(entry)
                && self.key_as_spelled(entry) == expected.key
                && self.headers(self.section_of(entry)) == expected.headers
                && expected.new_line.is_met_by(&self.value(entry))
        })
    }

    /// Each header that stays is still one, and there are no others but the new ones.
    fn keeps_headers(&self, edited: &Self, plan: &SplicePlan, shifts: &Shifts) -> bool {
        let changes: foldhash::HashMap<usize, Option<&str>> =
            plan.headers.iter().map(|(section, new)| (*section, new.as_deref())).collect();
        let written = |document: &Self, section: usize| !document.sections[section].is_implied;
        let new: foldhash::HashMap<usize, &str> = (1..edited.sections.len())
            .filter(|&section| written(edited, section))
            .map(|section| (edited.sections[section].name.start as usize, edited.header(section)))
            .collect();
        let staying: Vec<(usize, &str)> = (1..self.sections.len())
            .filter(|&section| written(self, section))
            .filter_map(|old| {
                Some((old, changes.get(&old).copied().unwrap_or(Some(self.header(old)))?))
            })
            .collect();
        let is_there = |(old, header): &(usize, &str)| {
            new.get(&shifts.moved(self.sections[*old].name.start as usize)) == Some(header)
        };
        staying.iter().all(is_there)
            && new.len()
                == staying.len() + plan.insertions.iter().map(|new| new.new_headers).sum::<usize>()
    }

    /// No line before an entry bears on those after it. So if the entries on both sides of each
    /// splice are as they were, all are.
    fn keeps_neighbours(
        &self,
        edited: &Self,
        plan: &SplicePlan,
        splices: &[Splice],
        shifts: &Shifts,
    ) -> bool {
        let changed: foldhash::HashSet<usize> = plan
            .removed
            .iter()
            .chain(plan.rewritten.iter().map(|(entry, _)| entry))
            .copied()
            .collect();
        let renames = plan.headers.iter().any(|(_, new)| new.is_some());
        let neighbours = splices.iter().flat_map(|(range, _)| {
            [self.entries_before(range.start).checked_sub(1), Some(self.entries_before(range.end))]
        });
        neighbours.flatten().filter(|old| *old < self.entries.len() && !changed.contains(old)).all(
            |old| {
                edited.entry_at(shifts.moved(self.entry(old).key_start as usize)).is_some_and(
                    |new| {
                        (edited.key(new), edited.value(new)) == (self.key(old), self.value(old))
                            && (renames
                                || edited.headers(edited.section_of(new))
                                    == self.headers(self.section_of(old)))
                    },
                )
            },
        )
    }

    fn misread(&self, plan: &SplicePlan) -> Error {
        let only_removes =
            plan.rewritten.is_empty() && plan.insertions.is_empty() && plan.headers.is_empty();
        match plan.removed.first() {
            Some(&entry) if only_removes => Error::refused(
                "without this line, the indented one after it would continue the value before it",
                "indent the options of this section alike, then try again",
            )
            .on_line(self.line(entry)),
            _ => unwritable(self.rules.grammar().name),
        }
    }
}
