//! The `inistack` binary: a host like any other, whose app is named by `--app`.

use std::ffi::OsString;
use std::io::Write;

use clap::{CommandFactory, Parser};

use super::{Command, Console, Flags, Status};
use crate::layout::Layout;
use crate::store::Reading;
use crate::text::shell_word;
use crate::{App, Environment, ErrorKind};

pub(super) const NAME: &str = "inistack";

const EXAMPLES: &str = "\
Examples:
  inistack config ui.editor=vim           set an option
  inistack config ui.editor               print it
  inistack config -d ~/work email         the value for another directory
  inistack explain email                  why is it that, and where do I change it?
  inistack config --file php.ini memory_limit=1G
                                          edit another program's file, as that program reads it
  inistack --layout git explain user.email
                                          why does git use that address?
  inistack --app breezy config            list Breezy's settings

Exit status: 0; 1 if the option isn't set; 2 for wrong usage; 3 for any other error.";

/// Layered configuration in INI files: read it, change it, and ask why
#[derive(Parser)]
#[command(name = NAME, version, after_help = EXAMPLES)]
struct Program {
    /// Whose configuration to use [default: $INISTACK_APP, else inistack]
    #[arg(long, global = true, overrides_with = "app", display_order = 100)]
    app: Option<String>,
    /// Another program's files (git, hg, editorconfig, invoke, kloch), or ./FILE that describes some
    #[arg(long, global = true, overrides_with = "layout", display_order = 101)]
    layout: Option<String>,
    /// The syntax of each --file, such as git, python or toml [default: by its name]
    #[arg(long, global = true, overrides_with = "syntax", display_order = 102)]
    syntax: Option<String>,
    /// The encoding of each --file, such as windows-1251, gbk, shift_jis or euc-kr
    #[arg(long, global = true, overrides_with = "encoding", display_order = 103)]
    encoding: Option<String>,
    /// Flags that some layouts' own programs take everywhere. They change nothing here.
    #[arg(short = 'q', long = "quiet", short_alias = 'v', aliases = ["verbose", "no-plugins", "no-aliases"], global = true, hide = true, action = clap::ArgAction::Count)]
    idle_flags: u8,
    #[command(flatten)]
    flags: Flags,
    #[command(subcommand)]
    command: AnyCommand,
}

#[derive(clap::Subcommand)]
#[command(defer = true)]
enum AnyCommand {
    #[command(flatten)]
    Shared(Command),
    #[cfg(feature = "watch")]
    #[command(about = super::watch::ABOUT)]
    Watch(super::Watch),
    #[cfg(feature = "lsp")]
    #[command(about = super::lsp::ABOUT)]
    Lsp(super::Lsp),
}

impl AnyCommand {
    fn is_completing(&self) -> bool {
        matches!(self, Self::Shared(Command::Completions(_)))
    }

    #[cfg_attr(not(feature = "lsp"), expect(unused_variables))]
    fn run(self, app: &App, flags: Flags, is_named: bool) -> Status {
        let console = Console::stdio().replacing_process();
        let console = if self.is_completing() { console.with_parser(parser()) } else { console };
        match self {
            Self::Shared(command) => command.with_flags(flags).run(app, console),
            #[cfg(feature = "watch")]
            Self::Watch(command) => command.with_flags(flags).run(app, console),
            #[cfg(feature = "lsp")]
            Self::Lsp(mut command) => {
                command.serves_any_app = !is_named;
                command.with_flags(flags).run(app, console)
            }
        }
    }
}

/// The binary's parser, for its manual page.
pub fn parser() -> clap::Command {
    Program::command()
}

/// The binary's whole work.
pub fn main() -> Status {
    let (arguments, environment) =
        (std::env::args_os().collect::<Vec<_>>(), Environment::from_process());
    let parsed = Program::try_parse_from(&arguments);
    let (given, layout) = match &parsed {
        Ok(Program { app, layout, command, .. }) if !command.is_completing() => {
            (app.clone(), layout.clone())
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
    let usage_status = if Layout::for_app(&name).conventions.has_one_failure {
        Status::FAILURE
    } else {
        Status::USAGE
    };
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
    builder.named_files = Reading {
        syntax: program.syntax.map(Into::into),
        encoding: program.encoding.map(Into::into),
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
        Ok(app) if program.idle_flags > 0 && !app.shared.conventions.takes_idle_flags => {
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
