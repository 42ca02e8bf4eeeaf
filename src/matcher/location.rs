//! The matcher of `locations.conf`: every header is a path, and the longest wins.

use std::cmp::Reverse;

use super::standard::OTHER_PATH;
use super::{
    Anchors, Header, Home, Location, MatchContext, Matched, Matching, SectionIndex, escape_glob,
    never_matching,
};
use crate::document::Contents;
use crate::error::{Error, Result};
use crate::transport::url_scheme;
use crate::util::sort;
use crate::util::text::parse_bool;

pub(crate) const IGNORE_PARENTS: &str = "ignore_parents";
pub(crate) const POLICY_SUFFIX: &str = ":policy";
pub(crate) const APPEND_PATH: &str = "appendpath";

pub(crate) struct ByLocation {
    /// `~` means nothing, and a location's own section is known by its exact name alone.
    pub(crate) is_literal: bool,
    /// That name is a `file://` URL.
    pub(crate) writes_url: bool,
}

impl Matching for ByLocation {
    fn identity(&self) -> String {
        format!("location {} {}", self.is_literal, self.writes_url)
    }

    fn kind<'a>(&self, _contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        Some(path_kind(top))
    }

    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched> {
        let mut placed = index.matching_paths(place.location);
        sort::by_key(&mut placed, |&(top, depth)| {
            Reverse((depth, index.contents.header(top), top))
        });
        match last_heeded(&index.contents, &placed) {
            Some(last) => placed.truncate(last + 1),
            None => placed.push((0, 0)),
        }
        index.families(placed.into_iter().map(|(top, _)| index.below(top, place.location)))
    }

    fn has_only_paths(&self) -> bool {
        true
    }

    fn why_unmatched(&self, index: &SectionIndex, top: usize, place: MatchContext<'_>) -> String {
        let is_elsewhere = top > 0 && index.path_depth(top, place.location).is_none();
        if is_elsewhere { OTHER_PATH } else { "a more specific section has ignore_parents" }
            .to_owned()
    }

    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>> {
        if !self.writes_url {
            return own_sections(index, place.location, self.is_literal).map(Some);
        }
        let header = place.location.file_url();
        let matching = index.matching_paths(place.location);
        let sections = matching
            .into_iter()
            .rev()
            .map(|(top, _)| top)
            .filter(|&top| index.contents.header(top) == header)
            .collect();
        Ok(Some(Home { sections, header }))
    }

    fn anchors(&self, all: Anchors) -> Anchors {
        Anchors { home: if self.is_literal { None } else { all.home }, base: None }
    }

    fn has_directives(&self) -> bool {
        true
    }

    fn never_matches(&self, index: &SectionIndex, top: usize) -> Option<Error> {
        let header = Some(index.contents.header(top))
            .filter(|header| top > 0 && !header.starts_with('/'))?;
        if self.is_literal && header.starts_with('~') {
            return Some(never_matching(
                header,
                "`~` means nothing here: write the whole path".to_owned(),
            ));
        }
        let pattern = index.anchors.pattern(header)?;
        let first = pattern.split('/').next().unwrap_or("");
        let can_match = first.chars().all(|c| c == '*')
            || first.ends_with([':', '*'])
            || url_scheme(&pattern).is_some();
        let cure = format!(
            "a path starts with `/` or `~`: did you mean [/{}]?",
            header.trim_start_matches("./")
        );
        (!can_match).then(|| never_matching(header, cure))
    }
}

/// The no-name section is the path above all others.
pub(super) fn path_kind(top: usize) -> Header<'static> {
    if top == 0 { Header::Unnamed } else { Header::Path }
}

/// The position of the last block of the first section that says `ignore_parents`.
fn last_heeded(contents: &Contents, placed: &[(usize, usize)]) -> Option<usize> {
    let mut blocks_seen = 0;
    for blocks in placed.chunk_by(|a, b| contents.header(a.0) == contents.header(b.0)) {
        blocks_seen += blocks.len();
        let row = blocks.iter().find_map(|&(top, _)| contents.find(top, IGNORE_PARENTS));
        if row.and_then(|row| parse_bool(&contents.value(row).text)) == Some(true) {
            return Some(blocks_seen - 1);
        }
    }
    None
}

/// The sections that name just this location.
pub(super) fn own_sections(
    index: &SectionIndex,
    location: &Location,
    by_name: bool,
) -> Result<Home> {
    let header = location.header()?;
    let literal = escape_glob(location.text());
    let means_the_same = |other: &str| {
        let pattern = if by_name { None } else { index.anchors.pattern(other) };
        pattern
            .is_some_and(|pattern| pattern.trim_end_matches('/') == literal.trim_end_matches('/'))
    };
    let is_own = |&top: &usize| {
        index.contents.header(top) == header || means_the_same(index.contents.header(top))
    };
    let mut sections: Vec<usize> =
        index.matching_paths(location).into_iter().map(|(top, _)| top).filter(is_own).collect();
    sort::by_key(&mut sections, |&top| Reverse((index.contents.header(top), top)));
    Ok(Home { sections, header })
}
