//! One section of a manifest, read key by key.

use std::path::Path;
use std::sync::Arc;

use crate::document::Contents;
use crate::document::{Operator, unquote};
use crate::error::{Error, ErrorKind, Result};
use crate::layout::Layer;
use crate::matcher::Matcher;
use crate::option::{DefaultValue, Owner, Preset};
use crate::util::list;
use crate::util::text::parse_bool;

/// One section of a manifest.
pub(super) struct ManifestSection<'a> {
    pub(super) contents: &'a Contents,
    pub(super) section: usize,
    pub(super) owner: Owner,
    pub(super) base: Option<Arc<Path>>,
}

impl<'a> ManifestSection<'a> {
    /// Each section, and the lines above the first if there are any, owned by `owner` at its line.
    pub(super) fn all(
        contents: &'a Contents,
        owner: Owner,
        base: Option<Arc<Path>>,
    ) -> impl Iterator<Item = Self> {
        let sections = (0..contents.section_count())
            .filter(|&section| section > 0 || !contents.rows(0).is_empty());
        sections.map(move |section| {
            let line = if section == 0 { contents.line(0) } else { contents.header_line(section) };
            let owner = Owner { line, ..owner.clone() };
            Self { contents, section, owner, base: base.clone() }
        })
    }

    pub(super) fn error(&self, row: Option<usize>, cause: &str, cure: &str) -> Error {
        let error = self.owner.blame(Error::new(ErrorKind::Declaration, cause).with_cure(cure));
        error.on_line_if_known(row.and_then(|row| self.contents.line(row)))
    }

    pub(super) fn allow_only(&self, keys: &[&str]) -> Result<()> {
        for row in self.contents.rows(self.section) {
            let key = self.contents.key(row);
            if !keys.iter().any(|known| known.eq_ignore_ascii_case(key)) {
                let cause = format!("`{key}` is not a key of this section");
                let cure = format!("the keys are: {}", keys.join(", "));
                return Err(self.error(Some(row), &cause, &cure).suggesting(
                    key,
                    keys.iter().copied(),
                    &cure,
                ));
            } else if self.contents.value(row).operator != Operator::Set {
                return Err(self.error(Some(row), "a manifest has no operators", "use `=`"));
            }
        }
        Ok(())
    }

    pub(super) fn row(&self, key: &str) -> Option<usize> {
        self.contents
            .rows(self.section)
            .rfind(|&row| self.contents.key(row).eq_ignore_ascii_case(key))
    }

    pub(super) fn text(&self, key: &str) -> Option<String> {
        Some(self.contents.value(self.row(key)?).text.into_owned())
    }

    pub(super) fn list(&self, key: &str) -> Vec<String> {
        let written = self.row(key).map(|row| self.contents.value(row));
        written.map_or_else(Vec::new, |written| list::items(&written.text, written.is_one_item()))
    }

    pub(super) fn parsed<T>(
        &self,
        key: &str,
        choices: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let unknown = |text: &str| {
            self.error(
                self.row(key),
                &format!("`{text}` is not a valid `{key}`"),
                &format!("use one of: {choices}"),
            )
        };
        self.text(key).map(|text| parse(&text).ok_or_else(|| unknown(&text))).transpose()
    }

    pub(super) fn preset(&self, row: usize) -> Preset {
        let owner = Owner { line: self.contents.line(row), ..self.owner.clone() };
        Preset {
            value: DefaultValue::Text(self.contents.value(row).text.into_owned()),
            owner,
            base: self.base.clone(),
        }
    }

    /// The first word of its header, and the name after that.
    pub(super) fn heading(&self) -> (&str, &str) {
        let header = self.contents.header(self.section);
        let (what, name) = header.split_once(char::is_whitespace).unwrap_or((header, ""));
        (what, unquote(name.trim()).unwrap_or(name.trim()))
    }

    /// `layer`, with what the keys `matcher`, `syntax`, `encoding`, `trusted` and `required` say.
    pub(super) fn read_as_told(&self, layer: Layer) -> Result<Layer> {
        let matcher =
            self.parsed("matcher", "standard, location, path, profiles, name SECTION", |text| {
                match text.split_once(' ').unwrap_or((text, "")) {
                    ("name", section) => Some(Matcher::Name(section.trim().to_owned())),
                    ("standard", "") => Some(Matcher::Standard),
                    ("location", "") => Some(Matcher::Location),
                    ("path", "") => Some(Matcher::PathPrefix),
                    ("profiles", "") => Some(Matcher::Profiles),
                    _ => None,
                }
            })?;
        let mut layer = layer.matcher(matcher.unwrap_or_default());
        if let Some(syntax) = self.text("syntax") {
            layer = layer.syntax(&syntax);
        }
        if let Some(encoding) = self.text("encoding") {
            layer = layer.encoding(&encoding);
        }
        if self.parsed("trusted", "true, false", parse_bool)? == Some(false) {
            layer = layer.untrusted();
        }
        if self.parsed("required", "true, false", parse_bool)? == Some(true) {
            layer = layer.required();
        }
        Ok(layer)
    }
}
