//! What a layer draws on: files, variables, tables and defaults.

mod custom;
mod defaults;
mod environment;
mod file;
pub(crate) mod include;
mod inline;
mod organization;
mod path;
mod project;
pub(crate) mod repository;
mod search;
mod table;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use custom::HostSource;
pub use custom::Source;
pub(crate) use defaults::Defaults;
pub(crate) use environment::{DeclaredVariables, SetVariable, Variables};
pub(crate) use file::{FixedFiles, NamedFile, files_in};
pub(crate) use organization::Organization;
pub(crate) use path::{AnyExtension, DropIns};
pub(crate) use project::{ProjectFile, project_directories};
pub(crate) use search::Search;
pub(crate) use table::{Embedded, FixedTable};

use crate::document::{Contents, Shape, WrittenType};
use crate::environment::Environment;
use crate::error::{Error, Result};
use crate::matcher::{Anchors, Location, MatcherRef};
use crate::name::{Naming, as_variable};
use crate::option::{Registry, Value};
use crate::origin::{Origin, Publisher};
use crate::store::{ReadOptions, Stores};
use crate::template::References;
use crate::transport::Address;
use crate::trust::Gate;

/// The scopes that the library itself knows by name.
pub(crate) mod scope {
    pub(crate) const PINNED: &str = "pinned";
    pub(crate) const CMDLINE: &str = "cmdline";
    pub(crate) const RUNTIME: &str = "runtime";
    pub(crate) const ENV: &str = "env";
    pub(crate) const USER: &str = "user";
    pub(crate) const DEFAULT: &str = "default";
}

/// A scope's name, its source, and how its files are read.
#[derive(Clone)]
pub(crate) struct LayerSpec {
    pub(crate) scope: Arc<str>,
    pub(crate) source: Arc<dyn LayerSource>,
    /// `None` leaves it to each file's format.
    pub(crate) matcher: Option<MatcherRef>,
    pub(crate) reading: ReadOptions,
    /// Its files count as a publisher's, wherever they are.
    pub(crate) is_untrusted: bool,
    /// It is an error if none of its files exists.
    pub(crate) is_required: bool,
    /// Decides the conditions of includes. Without it, none holds.
    pub(crate) conditions: Option<Arc<dyn include::Conditions>>,
}

impl LayerSpec {
    pub(crate) fn new(scope: &str, source: impl LayerSource + 'static) -> Self {
        Self {
            scope: scope.into(),
            source: Arc::new(source),
            matcher: None,
            reading: ReadOptions::default(),
            is_untrusted: false,
            is_required: false,
            conditions: None,
        }
    }

    pub(crate) fn kind(&self) -> LayerKind {
        self.source.kind()
    }
}

/// The kind of thing that a source gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LayerKind {
    /// Files that the user or the host names.
    Files,
    /// Files that are found by searching up from the location.
    FoundFiles,
    /// A file that one of `inistack.*` names.
    FileFromSettings,
    Table,
    /// Definitions that can be asked for by name, and not listed.
    ByName,
    /// Like `ByName`, and they are also used in place of a value that is invalid.
    Fallback,
}

impl LayerKind {
    pub(crate) fn is_files(self) -> bool {
        matches!(self, Self::Files | Self::FoundFiles | Self::FileFromSettings)
    }

    pub(crate) fn is_listable(self) -> bool {
        self.is_files() || self == Self::Table
    }
}

pub(crate) trait LayerSource: Send + Sync {
    fn kind(&self) -> LayerKind;

    /// Fails for a mistake of the host's, when the app is built.
    fn ensure_usable(&self) -> Result<()> {
        Ok(())
    }

    /// Whether it only keeps the place of what each stack fills in.
    fn is_placeholder(&self) -> bool {
        false
    }

    /// Its files or tables, strongest first, without reading any.
    fn find(&self, _context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        Ok(Vec::new())
    }

    /// The files that exist but are never read, since one of those found comes first.
    fn hidden(&self, _context: &dyn SourceContext, _scope: &str) -> Vec<PathBuf> {
        Vec::new()
    }

    /// What `find` looks for, in words, if that is more than the files that it gives.
    fn sought(&self, _context: &dyn SourceContext) -> Option<String> {
        None
    }

    /// Whether it can have a file to write.
    fn takes_writes(&self) -> bool {
        self.kind().is_files()
    }

    /// Why `find` gives no file to write, and the cure.
    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        ("it is not a file".to_owned(), "choose another scope".to_owned())
    }

    /// What it says of one name, strongest first.
    fn define(&self, _context: &dyn SourceContext, _asked: &SourceQuery<'_>) -> Result<Vec<Given>> {
        Ok(Vec::new())
    }

    /// The prefix of its variables, if it takes one for any name.
    fn variable_prefix<'a>(&self, _conventions: &'a Conventions) -> Option<&'a str> {
        None
    }

    /// Whether `define` could have an answer for a name that isn't declared.
    fn is_open(&self, _context: &dyn SourceContext) -> bool {
        false
    }

    /// Forgets what it holds, so that the next `find` gets it anew.
    fn reload(&self) -> Result<()> {
        Ok(())
    }
}

