//! The formats that an app knows.

use std::sync::Arc;

use super::FormatRef;
use super::ini::{self, Ini};
use super::tree::{Nested, Node, TreeSyntax};
use crate::error::{Error, ErrorKind, Result};
use crate::util::sort;

/// The formats with nested values. Each that this build lacks says so when it is used.
const NESTED: &[&dyn TreeSyntax] = &[
    #[cfg(feature = "toml")]
    &super::toml::Toml,
    #[cfg(not(feature = "toml"))]
    &super::tree::NotBuilt(&["toml"]),
    #[cfg(feature = "json")]
    &super::json::Json,
    #[cfg(not(feature = "json"))]
    &super::tree::NotBuilt(&["json"]),
    #[cfg(feature = "yaml")]
    &super::yaml::Yaml::V1_2,
    #[cfg(not(feature = "yaml"))]
    &super::tree::NotBuilt(&["yaml", "yml"]),
    &super::py::Py,
];

/// Any JSON value, with its numbers as they are spelt and its keys in their order.
pub(crate) fn json_value(text: &str) -> Result<Node> {
    read_as("json", text)
}

pub(super) fn read_as(name: &str, text: &str) -> Result<Node> {
    let syntax = NESTED.iter().find(|syntax| syntax.name() == name);
    syntax.map_or(Ok(Node::Null), |syntax| Ok(syntax.read(text)?.node))
}

/// For a program that reads YAML as version 1.1 has it, where `no` is false.
pub(crate) fn older_yaml() -> Vec<FormatRef> {
    vec![
        #[cfg(feature = "yaml")]
        Arc::new(Nested(&super::yaml::Yaml::V1_1)),
    ]
}

/// A path or a URL, with `/` between its parts.
#[derive(Clone, Copy)]
pub(crate) struct FileName<'a> {
    whole: &'a str,
    /// Every format asks for these.
    name: &'a str,
    extension: Option<&'a str>,
}

impl<'a> FileName<'a> {
    pub(crate) fn of(whole: &'a str) -> Self {
        let name = whole.rsplit(['/', '\\']).next().unwrap_or(whole);
        let split = name.rsplit_once('.').filter(|(stem, _)| !stem.is_empty());
        Self { whole, name, extension: split.map(|(_, extension)| extension) }
    }

    pub(crate) fn name(self) -> &'a str {
        self.name
    }

    /// The names of the directories that it lies in, nearest first.
    pub(crate) fn directories(self) -> impl Iterator<Item = &'a str> + Clone {
        self.whole.rsplit(['/', '\\']).skip(1)
    }

    pub(crate) fn has_extension(self, extensions: &[&str]) -> bool {
        self.extension
            .is_some_and(|own| extensions.iter().any(|known| known.eq_ignore_ascii_case(own)))
    }
}

/// The formats that an app knows.
#[derive(Clone)]
pub(crate) struct Formats {
    /// The host's own come first.
    pub(super) all: Vec<FormatRef>,
    /// How many those are.
    own_count: usize,
    pub(super) app: String,
    /// For a file that none claims.
    pub(crate) usual: FormatRef,
}

impl Formats {
    pub(crate) fn new(app: &str, own: Vec<FormatRef>, usual: &str) -> Result<Self> {
        let nested = NESTED.iter().map(|&syntax| Arc::new(Nested(syntax)) as FormatRef);
        let flat = ini::syntax::ALL.iter().map(|&rules| Arc::new(Ini(rules)) as FormatRef);
        let others: [FormatRef; 1] = [Arc::new(super::moe::Moe)];
        let own_count = own.len();
        let all = own.into_iter().chain(nested).chain(others).chain(flat).collect();
        let formats = Self {
            all,
            own_count,
            app: app.to_owned(),
            usual: Arc::new(Ini(ini::syntax::STANDARD)),
        };
        Ok(Self { usual: formats.named(usual)?, ..formats })
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.all.iter().map(|format| format.name()).collect();
        names.dedup();
        names
    }

    /// The extensions that a file of settings may have. Those of the formats that this build lacks come last.
    pub(crate) fn extensions(&self) -> Vec<&str> {
        let usual = [
            ("toml", cfg!(feature = "toml")),
            ("yaml", cfg!(feature = "yaml")),
            ("yml", cfg!(feature = "yaml")),
            ("json", cfg!(feature = "json")),
            ("ini", true),
            ("conf", true),
        ];
        let own = self.all[..self.own_count].iter().map(|format| (format.name(), true));
        let mut all: Vec<(&str, bool)> = usual.into_iter().chain(own).collect();
        sort::by_key(&mut all, |(_, is_built)| !is_built);
        let mut seen = foldhash::HashSet::default();
        all.into_iter()
            .map(|(extension, _)| extension)
            .filter(|extension| seen.insert(*extension))
            .collect()
    }

    pub(crate) fn named(&self, name: &str) -> Result<FormatRef> {
        let found = self.all.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.cloned().ok_or_else(|| {
            let names = self.names();
            let listed = format!("the syntaxes are: {}", names.join(", "));
            Error::new(ErrorKind::Usage, format!("there is no syntax `{name}`")).suggesting(
                name,
                names.iter().copied(),
                &listed,
            )
        })
    }
}
