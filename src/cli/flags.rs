//! The flags that say which stack a command works on.

use std::path::{Path, PathBuf};

use crate::{App, Change, Freshness, StackBuilder};

/// The flags that every command takes. A host can flatten them into its own commands too.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Stack options")]
#[group(skip)]
pub struct Flags {
    /// Set an option for this run only (also +=, -= and ?=)
    #[arg(short = 'O', value_name = "NAME=VALUE")]
    pub(super) overrides: Vec<Change>,
    /// The directory or URL to look options up for [default: .]
    #[arg(short, long, value_name = "LOCATION", overrides_with = "directory")]
    pub(super) directory: Option<PathBuf>,
    /// Read this file too; the last one is the strongest, and takes writes
    #[arg(long = "file", value_name = "PATH_OR_URL")]
    pub(super) files: Vec<PathBuf>,
    /// Read and write only this scope, or use this named stack
    #[arg(long, overrides_with = "scope")]
    pub(super) scope: Option<String>,
    /// Select the sections for these values of the axes
    #[arg(long = "for", value_name = "AXIS=VALUE", value_delimiter = ',', value_parser = selector)]
    pub(super) selectors: Vec<(String, String)>,
    /// Select a profile; the last one is the strongest
    #[arg(long = "profile", value_name = "PROFILE")]
    pub(super) profiles: Vec<String>,
    /// Print the result as JSON
    #[arg(long)]
    pub(super) json: bool,
    /// Don't mask secrets
    #[arg(long)]
    pub(super) show_secrets: bool,
    /// Use cached copies of remote files, and ask no server
    #[arg(long, conflicts_with = "refresh")]
    pub(super) offline: bool,
    /// Ask the server, however young the cached copy is
    #[arg(long)]
    pub(super) refresh: bool,
}

pub(super) fn selector(text: &str) -> Result<(String, String), &'static str> {
    let pair =
        text.split_once('=').map(|(axis, value)| (axis.trim().to_owned(), value.trim().to_owned()));
    pair.filter(|(axis, value)| !axis.is_empty() && !value.is_empty()).ok_or("write AXIS=VALUE")
}

impl Flags {
    /// Starts the stack that these flags describe.
    pub fn stack_builder<'a>(&self, app: &'a App) -> StackBuilder<'a> {
        let freshness = match (self.offline, self.refresh) {
            (true, _) => Freshness::Offline,
            (_, true) => Freshness::Refresh,
            _ => Freshness::Cached,
        };
        let mut builder =
            app.stack_builder(self.location()).freshness(freshness).show_secrets(self.show_secrets);
        builder = self.overrides.iter().cloned().fold(builder, StackBuilder::with_override);
        builder = self.files.iter().fold(builder, StackBuilder::file);
        builder = self
            .selectors
            .iter()
            .fold(builder, |builder, (axis, value)| builder.select(axis, value));
        builder = self.profiles.iter().fold(builder, |builder, profile| builder.profile(profile));
        self.scope.iter().fold(builder, |builder, scope| builder.scope(scope))
    }

    /// The same flags with `-d`, for a host that has a flag of its own for that.
    #[must_use]
    pub fn with_directory(self, directory: impl AsRef<Path>) -> Self {
        Self { directory: Some(directory.as_ref().to_owned()), ..self }
    }

    /// The same flags with one more `--profile`.
    #[must_use]
    pub fn with_profile(mut self, profile: &str) -> Self {
        self.profiles.push(profile.to_owned());
        self
    }

    /// Whether none of them chooses among a stack's files or sections.
    pub(super) fn is_for_one_file(&self) -> bool {
        self.files.is_empty()
            && self.scope.is_none()
            && self.selectors.is_empty()
            && self.profiles.is_empty()
    }

    pub(super) fn location(&self) -> &Path {
        self.directory.as_deref().unwrap_or(Path::new("."))
    }

    /// `clap`'s global arguments would drop the earlier of two `-O` that stand around a command.
    pub(super) fn followed_by(self, later: Self) -> Self {
        Self {
            overrides: [self.overrides, later.overrides].concat(),
            directory: later.directory.or(self.directory),
            files: [self.files, later.files].concat(),
            scope: later.scope.or(self.scope),
            selectors: [self.selectors, later.selectors].concat(),
            profiles: [self.profiles, later.profiles].concat(),
            json: self.json || later.json,
            show_secrets: self.show_secrets || later.show_secrets,
            offline: (self.offline && !later.refresh) || later.offline,
            refresh: self.refresh || later.refresh,
        }
    }
}
