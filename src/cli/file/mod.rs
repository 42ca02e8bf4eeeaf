//! `inistack file`: one file, as its owner reads it. Only the binary has this command.

mod compare;

mod open;
mod read;
mod write;

use std::ffi::OsString;
use std::path::PathBuf;

use super::run::Run;
use super::{Console, Flags, Status};
use crate::{App, Result};

pub(super) const ABOUT: &str =
    "Read, edit, compare or merge any one file, as its own program reads it";

const EXAMPLES: &str = "\
Examples:
  inistack file get php.ini memory_limit
  inistack file set /etc/sysctl.conf vm.swappiness 10
  inistack file add pyproject.toml project.dependencies 'requests>=2,<3'
  inistack file set --where PublicKey=KEY wg0.conf Peer.AllowedIPs 10.0.0.3/32
  inistack file merge php.ini php.ini.orig php.ini.dpkg-dist

FILE is a path, a URL, or - for the standard input. What is ambiguous is refused, with the flag that settles it.";

#[derive(clap::Args)]
#[command(about = ABOUT, after_help = EXAMPLES)]
pub(super) struct FileCommand {
    #[command(subcommand)]
    action: FileAction,
}

#[derive(clap::Subcommand)]
#[command(defer = true)]
enum FileAction {
    /// Print values: each item of a list on a line, and a table as `list` does
    Get(read::GetArguments),
    /// Print NAME=VALUE lines, in the order of the file
    List(read::ListArguments),
    /// Set options, all in one write
    Set(write::SetArguments),
    /// Add an item to a list, or a line to a repeated key, unless it is there
    Add(write::AddArguments),
    /// Remove an option, a table, a section or one item
    Unset(write::UnsetArguments),
    /// Show the values that differ between two files; exit 1 if any do
    Diff(compare::DiffArguments),
    /// Set every value that another file has, in one write
    Apply(compare::ApplyArguments),
    /// Merge the changes from BASE to THEIRS into OURS, name by name; exit 1 with conflicts
    Merge(compare::MergeArguments),
}

// The flags that every action takes. A doc comment would become the help of each.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "File options")]
#[group(skip)]
struct FileFlags {
    /// The file's syntax, such as plain, env, git, python or yaml [default: by its name, else its content]
    #[arg(long, overrides_with = "syntax")]
    syntax: Option<String>,
    /// Read the file as one at this path would be read
    #[arg(long, value_name = "PATH")]
    name: Option<PathBuf>,
    /// The file's encoding, such as windows-1251, gbk or shift_jis
    #[arg(long, overrides_with = "encoding")]
    encoding: Option<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Don't mask secrets
    #[arg(long)]
    show_secrets: bool,
    /// Use the cached copy of a remote file, and ask no server
    #[arg(long, conflicts_with = "refresh")]
    offline: bool,
    /// Ask the server, however young the cached copy is
    #[arg(long)]
    refresh: bool,
}

/// The names in a file, for completion. That must not wait, so a URL or a pipe has none.
pub(super) fn names_in(run: &Run<'_>, file: &str, syntax: Option<&str>) -> Result<Vec<String>> {
    let file = match (file.strip_prefix("~/"), run.app.environment().home()) {
        (Some(below_home), Some(home)) => home.join(below_home),
        _ => PathBuf::from(file),
    };
    if open::is_standard_input(&file) || !file.is_file() {
        return Ok(Vec::new());
    }
    let flags = FileFlags { syntax: syntax.map(str::to_owned), ..FileFlags::default() };
    let file = open::Opener::new(run, &flags)?.open(&file, open::Mode::Read)?;
    Ok(file.entries()?.into_iter().map(|value| value.name).collect())
}

impl FileCommand {
    /// The command line with the flags that stand among the operands of `set` moved before them, if there are any.
    ///
    /// A VALUE may start with `-`, so the parser takes all that follows the first NAME for operands.
    pub(super) fn reordered(&self, arguments: &[OsString]) -> Option<Vec<OsString>> {
        if let FileAction::Set(set) = &self.action { set.reordered(arguments) } else { None }
    }

    fn flags(&self) -> &FileFlags {
        match &self.action {
            FileAction::Get(own) => &own.flags,
            FileAction::List(own) => &own.flags,
            FileAction::Set(own) => &own.writing.flags,
            FileAction::Add(own) => &own.writing.flags,
            FileAction::Unset(own) => &own.writing.flags,
            FileAction::Diff(own) => &own.flags,
            FileAction::Apply(own) => &own.writing.flags,
            FileAction::Merge(own) => &own.flags,
        }
    }

    /// `earlier` are the flags that stood before the command.
    pub(super) fn run(self, app: &App, earlier: Flags, console: Console<'_>) -> Status {
        let FileFlags { json, show_secrets, offline, refresh, .. } = *self.flags();
        let flags =
            earlier.followed_by(Flags { json, show_secrets, offline, refresh, ..Flags::default() });
        Run::execute(app, &flags, console, |run| self.execute(run))
    }

    fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let opener = open::Opener::new(run, self.flags())?;
        match &self.action {
            FileAction::Get(own) => own.execute(run, &opener),
            FileAction::List(own) => own.execute(run, &opener),
            FileAction::Set(own) => own.execute(run, &opener),
            FileAction::Add(own) => own.execute(run, &opener),
            FileAction::Unset(own) => own.execute(run, &opener),
            FileAction::Diff(own) => own.execute(run, &opener),
            FileAction::Apply(own) => own.execute(run, &opener),
            FileAction::Merge(own) => own.execute(run, &opener),
        }
    }
}
