//! `check`: reads every file of a stack, lints each line, and works out every option.

use std::sync::Arc;

use super::explain::MOST_LIMIT_ERRORS;
use super::finding::{Findings, Mark};
use super::lint::{Linter, mistake};
use super::{Finding, loops, variables};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Name;
use crate::resolve::selection::{self, SectionOwner};
use crate::resolve::{
    Context, Lookup, Reach, Resolver, Shortcut, StackState, View, judge, layers, names,
};
use crate::util::{limits, sort};

pub(crate) fn check(state: &StackState) -> Result<Vec<Finding>> {
    let cx = Context::detached(state, true);
    let plan = &state.plan;
    let views =
        plan.all_layers().map(|layer| layers::full_view(&cx, layer)).collect::<Result<Vec<_>>>()?;
    let mut findings = Findings::new(&cx, &views);
    let visible = || views.iter().filter(|view| plan.is_visible(view.layer));
    plan.manifest_faults.iter().for_each(|fault| findings.add("untrusted", fault, Mark::Line));
    visible().for_each(|view| check_files(&cx, view, &mut findings));

    if let Some(error) = views.iter().find_map(|view| view.name_index().err()) {
        findings.add("limit", &error, Mark::Line);
        return Ok(findings.all);
    }
    let mut linter = Linter::new(&cx, &views, &mut findings);
    visible().try_for_each(|view| linter.lint(view))?;
    for error in selection::hierarchy(&cx, SectionOwner::Anyone)?.faults() {
        findings.add(code_of(&error), &error, Mark::Value);
    }
    let in_loops = loops::report_certain(&cx, &views, &mut findings);
    match selection::ensure_known(&cx, Reach::All) {
        // A selector that the user mistyped is no fault of the files.
        Err(error) if error.path().is_none() => return Err(error),
        Err(_) => {}
        Ok(()) => {
            check_values(&cx, in_loops, &mut findings)?;
            let verdict = judge::verdict(&cx).unwrap_or_default();
            check_structs(&cx, &views, &verdict.faults, &mut findings);
            variables::report_unread(&cx, &views, &verdict.variables_read, &mut findings);
        }
    }

    let opened = views.iter().flat_map(|view| view.opened());
    let mut order = foldhash::HashMap::default();
    for (position, path) in opened.filter_map(|opened| opened.path()).enumerate() {
        order.entry(&**path).or_insert(position);
    }
    let mut all = findings.all;
    // What seems to be defined nowhere may be in a remote file of which there is no copy.
    if views.iter().flat_map(|view| &view.unread).any(|opened| opened.exists(&cx).is_none()) {
        all.retain(|finding| {
            !matches!(finding.code, "undefined-reference" | "unknown-selector" | "unread-variable")
        });
    }
    sort::by_key(&mut all, |finding| {
        (
            finding.path.as_deref().and_then(|path| order.get(path).copied()),
            finding.line,
            finding.column,
        )
    });
    Ok(all)
}

pub(super) fn code_of(error: &Error) -> &'static str {
    match error.kind() {
        ErrorKind::Syntax => "syntax",
        ErrorKind::Invalid => "invalid-value",
        ErrorKind::Undefined => "undefined-reference",
        ErrorKind::Loop => "loop",
        ErrorKind::Limit => "limit",
        ErrorKind::Untrusted => "untrusted",
        ErrorKind::Refused => "wrong-scope",
        ErrorKind::Unknown => "unknown-selector",
        ErrorKind::Declaration => "ambiguous-variable",
        _ => "unreadable",
    }
}

