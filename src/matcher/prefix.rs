//! The matcher under which every header is a path, and the later one wins.

use super::location::{own_sections, path_kind};
use super::standard::OTHER_PATH;
use super::{Header, Home, MatchContext, Matched, Matching, SectionIndex};
use crate::document::Contents;
use crate::error::Result;

pub(super) struct ByPathPrefix;

impl Matching for ByPathPrefix {
    fn identity(&self) -> String {
        "path".to_owned()
    }

    fn kind<'a>(&self, _contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        Some(path_kind(top))
    }

    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched> {
        let placed = index.matching_paths(place.location).into_iter().rev().chain([(0, 0)]);
        index.families(placed.map(|(top, _)| index.below(top, place.location)))
    }

    fn has_only_paths(&self) -> bool {
        true
    }

    fn why_unmatched(
        &self,
        _index: &SectionIndex,
        _top: usize,
        _place: MatchContext<'_>,
    ) -> String {
        OTHER_PATH.to_owned()
    }

    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>> {
        own_sections(index, place.location, false).map(Some)
    }
}
