//! The `inistack` binary: a host like any other, whose app is named by `--app`.

use std::ffi::OsString;
use std::io::Write;

use clap::{CommandFactory, Parser};

use super::dialect::Dialect;
use super::{Console, Flags, Status, every_command};
use crate::layout::Layout;
use crate::resolve::Mounted;
use crate::store::ReadOptions;
use crate::util::text::shell_word;
use crate::{App, Environment, ErrorKind};

pub(super) const NAME: &str = "inistack";

const EXAMPLES: &str = "\
Examples:
  inistack config ui.editor=vim           set an option
  inistack config ui.editor               print it
  inistack config -d ~/work email         the value for another directory
  inistack explain email                  why is it that, and where do I change it?
  inistack file set php.ini memory_limit 1G
                                          edit another program's file, as that program reads it
  inistack --layout git explain user.email
                                          why does git use that address?
  inistack --app breezy config            list Breezy's settings

Exit status: 0; 1 if the option isn't set; 2 for wrong usage; 3 for any other error.";

/// Layered configuration in INI files: read it, change it, and ask why
#[derive(Parser)]
#[command(name = NAME, version, after_help = EXAMPLES)]
struct Program {
    #[command(flatten)]
    own_flags: BinaryFlags,
    #[command(flatten)]
    flags: Flags,
    #[command(subcommand)]
    command: AnyCommand,
}

/// The flags that only the binary has. As `clap`'s global ones, each run would copy them into every command.
#[derive(Clone, Default, clap::Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
struct BinaryFlags {
    /// Whose configuration to use [default: $INISTACK_APP, else inistack]
    #[arg(long, overrides_with = "app", display_order = 100)]
    app: Option<String>,
    /// Another program's files (git, hg, editorconfig, invoke, kloch), or ./FILE that describes some
    #[arg(long, overrides_with = "layout", display_order = 101)]
    layout: Option<String>,
    /// The syntax of each --file, such as git, python or toml [default: by its name]
    #[arg(long, overrides_with = "syntax", display_order = 102)]
    syntax: Option<String>,
    /// The encoding of each --file, such as windows-1251, gbk, shift_jis or euc-kr
    #[arg(long, overrides_with = "encoding", display_order = 103)]
    encoding: Option<String>,
    /// Flags that some layouts' own programs take everywhere. They are accepted and ignored.
    #[arg(short = 'q', long = "quiet", short_alias = 'v', aliases = ["verbose", "no-plugins", "no-aliases"], hide = true, action = clap::ArgAction::Count)]
    idle_flags: u8,
}

impl BinaryFlags {
    fn followed_by(self, later: Self) -> Self {
        Self {
            app: later.app.or(self.app),
            layout: later.layout.or(self.layout),
            syntax: later.syntax.or(self.syntax),
            encoding: later.encoding.or(self.encoding),
            idle_flags: self.idle_flags.max(later.idle_flags),
        }
    }
}

#[derive(clap::Args)]
#[group(skip)]
struct WithBinaryFlags<C: clap::Args> {
    #[command(flatten)]
    own_flags: BinaryFlags,
    #[command(flatten)]
    command: C,
}

