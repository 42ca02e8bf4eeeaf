//! Mercurial's files.

use std::path::{Path, PathBuf};

use super::{Layer, Layout};
use crate::document::{Row, Table, Traits};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Naming;
use crate::platform;
use crate::source::{Found, LayerKind, LayerSource, SourceContext, Writes, scope};
use crate::util::list;

const SYNTAX: &str = "hg";
const REPOSITORY: &str = "repository";

pub(super) fn layout() -> Layout {
    let layers = [
        (REPOSITORY, HgScope::Repository),
        (scope::USER, HgScope::User),
        (scope::ENV, HgScope::Variables),
        ("system", HgScope::System),
    ];
    let layout = Layout { usual_syntax: SYNTAX, ..Layout::foreign(Naming::EXACT) }
        .write_to([REPOSITORY, scope::USER]);
    layers.into_iter().fold(layout, |layout, (name, source)| {
        layout.layer(Layer::new(name, source).with_any_files_in(SYNTAX))
    })
}

enum HgScope {
    Repository,
    User,
    Variables,
    System,
}

/// The `*.rc` in a directory, hidden ones too, weakest first.
fn in_directory(directory: &Path, context: &dyn SourceContext) -> Result<Vec<PathBuf>> {
    let mut paths = context.environment().files().list(directory)?;
    paths.retain(|path| path.as_os_str().as_encoded_bytes().ends_with(b".rc"));
    Ok(paths)
}

/// Weakest first. `$HGRCPATH` stands in for both the user's and the system's.
fn user_files(context: &dyn SourceContext) -> Result<Vec<PathBuf>> {
    let environment = context.environment();
    let Some(listed) = environment.var("HGRCPATH") else {
        let own = [
            environment.home().map(|home| home.join(".hgrc")),
            environment.config_home().map(|config| config.join("hg/hgrc")),
        ];
        return Ok(own.into_iter().flatten().collect());
    };
    let mut paths = Vec::new();
    for path in std::env::split_paths(listed)
        .filter(|path| !path.as_os_str().is_empty() && path != Path::new("/dev/null"))
    {
        let path = environment.absolute(&path)?;
        paths.extend(if environment.files().is_directory(&path) {
            in_directory(&path, context)?
        } else {
            vec![path]
        });
    }
    Ok(paths)
}

fn system_files(context: &dyn SourceContext) -> Result<Vec<PathBuf>> {
    let directory = context.environment().system_dir().join("mercurial");
    if context.environment().var("HGRCPATH").is_some() {
        return Ok(Vec::new());
    }
    Ok([vec![directory.join("hgrc")], in_directory(&directory.join("hgrc.d"), context)?].concat())
}

/// Strongest first. As with `hg config --edit`, the first that exists takes writes, else the first.
fn found(paths: Vec<PathBuf>, context: &dyn SourceContext) -> Vec<Found> {
    Found::alternatives(paths, context.environment()).into_iter().rev().collect()
}

fn of_repository(context: &dyn SourceContext) -> Result<Vec<Found>> {
    let environment = context.environment();
    let files = context.environment().files();
    if environment.var("HGRCSKIPREPO").is_some() {
        return Ok(Vec::new());
    }
    let start = context.location().directory.as_ref().map(|start| files.real_path(start));
    let Some(top) = start
        .iter()
        .flat_map(|start| start.ancestors())
        .find(|top| files.is_directory(&top.join(".hg")))
    else {
        return Ok(Vec::new());
    };
    let own = top.join(".hg");
    let mut found = Vec::new();
    let is_safe_share = files
        .note(&own.join("requires"))
        .is_some_and(|features| features.lines().any(|feature| feature == "share-safe"));
    let source = if is_safe_share { files.note(&own.join("sharedpath")) } else { None };
    let shared = source.map(|source| files.real_path(&own.join(source)).join("hgrc"));
    let unshared = Some(own.join("hgrc-not-shared")).filter(|path| files.exists(path));
    for path in unshared.into_iter().chain([own.join("hgrc")]).chain(shared) {
        // A git clone can bring a `.hg`.
        if path.starts_with(&own)
            && let Some(refusal) = context.gate().repository_file(&path, top)?
        {
            context.warn(refusal);
            continue;
        }
        let file = Found {
            writes: if path == own.join("hgrc") { Writes::Always } else { Writes::Never },
            ..Found::of_repository(path.clone(), top)
        };
        let Some(owner) = stranger(&path, context)? else {
            found.push(file);
            continue;
        };
        let cause = format!("the user {owner} owns this file, so Mercurial doesn't trust it");
        let cure = match context.command("config") {
            Some(config) => {
                format!("if you do, run `{config} --scope user trusted.users+={owner}`")
            }
            None => format!("if you do, add {owner} to Mercurial's trusted.users"),
        };
        context.warn(
            Error::new(ErrorKind::Untrusted, &cause)
                .in_file(&path.to_string_lossy())
                .with_cure(cure),
        );
        found.push(file.idle(&cause));
    }
    Ok(found)
}

/// The file's owner, unless that is the user or is in `[trusted]`.
fn stranger(path: &Path, context: &dyn SourceContext) -> Result<Option<String>> {
    let Some((user, group)) =
        context.environment().files().owner(path).filter(|&(user, _)| user != platform::user_id())
    else {
        return Ok(None);
    };
    let names = platform::account_names(user, group);
    let weaker = context.weaker_than(REPOSITORY)?;
    let lists = |option: &str, name: &str| {
        let listed = weaker
            .iter()
            .find_map(|contents| Some(contents.value(contents.named(option).pop()?).text));
        listed.is_some_and(|listed| {
            list::split(&listed.replace(char::is_whitespace, ","))
                .iter()
                .any(|entry| entry == name || entry == "*")
        })
    };
    Ok((!lists("trusted.users", &names.0) && !lists("trusted.groups", &names.1)).then_some(names.0))
}

fn of_variables(context: &dyn SourceContext) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    for (variable, name) in
        [("VISUAL", "ui.editor"), ("EDITOR", "ui.editor"), ("PAGER", "pager.pager")]
    {
        let table = |text| Table::new(vec![Row::new(name, text)]).with_traits(Traits::VERBATIM);
        found.extend(
            context
                .environment()
                .text_var(variable)?
                .map(|text| Found::of_variable(variable, table(text))),
        );
    }
    Ok(found)
}

impl LayerSource for HgScope {
    fn kind(&self) -> LayerKind {
        match self {
            Self::Repository => LayerKind::FoundFiles,
            Self::Variables => LayerKind::Table,
            Self::User | Self::System => LayerKind::Files,
        }
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        match self {
            Self::Repository => of_repository(context),
            Self::User => Ok(found(user_files(context)?, context)),
            Self::Variables => of_variables(context),
            Self::System => Ok(found(system_files(context)?, context)),
        }
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        let cause = match self {
            Self::Repository => "this is in no Mercurial repository that is yours",
            Self::Variables => "it is not a file",
            Self::User | Self::System => "$HGRCPATH names no file for it",
        };
        (cause.to_owned(), "choose another with --scope".to_owned())
    }
}
