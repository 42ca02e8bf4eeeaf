//! `.editorconfig`, by its specification. A header is a glob, so it may hold dots and brackets.

use crate::error::Result;
use crate::format::ini::Document;
use crate::format::ini::rules::{Grammar, Rules};
use crate::format::{FileName, Slot, Traits};
use crate::name::{Case, Naming};

pub(super) struct EditorConfig;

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

    fn claims(&self, file: FileName<'_>) -> bool {
        file.name() == ".editorconfig"
    }

    /// A key may have dots too, as in `*.cs.dotnet_diagnostic.CA1000.severity`, but no glob has a `_` word after its own.
    fn place(&self, document: &Document, name: &str) -> Result<Slot> {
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
