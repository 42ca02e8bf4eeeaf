//! The matcher for files that have a table for each profile, as Rocket's have.

use super::standard::selected;
use super::{Header, Home, MatchContext, Matched, Matching, NamesStart, PROFILE, SectionIndex};
use crate::document::Contents;
use crate::error::{Error, ErrorKind, Result};

/// Applies under every profile, and is the weakest.
const DEFAULT: &str = "default";
/// Applies under every profile, and is the strongest.
const GLOBAL: &str = "global";

pub(super) struct ByProfile;

fn with_header<'a>(index: &'a SectionIndex, header: &'a str) -> impl Iterator<Item = usize> {
    let tops = index.always.iter().chain(&index.selected).rev().copied();
    tops.filter(move |&top| index.contents.header(top) == header)
}

impl Matching for ByProfile {
    fn identity(&self) -> String {
        "profiles".to_owned()
    }

    fn kind<'a>(&self, contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        match contents.header(top) {
            "" => None,
            DEFAULT | GLOBAL => Some(Header::Unnamed),
            profile => Some(Header::Selector(vec![(PROFILE, profile)])),
        }
    }

    fn names_start(&self) -> Option<NamesStart> {
        Some(NamesStart::InEachSection)
    }

    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched> {
        let tops = with_header(index, GLOBAL)
            .chain(selected(index, place))
            .chain(with_header(index, DEFAULT));
        index.families(tops.map(|top| (top, None)))
    }

    fn selectors<'a>(&self, index: &'a SectionIndex) -> Vec<(usize, Vec<(&'a str, &'a str)>)> {
        index
            .selected
            .iter()
            .rev()
            .map(|&top| (top, vec![(PROFILE, index.contents.header(top))]))
            .collect()
    }

    /// A host selects one of these by how it was built, whether or not a file has a table for it.
    fn implied_profiles(&self) -> &[&str] {
        &[DEFAULT, "debug", "release"]
    }

    fn narrows(&self) -> bool {
        true
    }

    fn why_unmatched(&self, index: &SectionIndex, top: usize, _place: MatchContext<'_>) -> String {
        match index.contents.header(top) {
            "" => "it stands in no profile's table".to_owned(),
            profile => format!("the profile `{profile}` is not selected"),
        }
    }

    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>> {
        let strongest = place.selectors.iter().rfind(|(axis, _)| axis == PROFILE);
        let header = strongest.map_or(DEFAULT, |(_, profile)| profile);
        Ok(Some(Home { sections: with_header(index, header).collect(), header: header.to_owned() }))
    }

    fn never_matches(&self, index: &SectionIndex, top: usize) -> Option<Error> {
        (top == 0 && !index.contents.rows(0).is_empty()).then(|| {
            Error::new(ErrorKind::Invalid, "options outside the profiles' tables are never read")
                .with_cure(format!("put them under [{DEFAULT}]"))
        })
    }
}
