//! Hover is `explain`, a definition is the one that wins, and references are "used by".

use std::ops::Range;
use std::path::Path;

use serde_json::{Value as Json, json};

use super::document::Position;
use super::subject::Subject;
use crate::Origin;
use crate::cli::explain;
use crate::name::Name;
use crate::source::include;
use crate::template::{ReferenceText, References};

pub(super) fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_.-".contains(c)
}

/// The option that the cursor is on, and the bytes of the line that name it.
fn option_at(subject: &Subject<'_>, spot: Position) -> Option<(String, Range<usize>)> {
    let text = subject.document.line(spot.line);
    let file = subject.file()?;
    let byte = spot.byte + usize::from(text[spot.byte..].starts_with('{'));
    let word = text[..byte].trim_end_matches(is_in_name).len()
        ..text.len() - text[byte..].trim_start_matches(is_in_name).len();
    let is_braced = text[..word.start].ends_with('{') && text[word.end..].starts_with('}');
    let in_condition = || {
        (0..file.contents().section_count()).any(|section| {
            file.contents().header_line(section) == Some(spot.line)
                && file.index.condition(section).is_some()
        })
    };
    let defs: Vec<_> = subject.definitions_on(spot.line).collect();
    // Braces in a password form a reference by accident, and its name must not be shown.
    let cx = subject.stack.state.context();
    let is_secret = defs.iter().any(|def| def.identity(&cx).is_secret());
    if file.references != References::Off
        && !is_secret
        && ReferenceText::parse(&text[word.clone()], file.references).is_some()
        && (is_braced || in_condition())
    {
        return Some((text[word.clone()].to_owned(), word));
    }
    // In a nested format several options may share a line.
    let key_of = |def: &crate::resolve::Def| {
        def.key()
            .rsplit('.')
            .next()
            .and_then(|key| text.find(key).map(|at| at..at + key.len()))
            .unwrap_or(0..0)
    };
    let def = defs
        .iter()
        .max_by_key(|def| Some(key_of(def).start).filter(|&start| start <= spot.byte))?;
    Some((def.name().into_owned(), key_of(def)))
}

pub(super) fn hover(subject: &Subject<'_>, params: &Json) -> Option<Json> {
    let spot = subject.document.spot(&params["position"])?;
    let (name, bytes) = option_at(subject, spot)?;
    let page = subject
        .stack
        .explain(&name)
        .map_or_else(|error| format!("{error}\n"), |why| explain::plain(&why, &subject.stack));
    let range = subject.document.range(spot.line, bytes);
    Some(json!({ "contents": { "kind": "plaintext", "value": page }, "range": range }))
}

pub(super) fn hover_in_markdown(subject: &Subject<'_>, params: &Json) -> Option<Json> {
    let mut hover = hover(subject, params)?;
    let page = hover["contents"]["value"].as_str()?;
    // A value may hold a fence of its own.
    let fence = "`".repeat(page.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    hover["contents"] =
        json!({ "kind": "markdown", "value": format!("{fence}text\n{page}{fence}") });
    Some(hover)
}

fn location(path: &Path, line: usize) -> Option<Json> {
    let position = json!({ "line": line.saturating_sub(1), "character": 0 });
    Some(
        json!({ "uri": url::Url::from_file_path(path).ok()?.as_str(), "range": { "start": position, "end": position } }),
    )
}

fn location_of(origin: &Origin) -> Option<Json> {
    location(Path::new(origin.path()?), origin.line()?)
}

/// Wherever they apply.
fn definitions(subject: &Subject<'_>, name: &str) -> Vec<Origin> {
    subject
        .views
        .iter()
        .flat_map(|view| view.all_lines_for(&Name::dotted(name)))
        .map(|def| def.origin())
        .collect()
}

pub(super) fn definition(subject: &Subject<'_>, params: &Json) -> Option<Json> {
    let spot = subject.document.spot(&params["position"])?;
    let file = subject.file()?;
    if let Some(line) = file
        .contents()
        .includes()
        .iter()
        .find(|include| file.contents().line(include.row) == Some(spot.line))
    {
        let targets = include::targets(
            line,
            &file.opened.store()?.address,
            &subject.stack.state.plan.app.environment,
        )
        .ok()?;
        return Some(targets.iter().filter_map(|target| location(target.path()?, 1)).collect());
    }
    let (name, _) = option_at(subject, spot)?;
    let winner =
        subject.stack.lookup_raw(&name).ok().flatten().and_then(|value| location_of(&value.origin));
    Some(winner.map_or_else(
        || definitions(subject, &name).iter().filter_map(location_of).collect(),
        |winner| json!([winner]),
    ))
}

pub(super) fn references(subject: &Subject<'_>, params: &Json) -> Option<Json> {
    let (name, _) = option_at(subject, subject.document.spot(&params["position"])?)?;
    let why = subject.stack.explain_all(&name).ok()?;
    let mut origins: Vec<Origin> = why.usages.iter().map(|usage| usage.origin.clone()).collect();
    // These refer to it in a condition, or by a name that they build.
    let others = why
        .reverse_dependencies
        .iter()
        .filter(|other| why.usages.iter().all(|usage| usage.name != **other));
    origins.extend(others.flat_map(|other| definitions(subject, other)));
    if params["context"]["includeDeclaration"] == true {
        origins.extend(definitions(subject, &name));
    }
    Some(origins.iter().filter_map(location_of).collect())
}
