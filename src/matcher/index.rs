//! A store's sections, sorted by kind once, so that matching a location is cheap.

use std::cmp::Reverse;
use std::sync::Arc;

use super::header::{Header, condition_in, join_prefix, name_prefix};
use super::location::{Anchors, Below, Location};
use super::path_index::PathIndex;
use super::{Delegation, IGNORE_PARENTS, Matcher, parse_bool};
use crate::format::ini::Dialect;
use crate::store::Contents;

pub(crate) struct Outline {
    pub(crate) contents: Arc<Contents>,
    pub(crate) matcher: Matcher,
    pub(crate) anchors: Anchors,
    dialect: Dialect,
    /// Top-level sections by kind, in file order.
    always: Vec<usize>,
    conditional: Vec<usize>,
    selected: Vec<usize>,
    paths: PathIndex,
}

/// A section that applies, if its conditions hold.
pub(crate) struct Matched {
    pub(crate) section: usize,
    pub(crate) prefix: String,
    pub(crate) below: Option<Arc<Below>>,
}

/// Why a section doesn't apply.
pub(crate) enum Unmatched<'a> {
    Path,
    IgnoredParent,
    Selector(&'a str, &'a str),
    OtherName,
}

impl Outline {
    pub(crate) fn new(
        contents: Arc<Contents>,
        matcher: Matcher,
        anchors: Anchors,
        dialect: Dialect,
    ) -> Self {
        let mut outline = Self {
            contents,
            matcher,
            anchors,
            dialect,
            always: Vec::new(),
            conditional: Vec::new(),
            selected: Vec::new(),
            paths: PathIndex::default(),
        };
        let mut paths = Vec::new();
        for top in 0..outline.contents.section_count() {
            if outline.contents.parent(top).is_some() {
                continue;
            }
            match outline.kind(top) {
                Some(Header::Unnamed | Header::Prefix) => outline.always.push(top),
                Some(Header::Condition) => outline.conditional.push(top),
                Some(Header::Selector(_)) => outline.selected.push(top),
                Some(Header::Path) => paths.push(top as u32),
                None => {}
            }
        }
        let patterns = paths.iter().filter_map(|&top| {
            Some((top as usize, outline.anchors.pattern(outline.contents.header(top as usize))?))
        });
        outline.paths = PathIndex::new(patterns, outline.contents.section_count());
        outline
    }

