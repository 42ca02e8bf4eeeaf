//! Invoke's files, defaults and variables.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Arrangement, Layer, Layout};
use crate::document::{EntryRef, Node, Outline, plain_contents};
use crate::document::{Shape, WrittenType, older_yaml};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::name::Naming;
use crate::option::{Declaration, Owner};
use crate::origin::Origin;
use crate::resolve::Shared;
use crate::source::{
    FixedFiles, Found, LayerKind, LayerSource, SourceContext, ValueRules, Writes, scope,
};
use crate::util::number::parse_number;

const PROJECT: &str = "project";
const EXTENSIONS: [&str; 4] = ["yaml", "yml", "json", "py"];

const DEFAULTS: &str = r#"
run = {
    "asynchronous": False, "disown": False, "dry": False, "echo": False, "echo_stdin": None,
    "encoding": None, "env": {}, "err_stream": None, "fallback": True, "hide": None,
    "in_stream": None, "out_stream": None, "echo_format": "\x1b[1;37m{command}\x1b[0m",
    "pty": False, "replace_env": False, "shell": "bash", "warn": False, "watchers": [],
}
sudo = {"password": None, "prompt": "[sudo] password: ", "user": None}
tasks = {
    "auto_dash_names": True, "collection_name": "tasks", "dedupe": True, "executor_class": None,
    "ignore_unknown_help": False, "search_root": None,
}
timeouts = {"command": None}
"#;

pub(super) fn layout() -> Layout {
    let mut layout = Layout {
        formats: older_yaml,
        declarations,
        complete,
        arrange,
        ..Layout::foreign(Naming::EXACT)
    };
    layout.conventions.values = &InvokeValues;
    layout.write_to([PROJECT, scope::USER]).variable_prefix("INVOKE_")
}

struct InvokeValues;

impl ValueRules for InvokeValues {
    fn null_replaces(&self) -> bool {
        true
    }

    /// These become variables, and Python takes only strings for those.
    fn type_of(&self, name: &str) -> Option<WrittenType> {
        name.starts_with("run.env.").then_some(WrittenType::Text)
    }
}

fn declarations() -> Vec<Declaration> {
    // It has no type, and is declared only to be masked.
    vec![Declaration {
        secret: true,
        is_opaque: true,
        ..Declaration::new("sudo.password", Owner::host("invoke"))
    }]
}

fn candidates(stem: &Path) -> impl Iterator<Item = PathBuf> {
    EXTENSIONS.iter().map(|extension| stem.with_extension(extension))
}

fn complete(layout: &mut Layout, _app: &str, environment: &Environment) {
    layout.layers.extend([
        Layer::new(scope::ENV, InvokeVariables),
        Layer::new(PROJECT, Project),
        Layer::first_of(scope::USER, candidates(Path::new("~/.invoke"))),
        Layer::first_of("system", candidates(&environment.system_dir().join("invoke"))),
        Layer::text(scope::DEFAULT, "py", DEFAULTS),
    ]);
}

fn arrange(app: &Shared, stack: &mut Arrangement<'_>) -> Result<()> {
    if !stack.has_named_files
        && let Some(path) = app.environment.path_in("INVOKE_RUNTIME_CONFIG")
        && let Some(layer) = stack.layer(scope::RUNTIME)
    {
        layer.source = Arc::new(FixedFiles::at(path));
    }
    Ok(())
}

/// The file beside the nearest tasks.
struct Project;

impl Project {
    fn files(context: &dyn SourceContext) -> Option<(&Path, Vec<PathBuf>)> {
        let files = context.environment().files();
        let has_tasks = |directory: &&Path| {
            files.exists(&directory.join("tasks.py"))
                || files.exists(&directory.join("tasks/__init__.py"))
        };
        let directory = context.location().directory.as_ref()?.ancestors().find(has_tasks)?;
        Some((
            directory,
            candidates(&directory.join("invoke")).filter(|path| files.exists(path)).collect(),
        ))
    }
}