macro_rules! any_command {
    ($($(#[$built:meta])* $module:ident::$command:ident),*) => {
        #[derive(clap::Subcommand)]
        #[command(defer = true)]
        enum AnyCommand {
            $(
                $(#[$built])*
                #[command(about = super::$module::ABOUT)]
                $command(WithBinaryFlags<super::$command>),
            )*
            #[command(about = super::file::ABOUT)]
            File(super::file::FileCommand),
        }

        impl AnyCommand {
            fn own_flags(&self) -> BinaryFlags {
                match self {
                    $($(#[$built])* Self::$command(own) => own.own_flags.clone(),)*
                    Self::File(_) => BinaryFlags::default(),
                }
            }

            fn run_in(self, app: &App, flags: Flags, console: Console<'_>) -> Status {
                match self {
                    $($(#[$built])* Self::$command(own) => own.command.with_flags(flags).run(app, console),)*
                    Self::File(file) => file.run(app, flags, console),
                }
            }
        }
    };
}

every_command!(
    any_command,
    #[cfg(feature = "watch")]
    watch::Watch,
    #[cfg(feature = "lsp")]
    lsp::Lsp
);

impl AnyCommand {
    fn is_completing(&self) -> bool {
        matches!(self, Self::Completions(_))
    }

    #[cfg_attr(not(feature = "lsp"), expect(unused_mut, unused_variables))]
    fn run(mut self, app: &App, flags: Flags, is_named: bool) -> Status {
        #[cfg(feature = "lsp")]
        if let Self::Lsp(own) = &mut self {
            own.command.serves_any_app = !is_named;
        }
        let console = Console::stdio().replacing_process();
        let console = if self.is_completing() { console.with_parser(parser()) } else { console };
        self.run_in(app, flags, console)
    }
}

/// The binary's parser, for its manual page.
pub fn parser() -> clap::Command {
    Program::command()
}

/// The binary's whole work.
pub fn main() -> Status {
    let arguments = std::env::args_os().collect::<Vec<_>>();
    let environment = Environment::from_process();
    let mut parsed = Program::try_parse_from(&arguments);
    if let Ok(Program { command: AnyCommand::File(file), .. }) = &parsed
        && let Some(reordered) = file.reordered(&arguments)
    {
        parsed = Program::try_parse_from(reordered);
    }
    let parsed = parsed.map(|program| Program {
        own_flags: program.own_flags.followed_by(program.command.own_flags()),
        ..program
    });
    let (given, layout) = match &parsed {
        Ok(Program { own_flags, command, .. }) if !command.is_completing() => {
            (own_flags.app.clone(), own_flags.layout.clone())
        }
        // The words that didn't parse may name the app too, as may those before the one that is being completed.
        _ => {
            let finished = &arguments[..arguments.len() - usize::from(parsed.is_ok())];
            (flag_among(finished, "--app"), flag_among(finished, "--layout"))
        }
    };
    let inherited = environment
        .var("INISTACK_APP")
        .filter(|app| !app.is_empty())
        .map(|app| app.to_string_lossy().into_owned());
    let name = given.or(inherited).unwrap_or_else(|| NAME.to_owned());
    let usage_status = Dialect::of_layout(Layout::for_app(&name).name).usage;
    let program = match parsed {
        Ok(program) => program,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { usage_status } else { Status::SUCCESS };
        }
    };

    let tell = |label: &str, text: &dyn std::fmt::Display| {
        drop(writeln!(std::io::stderr(), "{NAME}: {label}: {text}"))
    };
    let flags =
        [("--app", Some(&name).filter(|name| *name != NAME)), ("--layout", layout.as_ref())];
    let typed = flags
        .into_iter()
        .filter_map(|(flag, value)| Some(format!(" {flag} {}", shell_word(value?))));
    let mut builder = App::builder(&name)
        .command_name(&(NAME.to_owned() + &typed.collect::<String>()))
        .on_warning(move |warning| tell("warning", warning));
    builder.mounted = Mounted::All;
    builder.named_files = ReadOptions {
        syntax: program.own_flags.syntax.map(Into::into),
        encoding: program.own_flags.encoding.map(Into::into),
        ..ReadOptions::default()
    };
    let is_named = name != NAME || layout.is_some();
    let builder = match layout {
        Some(file) if file.contains(['/', '\\', '.']) => {
            Layout::from_file(file, &environment).map(|layout| builder.layout(layout))
        }
        Some(name) => Layout::named(&name).map(|layout| builder.layout(layout)),
        None => Ok(builder),
    };
    match builder.and_then(|builder| builder.environment(environment).build()) {
        Ok(app) if program.own_flags.idle_flags > 0 && !Dialect::of(&app).ignores_global_flags => {
            tell("error", &"-q, -v and --no-plugins mean nothing in this layout: leave them out");
            usage_status
        }
        Ok(app) => {
            let status = program.command.run(&app, program.flags, is_named);
            // The process ends now, and freeing a large file piece by piece would only delay that.
            std::mem::forget(app);
            status
        }
        Err(error) => {
            tell("error", &error);
            if error.kind() == ErrorKind::Usage { usage_status } else { Status::FAILURE }
        }
    }
}

fn flag_among(arguments: &[OsString], flag: &str) -> Option<String> {
    // Bash hands `--app=x` over as three words.
    let words: Vec<&str> =
        arguments.iter().filter_map(|word| word.to_str()).filter(|&word| word != "=").collect();
    let named = words.windows(2).rev().find_map(|pair| {
        if pair[0] == flag { Some(pair[1]) } else { pair[1].strip_prefix(flag)?.strip_prefix('=') }
    });
    named.filter(|name| !name.is_empty()).map(str::to_owned)
}