fn check_files(cx: &Context<'_>, view: &Arc<View>, findings: &mut Findings<'_>) {
    view.faults.iter().for_each(|(code, fault)| findings.add(code, fault, Mark::Line));
    for file in view.files.iter().filter(|file| !file.is_skipped) {
        let in_file =
            |fault: Error| file.opened.path().map_or(fault.clone(), |path| fault.in_file(path));
        for (key, line, later_line) in file.contents().repeated_members() {
            let cause = format!("`{key}` is set again, so line {line} has no effect");
            let error = mistake(&file.origin(0, Some(later_line)), cause, "remove one of the two");
            findings.add("duplicate", &error, Mark::Line);
        }
        let missing = if file.contents().exists { None } else { file.opened.missing() };
        for fault in file.contents().faults().into_iter().map(in_file).chain(missing) {
            findings.add(code_of(&fault), &fault, Mark::Line);
        }
    }
    if view.unread.is_empty()
        && let Some(missing) = layers::missing_required(cx, view)
    {
        findings.add("unreadable", &missing, Mark::Line);
    }
    let spec = &cx.plan().layers[view.layer];
    for hidden in spec.source.hidden(cx, &spec.scope) {
        let read = crate::write::target::writable(cx, view.layer)
            .ok()
            .flatten()
            .and_then(|opened| opened.path());
        let cause = format!(
            "this file is never read, since {} stands before it",
            read.map_or("another", |path| path)
        );
        let error = Error::new(ErrorKind::Invalid, cause).in_file(&hidden.to_string_lossy());
        findings.add(
            "hidden-file",
            &error.with_cure("move its settings to that file, and remove it"),
            Mark::Line,
        );
    }
}

/// What keeps the host's struct from loading.
fn check_structs(
    cx: &Context<'_>,
    views: &[Arc<View>],
    faults: &[judge::StructFault],
    findings: &mut Findings<'_>,
) {
    let visible = || {
        views.iter().filter(|view| cx.plan().is_visible(view.layer)).flat_map(|view| view.opened())
    };
    let is_in_sight = |error: &Error| {
        cx.plan().only.is_none()
            || visible().filter_map(|opened| opened.path()).any(|path| error.path() == Some(path))
    };
    // What is missing may stand in the part of a file that can't be read.
    let is_all_read =
        findings.all.iter().all(|finding| !matches!(finding.code, "syntax" | "unreadable"));
    for fault in faults.iter().filter(|fault| is_in_sight(&fault.error)) {
        if fault.is_rejection() {
            findings.add("invalid-value", &fault.error, Mark::Value);
        } else if fault.is_missing() && is_all_read {
            findings.add("missing-option", &fault.error, Mark::Line);
        }
    }
}

/// What only shows when values are worked out: loops through fallbacks and conditions, and built values.
fn check_values(
    cx: &Context<'_>,
    mut in_loops: loops::Names,
    findings: &mut Findings<'_>,
) -> Result<()> {
    let mut resolver = Resolver::new(cx).without_suggestions();
    let mut limit_errors = 0;
    let mut bytes = 0;
    let fold = |name: &str| cx.app().naming().canonical(name).into_owned();
    let names = names::all(cx)?;
    let shortcut = Shortcut::of(cx);
    for name in &names {
        if let Some(plain) = shortcut.as_ref().and_then(|shortcut| shortcut.plain(name))
            && bytes <= limits::TOTAL_BYTES
        {
            bytes += plain.text_length();
            continue;
        }
        let name = name.text;
        if !in_loops.is_empty() && in_loops.contains(&fold(name)) {
            continue;
        }
        match resolver.lookup(&Name::dotted(name), Lookup::default()) {
            Ok(_) if bytes > limits::TOTAL_BYTES => {
                findings.add("limit", &limits::total_too_large(), Mark::Line);
                break;
            }
            Ok(resolved) => {
                bytes += resolved.text_length();
                resolved
                    .rejections()
                    .for_each(|(error, _)| findings.add(code_of(error), error, Mark::Value));
            }
            Err(error) if error.kind() == ErrorKind::Loop => {
                let members: Vec<String> =
                    resolver.loop_members.drain(..).map(|member| fold(&member)).collect();
                if !members.iter().all(|member| in_loops.contains(member)) {
                    findings.add("loop", &error, Mark::Value);
                }
                in_loops.extend(members);
            }
            // The linter has named each reference on such a line that is defined nowhere.
            Err(error)
                if error.kind() == ErrorKind::Undefined
                    && findings.has("undefined-reference", &error) => {}
            Err(error) => {
                findings.add(code_of(&error), &error, Mark::Value);
                limit_errors += usize::from(error.kind() == ErrorKind::Limit);
            }
        }
        if limit_errors >= MOST_LIMIT_ERRORS {
            break;
        }
    }
    Ok(())
}
