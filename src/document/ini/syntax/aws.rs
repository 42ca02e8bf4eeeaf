//! The files of the AWS command line and SDKs: Python's syntax, with profiles and one nested level.

use super::python::{self, PYTHON};
use crate::document::ini::rules::{
    Continuation, Fault, Grammar, HeaderLine, KeyLine, Meaning, Rules,
};
use crate::document::ini::{IniDocument, place};
use crate::document::{Slot, unquote};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::util::text::shell_word;

/// The words that a header of the `config` file may start with.
const SECTION_WORDS: [&str; 7] =
    ["default", "DEFAULT", "profile", "sso-session", "services", "plugins", "preview"];

/// Which of the two files it is.
#[derive(PartialEq)]
pub(super) enum Aws {
    /// A profile's header is `[profile NAME]`, or `[default]`.
    Config,
    /// Every header is a profile's name.
    Credentials,
}

impl Rules for Aws {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "aws",
            continuation: Continuation::DeeperOrNested,
            between_items: ",",
            ..python::GRAMMAR
        }
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        PYTHON.header(line)
    }

    fn key(&self, line: &str, before: &str) -> Result<KeyLine, Fault> {
        PYTHON.key(line, before)
    }

    fn meaning<'a>(&self, header: &'a str) -> Meaning<'a> {
        let named =
            header.strip_prefix("profile ").map(|name| unquote(name.trim()).unwrap_or(name.trim()));
        let profile =
            if *self == Self::Credentials || header == "default" { Some(header) } else { named };
        Meaning { profile, ..PYTHON.meaning(header) }
    }

    fn has_aliases(&self, _document: &IniDocument) -> bool {
        true
    }

    fn unaliased<'a>(&self, document: &IniDocument, name: &'a str) -> Option<&'a str> {
        PYTHON.unaliased(document, name)
    }

    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        match place::longest_existing(document, name) {
            Some((section, key)) => Ok(Slot::new(&[document.header(section)], key)),
            None if name.starts_with("default.") => place::at_first_dot(document, name),
            None => place::without_a_rule(document, name),
        }
    }

    fn profile_header(&self, profile: &str) -> Option<String> {
        Some(match self {
            Self::Config if profile.contains(char::is_whitespace) => {
                format!("profile \"{profile}\"")
            }
            Self::Config if profile != "default" => format!("profile {profile}"),
            _ => profile.to_owned(),
        })
    }

    fn doubt_about_place(&self, document: &IniDocument, name: &Name) -> Option<Error> {
        if *self == Self::Credentials {
            return None;
        }
        let (section, key) = name.split_once('.')?;
        let is_read = SECTION_WORDS.contains(&section.split(' ').next()?)
            || place::longest_existing(document, name).is_some();
        (!is_read).then(|| {
            let meant = shell_word(&format!("profile {section}.{key}")).into_owned();
            Error::refused(
                format!("AWS doesn't read a section [{section}] in this file"),
                format!("for that profile, write {meant}"),
            )
        })
    }

    fn objections(&self, document: &IniDocument) -> Vec<Error> {
        document.repetitions("AWS")
    }
}
