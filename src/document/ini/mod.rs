//! One lossless engine for every INI syntax: parsing, quoting and editing, by a syntax's [`Rules`].

mod document;
mod entries;
mod grammar;
mod insert;
mod list_edit;
mod parse;
mod parts;
mod place;
mod plan;
mod rewrite;
mod rules;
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
use super::{Action, Body, Contents, Edited, FileFormat, Slot, Traits};
use crate::error::{Error, Result};
use crate::name::Name;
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

    fn place(&self, contents: &Contents, name: &Name) -> Result<Slot> {
        Ok(place::nested(self.0, place::by_parts(document(contents)?, name)?))
    }

    fn place_under(&self, _contents: &Contents, headers: &[&str], key: &Name) -> Slot {
        place::nested(self.0, Slot::new(headers, key))
    }

    fn edit(&self, contents: &Contents, actions: &[&Action]) -> Result<Edited> {
        let (document, outcomes) = document(contents)?.edited(actions)?;
        Ok(Edited { body: Body::Ini(document), outcomes })
    }

    fn doubt_about(&self, contents: &Contents, name: &Name) -> Option<Error> {
        self.0.doubt_about_place(contents.document()?, name)
    }

    fn standing_alone(&self) -> Option<super::FormatRef> {
        let is_standard = self.name() == syntax::STANDARD.grammar().name;
        is_standard.then(|| std::sync::Arc::new(Self(syntax::PORTABLE)) as super::FormatRef)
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

fn document(contents: &Contents) -> Result<&IniDocument> {
    contents.document().ok_or_else(|| Error::refused("this is not an INI file", "choose another"))
}
