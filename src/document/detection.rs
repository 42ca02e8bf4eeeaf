//! The ladder that decides a file's format: a flag, the user's list, its name, its content, or nothing.

use std::sync::Arc;

use super::content::Candidates;
use super::encoding::{CodePage, Text, decode};
use super::ini::{Ini, syntax};
use super::known_files::{self, KnownFiles, KnownSyntax};
use super::{Contents, FileName, FormatRef, Formats, Traits};
use crate::error::{Error, Result};
use crate::template::References;

/// How a file comes to be in a stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// A layer of the layout has it.
    #[default]
    Layer,
    /// The user adds it to the stack with `--file`.
    Added,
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

    /// The table gives it to another program.
    pub(crate) is_foreign: bool,
    pub(crate) holds_secrets: bool,
    /// The code page that the user named.
    pub(crate) encoding: Option<CodePage>,
    /// Set if the content is yet to have its say.
    candidates: Option<Candidates>,
}

impl Detection {
    fn of(format: FormatRef, decided_by: DecidedBy) -> Self {
        Self {
            format,
            decided_by,
            is_foreign: false,
            holds_secrets: false,
            encoding: None,
            candidates: None,
        }
    }

    pub(crate) fn asks_content(&self) -> bool {
        self.candidates.is_some()
    }

    /// The format that `text` shows itself to have, if the name left that open.
    pub(super) fn by_content(&self, text: &str) -> Option<&FormatRef> {
        self.candidates.as_ref()?.for_text(text)
    }

    /// The text of these bytes, whether or not it parses.
    pub(super) fn decode(&self, bytes: Vec<u8>, path: &str) -> Result<Text> {
        decode(bytes, self.encoding).map_err(|error| error.in_file(path))
    }

    /// Says so if the file would be taken for another format once it has the text of `revised`.
    pub(crate) fn change_of_format(&self, revised: &Contents) -> Option<Error> {
        if revised.is_known_by_content {
            return None;
        }
        let shown = self.by_content(revised.source())?.name().to_uppercase();
        let cause = format!("with this change the file looks like {shown}, and would be read so");
        Some(Error::refused(cause, "name its syntax with --syntax, or in inistack.syntaxes"))
    }

    /// What the file's definitions mean, given what they mean in its format.
    pub(super) fn traits(&self, usual: Traits) -> Traits {
        if self.is_foreign { Traits { references: References::Off, ..usual } } else { usual }
    }
}

impl Formats {
    /// How the file's owner reads it. `named` is a syntax that was asked for, and by whom.
    pub(crate) fn detect(&self, path: &str, named: Option<(&str, DecidedBy)>) -> Result<Detection> {
        if let Some(known) = self.known(path, named, false)? {
            return Ok(known);
        } else if FileName::of(path).name().strip_suffix(".conf") == Some(&self.app) {
            return Ok(Detection::of(self.usual.clone(), DecidedBy::Name));
        }
        let candidates = self.candidates(!FileName::of(path).has_extension(INI_EXTENSIONS))?;
        Ok(Detection {
            candidates,
            ..Detection::of(Arc::new(Ini(syntax::UNKNOWN)), DecidedBy::Nothing)
        })
    }

    /// How a stack reads it. There, a file that nothing claims is the app's own.
    pub(crate) fn detect_for(
        &self,
        purpose: Purpose,
        path: &str,
        named: Option<(&str, DecidedBy)>,
    ) -> Result<Detection> {
        if let Some(known) = self.known(path, named, purpose == Purpose::Layer)? {
            return Ok(known);
        }
        let mut unknown = Detection::of(self.usual.clone(), DecidedBy::Nothing);
        if purpose == Purpose::Added {
            if self.usual.name() == "standard" {
                unknown.format = Arc::new(Ini(syntax::PORTABLE));
            }
            if !FileName::of(path).has_extension(INI_EXTENSIONS) {
                unknown.candidates = self.candidates(false)?;
            }
        }
        Ok(unknown)
    }

    /// What the user or the file's name says. With `keeps_own_name`, a file that is named after the app isn't another's.
    fn known(
        &self,
        path: &str,
        named: Option<(&str, DecidedBy)>,
        keeps_own_name: bool,
    ) -> Result<Option<Detection>> {
        let is_meant = |format: &FormatRef| {
            named.is_none_or(|(name, _)| format.name().eq_ignore_ascii_case(name))
        };
        let by_name = names_in(path).find_map(|name| self.by_name(name, keeps_own_name, &is_meant));
        let (format, row) = match (by_name, named) {
            (Some(found), _) => found,
            (None, Some((name, _))) => (self.named(name)?, None),
            (None, None) => return Ok(None),
        };
        let is_either =
            named.is_none() && row.is_some_and(|row| matches!(row.syntax, KnownSyntax::JsonOrYaml));
        Ok(Some(Detection {
            is_foreign: row.is_some(),
            holds_secrets: row.is_some_and(|row| row.hold_secrets),
            candidates: if is_either { self.candidates(true)? } else { None },
            ..Detection::of(format, named.map_or(DecidedBy::Name, |(_, by)| by))
        }))
    }

    fn candidates(&self, is_eager: bool) -> Result<Option<Candidates>> {
        let [json, yaml, toml] = ["json", "yaml", "toml"].map(|name| self.named(name));
        Ok(Some(Candidates { json: json?, yaml: yaml?, toml: toml?, is_eager }))
    }

    /// A format that claims the file, as by its extension, beats the one that the table names.
    fn by_name(
        &self,
        path: &str,
        keeps_own_name: bool,
        is_meant: &dyn Fn(&FormatRef) -> bool,
    ) -> Option<(FormatRef, Option<&'static KnownFiles>)> {
        let file = FileName::of(path);

        let is_namesake = keeps_own_name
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
