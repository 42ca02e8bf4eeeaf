//! `export`.

use super::run::Run;
use super::{Flags, Status};
use crate::Result;
use crate::report::ExportFormat;

pub(super) const ABOUT: &str = "Print every option's value, secrets too, in a file format";

/// The `export` command.
#[derive(Clone, Debug, clap::Args)]
#[command(
    about = ABOUT,
    after_help = "Examples:\n  export --format json\n  export --profile prod --format sh > prod.env"
)]
pub struct Export {
    /// The format [default: ini]
    #[arg(long)]
    format: Option<ExportFormat>,
    /// Give numbers, booleans, arrays and tables their types [default format: json]
    #[arg(long)]
    typed: bool,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Export {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let format = self.format.unwrap_or(if run.flags.json || self.typed {
            ExportFormat::Json
        } else {
            ExportFormat::Ini
        });
        let stack = run.stack()?;
        run.print(if self.typed { stack.export_typed(format) } else { stack.export(format) }?)?;
        Ok(Status::SUCCESS)
    }
}
