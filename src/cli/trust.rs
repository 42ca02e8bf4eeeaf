//! `trust`.

use std::path::PathBuf;

use super::run::Run;
use super::{Flags, Status};
use crate::resolve::files;
use crate::source::SourceContext;
use crate::transport::{Address, url_scheme};
use crate::{Error, Result, Stack};

pub(super) const ABOUT: &str =
    "Let a project's files, or a remote file, use the environment and secrets";

/// The `trust` command.
#[derive(Clone, Debug, clap::Args)]
#[command(
    about = ABOUT,
    after_help = "Examples:\n  trust\n  trust -d ~/src/clone\n  trust https://config.example.org/team.conf"
)]
pub struct Trust {
    /// A directory in the project, or the file's URL [default: the location]
    #[arg(value_name = "DIRECTORY_OR_URL")]
    target: Option<PathBuf>,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Trust {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let app = run.app.shared.clone();
        let given = self.target.as_deref().unwrap_or(self.flags.location());
        let mut there = Flags::clone(&self.flags);
        there.directory = Some(given.to_owned());
        let is_url = given.to_str().and_then(url_scheme).is_some_and(|scheme| scheme != "file");
        let target = if is_url {
            given.to_owned()
        } else {
            project_of(&there.stack_builder(&run.app).build()?)?
        };
        let stack = run.stack()?;
        let is_new = stack.trust(&target)?;
        stack.save()?;
        let shown = Address::parse(&target, None, &app.environment)?;
        run.note(&format!(
            "{} is {} trusted",
            shown.shown(),
            if is_new { "now" } else { "already" }
        ));
        Ok(Status::SUCCESS)
    }
}

/// The nearest directory from which the stack reads a file that takes trust.
fn project_of(stack: &Stack) -> Result<PathBuf> {
    let cx = stack.state.context();
    let app = &stack.state.plan.app;
    let mut bases: Vec<PathBuf> = cx
        .project_directories()
        .iter()
        .filter_map(|found| Some(found.parent()?.to_owned()))
        .collect();
    for layer in cx.plan().all_layers() {
        let present = files::of_layer(&cx, layer)
            .unwrap_or_default()
            .iter()
            .filter(|opened| opened.exists(&cx) == Some(true));
        bases.extend(present.filter_map(|opened| opened.publisher.as_ref()?.directory.clone()));
    }
    bases.into_iter().max_by_key(|base| base.components().count()).ok_or_else(|| {
        match &app.conventions.project_directory {
            Some(name) => Error::refused(
                format!("there is no {name}/ at or above {}", stack.location()),
                stack.state.plan.command("init").map_or("create it first".to_owned(), |init| {
                    format!("`{init}` creates one, and trusts it")
                }),
            ),
            None => Error::refused(
                format!("no file at or above {} takes trust", stack.location()),
                "name the project with -d",
            ),
        }
    })
}