/// A name that a source is asked for.
pub(crate) struct SourceQuery<'a> {
    pub(crate) name: &'a str,
    pub(crate) layer: usize,
    pub(crate) scope: &'a Arc<str>,
    /// The lookup is for one of `inistack.*`, so no publisher's declaration counts.
    pub(crate) is_for_settings: bool,
    /// The host's struct has chosen this name among those that a variable could spell.
    pub(crate) is_chosen: bool,
}

/// The rules that a layout sets for all of an app's layers.
#[derive(Clone)]
pub(crate) struct Conventions {
    /// For declared options and overrides. Where it minds case, so do the layout's files, with no leniency.
    pub(crate) naming: Naming,
    /// For overrides and defaults. `Off` holds for every file too.
    pub(crate) references: References,

    /// What comes before a name in its variable. It is filled in when the app is built, and may be empty.
    pub(crate) variable_prefix: String,
    /// The name of the directory that holds a project's files and manifests.
    pub(crate) project_directory: Option<String>,
    /// The scope that keeps `inistack.trusted`.
    pub(crate) user_scope: &'static str,

    pub(crate) values: &'static dyn ValueRules,
}

/// Where a layout's program works values out in its own way. Each layout keeps its own in its file.
pub(crate) trait ValueRules: Send + Sync + std::panic::RefUnwindSafe {
    /// Whether a null in a nested file takes away the values of weaker files.
    fn null_replaces(&self) -> bool {
        false
    }

    /// The options to try, in order, for a reference to `name` when that has no value.
    fn reference_fallbacks(&self, _name: &str) -> &'static [&'static str] {
        &[]
    }

    /// Gives the text of the declared option `name` the form that the program sees.
    fn normalize(&self, _name: &str, _text: &mut str) {}

    /// The words that the program knows as values of `name`. A lookup gives any other value too.
    #[cfg(feature = "lsp")]
    fn usual_values(&self, _name: &str) -> &'static [&'static str] {
        &[]
    }

    /// What was expected, if the program makes nothing of `text` as a value of `name`.
    fn objection(&self, _name: &str, _text: &str) -> Option<String> {
        None
    }

    /// Whether the program gives every name in lower case, however a file spells it.
    fn lowers_names(&self) -> bool {
        false
    }

    /// The type that the program needs `name` to have, though it has no default to show that.
    fn type_of(&self, _name: &str) -> Option<WrittenType> {
        None
    }

    /// The name that a key of a nested file is read under, if the program's keys can say more than a name.
    fn key_as_read<'k>(&self, _written: &'k str) -> Option<&'k str> {
        None
    }
}

pub(crate) struct UsualValues;

impl ValueRules for UsualValues {}

impl Conventions {
    pub(crate) fn variable_for(&self, name: &str) -> String {
        self.variable_prefix.clone() + &as_variable(name)
    }
}

/// What a source may ask of the stack that it serves.
pub(crate) trait SourceContext {
    fn environment(&self) -> &Environment;
    fn location(&self) -> &Location;
    fn conventions(&self) -> &Conventions;
    fn registry(&self) -> &Registry;
    fn stores(&self) -> &Stores;
    fn gate(&self) -> Gate<'_>;
    fn warn(&self, warning: Error);
    /// What the user types to run the command `name`, if the host has it.
    fn command(&self, name: &str) -> Option<String>;
    /// Where a layer's relative path starts.
    fn config_directory(&self) -> Option<&Path>;
    /// At and above the location, nearest first.
    fn project_directories(&self) -> &[PathBuf];
    /// A file's contents in this syntax, for a source that must look into files to find its own.
    fn read(&self, path: &Path, syntax: &str) -> Result<Arc<Contents>>;
    /// The files and tables that are weaker than `scope`, strongest first.
    fn weaker_than(&self, scope: &str) -> Result<Vec<Arc<Contents>>>;
    /// One of `ctx.*`, without that prefix.
    fn fact(&self, name: &str) -> String;
    /// Whether a layer has this file by name, without a search.
    fn is_named_file(&self, path: &Path) -> bool;
    /// One of `inistack.*`.
    fn setting(&self, name: &str) -> Result<Option<Value>>;
    /// The known names that `variable` would set, if it is set.
    fn candidates(&self, variable: &str) -> Result<&[VariableCandidate]>;
    /// The strongest plain definition of the name in the files and tables that are weaker than its layer.
    fn beneath(&self, asked: &SourceQuery<'_>) -> Result<Option<WeakerDefinition>>;
}

pub(crate) struct VariableCandidate {
    pub(crate) name: String,
    /// Someone whom the user trusts defines or declares it.
    pub(crate) is_trusted: bool,
}

pub(crate) struct WeakerDefinition {
    pub(crate) text: String,
    pub(crate) shape: Option<Shape>,
    pub(crate) is_trusted: bool,
}

/// A file or a table of a layer.
pub(crate) struct Found {
    pub(crate) content: Content,
    /// Where its relative paths start, if not at its own directory.
    pub(crate) base: Option<Arc<Path>>,
    pub(crate) publisher: Option<Arc<Publisher>>,
    /// The user named it: it may be a pipe, reading it needs it to exist, and it stands alone.
    pub(crate) named_by_user: bool,
    pub(crate) writes: Writes,
    pub(crate) effect: Effect,
    /// What stands in for a table's file in origins, such as a variable.
    pub(crate) label: Option<Arc<str>>,
}

/// What a file that was found does for its layer.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Effect {
    Applies,
    /// None of it applies, for this reason. `explain` still looks into it.
    Idle(Arc<str>),
    /// It was merged into one of the layer's tables, so it is only listed and reloaded.
    Ingredient,
}

