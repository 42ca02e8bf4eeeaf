//! A file's sections, sorted by kind once, so that matching a place is cheap.

use std::sync::Arc;

use smol_str::SmolStr;

use super::header::{Header, condition_in, name_prefix};
use super::path_index::PathIndex;
use super::place::{Anchors, Below, Location};
use super::{MatcherRef, NamesStart};
use crate::document::{Contents, EntryRef, Headers};
use crate::name::join_small;

pub(crate) struct SectionIndex {
    /// With the sections that the matcher needs.
    pub(crate) contents: Arc<Contents>,
    /// As the file's store has them.
    pub(crate) stored: Arc<Contents>,
    pub(crate) matcher: MatcherRef,
    pub(crate) anchors: Anchors,
    /// Top-level sections by kind, in file order.
    pub(super) always: Vec<usize>,
    pub(super) conditional: Vec<usize>,
    pub(super) selected: Vec<usize>,
    paths: PathIndex,
}

/// A section that applies, if its conditions hold.
pub(crate) struct Matched {
    pub(crate) section: usize,
    pub(crate) prefix: SmolStr,
    pub(crate) below: Option<Arc<Below>>,
    pub(crate) applies_as: AppliesAs,
}

/// Why a section is among those that apply. One can be there several times, under several prefixes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AppliesAs {
    /// Under its own name, which is how listings show it.
    Own,
    /// Its profile is selected.
    Selected,
    /// It gives another section defaults, which a write to that section leaves alone.
    Inherited,
}

impl SectionIndex {
    pub(crate) fn new(stored: Arc<Contents>, matcher: MatcherRef, anchors: Anchors) -> Self {
        let resectioned = matcher.inner_section().and_then(|header| stored.with_section(header));
        let contents = resectioned.map_or_else(|| stored.clone(), Arc::new);
        let (mut always, mut conditional, mut selected, mut paths) = Default::default();
        for top in (0..contents.section_count()).filter(|&top| contents.parent(top).is_none()) {
            let list: &mut Vec<usize> = match matcher.kind(&contents, top) {
                Some(Header::Unnamed | Header::Prefix) => &mut always,
                Some(Header::Condition) => &mut conditional,
                Some(Header::Selector(_)) => &mut selected,
                Some(Header::Path) => &mut paths,
                None => continue,
            };
            list.push(top);
        }
        let patterns =
            paths.iter().filter_map(|&top| Some((top, anchors.pattern(contents.header(top))?)));
        let paths =
            PathIndex::new(patterns, if paths.is_empty() { 0 } else { contents.section_count() });
        Self { contents, stored, matcher, anchors, always, conditional, selected, paths }
    }

    /// What the top-level section around `section` is; `None` if it never applies.
    pub(crate) fn kind(&self, section: usize) -> Option<Header<'_>> {
        self.matcher.kind(&self.contents, self.contents.top(section))
    }

    /// The table that the names in `section` start in, if they follow the file's nesting.
    pub(crate) fn root_of(&self, section: usize) -> Option<EntryRef<'_>> {
        match self.matcher.names_start().filter(|_| self.contents.traits.nests)? {
            NamesStart::AtTheTop => Some(self.contents.root()),
            NamesStart::InEachSection => self.contents.entry_of_section(section),
        }
    }

    /// The condition in this section's own header.
    pub(crate) fn condition(&self, section: usize) -> Option<&str> {
        let counts = match self.contents.traits.headers {
            Headers::ByForm => {
                self.contents.parent(section).is_some()
                    || self.conditional.binary_search(&section).is_ok()
            }
            Headers::Names => false,
            Headers::Conditions => true,
        };
        condition_in(counts.then(|| self.contents.header(section))?)
    }

    /// What stands before the keys of `section` in their full names.
    pub(crate) fn prefix(&self, section: usize) -> SmolStr {
        let header = self.contents.header(section);
        match self.contents.parent(section) {
            Some(parent) if self.condition(section).is_some() => self.prefix(parent),
            Some(parent) => join_small(&self.prefix(parent), &name_prefix(header)),
            None => self.matcher.prefix_of(&self.contents, header),
        }
    }

    /// These top-level sections and those nested in them, less the empty ones. Each may have a `Below`.
    pub(crate) fn families(
        &self,
        tops: impl Iterator<Item = (usize, Option<Arc<Below>>)>,
    ) -> Vec<Matched> {
        let mut matched = Vec::with_capacity(tops.size_hint().0);
        for (top, below) in tops {
            let family = self.contents.family(top).rev();
            let filled = family.filter(|&section| !self.contents.rows(section).is_empty());
            matched.extend(
                filled.map(|section| Matched { below: below.clone(), ..self.own(section) }),
            );
        }
        matched
    }

    /// Every section that has rows, whether it applies or not, last first.
    pub(crate) fn all_sections(&self) -> Vec<Matched> {
        let filled = (0..self.contents.section_count())
            .filter(|&section| !self.contents.rows(section).is_empty());
        filled.rev().map(|section| self.own(section)).collect()
    }

    fn own(&self, section: usize) -> Matched {
        Matched { section, prefix: self.prefix(section), below: None, applies_as: AppliesAs::Own }
    }

    /// The path sections that match, in file order, with their number of components.
    pub(crate) fn matching_paths(&self, location: &Location) -> Vec<(usize, usize)> {
        let mut candidates = Vec::new();
        // A location's other name takes the disk to find.
        if !self.paths.is_empty() {
            location.forms().for_each(|form| self.paths.candidates(&form, &mut candidates));
        }
        candidates.sort_unstable();
        candidates.dedup();
        candidates
            .into_iter()
            .filter_map(|top| Some((top, self.path_depth(top, location)?)))
            .collect()
    }

    /// What a path section that matches, or the top of the file, offers to its values.
    pub(super) fn below(&self, top: usize, location: &Location) -> (usize, Option<Arc<Below>>) {
        let pattern = if top > 0 { self.anchors.pattern(self.contents.header(top)) } else { None };
        (top, Some(location.below(pattern.as_deref())))
    }

    pub(crate) fn path_depth(&self, top: usize, location: &Location) -> Option<usize> {
        location.matched_by(&self.anchors.pattern(self.contents.header(top))?)
    }
}
