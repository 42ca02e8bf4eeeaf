//! `.editorconfig`, by its specification. A header is a glob, so it may hold dots and brackets.

use crate::document::ini::IniDocument;
use crate::document::ini::rules::{Grammar, Rules};
use crate::document::{Slot, Traits};
use crate::error::Result;
use crate::name::{Case, Naming};

pub(super) struct EditorConfig;

/// The globs that `a.{b,c}` stands for. Only the first braces are opened.
fn alternatives(glob: &str) -> Vec<String> {
    let parts = glob.split_once('{').and_then(|(start, rest)| Some((start, rest.split_once('}')?)));
    match parts {
        Some((start, (inside, end))) => {
            inside.split(',').map(|own| [start, own, end].concat()).collect()
        }
        None => vec![glob.to_owned()],
    }
}

impl Rules for EditorConfig {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "editorconfig",
            traits: Traits {
                naming: Naming { key: Case::Ignored, ..Naming::EXACT_FIRST },
                ..Traits::VERBATIM
            },
            between_items: ",",
            ..Grammar::PLAINEST
        }
    }

    /// A later section overrides an earlier one, so a new one goes before those whose files it covers.
    fn comes_before(&self, document: &IniDocument, header: &str) -> Option<usize> {
        let covers = |other: &str| {
            let name = if header.contains('/') {
                other
            } else {
                other.rsplit('/').next().unwrap_or(other)
            };
            let examples = alternatives(name);
            let patterns: Vec<_> = alternatives(header)
                .iter()
                .filter_map(|own| glob::Pattern::new(&own.replace("**", "*")).ok())
                .collect();
            examples.iter().all(|example| patterns.iter().any(|pattern| pattern.matches(example)))
        };
        (1..document.section_count()).find(|&section| covers(document.header(section)))
    }

    /// A key may have dots too, as in `*.cs.dotnet_diagnostic.CA1000.severity`, but no glob has a `_` word after its own.
    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        let has_header = |glob: &str| {
            (1..document.section_count()).any(|section| document.header(section) == glob)
        };
        let starts_key = |rest: &str| {
            rest.split('.')
                .next()
                .is_some_and(|word| word.contains('_') && !word.contains(['*', '/', '}']))
        };
        let mut splits = name.match_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
        let last = name.rsplit_once('.');
        let split = last
            .filter(|(glob, _)| has_header(glob))
            .or_else(|| splits.find(|(glob, rest)| has_header(glob) && starts_key(rest)));
        Ok(split
            .or(last)
            .map_or_else(|| Slot::new(&[], name), |(glob, key)| Slot::new(&[glob], key)))
    }
}
