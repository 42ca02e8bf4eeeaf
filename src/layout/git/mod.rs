//! Git's files and variables.

mod command;
mod conditions;
mod discovery;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::conditions::IncludeIf;
use super::{Arrangement, Layer, Layout};
use crate::document::{GIT_NAMING, git_boolean};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::resolve::Shared;
use crate::source::{Found, LayerKind, LayerSource, NamedFile, SourceContext, Writes, scope};
use crate::store::ReadOptions;
use crate::transport::Address;
use crate::util::text::shell_word;

const SYNTAX: &str = "git";
const GLOBAL: &str = "global";
const LOCAL: &str = "local";

pub(super) fn layout() -> Layout {
    let scopes = [
        ("command", GitScope::Command),
        ("worktree", GitScope::Worktree),
        (LOCAL, GitScope::Local),
        (GLOBAL, GitScope::Global),
        ("system", GitScope::System),
    ];
    let mut layout =
        Layout { usual_syntax: SYNTAX, arrange, ..Layout::foreign(GIT_NAMING) }.write_to([LOCAL]);
    layout.conventions.user_scope = GLOBAL;
    scopes.into_iter().fold(layout, |layout, (name, source)| {
        let mut layer = Layer::new(name, source).with_any_files_in(SYNTAX);
        layer.spec.conditions = Some(Arc::new(IncludeIf));
        layout.layer(layer)
    })
}

/// To `git config`, `$GIT_CONFIG` is the one file to read and write.
fn arrange(app: &Shared, stack: &mut Arrangement<'_>) -> Result<()> {
    if !stack.has_named_files
        && stack.only.is_none()
        && let Some(path) = app.environment.path_in("GIT_CONFIG")
        && let Some(layer) = stack.layer(scope::RUNTIME)
    {
        layer.source = Arc::new(NamedFile(Address::parse(&path, None, &app.environment)?));
        layer.reading = ReadOptions::in_syntax(SYNTAX);
        stack.only = Some(scope::RUNTIME.into());
        stack.write = vec![scope::RUNTIME.into()];
    }
    Ok(())
}

enum GitScope {
    Command,
    Worktree,
    Local,
    Global,
    System,
}

fn is_true(text: &str) -> bool {
    git_boolean(text) == Some(true)
}

/// The file in `variable` if that is set, else the `usual` ones.
fn named_or(
    environment: &Environment,
    variable: &str,
    usual: impl FnOnce() -> Vec<PathBuf>,
) -> Vec<PathBuf> {
    match environment.var(variable) {
        Some(_) => environment
            .path_in(variable)
            .filter(|path| path != Path::new("/dev/null"))
            .into_iter()
            .collect(),
        None => usual(),
    }
}

/// Strongest first.
fn global_files(environment: &Environment) -> Vec<PathBuf> {
    named_or(environment, "GIT_CONFIG_GLOBAL", || {
        let config = environment
            .path_in("XDG_CONFIG_HOME")
            .or_else(|| Some(environment.home()?.join(".config")));
        environment
            .home()
            .map(|home| home.join(".gitconfig"))
            .into_iter()
            .chain(config.map(|config| config.join("git/config")))
            .collect()
    })
}

fn system_files(environment: &Environment) -> Vec<PathBuf> {
    if environment.var("GIT_CONFIG_NOSYSTEM").is_some_and(|value| is_true(&value.to_string_lossy()))
    {
        return Vec::new();
    }
    named_or(environment, "GIT_CONFIG_SYSTEM", || vec![environment.system_dir().join("gitconfig")])
}

fn of_repository(context: &dyn SourceContext, is_local: bool) -> Result<Vec<Found>> {
    let Some((repository, is_safe)) = discovery::repository(context)? else {
        return Ok(Vec::new());
    };
    let path = if is_local {
        Some(repository.common.join("config"))
    } else {
        discovery::worktree_file(&repository, context)
    };
    let Some(file) = path.map(|path| Found {
        writes: Writes::Always,
        ..Found::of_repository(path, &repository.top)
    }) else {
        return Ok(Vec::new());
    };
    if is_safe {
        return Ok(vec![file]);
    }
    let top = repository.top.to_string_lossy();
    let cause = "another user owns this repository, so git ignores it";
    let cure = match context.command("config") {
        Some(config) => format!(
            "if you trust it, run `{config} --scope global --add {}`",
            shell_word(&format!("safe.directory={top}"))
        ),
        None => "if you trust it, add it to git's safe.directory".to_owned(),
    };
    context.warn(Error::new(ErrorKind::Untrusted, cause).in_file(&top).with_cure(cure));
    Ok(vec![file.idle(cause)])
}

impl LayerSource for GitScope {
    fn kind(&self) -> LayerKind {
        match self {
            Self::Command => LayerKind::Table,
            Self::Worktree | Self::Local => LayerKind::FoundFiles,
            Self::Global | Self::System => LayerKind::Files,
        }
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let environment = context.environment();
        match self {
            Self::Command => command::found(context),
            Self::Worktree | Self::Local => of_repository(context, matches!(self, Self::Local)),
            Self::Global => Ok(Found::alternatives(global_files(environment), environment)),
            Self::System => Ok(Found::alternatives(system_files(environment), environment)),
        }
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        let (cause, cure) = match self {
            Self::Local => (
                "this is in no git repository that is yours",
                "add --scope global, or name one with -d",
            ),
            Self::Worktree => (
                "work trees have no files of their own here",
                "set extensions.worktreeConfig=true, or leave out --scope",
            ),
            Self::Command => ("it is not a file", "choose another scope"),
            Self::Global | Self::System => (
                "git's variables turn its file off",
                "unset $GIT_CONFIG_GLOBAL, _SYSTEM or _NOSYSTEM",
            ),
        };
        (cause.to_owned(), cure.to_owned())
    }
}
