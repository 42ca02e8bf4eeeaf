//! Which sections of a file apply at a place, and in what order.

mod custom;
mod glob;
mod header;
mod index;
mod location;
mod name;
mod named;
mod path_index;
mod pattern;
mod place;
mod prefix;
mod profiles;
mod selector;
mod standard;
mod wildcard;

use std::sync::Arc;

pub(crate) use custom::HostMatcher;
pub use custom::{SectionMatcher, Situation};
pub(crate) use header::{Header, condition_in, name_prefix};
pub(crate) use index::{AppliesAs, Matched, SectionIndex};
pub(crate) use location::{APPEND_PATH, ByLocation, IGNORE_PARENTS, POLICY_SUFFIX};
pub(crate) use name::ByName;
pub(crate) use pattern::{escape_glob, glob_matches};
pub(crate) use place::{Anchors, Below, Location, MatchContext, components};
pub(crate) use selector::{Delegation, Hierarchy, INHERIT, PROFILE};
use smol_str::SmolStr;
pub(crate) use wildcard::{GlobSyntax, Wildcard};

pub(crate) use self::glob::ByGlob;
use crate::document::{Contents, Headers};
use crate::error::{Error, Result};

/// What the section names in a layer's file mean.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Matcher {
    /// By the form of the header: a selector, a path, a condition, or else a name prefix.
    #[default]
    Standard,
    /// Only the section with exactly this name applies. An empty name is the top of the file.
    ///
    /// In TOML, JSON and YAML it may be a nested table, such as `tool.mytool` in `pyproject.toml`.
    Name(String),
    /// Each header is a path or URL, with globs. The one with the most components wins.
    Location,
    /// Each header is a path or URL, with globs. The later one in the file wins.
    PathPrefix,
    /// Each header is a profile, as in Rocket's files. `global` beats the selected ones, and those beat `default`.
    Profiles,
}

impl Matcher {
    /// `None` leaves it to each file's format.
    pub(crate) fn matching(self) -> Option<MatcherRef> {
        match self {
            Self::Standard => None,
            Self::Name(name) => Some(Arc::new(ByName { header: name, owns_the_file: false })),
            Self::Location => Some(Arc::new(ByLocation { is_literal: false, writes_url: false })),
            Self::PathPrefix => Some(Arc::new(prefix::ByPathPrefix)),
            Self::Profiles => Some(Arc::new(profiles::ByProfile)),
        }
    }
}

/// The matcher for a file whose layer names none.
pub(crate) fn usual_for(contents: &Contents) -> MatcherRef {
    match contents.traits.headers {
        Headers::ByForm => Arc::new(standard::ByForm),
        Headers::Names | Headers::Conditions => Arc::new(named::Named),
    }
}

pub(crate) type MatcherRef = Arc<dyn Matching>;

/// Gives the headers of a file their meaning.
pub(crate) trait Matching: Send + Sync {
    /// Equal for two matchers only if they do the same.
    fn identity(&self) -> String;

    /// What a top-level section is; `None` if it never applies.
    fn kind<'a>(&self, contents: &'a Contents, top: usize) -> Option<Header<'a>>;

    /// The sections that apply, strongest first.
    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched>;

    /// Why `select` leaves out a top-level section.
    fn why_unmatched(&self, index: &SectionIndex, top: usize, place: MatchContext<'_>) -> String;

    /// Where a change goes, if not wherever its name belongs.
    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>>;

    /// A relative path that the section with this header applies to, where sections are for files.
    #[cfg(feature = "lsp")]
    fn example_for(&self, _header: &str) -> Option<String> {
        None
    }

    /// Whether a change to the section with this header reaches more than the one file that it was made for.
    fn reaches_further(
        &self,
        _index: &SectionIndex,
        _place: MatchContext<'_>,
        _header: &str,
    ) -> bool {
        false
    }

    /// The header of a section that it needs, though a file with nested values may have that deep inside.
    fn inner_section(&self) -> Option<&str> {
        None
    }

    /// Where names start in a file with nested values; `None` if its nesting is lost on them.
    fn names_start(&self) -> Option<NamesStart> {
        None
    }

    /// What stands before the keys of a top-level section in their full names.
    fn prefix_of(&self, _contents: &Contents, _header: &str) -> SmolStr {
        SmolStr::default()
    }

    /// Whether the top of the file, too, is a path: the one above all others.
    fn has_only_paths(&self) -> bool {
        false
    }

    /// The sections that are for some axes' values, strongest first, with those values.
    fn selectors<'a>(&self, _index: &'a SectionIndex) -> Vec<(usize, Vec<(&'a str, &'a str)>)> {
        Vec::new()
    }

    /// The directories that its headers may start from.
    fn anchors(&self, all: Anchors) -> Anchors {
        all
    }

    /// Whether a section may not apply, though its kind says that it always does.
    fn narrows(&self) -> bool {
        false
    }

    /// The axes that it takes selectors for, beside those of `inistack.axes`.
    fn axes(&self) -> &[&str] {
        &[]
    }

    /// The profiles that can be selected though no section is for them.
    fn implied_profiles(&self) -> &[&str] {
        &[]
    }

    /// Whether `ignore_parents` and `NAME:policy` steer it.
    fn has_directives(&self) -> bool {
        false
    }

    /// Why no place could match a top-level section, if so.
    fn never_matches(&self, _index: &SectionIndex, _top: usize) -> Option<Error> {
        None
    }
}

/// The table that a nested value's name starts in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NamesStart {
    AtTheTop,
    InEachSection,
}

/// The top-level sections that a change is confined to.
pub(crate) struct Home {
    /// Strongest first.
    pub(crate) sections: Vec<usize>,
    /// The header to create if there are none.
    pub(crate) header: String,
}

pub(crate) fn never_matching(header: &str, cure: String) -> Error {
    let cause = format!("the section [{header}] can never match a location");
    Error::new(crate::error::ErrorKind::Invalid, cause).with_cure(cure)
}
