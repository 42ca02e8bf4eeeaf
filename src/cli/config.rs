//! `config`: list, get, set and remove.

use std::fmt::Write;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;

use super::run::{BOLD, CYAN, Paint, Run, usage};
use super::{Flags, Status};
use crate::format::ini::Dialect;
use crate::matcher::Anchors;
use crate::origin::NESTED;
use crate::report::Definition;
use crate::resolve::{scope, template};
use crate::text::printable;
use crate::{Change, Kind, Origin, Result, Stack, Value};

const EXAMPLES: &str = "\
Examples:
  config                              list the definitions, strongest first
  config --all '^ui'                  only those whose names match
  config ui.editor                    print a value
  config ui.editor=vim 'libs+=z'      change two options in one write
  config --scope user --remove email  remove one from your own file";

pub(super) const ABOUT: &str = "List, print, set or remove options";

/// The `config` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = EXAMPLES)]
pub struct Config {
    /// Nothing to list all, a NAME to print, or assignments (=, +=, -=, ?=) to set
    #[arg(value_name = "NAME[=VALUE]")]
    arguments: Vec<String>,
    /// List the definitions whose names match the argument, a regular expression
    #[arg(long, conflicts_with = "remove")]
    all: bool,
    /// Remove the named options from the write target
    #[arg(long, requires = "arguments")]
    remove: bool,
    /// Print the value without expanding references
    #[arg(long, conflicts_with = "kind")]
    raw: bool,
    /// Check the value as this type, and print its canonical form
    #[arg(long = "type", value_name = "TYPE", value_parser = kinds())]
    kind: Option<Kind>,
    /// Print this if the option isn't set
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    default: Option<String>,
    /// Set, remove or list in this section
    #[arg(long)]
    section: Option<String>,
    /// Escape references, so that the value reads back as given
    #[arg(long)]
    literal: bool,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

fn kinds() -> impl TypedValueParser<Value = Kind> {
    let names = Kind::names()
        .map(|(name, aliases)| clap::builder::PossibleValue::new(name).aliases(aliases));
    PossibleValuesParser::new(names).map(|name| Kind::from_name(&name).unwrap_or_default())
}

impl Config {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let assignments = self.arguments.iter().filter(|argument| argument.contains('=')).count();
        let given = [
            ("--raw", self.raw),
            ("--type", self.kind.is_some()),
            ("--default", self.default.is_some()),
            ("--section", self.section.is_some()),
            ("--literal", self.literal),
        ];
        let allow = |allowed: &[&str], action: &str| match given
            .iter()
            .find(|(flag, is_given)| *is_given && !allowed.contains(flag))
        {
            Some((flag, _)) => {
                Err(usage(&format!("{flag} doesn't go with {action}"), "leave it out"))
            }
            None => Ok(()),
        };
        match &self.arguments[..] {
            [] => allow(&["--raw", "--section"], "a listing").and_then(|()| self.list(run, "")),
            [pattern] if self.all => {
                allow(&["--raw", "--section"], "a listing").and_then(|()| self.list(run, pattern))
            }
            _ if self.all => {
                Err(usage("--all takes one regular expression", "join several with `|`"))
            }
            _ if self.remove && assignments > 0 => {
                Err(usage("--remove takes names, not assignments", "leave out the `=VALUE`"))
            }
            _ if self.remove => allow(&["--section"], "--remove").and_then(|()| self.change(run)),
            [name] if assignments == 0 => {
                allow(&["--raw", "--type", "--default"], "printing a value")
                    .and_then(|()| self.get(run, name))
            }
            all if assignments == all.len() => {
                allow(&["--type", "--section", "--literal"], "setting a value")
                    .and_then(|()| self.change(run))
            }
            _ => Err(usage(
                "expected one NAME, or only assignments",
                "to set an option, write NAME=VALUE with no spaces around the `=`",
            )),
        }?;
        Ok(Status::SUCCESS)
    }

