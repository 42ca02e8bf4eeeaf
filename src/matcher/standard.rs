//! The matcher that tells headers apart by their form.

use std::cmp::Reverse;

use smol_str::SmolStr;

use super::{
    Header, Home, MatchContext, Matched, Matching, PROFILE, SectionIndex, name_prefix,
    never_matching,
};
use crate::document::Contents;
use crate::error::{Error, Result};
use crate::util::sort;

pub(super) const OTHER_PATH: &str = "the path differs from this location";

pub(super) struct ByForm;

impl Matching for ByForm {
    fn identity(&self) -> String {
        "standard".to_owned()
    }

    fn kind<'a>(&self, contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        Some(Header::of(contents.header(top)))
    }

    fn prefix_of(&self, _contents: &Contents, header: &str) -> SmolStr {
        if Header::of(header) == Header::Prefix { name_prefix(header) } else { SmolStr::default() }
    }

    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched> {
        let paths = index.matching_paths(place.location).into_iter();
        let mut placed: Vec<_> = paths.map(|(top, _)| index.below(top, place.location)).collect();
        placed.extend(index.conditional.iter().map(|&top| (top, None)));
        sort::by_key(&mut placed, |&(top, _)| Reverse(top));
        let selected = selected(index, place).into_iter().map(|top| (top, None));
        index.families(
            selected.chain(placed).chain(index.always.iter().rev().map(|&top| (top, None))),
        )
    }

    fn selectors<'a>(&self, index: &'a SectionIndex) -> Vec<(usize, Vec<(&'a str, &'a str)>)> {
        let with_pairs = |&top: &usize| match index.kind(top) {
            Some(Header::Selector(pairs)) => Some((top, pairs)),
            _ => None,
        };
        index.selected.iter().rev().filter_map(with_pairs).collect()
    }

    fn why_unmatched(&self, index: &SectionIndex, top: usize, place: MatchContext<'_>) -> String {
        match index.kind(top) {
            Some(Header::Selector(pairs)) => {
                let (axis, value) = place.delegation.rank(&pairs).err().unwrap_or_default();
                format!("the {axis} `{value}` is not selected")
            }
            _ => OTHER_PATH.to_owned(),
        }
    }

    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>> {
        Ok(selected_home(index, place))
    }

    fn never_matches(&self, index: &SectionIndex, top: usize) -> Option<Error> {
        let header = index.contents.header(top);
        let looks_like_a_path = header.contains('/') && !header.contains([' ', '"', ':']);
        (looks_like_a_path && index.kind(top) == Some(Header::Prefix)).then(|| {
            never_matching(header, format!("without `/`, `~/` or `./` before it, this is a name prefix: did you mean [./{header}]?"))
        })
    }
}

/// The sections whose axes' values are selected, strongest first.
pub(super) fn selected(index: &SectionIndex, place: MatchContext<'_>) -> Vec<usize> {
    if place.selectors.is_empty() {
        return Vec::new();
    }
    let all = index.matcher.selectors(index).into_iter();
    let mut ranked: Vec<_> =
        all.filter_map(|(top, pairs)| Some((place.delegation.rank(&pairs).ok()?, top))).collect();
    sort::by(&mut ranked, |a, b| a.0.cmp(&b.0));
    ranked.into_iter().map(|(_, top)| top).collect()
}

/// The sections for exactly the strongest value that is selected on each axis.
pub(super) fn selected_home(index: &SectionIndex, place: MatchContext<'_>) -> Option<Home> {
    let mut chosen: Vec<(&str, &str)> = Vec::new();
    for (axis, value) in place.selectors {
        chosen.retain(|(other, _)| other != axis);
        chosen.push((axis, value));
    }
    let header = match chosen[..] {
        [] => return None,
        [(PROFILE, profile)] => format!("{PROFILE} {profile}"),
        _ => chosen
            .iter()
            .fold("for".to_owned(), |header, (axis, value)| format!("{header} {axis}={value}")),
    };
    let is_own = |pairs: &[(&str, &str)]| {
        pairs.len() == chosen.len() && chosen.iter().all(|pair| pairs.contains(pair))
    };
    let own = index.matcher.selectors(index).into_iter().filter(|(_, pairs)| is_own(pairs));
    Some(Home { sections: own.map(|(top, _)| top).collect(), header })
}
