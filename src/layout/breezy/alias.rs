//! The ways that `brz` has to name a location, beside paths and URLs.

use std::path::{Path, PathBuf};

use super::branch;
use crate::error::{Error, ErrorKind, Result};
use crate::layout::Arrangement;
use crate::matcher::Location;
use crate::resolve::Shared;
use crate::transport::url_scheme;
use crate::util::text::parse_bool;

/// Each alias, and the option of the current branch that it stands for.
const ALIASES: [(&str, &str); 6] = [
    (":this", ""),
    (":parent", "parent_location"),
    (":push", "push_location"),
    (":public", "public_branch"),
    (":submit", "submit_branch"),
    (":bound", "bound_location"),
];

/// The path or URL that the stack's location stands for.
pub(super) fn resolve(app: &Shared, stack: &Arrangement<'_>) -> Result<PathBuf> {
    let environment = &app.environment;
    let given = stack.given;
    let is_plain = |text: &&str| {
        url_scheme(text).is_some()
            || stack
                .location
                .directory
                .as_ref()
                .is_some_and(|path| !text.starts_with(':') && environment.files().exists(path))
    };
    let Some(text) = given.to_str().filter(|text| !is_plain(text)) else {
        return Ok(given.to_owned());
    };
    let here = || {
        let found =
            branch::find(app, Path::new("."), &Location::parse(Path::new("."), environment)?)?;
        found.ok_or_else(|| {
            unknown(
                format!("`{text}` starts at the current branch, and there is none"),
                "run this inside a branch",
            )
        })
    };
    let url_of = |location: &Location| {
        location
            .directory
            .as_ref()
            .map_or_else(|| location.text().to_owned(), |_| location.file_url())
    };
    match (text.split_once(':'), text.rsplit_once(",branch=")) {
        (Some(("co", name)), _) => Ok(format!(
            "{},branch={}",
            url_of(&here()?.root),
            Location::escaped(name).replace('/', "%2F")
        )
        .into()),
        (Some(("", _)), _) => {
            let (alias, below) = text.split_once('/').unwrap_or((text, ""));
            let Some((_, option)) = ALIASES.iter().find(|(known, _)| *known == alias) else {
                let cure = "see `brz help location-alias`";
                let error = unknown(format!("`{alias}` is not a location alias"), cure);
                return Err(error.suggesting(alias, ALIASES.iter().map(|(known, _)| *known), cure));
            };
            let base = url_of(&here()?.root);
            let setting = |name| (stack.value_at)(Path::new("."), name);
            let is_live = alias != ":bound"
                || setting("bound")?.and_then(|bound| parse_bool(&bound)) == Some(true);
            let target = if option.is_empty() {
                Some(".".to_owned())
            } else {
                setting(option)?.filter(|target| is_live && !target.is_empty())
            };
            let target = target.ok_or_else(|| {
                unknown(
                    format!("this branch has no {} location", &alias[1..]),
                    &format!("set its `{option}`"),
                )
            })?;
            let joined = url::Url::parse(&format!("{}/", base.trim_end_matches('/')))
                .and_then(|base| base.join(&target));
            let joined = joined
                .ok()
                .filter(|url| !url.cannot_be_a_base())
                .ok_or_else(|| unresolvable(&target))?;
            Ok(if below.is_empty() {
                joined.to_string()
            } else {
                format!("{}/{below}", joined.as_str().trim_end_matches('/'))
            }
            .into())
        }
        (Some((scheme, _)), _) if scheme.len() > 1 && !scheme.contains(['/', '\\']) => {
            Err(unresolvable(text))
        }
        (_, Some((path, name))) => Ok(format!(
            "{},branch={name}",
            Location::parse(Path::new(path), environment)?.file_url()
        )
        .into()),
        _ => Ok(given.to_owned()),
    }
}

fn unknown(cause: String, cure: &str) -> Error {
    Error::new(ErrorKind::Unknown, cause).with_cure(cure)
}

fn unresolvable(text: &str) -> Error {
    unknown(
        format!("only brz can tell where `{text}` is"),
        "give its URL, or start a directory's name with ./",
    )
}
