//! The matcher under which one section alone applies.

use super::{Header, Home, Matched, Matching, Place, SectionIndex};
use crate::error::Result;
use crate::format::Contents;

/// The section's header; none for the top of the file.
pub(crate) struct ByName(pub(crate) String);

impl Matching for ByName {
    fn identity(&self) -> String {
        format!("name {}", self.0)
    }

    fn kind<'a>(&self, contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        (self.0 == contents.header(top)).then_some(Header::Unnamed)
    }

    fn select(&self, index: &SectionIndex, _place: Place<'_>) -> Vec<Matched> {
        index.families(index.always.iter().rev().map(|&top| (top, None)))
    }

    fn why_unmatched(&self, _index: &SectionIndex, _top: usize, _place: Place<'_>) -> String {
        "this scope reads another section".to_owned()
    }

    fn home(&self, index: &SectionIndex, _place: Place<'_>) -> Result<Option<Home>> {
        Ok(Some(Home {
            sections: index.always.iter().rev().copied().collect(),
            header: self.0.clone(),
        }))
    }
}
