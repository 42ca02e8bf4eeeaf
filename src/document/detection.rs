//! The ladder that decides a file's format: a flag, the user's list, its name, its content, or nothing.

use std::sync::Arc;

use super::content::Candidates;
use super::ini::{Ini, syntax};
use super::known_files::{self, KnownFiles, KnownSyntax};
use super::{FileName, FormatRef, Formats, Headers, Traits};
use crate::error::Result;
use crate::template::References;

/// How a file comes to be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// A layer of the layout has it.
    #[default]
    Layer,
    /// The user adds it to the stack with `--file`.
    Added,
    /// It is read on its own, as its owner reads it.
    Alone,
}

/// The step of the ladder that gave a file its format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum DecidedBy {
    #[default]
    Flag,
    UsersList,
    Name,
    Content,
    Nothing,
}

impl DecidedBy {
    /// A syntax and the `word` for what decided it, as they are told to the user.
    #[cfg(feature = "cli")]
    pub(crate) fn told(syntax: Option<&str>, word: Option<&str>) -> Option<String> {
        let reason = match word? {
            // A layout's files are its program's, which goes without saying.
            "layer" => return Some(format!("{} syntax", syntax?)),
            "flag" => "by --syntax",
            "name" => "by its name",
            "content" => "by its content",
            "default" => "since nothing says whose it is",
            list => &format!("by {list}"),
        };
        Some(format!("{} syntax, {reason}", syntax.unwrap_or("standard")))
    }
    pub(crate) fn word(self, is_named_by_user: bool) -> &'static str {
        match self {
            Self::Flag if is_named_by_user => "flag",
            Self::Flag => "layer",
            Self::UsersList => "inistack.syntaxes",
            Self::Name => "name",
            Self::Content => "content",
            Self::Nothing => "default",
        }
    }
}

/// What is known of a file before it is read.
#[derive(Clone)]
pub(crate) struct Detection {
    pub(crate) format: FormatRef,
    pub(crate) decided_by: DecidedBy,
    pub(crate) purpose: Purpose,
    /// The table gives it to another program.
    pub(crate) is_foreign: bool,
    pub(crate) holds_secrets: bool,
    /// Set if the content is yet to have its say.
    candidates: Option<Candidates>,
}

impl Detection {
    pub(crate) fn asks_content(&self) -> bool {
        self.candidates.is_some()
    }

    /// The format that `text` shows itself to have, if the name left that open.
    pub(crate) fn by_content(&self, text: &str) -> Option<&FormatRef> {
        self.candidates.as_ref()?.for_text(text)
    }

    /// What the file's definitions mean, given what they mean in its format.
    pub(super) fn traits(&self, usual: Traits) -> Traits {
        let stands_alone = self.purpose == Purpose::Alone;
        Traits {
            references: if self.is_foreign || stands_alone {
                References::Off
            } else {
                usual.references
            },
            headers: if stands_alone && usual.headers == Headers::ByForm {
                Headers::Names
            } else {
                usual.headers
            },
            ..usual
        }
    }
}

impl Formats {
    /// `named` is a syntax that was asked for, and by whom.
    pub(crate) fn detect(
        &self,
        path: &str,
        named: Option<(&str, DecidedBy)>,
        purpose: Purpose,
    ) -> Result<Detection> {
        let is_meant = |format: &FormatRef| {
            named.is_none_or(|(name, _)| format.name().eq_ignore_ascii_case(name))
        };
        let by_name = names_in(path).find_map(|name| self.by_name(name, purpose, &is_meant));
        let (mut format, row, decided_by) = match (by_name, named) {
            (Some((format, row)), _) => (format, row, named.map_or(DecidedBy::Name, |(_, by)| by)),
            (None, Some((name, by))) => (self.named(name)?, None, by),
            (None, None) => (self.for_unknown(purpose), None, DecidedBy::Nothing),
        };
        let has_ini_name = FileName::of(path).has_extension(INI_EXTENSIONS);
        let is_either =
            named.is_none() && row.is_some_and(|row| matches!(row.syntax, KnownSyntax::JsonOrYaml));
        let is_unknown = decided_by == DecidedBy::Nothing;
        let asks_content = is_either
            || (is_unknown
                && (purpose == Purpose::Alone || (purpose == Purpose::Added && !has_ini_name)));
        let for_purpose = |format: FormatRef| match format.standing_alone() {
            Some(alone) if purpose == Purpose::Alone => alone,
            _ => format,
        };
        format = for_purpose(format);
        let candidates = if asks_content {
            Some(Candidates {
                json: for_purpose(self.named("json")?),
                yaml: for_purpose(self.named("yaml")?),
                toml: for_purpose(self.named("toml")?),
                is_eager: is_either || (purpose == Purpose::Alone && !has_ini_name),
            })
        } else {
            None
        };
        let holds_secrets = row.is_some_and(|row| row.hold_secrets);
        Ok(Detection {
            format,
            decided_by,
            purpose,
            is_foreign: row.is_some(),
            holds_secrets,
            candidates,
        })
    }

    /// A format that claims the file, as by its extension, beats the one that the table names.
    fn by_name(
        &self,
        path: &str,
        purpose: Purpose,
        is_meant: &dyn Fn(&FormatRef) -> bool,
    ) -> Option<(FormatRef, Option<&'static KnownFiles>)> {
        let file = FileName::of(path);

        let is_namesake = purpose == Purpose::Layer
            && (file.name().split('.').next() == Some(&self.app)
                || file.directories().take(2).any(|own| own == self.app));
        let mut rows = known_files::rows_for(file).filter(|row| row.bind_namesakes || !is_namesake);
        let by_extension =
            self.all.iter().find(|format| is_meant(format) && format.claims(file)).cloned();
        let known = rows.find_map(|row| {
            let format: FormatRef = match row.syntax {
                KnownSyntax::Ini(_) if by_extension.is_some() => return None,
                KnownSyntax::JsonOrYaml => self.named("json").ok()?,
                KnownSyntax::Ini(rules) => Arc::new(Ini(rules)),
                KnownSyntax::Nested(name) => {
                    by_extension.clone().or_else(|| self.named(name).ok())?
                }
            };
            is_meant(&format).then_some((format, Some(row)))
        });
        known.or_else(|| Some((by_extension?, None)))
    }

    fn for_unknown(&self, purpose: Purpose) -> FormatRef {
        match purpose {
            Purpose::Alone => Arc::new(Ini(syntax::UNKNOWN)),
            Purpose::Added if self.usual.name() == "standard" => Arc::new(Ini(syntax::PORTABLE)),
            Purpose::Added | Purpose::Layer => self.usual.clone(),
        }
    }
}

const INI_EXTENSIONS: &[&str] = &["conf", "ini", "cfg"];

/// The paths that may say what the file at `path` is, best first.
///
/// In a URL the file may not be the last segment, as in `.../app.yaml/raw`.
fn names_in(path: &str) -> impl Iterator<Item = &str> {
    let host_end = path
        .contains("://")
        .then(|| path.match_indices('/').nth(2).map_or(path.len(), |(at, _)| at));
    let shorter = move |own: &&'_ str| {
        let outer = own.rfind('/').filter(|&slash| host_end.is_some_and(|end| slash > end))?;
        (!FileName::of(own).has_extension(INI_EXTENSIONS)).then_some(outer)
    };
    let whole = (host_end != Some(path.len())).then_some(path);
    std::iter::successors(whole, move |own| Some(&own[..shorter(own)?]))
        .flat_map(known_files::with_endings_passed_over)
}