impl LayerSource for Project {
    fn kind(&self) -> LayerKind {
        LayerKind::FoundFiles
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let found = Self::files(context).map(|(directory, files)| {
            let path = files.into_iter().next().unwrap_or_else(|| directory.join("invoke.yaml"));
            Found { writes: Writes::Always, ..Found::published(path, directory) }
        });
        Ok(found.into_iter().collect())
    }

    fn hidden(&self, context: &dyn SourceContext, _scope: &str) -> Vec<PathBuf> {
        Self::files(context).into_iter().flat_map(|(_, files)| files).skip(1).collect()
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        ("there is no tasks.py at or above this location".to_owned(), "add --scope user".to_owned())
    }
}

/// `INVOKE_*`: each overrides a name that a weaker layer has, and takes the type of its value.
struct InvokeVariables;

impl LayerSource for InvokeVariables {
    // What these variables mean depends on a project's file, so like that file they can't set `inistack.*`.
    fn kind(&self) -> LayerKind {
        LayerKind::FoundFiles
    }

    fn find(&self, context: &dyn SourceContext, scope: &str) -> Result<Vec<Found>> {
        let environment = context.environment();
        let prefix = &context.conventions().variable_prefix;
        if !environment
            .variables()
            .any(|(name, _)| name.as_encoded_bytes().starts_with(prefix.as_bytes()))
        {
            return Ok(Vec::new());
        }
        let weaker = context.weaker_than(scope)?;
        let mut known = BTreeMap::<String, (Vec<Cow<'_, str>>, EntryRef<'_>)>::new();
        for contents in weaker.iter().filter(|contents| contents.traits.nests) {
            let entries = contents.root().with_all_below().into_iter();
            for entry in entries.filter(|entry| entry.outline() != Outline::Table) {
                let path = entry.keys();
                let variable = format!("{prefix}{}", path.join("_").to_uppercase());
                let is_in_list = || entry.lineage().into_iter().any(EntryRef::is_item);
                if environment.var(&variable).is_none() || is_in_list() {
                    continue;
                }
                let (first, _) = known.entry(variable.clone()).or_insert((path.clone(), entry));
                if *first != path {
                    let cause = format!(
                        "${variable} is set, and could mean either `{}` or `{}`",
                        first.join("."),
                        path.join(".")
                    );
                    return Err(Error::new(ErrorKind::Declaration, cause)
                        .with_cure("rename one of the options"));
                }
            }
        }
        let table = |(variable, (path, beneath)): (String, (Vec<Cow<'_, str>>, EntryRef<'_>))| {
            let value = cast(environment.text_var(&variable)?.unwrap_or(""), beneath).map_err(
                |expected| {
                    let error = Error::new(
                        ErrorKind::Invalid,
                        format!("this can't set `{}`, which is {expected}", path.join(".")),
                    );
                    error
                        .at(&Origin::from_source(&scope.into(), &format!("${variable}")))
                        .with_cure("correct the variable, or unset it")
                },
            )?;
            let root = path.into_iter().rfold(value, |inner, key| Node::map([(key, inner)]));
            Ok(Found::of_variable(&variable, Arc::new(plain_contents(&root)?)))
        };
        known.into_iter().map(table).collect()
    }
}

/// `text` as the type of the value `beneath`, or what that is.
fn cast(text: &str, beneath: EntryRef<'_>) -> Result<Node, &'static str> {
    let (text, shape) = match beneath.shape() {
        _ if beneath.outline() == Outline::List => return Err("a list"),
        Some(Shape::Bool) => ((!["", "0"].contains(&text)).to_string(), Shape::Bool),
        Some(Shape::Int) => {
            let number =
                text.trim().replace('_', "").parse::<i128>().map_err(|_| "a whole number")?;
            (number.to_string(), Shape::Int)
        }
        Some(Shape::Float) if text.contains(['x', 'o', 'b']) => {
            return Err("a number");
        }
        Some(Shape::Float) => {
            (format!("{:?}", parse_number(text).ok_or("a number")?), Shape::Float)
        }
        _ => return Ok(Node::string(text)),
    };
    Ok(Node::Scalar(text.into(), Some(shape)))
}
