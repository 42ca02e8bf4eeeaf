//! Parsing text into definitions, and applying edits to text. No I/O.
//!
//! A *row* is one definition, by its number in the file. An *entry* is a value, a table, a list or a section.
//! A *slot* is the place of an entry by its headers and key, which still holds after others have edited the file.

mod by_name;
#[cfg(feature = "cli")]
pub(crate) mod compare;
mod content;
mod contents;
mod custom;
mod detection;
mod edit;
pub(crate) mod encoding;
mod entry;
mod ini;
mod inline;
#[cfg(feature = "json")]
mod json;
mod keys;
mod known_files;
mod lookup;
mod masking;
mod moe;
mod operation;
mod operators;
mod owner;
mod place;
mod py;
mod registry;
mod scanner;
mod table;
#[cfg(test)]
mod tests;
#[cfg(feature = "toml")]
mod toml;
mod tree;
mod typing;
mod written;
#[cfg(feature = "yaml")]
mod yaml;

use std::sync::Arc;

pub(crate) use by_name::Intent;
use contents::Body;
pub(crate) use contents::Contents;
pub use custom::{Entry, Format};
pub(crate) use custom::{HostFormat, table_of};
pub(crate) use detection::{DecidedBy, Detection, Purpose};
use edit::{Edited, NewLine, TextStyle, unwritable};
pub(crate) use edit::{FileEdit, NewValue, OptionEdit, Outcome, Removal, Separator, Slot};
pub(crate) use entry::{EntryRef, Outline};
pub(crate) use ini::standalone;
pub(crate) use ini::syntax::git::{NAMING as GIT_NAMING, boolean as git_boolean};
pub(crate) use inline::{inline_value, looks_nested};
pub(crate) use known_files::with_endings_passed_over;
pub(crate) use lookup::Pick;
pub(crate) use masking::MaskedSource;
pub(crate) use operation::Operation;
pub(crate) use operators::Accumulator;
pub(crate) use place::not_read_back;
pub(crate) use registry::{FileName, Formats, json_value, older_yaml};
pub(crate) use table::{Row, Table};
#[cfg(feature = "serde")]
pub(crate) use tree::serializer;
#[cfg(feature = "cli")]
pub(crate) use tree::shape_of;
pub(crate) use tree::{Member, Node, nested_value, plain_contents, print};
pub(crate) use typing::{Input, InputHints, WithDoubt};
pub use written::Operator;
pub(crate) use written::{Quoting, Shape, Written, WrittenType, unquote};

use self::encoding::Text;
use crate::error::{Error, Result};
use crate::name::Naming;
use crate::template::References;
use crate::transport::lock::OwnersLock;

/// A way to write definitions down. Each file has one.
pub(crate) trait FileFormat: Send + Sync {
    /// What `--syntax` calls it.
    fn name(&self) -> &str;

    fn traits(&self) -> Traits;

    /// Whether a file of this name has this format, whatever the table of known files says.
    fn claims(&self, _file: FileName<'_>) -> bool {
        false
    }

    fn parse(&self, text: Text) -> Result<Body>;

    /// The contents after `edits`, parsed again and found to say what was meant.
    fn edit(&self, _contents: &Contents, _edits: &[&FileEdit]) -> Result<Edited> {
        Err(read_only(self.name()))
    }

    /// `text` as the type with this name, or what was expected, if the file's own program has its own rule for that.
    #[cfg(feature = "cli")]
    fn as_type(&self, _type_name: &str, _text: &str) -> Option<Result<String, &'static str>> {
        None
    }

    /// The header of a new section for this profile, if the file's own program has profiles.
    #[cfg(feature = "cli")]
    fn profile_header(&self, _profile: &str) -> Option<String> {
        None
    }

    /// The lock that the file's own program takes.
    fn owners_lock(&self) -> Option<&'static dyn OwnersLock> {
        None
    }
}

fn read_only(format: &str) -> Error {
    Error::refused(
        format!("this is a {} file, and those are only read", format.to_uppercase()),
        "change it in an editor, or write to another scope with --scope",
    )
}

pub(crate) type FormatRef = Arc<dyn FileFormat>;

/// What a format's definitions mean to the steps after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Traits {
    pub(crate) naming: Naming,
    pub(crate) references: References,
    pub(crate) headers: Headers,
    pub(crate) operators: Operators,
    /// With no weaker value, `+=` does nothing.
    pub(super) appends_only_to_a_value: bool,
    /// A value is text, a number, a boolean or a list by the way that it is written.
    pub(crate) has_types: bool,
    /// A name's parts are tables in tables. These merge with the tables of weaker files, and any other value replaces them.
    pub(crate) nests: bool,
}

impl Traits {
    pub(crate) const STANDARD: Self = Self {
        naming: Naming::CASELESS,
        references: References::Standard,
        headers: Headers::ByForm,
        operators: Operators::Written,
        appends_only_to_a_value: false,
        has_types: false,
        nests: false,
    };

    /// Another program's file: text, under names.
    pub(crate) const VERBATIM: Self = Self {
        naming: Naming::EXACT_FIRST,
        references: References::Off,
        headers: Headers::Names,
        operators: Operators::Applied,
        appends_only_to_a_value: false,
        has_types: false,
        nests: false,
    };

    /// Whether `operator` leaves an option as it is, which so far `has_value` or not.
    pub(crate) fn is_idle(self, operator: Operator, has_value: bool) -> bool {
        let needs_value = operator == Operator::Append && self.appends_only_to_a_value;
        operators::has_no_effect(operator, has_value) || (needs_value && !has_value)
    }
}

/// What a section's header can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Headers {
    /// A path, a selector, a condition or a name, by its form.
    ByForm,
    /// A name, whatever it looks like.
    Names,
    /// A condition or nothing. Sections are as strong as they are late.
    Conditions,
}

/// What becomes of a change like `a += b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operators {
    /// It is a line of its own.
    Written,
    /// It changes the value that is there.
    Applied,
    /// It is an error. The text names the kind of file, for the message.
    Refused(&'static str),
}

/// A line that stands for the definitions of other files.
#[derive(Clone, Debug)]
pub(crate) struct Include {
    pub(crate) row: usize,
    pub(crate) path: String,
    pub(crate) kind: IncludeKind,
    /// In the terms of the file's own program.
    pub(crate) condition: Option<String>,
}

/// Which files an include's path stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IncludeKind {
    File,
    /// One file, with `$NAME` and `${NAME}` replaced by variables.
    FileWithVariables,
    Glob,
    /// The files in a directory that have this extension.
    Directory(&'static str),
}
