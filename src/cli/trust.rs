//! `trust`.

use std::path::PathBuf;

use super::run::Run;
use super::{Flags, Status};
use crate::matcher::Location;
use crate::resolve::app_directories;
use crate::transport::Address;
use crate::{Error, ErrorKind, Result};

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
        let (stack, app) = (run.stack()?, run.app.shared.clone());
        let given = self.target.as_deref().unwrap_or(self.flags.location());
        let location = Location::parse(given, &app.environment)?;
        let target = match (
            &location.directory,
            app_directories(&app, &location).first().and_then(|found| found.parent()),
        ) {
            (None, _) => given.to_owned(),
            (_, Some(base)) => base.to_owned(),
            (Some(directory), None) => {
                let error = Error::new(
                    ErrorKind::Refused,
                    format!("there is no .{}/ at or above {}", app.name, directory.display()),
                );
                return Err(
                    error.with_cure(format!("`{} init` creates one, and trusts it", app.command))
                );
            }
        };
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
