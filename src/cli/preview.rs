//! `--dry-run`: a change as a unified diff, with secrets masked.

use std::fmt::Write;
use std::ops::Range;

use similar::{Algorithm, DiffTag, capture_diff_slices, group_diff_ops};

use crate::Result;
use crate::cli::run::{BOLD, CYAN, GREEN, Paint, RED};
use crate::document::MaskedSource;
use crate::util::text::printable;
use crate::write::Transaction;

const CONTEXT_LINES: usize = 3;

/// What `transaction` would do to its file.
pub(super) fn of_transaction(transaction: &Transaction<'_>, paint: Paint) -> Result<String> {
    let plan = transaction.after.plan();
    let after = transaction.target.reopened(&transaction.after)?;
    let sides = [transaction.target.file(), after.file()].map(|file| file.masked(&plan.registry));
    Ok(unified_diff(transaction.target.store.path(), sides, plan.show_secrets, paint))
}

pub(super) fn unified_diff(
    path: &str,
    [old, mut new]: [MaskedSource; 2],
    show_secrets: bool,
    paint: Paint,
) -> String {
    new.mask_secrets_of(&old);
    let path = printable(path);
    let [old_lines, new_lines] = [&old, &new]
        .map(|side| (0..side.lines.len()).map(|line| side.line(line)).collect::<Vec<_>>());
    let mut text = String::new();
    for hunk in
        group_diff_ops(capture_diff_slices(Algorithm::Myers, &old_lines, &new_lines), CONTEXT_LINES)
    {
        let (Some(first), Some(last)) = (hunk.first(), hunk.last()) else { continue };
        if text.is_empty() {
            text = paint.on(BOLD, format_args!("--- {path}\n+++ {path}")) + "\n";
        }
        let [from, to] = [
            first.old_range().start..last.old_range().end,
            first.new_range().start..last.new_range().end,
        ]
        .map(span);
        let _ = writeln!(text, "{}", paint.on(CYAN, format_args!("@@ -{from} +{to} @@")));
        for (tag, old_range, new_range) in hunk.iter().map(|change| change.as_tag_tuple()) {
            let shown = |side: &MaskedSource, line: usize| {
                printable(&side.shown(line, show_secrets)).into_owned()
            };
            if tag == DiffTag::Equal {
                text.extend(old_range.map(|line| format!(" {}\n", shown(&old, line))));
                continue;
            }
            text.extend(
                old_range.map(|line| paint.on(RED, format_args!("-{}", shown(&old, line))) + "\n"),
            );
            text.extend(
                new_range
                    .map(|line| paint.on(GREEN, format_args!("+{}", shown(&new, line))) + "\n"),
            );
        }
    }
    text
}

/// A hunk's lines on one side. Where it has none, it names the line before.
fn span(lines: Range<usize>) -> String {
    format!("{},{}", lines.start + usize::from(!lines.is_empty()), lines.len())
}
