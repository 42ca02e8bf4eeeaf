//! `init`.

use super::run::{Run, usage};
use super::{Flags, Status};
use crate::Result;
use crate::util::text::shell_word;

pub(super) const ABOUT: &str = "Create the directory for a project's own settings, and trust it";

/// The `init` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = "Examples:\n  init\n  init -d ~/work/site")]
pub struct Init {
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Init {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let stack = run.stack()?;
        let app = run.app.shared.clone();
        let name = app.conventions.project_directory.as_ref().ok_or_else(|| {
            usage(
                "this layout has no project directory",
                "make the project with its own tool, or create its file by setting an option",
            )
        })?;
        let base =
            stack.state.plan.location.directory.as_ref().ok_or_else(|| {
                usage("a project's directory must be local", "name a path with -d")
            })?;
        let directory = base.join(name);
        let files = app.environment.files();
        // What is already there may be a stranger's, and trusting that takes a deliberate step.
        if files.is_directory(&directory) && !files.list(&directory)?.is_empty() {
            let base = base.to_string_lossy();
            let cure = match stack.state.plan.command("trust") {
                Some(trust) => format!("`{trust} -d {}` trusts it", shell_word(&base)),
                None => "inistack.trusted says whether it is trusted".to_owned(),
            };
            run.note(&format!("{} exists already; {cure}", directory.display()));
            return Ok(Status::SUCCESS);
        }
        files.create_directory(&directory)?;
        stack.trust(base).and_then(|_| stack.save()).map_err(|error| {
            error.with_note(format!("{} was created, but is not trusted", directory.display()))
        })?;
        run.note(&format!("created {}, and trusted it", directory.display()));
        if let Some(outer) = run.stack()?.files()?.iter().find(|file| {
            file.write_target && file.exists == Some(true) && self.flags.scope.is_none()
        }) {
            run.note(&format!(
                "writes still go to {}; create {} to replace that here",
                outer.path,
                directory.join("project.conf").display()
            ));
        }
        Ok(Status::SUCCESS)
    }
}
