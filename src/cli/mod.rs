//! The commands as `clap` types, for a host to mount in its own parser.
//!
//! Mount one, such as [`Config`], or all of them by flattening [`Command`]. Each writes to a
//! [`Console`] and returns a [`Status`].
//!
//! ```
//! use clap::Parser;
//! use inistack::{App, Sandbox, cli};
//!
//! #[derive(Parser)]
//! enum MyTool {
//!     Config(cli::Config),
//! }
//!
//! let app = App::builder("mytool").sandbox(&Sandbox::new()).build()?;
//! let MyTool::Config(config) = MyTool::parse_from(["mytool", "config", "-O", "jobs=8", "jobs"]);
//! let (mut out, mut err) = (Vec::new(), Vec::new());
//! let status = config.run(&app, cli::Console::new(&mut out, &mut err));
//! assert_eq!((status.code(), &out[..]), (0, &b"8\n"[..]));
//! # Ok::<(), inistack::Error>(())
//! ```

mod check;
mod completions;
mod config;
mod console;
mod dialect;
mod diff;
mod edit;
mod exec;
mod explain;
mod export;
mod file;
mod flags;
mod host_flags;
mod init;
mod isolated;
#[cfg(feature = "lsp")]
mod lsp;
mod options;
mod path;
mod preview;
mod program;
mod run;
mod template;
mod trust;
mod values;
#[cfg(feature = "watch")]
mod watch;

pub use check::Check;
pub use completions::Completions;
pub use config::Config;
pub use console::{Console, Status};
pub use diff::Diff;
pub use edit::Edit;
pub use exec::Exec;
pub use explain::Explain;
pub use export::Export;
pub use flags::Flags;
pub use init::Init;
pub use isolated::Isolated;
#[cfg(feature = "lsp")]
pub use lsp::Lsp;
pub use options::Options;
pub use path::Path;
#[doc(hidden)]
pub use program::{main, parser};
pub use trust::Trust;
#[cfg(feature = "watch")]
pub use watch::Watch;

use crate::App;
use crate::resolve::Mounted;

macro_rules! command {
    ($module:ident::$command:ident) => {
        impl isolated::Mount for $command {
            fn parser() -> clap::Command {
                <Self as clap::Args>::augment_args(clap::Command::new(stringify!($module)))
            }

            fn mounted(self, app: &App, earlier: Flags, console: Console<'_>) -> Status {
                self.with_flags(earlier).run(app, console)
            }
        }

        impl $command {
            /// Runs the command. Values go to the console's output, and all else to its errors.
            pub fn run(self, app: &App, console: Console<'_>) -> Status {
                let app = &run::mounting(app, stringify!($module), &console);
                run::Run::execute(app, &self.flags, console, |run| self.execute(run))
            }

            /// Adds the flags that stood before the command. Its own are stronger.
            #[must_use]
            pub fn with_flags(mut self, earlier: Flags) -> Self {
                *self.flags = earlier.followed_by(*self.flags);
                self
            }
        }
    };
}

// Each command boxes its flags, so that a host's enum of commands stays small.
macro_rules! commands {
    ($($module:ident::$command:ident),*) => {
        /// Every command. Flatten it into a host's own subcommands with `#[command(flatten)]`.
        #[derive(Clone, Debug, clap::Subcommand)]
        // Building the arguments of all commands would take longer than running one.
        #[command(about = None, long_about = None, defer = true)]
        #[non_exhaustive]
        pub enum Command {
            $(
                #[doc = concat!("The `", stringify!($module), "` command.")]
                #[command(about = $module::ABOUT)]
                $command($command),
            )*
        }

        impl Command {
            /// Runs whichever command this is.
            pub fn run(self, app: &App, console: Console<'_>) -> Status {
                let app = &mut app.clone();
                app.mounted = Mounted::All;
                match self {
                    $(Self::$command(command) => command.run(app, console),)*
                }
            }

            /// Adds the flags that stood before the command. Its own are stronger.
            #[must_use]
            pub fn with_flags(self, earlier: Flags) -> Self {
                match self {
                    $(Self::$command(command) => Self::$command(command.with_flags(earlier)),)*
                }
            }
        }

        impl isolated::Mount for Command {
            fn parser() -> clap::Command {
                <Self as clap::Subcommand>::augment_subcommands(clap::Command::new("settings")).subcommand_required(true)
            }

            fn mounted(self, app: &App, earlier: Flags, console: Console<'_>) -> Status {
                self.with_flags(earlier).run(app, console)
            }
        }

        $(command!($module::$command);)*
    };
}

/// Calls a macro with the commands that every host gets, and with any further ones.
macro_rules! every_command {
    ($callback:ident $($further:tt)*) => {
        $callback!(
            config::Config, explain::Explain, check::Check, options::Options, export::Export,
            exec::Exec, diff::Diff, init::Init, trust::Trust, edit::Edit, path::Path,
            completions::Completions $($further)*
        );
    };
}
use every_command;

every_command!(commands);

// These came later, and could collide with a host's own if they were in `Command`.
#[cfg(feature = "watch")]
command!(watch::Watch);
#[cfg(feature = "lsp")]
command!(lsp::Lsp);
