//! `options`: the declared options as text, Markdown or a JSON Schema.

use std::fmt::Write;

use serde_json::{Value as Json, json};

use super::run::{BOLD, DIM, Paint, Run};
use super::{Flags, Status};
use crate::report::OptionInfo;
use crate::util::text::{parse_bool, printable};
use crate::{Error, ErrorKind, Kind, Result};

pub(super) const ABOUT: &str = "Describe the declared options";

/// The `options` command.
#[derive(Clone, Debug, clap::Args)]
#[command(
    about = ABOUT,
    after_help = "Examples:\n  options\n  options ui\n  options --format markdown > OPTIONS.md"
)]
pub struct Options {
    /// Only this option, and those under it
    name: Option<String>,
    /// Print documentation, a schema for YAML, JSON and TOML files, or a starter file
    #[arg(long, conflicts_with = "json")]
    format: Option<OutputFormat>,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum OutputFormat {
    Markdown,
    JsonSchema,
    Template,
}

impl Options {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let stack = run.stack()?;
        let all = stack.options();
        let case = run.app.shared.naming().key;
        let name = self.name.as_deref().unwrap_or("");
        let chosen: Vec<&OptionInfo> = all
            .iter()
            .filter(|option| {
                case.same_name(&option.name, name) || case.below(name, &option.name).is_some()
            })
            .collect();
        if chosen.is_empty() {
            let error = Error::new(ErrorKind::NotSet, format!("no option `{name}` is declared"));
            let declared = all.iter().map(|option| option.name.as_str());
            return Err(error.suggesting(name, declared, "leave out the name to see them all"));
        }
        match self.format {
            Some(OutputFormat::Markdown) => run.print(markdown(&chosen)),
            Some(OutputFormat::JsonSchema) => run.print_json(&schema(run.app.name(), &chosen)),
            Some(OutputFormat::Template) => {
                run.print(super::template::starter(&stack, &chosen, name.is_empty())?)
            }
            None if run.flags.json => run.print_json(&chosen),
            None => run.print(plain(&chosen, run.paint())),
        }?;
        Ok(Status::SUCCESS)
    }
}

/// Sentences for what the name, type and default don't say.
pub(super) fn details(option: &OptionInfo) -> Vec<String> {
    let lists = [
        ("One of", &option.choices),
        ("Default from", &option.default_from_env),
        ("Overridden by", &option.override_from_env),
        ("Only in", &option.scopes),
    ];
    let listed = lists
        .into_iter()
        .filter(|(_, items)| !items.is_empty())
        .map(|(label, items)| format!("{label}: {}.", items.join(", ")));
    let lines = option
        .help
        .lines()
        .map(str::to_owned)
        .chain(listed)
        .chain(option.secret.then(|| "Secret.".to_owned()));
    lines.map(|line| printable(&line).into_owned()).collect()
}

fn plain(options: &[&OptionInfo], paint: Paint) -> String {
    let mut text = String::new();
    for option in options {
        let default = option
            .default
            .as_ref()
            .map_or_else(String::new, |default| format!(", default {}", printable(default)));
        let _ = writeln!(
            text,
            "{}  {}",
            paint.on(BOLD, &option.name),
            paint.on(DIM, format_args!("{}{default}", option.kind))
        );
        text.extend(details(option).iter().map(|line| format!("    {line}\n")));
    }
    text
}

fn markdown(options: &[&OptionInfo]) -> String {
    let mut text = String::from("| option | type | default | description |\n|---|---|---|---|\n");
    for option in options {
        let default = option
            .default
            .as_ref()
            .map_or_else(String::new, |default| format!("`{}`", printable(default)));
        let cells = [
            format!("`{}`", option.name),
            option.kind.to_string(),
            default,
            details(option).join(" "),
        ];
        let _ = writeln!(text, "| {} |", cells.map(|cell| cell.replace('|', "\\|")).join(" | "));
    }
    text
}

fn schema(app: &str, options: &[&OptionInfo]) -> Json {
    let mut root = json!({ "$schema": "https://json-schema.org/draft/2020-12/schema", "title": app, "type": "object", "properties": {} });
    for option in options {
        // Nested by the dots, as `export` does, except below a name that is an option itself.
        let mut properties = &mut root["properties"];
        let mut rest = option.name.as_str();
        for _ in 0..32 {
            let is_option = |below: &str| {
                options.iter().any(|other| {
                    other.name == option.name[..option.name.len() - below.len() - 1]
                        && other.kind != Kind::Map
                })
            };
            let Some((key, below)) = rest.split_once('.').filter(|(_, below)| !is_option(below))
            else {
                break;
            };
            properties[key]["type"] = json!("object");
            properties = &mut properties[key]["properties"];
            rest = below;
        }
        properties[rest] = property(option);
    }
    root
}

fn property(option: &OptionInfo) -> Json {
    let default =
        option.default.as_deref().filter(|default| !option.secret && !default.contains('{'));
    let (json_type, default) = match option.kind {
        Kind::Bool => (json!("boolean"), default.and_then(parse_bool).map(Json::from)),
        Kind::Int => {
            (json!("integer"), default.and_then(|text| text.parse::<i64>().ok()).map(Json::from))
        }
        Kind::Float => {
            (json!("number"), default.and_then(|text| text.parse::<f64>().ok()).map(Json::from))
        }
        Kind::Size | Kind::Duration => (json!(["string", "number"]), default.map(Json::from)),
        Kind::List => (json!("array"), default.map(|text| crate::util::list::split(text).into())),
        Kind::Map => (json!("object"), None),
        _ => (json!("string"), default.map(Json::from)),
    };
    let mut property = json!({ "type": json_type });
    if let Some(default) = default {
        property["default"] = default;
    }
    if !option.help.is_empty() {
        property["description"] = json!(option.help);
    }
    match option.kind {
        _ if option.choices.is_empty() => {}
        Kind::List => property["items"]["enum"] = json!(option.choices),
        Kind::Choice | Kind::Text => property["enum"] = json!(option.choices),
        _ => {}
    }
    property
}
