//! Commands with a parser of their own, so that a host's flags can't collide with theirs.

use std::ffi::OsString;
use std::io::Write;
use std::marker::PhantomData;

use super::{Console, Flags, Status};
use crate::App;

/// Every command, and [`Command`](super::Command).
pub trait Mount: clap::FromArgMatches {
    /// Its parser.
    fn parser() -> clap::Command;

    /// Runs it.
    fn mounted(self, app: &App, earlier: Flags, console: Console<'_>) -> Status;
}

/// A command that parses its own words, for a host with a global flag like `-d` or `--profile`.
///
/// Before the command's first word such a flag is the host's, which can pass it on.
///
/// ```
/// use clap::Parser;
/// use inistack::{App, Sandbox, cli};
///
/// #[derive(Parser)]
/// struct MyTool {
///     #[arg(short, long, global = true)]
///     debug: bool,
///     #[arg(long, global = true)]
///     profile: Option<String>,
///     #[command(subcommand)]
///     command: Command,
/// }
///
/// #[derive(clap::Subcommand)]
/// enum Command {
///     Config(cli::Isolated<cli::Config>),
/// }
///
/// let sandbox = Sandbox::new().with_file("/etc/mytool/mytool.conf", "[profile ci]\njobs = 1\n");
/// let app = App::builder("mytool").sandbox(&sandbox).build()?;
/// let tool = MyTool::parse_from(["mytool", "config", "-d", "--profile", "ci", "--show-origin", "jobs"]);
/// let Command::Config(config) = tool.command;
/// let flags = tool.profile.iter().fold(cli::Flags::default(), |flags, name| flags.with_profile(name));
/// let (mut out, mut err) = (Vec::new(), Vec::new());
/// let status = config.run(&app, flags, cli::Console::new(&mut out, &mut err));
/// assert!(tool.debug && status.code() == 0 && out.ends_with(b"1\n"));
/// # Ok::<(), inistack::Error>(())
/// ```
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None, disable_help_flag = true)]
#[group(skip)]
pub struct Isolated<C> {
    #[arg(
        id = "inistack-words",
        value_name = "ARGUMENTS",
        trailing_var_arg = true,
        allow_hyphen_values = true
    )]
    words: Vec<OsString>,
    #[arg(skip)]
    command: PhantomData<fn() -> C>,
}

impl<C: Mount> Isolated<C> {
    /// Parses the command's words and runs it. Its own flags are stronger than `flags`.
    pub fn run(self, app: &App, flags: Flags, mut console: Console<'_>) -> Status {
        let parser = C::parser().no_binary_name(true);
        let name = format!("{} {}", app.shared.command, parser.get_name());
        match parser
            .bin_name(name)
            .try_get_matches_from(self.words)
            .and_then(|matches| C::from_arg_matches(&matches))
        {
            Ok(command) => command.mounted(app, flags, console),
            Err(error) => {
                let (stream, status) = if error.use_stderr() {
                    (&mut console.err, Status::USAGE)
                } else {
                    (&mut console.out, Status::SUCCESS)
                };
                // If the stream is closed, there is nobody to tell.
                let _ = write!(stream, "{}", error.render());
                status
            }
        }
    }
}
