//! `check`: reads every file of a stack, lints each line, and works out every option.

use super::Finding;
use super::explain::MOST_LIMIT_ERRORS;
use super::finding::{Findings, Mark};
use super::lint::Linter;
use super::loops;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::resolve::{Context, Reach, Resolver, Stack, View, missing_file};

impl Stack {
    /// Finds the mistakes in this stack's files, in sections that apply here and in those that don't.
    ///
    /// A file that is broken or unreadable is a finding. Findings are in the order of the scopes,
    /// then of the lines.
    ///
    /// ```
    /// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", "host = h\nurl = {hots}\n");
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// let findings = stack.check()?;
    /// assert_eq!((findings[0].code, findings[0].line, findings[0].column), ("undefined-reference", Some(2), Some(7)));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn check(&self) -> Result<Vec<Finding>> {
        let context = Context::detached(self, true);
        let mut findings = Findings::new(&context);
        context.visible_layers().for_each(|layer| check_file(&context, layer, &mut findings));

        let views: Vec<(usize, View)> = (0..self.plan.layers.len())
            .filter_map(|layer| Some((layer, context.full_view(layer).ok()??)))
            .collect();
        let mut linter = Linter::new(&context, &views, &mut findings);
        for (_, view) in views
            .iter()
            .filter(|(layer, _)| context.visible_layers().any(|visible| visible == *layer))
        {
            linter.lint(view)?;
        }
        check_inheritance(&context, &mut findings)?;
        let in_loops = loops::report_certain(&context, &views, &mut findings);
        match context.delegation(Reach::All) {
            // A selector that the user mistyped is no fault of the files.
            Err(error) if error.path().is_none() => return Err(error),
            Err(_) => {}
            Ok(_) => check_values(&context, &in_loops, &mut findings)?,
        }

        let paths: Vec<&str> = (0..self.plan.layers.len())
            .filter_map(|layer| Some(&**context.opened(layer).ok()??.store.path()))
            .collect();
        let mut all = findings.all;
        all.sort_by_key(|finding| {
            (
                paths.iter().position(|&path| finding.path.as_deref() == Some(path)),
                finding.line,
                finding.column,
            )
        });
        Ok(all)
    }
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

fn check_file(context: &Context<'_>, layer: usize, findings: &mut Findings<'_>) {
    let faults = || -> Result<Vec<Error>> {
        let Some(opened) = context.opened(layer)? else { return Ok(Vec::new()) };
        context.ownership_refusal(opened)?.map_or(Ok(()), Err)?;
        let contents = context.load(opened, context.plan().freshness)?;
        let syntax = contents.document().into_iter().flat_map(|document| document.errors());
        Ok(syntax
            .map(|error| error.clone().in_file(opened.store.path()))
            .chain(missing_file(opened).filter(|_| !contents.exists))
            .collect())
    };
    for fault in faults().unwrap_or_else(|error| vec![error]) {
        findings.add(
            if fault.kind() == ErrorKind::Unknown { "unreadable" } else { code_of(&fault) },
            &fault,
            Mark::Line,
        );
    }
}

fn check_inheritance(context: &Context<'_>, findings: &mut Findings<'_>) -> Result<()> {
    for error in context.hierarchy(Reach::All)?.faults() {
        findings.add(code_of(&error), &error, Mark::Value);
    }
    Ok(())
}

/// What only shows when values are worked out: loops through fallbacks and conditions, and built values.
fn check_values(
    context: &Context<'_>,
    in_known_loops: &loops::Names,
    findings: &mut Findings<'_>,
) -> Result<()> {
    let (mut resolver, mut limit_errors) = (Resolver::new(context).without_suggestions(), 0);
    let (mut in_loops, mut bytes) = (in_known_loops.clone(), 0);
    for name in context.names()? {
        if in_loops.contains(&*context.app().dialect.fold(&name)) {
            continue;
        }
        match resolver.lookup(&name) {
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
            // The linter reports a name that is defined nowhere. Any other may be set at another location.
            Err(error) if error.kind() == ErrorKind::Undefined => {}
            Err(error) if error.kind() == ErrorKind::Loop => {
                let members = std::mem::take(&mut resolver.loop_members);
                if !members.iter().all(|member| in_loops.contains(member)) {
                    findings.add("loop", &error, Mark::Value);
                }
                in_loops.extend(members);
            }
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
