//! The matcher under which one section alone applies.

use super::{Header, Home, MatchContext, Matched, Matching, NamesStart, SectionIndex};
use crate::document::Contents;
use crate::error::{Error, ErrorKind, Result};

pub(crate) struct ByName {
    /// Empty for the top of the file.
    pub(crate) header: String,
    /// Nobody else reads the top of the file.
    pub(crate) owns_the_file: bool,
}

impl Matching for ByName {
    fn identity(&self) -> String {
        format!("name {}", self.header)
    }

    fn kind<'a>(&self, contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        (self.header == contents.header(top)).then_some(Header::Unnamed)
    }

    fn inner_section(&self) -> Option<&str> {
        Some(&self.header)
    }

    fn names_start(&self) -> Option<NamesStart> {
        (!self.header.is_empty()).then_some(NamesStart::InEachSection)
    }

    fn select(&self, index: &SectionIndex, _place: MatchContext<'_>) -> Vec<Matched> {
        index.families(index.always.iter().rev().map(|&top| (top, None)))
    }

    fn why_unmatched(
        &self,
        _index: &SectionIndex,
        _top: usize,
        _place: MatchContext<'_>,
    ) -> String {
        "this scope reads another section".to_owned()
    }

    fn never_matches(&self, index: &SectionIndex, top: usize) -> Option<Error> {
        let is_idle = self.owns_the_file && top == 0 && !index.contents.rows(0).is_empty();
        is_idle.then(|| {
            Error::new(ErrorKind::Invalid, "options before the first section are never read")
                .with_cure(format!("put them under [{}]", self.header))
        })
    }

    fn home(&self, index: &SectionIndex, _place: MatchContext<'_>) -> Result<Option<Home>> {
        Ok(Some(Home {
            sections: index.always.iter().rev().copied().collect(),
            header: self.header.clone(),
        }))
    }
}