    fn get(&self, run: &mut Run<'_>, name: &str) -> Result<()> {
        let stack = run.stack()?;
        let found = match self.kind {
            Some(Kind::Map) => {
                Some(stack.context().map(name)?).filter(|map| !map.members.is_empty())
            }
            _ if self.raw => stack.lookup_raw(name)?,
            _ => stack.lookup(name)?,
        };
        let origin = found.as_ref().map(|value| value.origin.clone());
        let value = found
            .or_else(|| Some(given_value(run, name, self.default.clone()?)))
            .ok_or_else(|| stack.not_set(name))?;
        let text = match self.kind {
            Some(kind) => kind.canonical(&value).map_err(|reason| value.invalid(&reason))?,
            None => value.text,
        };
        if run.flags.json {
            run.print_json(&json!({ "name": name, "value": text, "provided_by": origin }))
        } else {
            run.print(text + "\n")
        }
    }

    fn change(&self, run: &mut Run<'_>) -> Result<()> {
        let stack = run.stack()?;
        for argument in &self.arguments {
            let mut change =
                if self.remove { Change::remove(argument) } else { argument.parse()? };
            if self.literal {
                change = change.literal();
            }
            if let Some(section) = &self.section {
                change = change.section(section);
            }
            self.check_type(run, &stack, &change)?;
            stack.apply(change)?;
        }
        stack.save()
    }

    fn check_type(&self, run: &Run<'_>, stack: &Stack, change: &Change) -> Result<()> {
        let dialect = run.app.shared.dialect;
        let text = || template::mentions(&change.assignment_for(dialect)?.value, dialect).constant;
        let Some((kind, text)) = self.kind.and_then(|kind| Some((kind, text()?))) else {
            return Ok(());
        };
        let value = Value {
            secret: stack.plan.registry.is_secret(&change.name),
            ..given_value(run, &change.name, text)
        };
        kind.canonical(&value).map(drop).map_err(|reason| value.refused(&reason))
    }

    fn list(&self, run: &mut Run<'_>, pattern: &str) -> Result<()> {
        let (stack, dialect) = (run.stack()?, run.app.shared.dialect);
        let regex = regex_lite::RegexBuilder::new(pattern)
            .case_insensitive(dialect == Dialect::Standard)
            .build();
        let regex = regex.map_err(|error| {
            usage(
                &format!("`{pattern}` is not a regular expression: {error}"),
                "write `.*` for any text, and `\\.` for a dot",
            )
        })?;
        let mut definitions =
            stack.definitions(|name| pattern.is_empty() || regex.is_match(name))?;
        definitions.retain(|definition| {
            self.section
                .as_deref()
                .is_none_or(|section| definition.origin.section().unwrap_or("") == section)
        });
        if run.flags.json {
            run.print_json(&definitions)
        } else {
            run.print(listing(&definitions, dialect, run.paint()))
        }
    }
}

fn given_value(run: &Run<'_>, name: &str, text: String) -> Value {
    Value::new(
        name,
        text,
        Origin::new(&scope::CMDLINE.into()),
        Anchors::here(run.app.environment()),
    )
}

fn listing(definitions: &[Definition], dialect: Dialect, paint: Paint) -> String {
    let mut text = String::new();
    let is_same_block = |a: &Definition, b: &Definition| {
        a.origin.scope == b.origin.scope
            && (a.origin.path == b.origin.path || a.origin.scope() == scope::DEFAULT)
    };
    for file in definitions.chunk_by(is_same_block) {
        let _ = writeln!(text, "{}", paint.on(BOLD, format_args!("{}:", file[0].origin.scope)));
        for (index, section) in
            file.chunk_by(|a, b| a.origin.section == b.origin.section).enumerate()
        {
            // The top of a file is its weakest part, and would seem to belong to the section before it.
            let unnamed = (index > 0 && dialect == Dialect::Standard).then_some("DEFAULT");
            for (depth, header) in (1..).zip(
                section[0]
                    .origin
                    .section()
                    .or(unnamed)
                    .into_iter()
                    .flat_map(|headers| headers.split(NESTED)),
            ) {
                let _ = writeln!(
                    text,
                    "  {}",
                    paint.on(
                        CYAN,
                        format_args!(
                            "{}{}{}",
                            "[".repeat(depth),
                            printable(header),
                            "]".repeat(depth)
                        )
                    )
                );
            }
            for definition in section {
                let written = definition.written();
                let lines: Vec<_> = written.split('\n').map(printable).collect();
                let between = if written == definition.value { "\n      " } else { "\n" };
                let _ = writeln!(
                    text,
                    "  {} {} {}",
                    printable(definition.key()),
                    definition.operator.symbol(),
                    lines.join(between)
                );
            }
        }
    }
    text
}