    /// What a top-level section is to this matcher; `None` if it never applies.
    pub(crate) fn kind(&self, top: usize) -> Option<Header<'_>> {
        let header = self.contents.header(top);
        match &self.matcher {
            Matcher::Name(name) => (name == header).then_some(Header::Unnamed),
            _ if top == 0 => Some(Header::Unnamed),
            Matcher::Location | Matcher::PathPrefix => Some(Header::Path),
            Matcher::Standard if self.contents.has_plain_headers() => Some(Header::Prefix),
            Matcher::Standard => Some(Header::of(header)),
        }
    }

    pub(crate) fn top(&self, section: usize) -> usize {
        self.contents.outwards(section).last().unwrap_or(section)
    }

    /// The `[for ...]` and `[profile ...]` sections, strongest first, with their axes and values.
    pub(crate) fn selectors(&self) -> impl Iterator<Item = (usize, Vec<(&str, &str)>)> {
        self.selected.iter().rev().filter_map(|&top| match self.kind(top) {
            Some(Header::Selector(pairs)) => Some((top, pairs)),
            _ => None,
        })
    }

    /// The condition in this section's own header.
    pub(crate) fn condition(&self, section: usize) -> Option<&str> {
        let counts = self.contents.parent(section).is_some()
            || (self.matcher == Matcher::Standard && !self.contents.has_plain_headers());
        condition_in(self.contents.header(section)).filter(|_| counts)
    }

    /// What stands before the keys of `section` in their full names.
    pub(crate) fn prefix(&self, section: usize) -> String {
        let header = self.contents.header(section);
        match self.contents.parent(section) {
            Some(parent) if condition_in(header).is_some() => self.prefix(parent),
            Some(parent) => join_prefix(&self.prefix(parent), &name_prefix(header)),
            None if self.kind(section) != Some(Header::Prefix) => String::new(),
            None if self.contents.has_plain_headers() => header.to_owned(),
            None => name_prefix(header).into_owned(),
        }
    }

    /// The sections that apply, strongest first.
    pub(crate) fn select(&self, location: &Location, delegation: &Delegation) -> Vec<Matched> {
        let mut selected: Vec<(Vec<usize>, usize)> = self
            .selectors()
            .filter_map(|(top, pairs)| Some((delegation.rank(&pairs).ok()?, top)))
            .collect();
        selected.sort_by(|a, b| a.0.cmp(&b.0));

        let mut placed = self.matching_paths(location);
        let mut keeps_unnamed = true;
        if self.matcher == Matcher::Location {
            placed.sort_by_key(|&(top, depth)| Reverse((depth, self.contents.header(top), top)));
            if let Some(last) = self.last_heeded(&placed) {
                placed.truncate(last + 1);
                keeps_unnamed = false;
            }
        } else {
            placed.extend(self.conditional.iter().map(|&top| (top, None)));
            placed.sort_by_key(|&(top, _)| Reverse(top));
        }
        // Under the matchers that know only paths, the no-name section is the path above all others.
        let unnamed_depth =
            matches!(self.matcher, Matcher::Location | Matcher::PathPrefix).then_some(0);
        let always =
            self.always.iter().rev().filter(|_| keeps_unnamed).map(|&top| (top, unnamed_depth));

        let mut matched = Vec::with_capacity(self.always.len() + placed.len());
        for (top, depth) in
            selected.into_iter().map(|(_, top)| (top, None)).chain(placed).chain(always)
        {
            let family = self
                .contents
                .family(top)
                .rev()
                .filter(|&section| !self.contents.entries(section).is_empty());
            matched.extend(family.map(|section| Matched {
                section,
                prefix: self.prefix(section),
                below: depth.map(|depth| location.below(depth)),
            }));
        }
        matched
    }

    /// Every section, whether it applies or not, last first.
    pub(crate) fn all_sections(&self) -> Vec<Matched> {
        (0..self.contents.section_count())
            .rev()
            .map(|section| Matched { section, prefix: self.prefix(section), below: None })
            .collect()
    }

    /// The path sections that match, with their number of components.
    pub(crate) fn matching_paths(&self, location: &Location) -> Vec<(usize, Option<usize>)> {
        let mut candidates = Vec::new();
        location.forms().for_each(|form| self.paths.candidates(&form, &mut candidates));
        candidates.sort_unstable();
        candidates.dedup();
        candidates
            .into_iter()
            .filter_map(|top| Some((top, Some(self.path_depth(top, location)?))))
            .collect()
    }

    fn path_depth(&self, top: usize, location: &Location) -> Option<usize> {
        location.matched_by(&self.anchors.pattern(self.contents.header(top))?)
    }

    /// The position of the last block of the first section that says `ignore_parents`.
    fn last_heeded(&self, placed: &[(usize, Option<usize>)]) -> Option<usize> {
        let contents = &self.contents;
        let mut blocks_seen = 0;
        for blocks in placed.chunk_by(|a, b| contents.header(a.0) == contents.header(b.0)) {
            blocks_seen += blocks.len();
            let entry = blocks
                .iter()
                .find_map(|&(top, _)| contents.find(top, IGNORE_PARENTS, self.dialect));
            if entry.and_then(|entry| parse_bool(&contents.value(entry).text)) == Some(true) {
                return Some(blocks_seen - 1);
            }
        }
        None
    }

    /// Why a section that `select` left out doesn't apply.
    pub(crate) fn why_unmatched(
        &self,
        section: usize,
        location: &Location,
        delegation: &Delegation,
    ) -> Unmatched<'_> {
        let top = self.top(section);
        match self.kind(top) {
            None => Unmatched::OtherName,
            Some(Header::Path) if self.path_depth(top, location).is_none() => Unmatched::Path,
            Some(Header::Selector(pairs)) => delegation.rank(&pairs).map_or_else(
                |(axis, value)| Unmatched::Selector(axis, value),
                |_| Unmatched::OtherName,
            ),
            Some(_) => Unmatched::IgnoredParent,
        }
    }
}
