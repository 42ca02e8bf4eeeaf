//! Diagnostics are `check`, and each finding's suggestions are quick fixes.

use std::ops::Range;
use std::path::Path;

use serde_json::{Value as Json, json};

use super::document::OpenDocument;
use super::subject::{Ownership, Subject};
use crate::error::Misspelling;
use crate::report::Finding;
use crate::{Error, Result};

/// The codes of mistakes under which values still come out.
const WARNINGS: [&str; 11] = [
    "always-shadowed",
    "cut-short",
    "duplicate",
    "hidden-file",
    "ignored-policy",
    "ignored-reference",
    "missing-include",
    "missing-option",
    "near-miss",
    "never-matches",
    "untrusted",
];

fn findings(subject: &Subject<'_>) -> Result<Vec<Finding>> {
    let is_sure = |finding: &Finding| match subject.ownership {
        Ownership::InItsStack => true,
        Ownership::OfAnotherProgram => finding.code == "syntax",
        // Several options that refer to each other in a circle are in our language, and no accident.
        Ownership::Guessed => finding.code == "loop" && finding.notes.len() > 1,
        Ownership::Unknown => false,
    };
    let mut all =
        if subject.ownership == Ownership::Unknown { Vec::new() } else { subject.stack.check()? };
    all.retain(|finding| finding.path.as_deref() == Some(&*subject.path) && is_sure(finding));
    Ok(all)
}

/// The finding's line, and the bytes of it that are at fault.
fn place(document: &OpenDocument, finding: &Finding) -> (usize, Range<usize>) {
    let line = finding.line.unwrap_or(1);
    let text = document.line(line);
    let start = text
        .char_indices()
        .nth(finding.column.unwrap_or(1).saturating_sub(1))
        .map_or(text.len(), |(byte, _)| byte);
    let marked =
        finding.source_line.as_ref().and_then(|shown| shown.get(finding.highlight.clone()));
    (
        line,
        start
            ..marked
                .filter(|marked| !marked.is_empty() && text[start..].starts_with(marked))
                .map_or(text.len(), |marked| start + marked.len()),
    )
}

fn diagnostic(subject: &Subject<'_>, finding: &Finding) -> Json {
    let (line, bytes) = place(subject.document, finding);
    let lines = [&finding.message].into_iter().chain(&finding.notes).chain(&finding.cure);
    json!({
        "range": subject.document.range(line, bytes),
        "severity": if WARNINGS.contains(&finding.code) { 2 } else { 1 },
        "code": finding.code,
        "source": subject.stack.state.plan.app.name,
        "message": lines.map(String::as_str).collect::<Vec<_>>().join("\n"),
    })
}

pub(super) fn all(subject: &Subject<'_>) -> Vec<Json> {
    match findings(subject) {
        Ok(findings) => findings.iter().map(|finding| diagnostic(subject, finding)).collect(),
        Err(error) if subject.ownership == Ownership::InItsStack => {
            vec![of_error(subject.document, &error)]
        }
        Err(_) => Vec::new(),
    }
}

/// For a stack that can't be put together at all, if this document is at fault, as a manifest may be.
pub(super) fn of_failure(document: &OpenDocument, error: &Error) -> Option<Json> {
    is_about(document, error).then(|| of_error(document, error))
}

fn is_about(document: &OpenDocument, error: &Error) -> bool {
    error.path().is_some_and(|path| document.path == Path::new(path))
}

fn of_error(document: &OpenDocument, error: &Error) -> Json {
    let line = if is_about(document, error) { error.line().unwrap_or(1) } else { 1 };
    json!({ "range": document.range(line, 0..document.line(line).len()), "severity": 1, "message": error.to_string() })
}

pub(super) fn fixes(subject: &Subject<'_>, params: &Json) -> Option<Json> {
    let document = subject.document;
    let uri = params["textDocument"]["uri"].as_str()?;
    let lines = document.spot(&params["range"]["start"])?.line
        ..=document.spot(&params["range"]["end"])?.line;
    let mut fixes = Vec::new();
    for finding in findings(subject)
        .ok()?
        .iter()
        .filter(|finding| finding.line.is_some_and(|line| lines.contains(&line)))
    {
        let Some(Misspelling { written, candidates }) = &finding.misspelling else { continue };
        for meant in candidates {
            let Some((bytes, new)) = replacement(subject, finding, written, meant) else {
                continue;
            };
            let edit = json!({ "range": document.range(finding.line?, bytes), "newText": new });
            fixes.push(json!({ "title": format!("Change to `{meant}`"), "kind": "quickfix", "diagnostics": [diagnostic(subject, finding)], "edit": { "changes": { uri: [edit] } } }));
        }
    }
    Some(fixes.into())
}

/// The bytes of the finding's line to replace, and their new text; `None` if the slip isn't on that line.
fn replacement(
    subject: &Subject<'_>,
    finding: &Finding,
    written: &str,
    meant: &str,
) -> Option<(Range<usize>, String)> {
    let (line, bytes) = place(subject.document, finding);
    let text = subject.document.line(line);
    let (old, new) = match finding.code {
        "undefined-reference" => {
            return text[bytes.clone()].starts_with('{').then(|| (bytes, format!("{{{meant}}}")));
        }
        "near-miss" => {
            let mut old = written;
            let mut new = meant;
            // What the two names start with may stand in a header.
            while let Some(((_, old_rest), (_, new_rest))) = old
                .split_once('.')
                .zip(new.split_once('.'))
                .filter(|((a, _), (b, _))| a.eq_ignore_ascii_case(b))
            {
                old = old_rest;
                new = new_rest;
            }
            (old, new)
        }
        _ => (written, meant),
    };
    let start = text[bytes.start..].find(old).map(|at| bytes.start + at).or(text.find(old))?;
    Some((start..start + old.len(), new.to_owned()))
}