pub(crate) enum Content {
    File(Address),
    Table(Arc<Contents>),
}

/// Whether a file is the one of its layer that takes writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Writes {
    Never,
    /// It takes the layer's writes. While it is missing, a write that names no scope goes to a later one.
    IfAskedOrPresent,
    Always,
}

impl Found {
    fn new(content: Content, writes: Writes) -> Self {
        Self {
            content,
            base: None,
            publisher: None,
            named_by_user: false,
            writes,
            effect: Effect::Applies,
            label: None,
        }
    }

    pub(crate) fn file(address: Address) -> Self {
        Self::new(Content::File(address), Writes::IfAskedOrPresent)
    }

    pub(crate) fn path(path: PathBuf) -> Self {
        Self::file(Address::from_path(path))
    }

    /// The first of `paths` that exists takes writes, else the first.
    pub(crate) fn alternatives(paths: Vec<PathBuf>, environment: &Environment) -> Vec<Self> {
        let written = paths.iter().position(|path| environment.files().exists(path)).unwrap_or(0);
        let one = |(number, path)| {
            if number == written { Self::path(path) } else { Self::path(path).read_only() }
        };
        paths.into_iter().enumerate().map(one).collect()
    }

    /// A file that was found by searching, for `directory` and what lies below it.
    pub(crate) fn published(path: PathBuf, directory: &Path) -> Self {
        let publisher = Some(Arc::new(Publisher::of_directory(directory)));
        Self { base: Some(directory.into()), publisher, ..Self::path(path) }
    }

    /// A repository's own file. Its layout tests who owns it, as its program does, so the gate doesn't.
    pub(crate) fn of_repository(path: PathBuf, top: &Path) -> Self {
        let publisher = Publisher { is_confined: false, ..Publisher::of_directory(top) };
        Self { publisher: Some(Arc::new(publisher)), ..Self::path(path) }
    }

    pub(crate) fn table(contents: Arc<Contents>) -> Self {
        Self::new(Content::Table(contents), Writes::Never)
    }

    /// A table that holds what one variable says.
    pub(crate) fn of_variable(variable: &str, contents: Arc<Contents>) -> Self {
        Self { label: Some(format!("${variable}").into()), ..Self::table(contents) }
    }

    pub(crate) fn idle(self, reason: &str) -> Self {
        Self { effect: Effect::Idle(reason.into()), ..self.read_only() }
    }

    pub(crate) fn read_only(self) -> Self {
        Self { writes: Writes::Never, ..self }
    }
}

/// A definition that stands in no file of the stack.
pub(crate) struct Given {
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) origin: Origin,
    pub(crate) anchors: Anchors,
    pub(crate) references: References,
    pub(crate) publisher: Option<Arc<Publisher>>,
    /// The type that it must have, since the value beneath it has.
    pub(crate) shape: Option<Shape>,
    /// It says that the option has no value.
    pub(crate) unsets: bool,
    /// It shows what the host's struct falls back on. No other definition builds on it, and the struct isn't given it.
    pub(crate) is_field_default: bool,
    pub(crate) is_secret: bool,
    pub(crate) is_variable: bool,
    /// It is a variable that nothing ties to this program, so it is as private as an `{env:...}`.
    pub(crate) is_ambient: bool,
    /// Its meaning depends on other files, so a value that uses it is dropped from the cache on any change.
    pub(crate) is_volatile: bool,
}

impl Given {
    /// Plain text.
    pub(crate) fn new(
        name: &str,
        text: String,
        origin: Origin,
        context: &dyn SourceContext,
    ) -> Self {
        Self {
            name: name.to_owned(),
            text,
            origin,
            anchors: Anchors::here(context.environment()),
            references: References::Off,
            publisher: None,
            shape: None,
            unsets: false,
            is_field_default: false,
            is_secret: false,
            is_variable: false,
            is_ambient: false,
            is_volatile: false,
        }
    }
}
