//! Completion: names with their help, choices, and profiles.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::navigation::is_in_name;
use super::subject::{Subject, section_at};
use crate::Kind;
use crate::document::Outline;
use crate::matcher::{INHERIT, PROFILE};
use crate::name::{Case, join_prefix};
use crate::option::built_in;
use crate::report::OptionInfo;
use crate::resolve::File;
use crate::template::References;

/// The protocol's kinds of item.
const PROPERTY: u8 = 10;
const VALUE: u8 = 12;

pub(super) fn offers(subject: &Subject<'_>, params: &Json) -> Option<Json> {
    let spot = subject.document.spot(&params["position"])?;
    let before = &subject.document.line(spot.line)[..spot.byte];
    let lead = before.trim_end_matches(is_in_name);
    let mut options = subject.stack.options();
    // Only the user's own files can set these.
    if subject.file().is_some_and(|file| file.supplier().is_some()) {
        options.retain(|option| !built_in::is_reserved(&option.name));
    }
    let prefix =
        subject.file().map_or_else(String::new, |file| prefix_at(subject, file, spot.line));
    let plain = |text: &str| json!({ "label": text, "kind": VALUE });
    let key = lead
        .split_once(['=', ':'])
        .map(|(key, _)| key.trim_matches(|c: char| !c.is_alphanumeric() && c != '_'));
    let is_header = lead.trim_start().starts_with('[');
    let refers = subject.file().is_none_or(|file| file.references != References::Off);
    let mut items: Vec<Json> = match key {
        _ if (refers && key.is_some() && lead.ends_with('{'))
            || (is_header && lead.contains("if ")) =>
        {
            names(subject, &options, "")
        }
        _ if key == Some(INHERIT)
            || (is_header && lead.trim_end_matches([' ', '=']).ends_with(PROFILE)) =>
        {
            profiles(subject).into_iter().map(plain).collect()
        }
        _ if is_header => {
            let sections: std::collections::BTreeSet<&str> =
                options.iter().filter_map(|option| Some(option.name.rsplit_once('.')?.0)).collect();
            sections.into_iter().map(plain).collect()
        }
        Some(key) => match options
            .iter()
            .find(|option| option.name.eq_ignore_ascii_case(&join_prefix(&prefix, key)))?
        {
            option if option.kind == Kind::Bool => ["true", "false"].map(plain).into(),
            option if option.choices.is_empty() => {
                let usual =
                    subject.stack.state.plan.app.conventions.values.usual_values(&option.name);
                usual.iter().copied().map(plain).collect()
            }
            option => option.choices.iter().map(|choice| plain(choice)).collect(),
        },
        None if before.trim_start().starts_with(['#', ';']) => Vec::new(),
        None => names(subject, &options, &prefix),
    };
    let range = subject.document.range(spot.line, lead.len()..spot.byte);
    items
        .iter_mut()
        .for_each(|item| item["textEdit"] = json!({ "range": range, "newText": item["label"] }));
    Some(items.into())
}

/// The names below `prefix` that are declared, or defined anywhere.
fn names(subject: &Subject<'_>, options: &[OptionInfo], prefix: &str) -> Vec<Json> {
    let defined = subject.views.iter().flat_map(|view| view.names()).map(|name| (name, None));
    let all: BTreeMap<&str, Option<&OptionInfo>> =
        defined.chain(options.iter().map(|option| (option.name.as_str(), Some(option)))).collect();
    let item = |(name, option): (&str, Option<&OptionInfo>)| {
        let mut item = json!({ "label": Case::Ignored.below(prefix, name)?, "kind": PROPERTY });
        if let Some(option) = option {
            item["detail"] = json!(option.default.as_ref().map_or_else(
                || option.kind.to_string(),
                |default| format!("{}, default {default}", option.kind)
            ));
            item["documentation"] = json!(crate::cli::options::details(option).join("\n"));
        }
        Some(item)
    };
    all.into_iter().filter_map(item).collect()
}

fn profiles<'a>(subject: &'a Subject<'_>) -> std::collections::BTreeSet<&'a str> {
    let selectors = subject
        .views
        .iter()
        .flat_map(|view| &view.files)
        .flat_map(|file| file.index.matcher.selectors(&file.index));
    selectors
        .flat_map(|(_, pairs)| pairs)
        .filter(|(axis, _)| *axis == PROFILE)
        .map(|(_, name)| name)
        .collect()
}

/// What stands before the key of an option on this line.
fn prefix_at(subject: &Subject<'_>, file: &File, line: usize) -> String {
    let contents = file.contents();
    let document = subject.document;
    if !contents.traits.nests {
        return section_at(file, line)
            .map_or_else(String::new, |section| file.index.prefix(section).into());
    }
    // A table holds the line if it has a header, or is indented less.
    let indent = |line: usize| document.line(line).len() - document.line(line).trim_start().len();
    let holds_it = |own: usize| {
        own < line
            && (document.line(own).trim_start().starts_with('[') || indent(own) < indent(line))
    };
    let tables = contents.root().with_all_below().into_iter().filter(|entry| {
        matches!(entry.outline(), Outline::Table | Outline::Null)
            && entry.line().is_some_and(holds_it)
    });
    let innermost = tables.max_by_key(|entry| entry.line());
    innermost.map_or_else(String::new, |entry| entry.keys().join("."))
}
