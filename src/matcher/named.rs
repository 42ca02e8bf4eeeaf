//! The matcher for files whose headers are only names: every section applies.

use smol_str::SmolStr;

use super::standard::{selected, selected_home};
use super::{
    Anchors, AppliesAs, Header, Home, MatchContext, Matched, Matching, NamesStart, PROFILE,
    SectionIndex,
};
use crate::document::{Contents, Headers};
use crate::error::Result;

pub(super) struct Named;

impl Matching for Named {
    fn identity(&self) -> String {
        "named".to_owned()
    }

    fn kind<'a>(&self, _contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        Some(if top == 0 { Header::Unnamed } else { Header::Prefix })
    }

    fn prefix_of(&self, contents: &Contents, header: &str) -> SmolStr {
        match contents.traits.headers {
            Headers::Conditions => SmolStr::default(),
            Headers::ByForm | Headers::Names => contents.meaning_of(header).prefix.into(),
        }
    }

    fn names_start(&self) -> Option<NamesStart> {
        Some(NamesStart::AtTheTop)
    }

    fn anchors(&self, _all: Anchors) -> Anchors {
        Anchors::default()
    }

    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched> {
        let contents = &index.contents;
        let mut matched = Vec::new();
        for top in selected(index, place) {
            let own = index.prefix(top).len();
            matched.extend(index.families([(top, None)].into_iter()).into_iter().map(|section| {
                let prefix = section.prefix[own..].trim_start_matches('.').into();
                Matched { prefix, applies_as: AppliesAs::Selected, ..section }
            }));
        }
        matched.extend(index.families(index.always.iter().rev().map(|&top| (top, None))));

        let (defaults, heirs): (Vec<usize>, Vec<usize>) =
            index.always.iter().rev().partition(|&&top| contents.meaning(top).is_inherited);
        for heir in heirs.into_iter().filter(|&heir| heir > 0 && !defaults.is_empty()) {
            matched.extend(defaults.iter().map(|&section| Matched {
                section,
                prefix: index.prefix(heir),
                below: None,
                applies_as: AppliesAs::Inherited,
            }));
            // The view refuses a file with this many.
            if matched.len() > crate::util::limits::INHERITED_OPTIONS {
                break;
            }
        }
        matched
    }

    fn selectors<'a>(&self, index: &'a SectionIndex) -> Vec<(usize, Vec<(&'a str, &'a str)>)> {
        let for_profile =
            |&top: &usize| Some((top, vec![(PROFILE, index.contents.meaning(top).profile?)]));
        index.always.iter().rev().filter_map(for_profile).collect()
    }

    fn why_unmatched(
        &self,
        _index: &SectionIndex,
        _top: usize,
        _place: MatchContext<'_>,
    ) -> String {
        "the section is empty".to_owned()
    }

    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>> {
        Ok(selected_home(index, place))
    }
}
