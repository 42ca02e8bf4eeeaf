//! `config`: list, get, set and remove.

mod get;
mod list;
mod preview;
mod section;
mod set;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::run::{Run, usage};
use super::{Flags, Status};
use crate::matcher::Anchors;
use crate::source::scope;
use crate::text::shell_word;
use crate::{Error, Kind, Origin, Result, Value};

const EXAMPLES: &str = "\
Examples:
  config                              list the definitions, strongest first
  config --all '^ui'                  only those whose names match
  config ui.editor                    print a value
  config ui.editor=vim 'libs+=z'      change two options in one write
  config --scope user --remove email  remove one from your own file
  config --dry-run ui.editor=hx       see what a change would do";

pub(super) const ABOUT: &str = "List, print, set or remove options";

/// The `config` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = EXAMPLES)]
pub struct Config {
    /// Nothing to list all, a NAME to print, or assignments (=, +=, -=, ?=) to set
    #[arg(value_name = "NAME[=VALUE]")]
    arguments: Vec<String>,
    /// List the definitions; the same as no argument
    #[arg(short, long, group = "verb", conflicts_with = "arguments")]
    list: bool,
    /// List the definitions whose names match the argument, a regular expression
    #[arg(long, group = "verb")]
    all: bool,
    /// Print each of the option's values on a line, where it has several
    #[arg(long, group = "verb", requires = "arguments", conflicts_with_all = ["raw", "kind"])]
    get_all: bool,
    /// Add a line for the option, and keep those that it has
    #[arg(long, group = "verb", requires = "arguments")]
    add: bool,
    /// Remove the named options from the write target
    #[arg(long, visible_alias = "unset", group = "verb", requires = "arguments")]
    remove: bool,
    /// Remove a section and its options from the write target
    #[arg(long, value_name = "SECTION", group = "verb", conflicts_with = "arguments")]
    remove_section: Option<String>,
    /// Rename a section of the write target
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"], group = "verb", conflicts_with = "arguments")]
    rename_section: Option<Vec<String>>,
    /// Print the value as written, without expanding references
    #[arg(long, conflicts_with = "kind")]
    raw: bool,
    /// Check the value as this type, and print its canonical form
    #[arg(long = "type", value_name = "TYPE", value_parser = kinds())]
    kind: Option<Kind>,
    /// Print this if the option isn't set
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    default: Option<String>,
    /// Print, set, remove or list in this section
    #[arg(long)]
    section: Option<String>,
    /// Of repeated sections, use the one that has this key and value
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = pair)]
    pick: Option<(String, String)>,
    /// Escape references, so that the value reads back as given
    #[arg(long)]
    literal: bool,
    /// Put the file and line before each value
    #[arg(long)]
    show_origin: bool,
    /// Print the change as a diff, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

fn kinds() -> impl TypedValueParser<Value = Kind> {
    let names = Kind::names()
        .map(|(name, aliases)| clap::builder::PossibleValue::new(name).aliases(aliases));
    PossibleValuesParser::new(names).map(|name| Kind::from_name(&name).unwrap_or_default())
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

/// What the command line asks for. Which it is depends on the arguments' form, so `clap` can't tell.
enum Verb<'a> {
    List(&'a str),
    Get(&'a str),
    Set,
    Remove,
    Section(&'a str, Option<&'a str>),
}

impl Verb<'_> {
    /// What messages call it, and the flags that go with it.
    fn terms(&self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::List(_) => ("a listing", &["--raw", "--section", "--show-origin"]),
            Self::Get(_) => (
                "printing a value",
                &["--raw", "--type", "--default", "--section", "--where", "--show-origin"],
            ),
            Self::Set => {
                ("setting a value", &["--type", "--section", "--where", "--literal", "--dry-run"])
            }
            Self::Remove => ("--remove", &["--section", "--where", "--dry-run"]),
            Self::Section(..) => ("changing a section", &["--where", "--dry-run"]),
        }
    }
}

impl Config {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let verb = self.verb(run)?;
        let (action, allowed) = verb.terms();
        let given = [
            ("--raw", self.raw),
            ("--type", self.kind.is_some()),
            ("--default", self.default.is_some()),
            ("--section", self.section.is_some()),
            ("--where", self.pick.is_some()),
            ("--literal", self.literal),
            ("--show-origin", self.show_origin),
            ("--dry-run", self.dry_run),
        ];
        if let Some((flag, _)) =
            given.iter().find(|(flag, is_given)| *is_given && !allowed.contains(flag))
        {
            return Err(usage(&format!("{flag} doesn't go with {action}"), "leave it out"));
        }
        match verb {
            Verb::List(pattern) => list::run(self, run, pattern),
            Verb::Get(name) => get::run(self, run, name),
            Verb::Set | Verb::Remove => set::run(self, run),
            Verb::Section(old, new) => section::run(self, run, old, new),
        }?;
        Ok(Status::SUCCESS)
    }

    fn verb(&self, run: &Run<'_>) -> Result<Verb<'_>> {
        let assignments = self.arguments.iter().filter(|argument| argument.contains('=')).count();
        Ok(match (&self.arguments[..], &self.remove_section, self.rename_section.as_deref()) {
            (_, Some(section), _) => Verb::Section(section, None),
            (_, _, Some([old, new])) => Verb::Section(old, Some(new)),
            ([], ..) => Verb::List(""),
            _ if self.all && assignments > 0 => {
                return Err(usage("--all only lists, and takes no assignment", "leave it out"));
            }
            ([pattern], ..) if self.all => Verb::List(pattern),
            _ if self.all => {
                return Err(usage("--all takes one regular expression", "join several with `|`"));
            }
            _ if self.remove && assignments > 0 => {
                return Err(usage(
                    "--remove takes names, not assignments",
                    "leave out the `=VALUE`",
                ));
            }
            _ if self.remove => Verb::Remove,
            ([name], ..) if assignments == 0 && !self.add => Verb::Get(name),
            (all, ..) if assignments == all.len() && !self.get_all => Verb::Set,
            _ => return Err(self.in_other_words(&run.app.shared.command)),
        })
    }

    /// The error for the forms that other tools have, with the command that does the same here.
    fn in_other_words(&self, command: &str) -> Error {
        let words: Vec<&str> = self.arguments.iter().map(String::as_str).collect();
        let add = if self.add { "--add " } else { "" };
        let meant = match words[..] {
            ["get", name] => Some(shell_word(name).into_owned()),
            ["unset", name] => Some(format!("--unset {}", shell_word(name))),
            ["set", assignment] if assignment.contains('=') => Some(quoted(assignment)),
            ["set", name, value] | [name, "=", value] | [name, value]
                if !name.contains('=') && !self.get_all =>
            {
                Some(format!("{add}{}", quoted(&format!("{name}={value}"))))
            }
            _ => None,
        };
        let cure = meant.map_or_else(
            || "to set an option, write NAME=VALUE with no spaces around the `=`".to_owned(),
            |meant| format!("run `{command} config {meant}`"),
        );
        usage("expected one NAME, or only assignments", &cure)
    }
}

/// `NAME=VALUE` as one word for a shell.
fn quoted(assignment: &str) -> String {
    let is_plain = assignment.split('=').all(|part| shell_word(part) == part);
    if is_plain { assignment.to_owned() } else { shell_word(assignment).into_owned() }
}

fn given_value(run: &Run<'_>, name: &str, text: String) -> Value {
    Value::new(
        name,
        text,
        Origin::new(&scope::CMDLINE.into()),
        Anchors::here(run.app.environment()),
    )
}
