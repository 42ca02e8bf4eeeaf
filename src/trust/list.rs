//! `inistack.trusted`, as patterns.

use std::path::Path;

use crate::environment::Environment;
use crate::matcher::{Anchors, components, glob_matches};
use crate::origin::Publisher;
use crate::platform;
use crate::transport::{Address, url_scheme};

#[derive(PartialEq, Eq)]
pub(crate) struct TrustList(Vec<String>);

impl TrustList {
    pub(crate) fn new(entries: &[String], anchors: &Anchors, environment: &Environment) -> Self {
        let pattern = |entry: &String| match url_scheme(entry) {
            Some(_) if entry.contains('@') => {
                Some(Address::parse(Path::new(entry), None, environment).ok()?.shown().to_string())
            }
            _ => Some(anchors.pattern(entry)?.into_owned()),
        };
        Self(entries.iter().filter_map(pattern).collect())
    }

    /// An entry names exactly one level of directories, and `*` alone names everything.
    pub(super) fn has(&self, publisher: &Publisher) -> bool {
        let identity = platform::comparable(&publisher.identity);
        let identity = components(&identity);
        self.0.iter().any(|pattern| {
            let pattern = &*platform::comparable(pattern);
            let same_depth = components(pattern).count() == identity.clone().count();
            let mut pairs = components(pattern).zip(identity.clone());
            pattern == "*" || (same_depth && pairs.all(|(glob, part)| glob_matches(glob, part)))
        })
    }
}
