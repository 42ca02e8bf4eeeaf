//! The scope `command`: what `GIT_CONFIG_COUNT` and `git -c` put in the environment.

use std::path::Path;

use super::conditions;
use crate::document::GIT_NAMING;
use crate::document::{Row, Table, Traits};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::source::{Found, SourceContext};

const PARAMETERS: &str = "GIT_CONFIG_PARAMETERS";

pub(super) struct CommandSetting {
    variable: String,
    pub(super) name: String,
    pub(super) value: String,
}

fn malformed(variable: &str, fault: &str) -> Error {
    Error::new(ErrorKind::Invalid, format!("${variable} {fault}"))
        .with_cure("correct it, or unset it")
}

/// Weakest first.
pub(super) fn settings(environment: &Environment) -> Result<Vec<CommandSetting>> {
    let count = environment
        .text_var("GIT_CONFIG_COUNT")?
        .filter(|count| !count.is_empty())
        .map_or(Ok(0), str::parse::<u32>);
    let mut all = Vec::new();
    let required = |name: &str| {
        Ok::<_, Error>(
            environment.text_var(name)?.ok_or_else(|| malformed(name, "is missing"))?.to_owned(),
        )
    };
    for number in 0..count.map_err(|_| malformed("GIT_CONFIG_COUNT", "is not a number"))? {
        let variable = format!("GIT_CONFIG_VALUE_{number}");
        all.push(CommandSetting {
            name: required(&format!("GIT_CONFIG_KEY_{number}"))?,
            value: required(&variable)?,
            variable,
        });
    }
    let mut rest = environment.text_var(PARAMETERS)?.unwrap_or("").trim_start();
    while !rest.is_empty() {
        let (name, value) =
            parameter(&mut rest).ok_or_else(|| malformed(PARAMETERS, "is not as git writes it"))?;
        all.push(CommandSetting {
            variable: PARAMETERS.to_owned(),
            name,
            value: value.unwrap_or_else(|| "true".to_owned()),
        });
        rest = rest.trim_start();
    }
    Ok(all)
}

/// `'name'='value'`, `'name'=` or, from older versions, `'name=value'`.
fn parameter(rest: &mut &str) -> Option<(String, Option<String>)> {
    let first = quoted(rest)?;
    let Some(after) = rest.strip_prefix('=') else {
        return Some(first.split_once('=').map_or((first.clone(), None), |(name, value)| {
            (name.to_owned(), Some(value.to_owned()))
        }));
    };
    *rest = after;
    Some((first, if rest.starts_with('\'') { Some(quoted(rest)?) } else { None }))
}

/// A word in a shell's single quotes.
fn quoted(rest: &mut &str) -> Option<String> {
    let mut word = String::new();
    loop {
        let (piece, after) = rest.strip_prefix('\'')?.split_once('\'')?;
        word.push_str(piece);
        *rest = after;
        let Some(escaped) = ["\\'", "\\!"].into_iter().find(|escaped| after.starts_with(escaped))
        else {
            return Some(word);
        };
        word.push_str(&escaped[1..]);
        *rest = &after[2..];
    }
}

/// Strongest first, with the files that they include in their places.
pub(super) fn found(context: &dyn SourceContext) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    for CommandSetting { variable, name, value } in
        settings(context.environment())?.into_iter().rev()
    {
        let (section, key) = name
            .rsplit_once('.')
            .ok_or_else(|| malformed(&variable, "is for a name that has no section"))?;
        if let Some(condition) = conditions::of_include(section, key) {
            let file = Found::path(context.environment().absolute(Path::new(&value))?).read_only();
            let unmet = condition
                .map(|condition| conditions::unmet(condition, None, context))
                .transpose()?
                .flatten();
            found.push(unmet.iter().fold(file, |file, unmet| file.idle(&unmet.reason)));
        }
        let table = Table::of_section(section, Row::new(key, value));
        found.push(Found::of_variable(
            &variable,
            table.with_traits(Traits { naming: GIT_NAMING, ..Traits::VERBATIM }),
        ));
    }
    Ok(found)
}
