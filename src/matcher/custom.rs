//! Matchers that hosts write.

use std::cmp::Reverse;

use super::{Header, Home, MatchContext, Matched, Matching, SectionIndex};
use crate::document::Contents;
use crate::error::Result;
use crate::util::sort;

/// Says which sections of a layer's files apply. The top of a file always does, and is the weakest.
///
/// ```
/// use inistack::{App, Layer, Sandbox, SectionMatcher, Situation};
///
/// /// Each header is part of a window's title.
/// struct Windows;
///
/// impl SectionMatcher for Windows {
///     fn axes(&self) -> &[&str] {
///         &["window"]
///     }
///
///     fn strength(&self, header: &str, situation: &Situation<'_>) -> Option<usize> {
///         situation.selected("window")?.contains(header).then_some(header.len())
///     }
/// }
///
/// let sandbox = Sandbox::new().with_file("/rules.conf", "opacity = 1\n[Web Browser]\nopacity = 0.8\n[Web]\nopacity = 0.9\n");
/// let rules = Layer::file("rules", "/rules.conf").matching(Windows).above("user");
/// let app = App::builder("wm").layer(rules).sandbox(&sandbox).build()?;
/// assert_eq!(app.stack_builder(".").select("window", "My Web Browser").build()?.get("opacity")?, "0.8");
/// assert_eq!(app.stack(".")?.get("opacity")?, "1");
/// # Ok::<(), inistack::Error>(())
/// ```
pub trait SectionMatcher: Send + Sync {
    /// `None` if the section doesn't apply. A higher number is stronger, and of equals the later section is.
    fn strength(&self, header: &str, situation: &Situation<'_>) -> Option<usize>;

    /// The axes that it reads, so that `--for` takes them.
    fn axes(&self) -> &[&str] {
        &[]
    }
}

/// What a stack is for, as a [`SectionMatcher`] sees it.
pub struct Situation<'a>(MatchContext<'a>);

impl Situation<'_> {
    /// The absolute path or the URL.
    pub fn location(&self) -> &str {
        self.0.location.text()
    }

    /// The value that was selected last on this axis.
    pub fn selected(&self, axis: &str) -> Option<&str> {
        self.0.selectors.iter().rfind(|(own, _)| own == axis).map(|(_, value)| value.as_str())
    }
}

pub(crate) struct HostMatcher<M>(pub(crate) M);

impl<M: SectionMatcher> HostMatcher<M> {
    /// Strongest first, without the top of the file.
    fn applying(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<usize> {
        let strength = |&top: &usize| {
            Some((self.0.strength(index.contents.header(top), &Situation(place))?, top))
        };
        let mut found: Vec<(usize, usize)> =
            index.always.iter().filter(|&&top| top > 0).filter_map(strength).collect();
        sort::by_key(&mut found, |&ranked| Reverse(ranked));
        found.into_iter().map(|(_, top)| top).collect()
    }
}

impl<M: SectionMatcher> Matching for HostMatcher<M> {
    fn identity(&self) -> String {
        format!("custom {self:p}")
    }

    fn kind<'a>(&self, _contents: &'a Contents, _top: usize) -> Option<Header<'a>> {
        Some(Header::Unnamed)
    }

    fn narrows(&self) -> bool {
        true
    }

    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched> {
        index.families(self.applying(index, place).into_iter().chain([0]).map(|top| (top, None)))
    }

    fn why_unmatched(
        &self,
        _index: &SectionIndex,
        _top: usize,
        _place: MatchContext<'_>,
    ) -> String {
        "the section doesn't match".to_owned()
    }

    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>> {
        Ok(Some(Home {
            sections: self.applying(index, place).into_iter().chain([0]).collect(),
            header: String::new(),
        }))
    }

    fn axes(&self) -> &[&str] {
        self.0.axes()
    }
}
