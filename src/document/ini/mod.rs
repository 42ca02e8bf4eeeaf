//! One lossless engine for every INI syntax: parsing, quoting and editing, by a syntax's [`Rules`].

mod document;
mod entries;
mod grammar;
mod insert;
mod key_editor;
mod list;
mod parse;
mod parts;
pub(super) mod place;
mod plan;
mod records;
mod remove;
mod rewrite;
mod rules;
mod slots;
mod spelling;
mod style;
pub(crate) mod syntax;
#[cfg(test)]
mod tests;
mod verify;

pub(crate) use document::IniDocument;
pub(crate) use rules::{Meaning, Rules};
pub(crate) use spelling::standalone;

use super::encoding::Text;
use super::{Body, Contents, Edited, FileEdit, FileFormat, Traits};
use crate::error::Result;

use crate::transport::lock::OwnersLock;

/// The engine under one syntax's rules.
pub(crate) struct Ini(pub(crate) &'static dyn Rules);

impl FileFormat for Ini {
    fn name(&self) -> &str {
        self.0.grammar().name
    }

    fn traits(&self) -> Traits {
        self.0.grammar().traits
    }

    fn parse(&self, text: Text) -> Result<Body> {
        Ok(Body::Ini(parse::parse(text, self.0)))
    }

    fn edit(&self, contents: &Contents, edits: &[&FileEdit]) -> Result<Edited> {
        let document = contents.ini().ok_or_else(|| super::read_only(self.name()))?;
        let (document, outcomes) = document.edited(edits)?;
        Ok(Edited { body: Body::Ini(document), outcomes })
    }

    #[cfg(feature = "cli")]
    fn as_type(&self, type_name: &str, text: &str) -> Option<Result<String, &'static str>> {
        self.0.as_type(type_name, text)
    }

    #[cfg(feature = "cli")]
    fn profile_header(&self, profile: &str) -> Option<String> {
        self.0.profile_header(profile)
    }

    fn owners_lock(&self) -> Option<&'static dyn OwnersLock> {
        self.0.owners_lock()
    }
}
