//! Putting the lines of two sides together. The values in the result are checked, and put right, afterwards.

use super::lines::{Grain, Region, compared, regions};

pub(super) fn split(text: &str) -> Vec<&str> {
    text.split_inclusive('\n').collect()
}

/// The ways to merge the texts, the most faithful first.
#[derive(Clone, Copy)]
pub(super) enum MergeAttempt {
    ByRegion(Grain),
    /// Our text, with their comments.
    CommentsOnly,
}

pub(super) const ATTEMPTS: [MergeAttempt; 3] = [
    MergeAttempt::ByRegion(Grain::Fine),
    MergeAttempt::ByRegion(Grain::Coarse),
    MergeAttempt::CommentsOnly,
];

/// `is_aside` tells the lines that define nothing: comments, blank lines, includes, and what isn't read.
pub(super) fn merged(
    base: &[&str],
    [ours, theirs]: [&[&str]; 2],
    attempt: MergeAttempt,
    is_aside: &dyn Fn(&str) -> bool,
) -> String {
    let mut text = String::new();
    let their_comments;
    let (theirs, grain) = match attempt {
        MergeAttempt::ByRegion(grain) => (theirs, grain),
        MergeAttempt::CommentsOnly => {
            let hunk = |(_, old, new): (bool, std::ops::Range<usize>, std::ops::Range<usize>)| {
                with_asides(&base[old.clone()], &base[old], &theirs[new], is_aside)
            };
            their_comments = compared(base, theirs).flat_map(hunk).collect::<Vec<&str>>();
            (&their_comments[..], Grain::Fine)
        }
    };
    for region in regions(base, [ours, theirs], grain) {
        match region {
            Region::Settled(lines) => text.extend(lines.iter().copied()),
            Region::Contested { base: [], ours, theirs } => {
                text.extend(both_insertions(ours, theirs, is_aside))
            }
            Region::Contested { base: [base], ours: [ours], theirs: [theirs] }
                if !is_aside(ours) && !is_aside(theirs) =>
            {
                let [base, ours, theirs] =
                    [base, ours, theirs].map(|line| line.split_at(comment_start(line)));
                text.extend([
                    if ours.0 == base.0 { theirs.0 } else { ours.0 },
                    if ours.1 == base.1 { theirs.1 } else { ours.1 },
                ]);
            }
            Region::Contested { base, ours, theirs } => {
                text.extend(with_asides(base, ours, theirs, is_aside))
            }
        }
    }
    text
}

/// Where the comment at the end of `line` starts, with the space before it; else where the line ends.
fn comment_start(line: &str) -> usize {
    let marks = [" #", "\t#", " ;", "\t;", " //"].into_iter().filter_map(|mark| line.find(mark));
    line[..marks.min().unwrap_or(line.len())].trim_end().len()
}

/// `own`, with the asides that `other` has added to `base`, and without those that it has removed.
fn with_asides<'a>(
    base: &[&str],
    own: &[&'a str],
    other: &[&'a str],
    is_aside: &dyn Fn(&str) -> bool,
) -> Vec<&'a str> {
    let [in_base, in_own, in_other] =
        [base, own, other].map(|lines| lines.iter().copied().collect::<foldhash::HashSet<&str>>());
    let added = other
        .iter()
        .filter(|line| is_aside(line) && !in_base.contains(*line) && !in_own.contains(*line));
    let kept = own
        .iter()
        .filter(|line| !(is_aside(line) && in_base.contains(*line) && !in_other.contains(*line)));
    added.chain(kept).copied().collect()
}

/// What opens a section, or is less indented, goes last, so that it doesn't take in the other's lines.
fn both_insertions<'a>(
    ours: &[&'a str],
    theirs: &[&'a str],
    is_aside: &dyn Fn(&str) -> bool,
) -> Vec<&'a str> {
    let depth = |lines: &[&str]| {
        let mut statements = lines.iter().filter(|line| !is_aside(line));
        let opens_section = statements.clone().any(|line| line.starts_with('['));
        statements.next().map_or((true, usize::MAX), |first| {
            (!opens_section, first.len() - first.trim_start().len())
        })
    };
    let in_ours: foldhash::HashSet<&str> = ours.iter().copied().collect();
    let has_statements = theirs.iter().any(|line| !is_aside(line));
    let is_new = |line: &&str| {
        !is_aside(line) || !in_ours.contains(line) || (has_statements && line.trim().is_empty())
    };
    let theirs: Vec<&str> = theirs.iter().copied().filter(is_new).collect();
    if depth(&theirs) > depth(ours) { [&theirs, ours].concat() } else { [ours, &theirs].concat() }
}

/// The lines of a conflict between git's markers.
pub(super) fn marked(
    ours: &[&str],
    theirs: &[&str],
    [own_label, other_label]: [&str; 2],
) -> String {
    format!(
        "<<<<<<< {own_label}\n{}=======\n{}>>>>>>> {other_label}\n",
        ours.concat(),
        theirs.concat()
    )
}
