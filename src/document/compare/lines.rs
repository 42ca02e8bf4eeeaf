//! Three versions of a text, cut into regions by which of them changed it.

use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use crate::util::sort;

/// After this long, a diff settles for larger hunks. The merged values don't depend on that.
const PATIENCE: Duration = Duration::from_secs(2);

/// The lines of the base that a side has replaced, and its own.
struct Hunk {
    base: Range<usize>,
    side: Range<usize>,
}

pub(super) enum Region<'a> {
    Settled(&'a [&'a str]),
    /// Both sides changed it, in different ways.
    Contested {
        base: &'a [&'a str],
        ours: &'a [&'a str],
        theirs: &'a [&'a str],
    },
}

/// How finely changes are told apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grain {
    /// Changes that touch are contested, as git has it.
    Coarse,
    /// Each changed line is paired with the one that has its key, and only overlaps are contested.
    Fine,
}

/// The ranges in which two texts are equal, and those in which they differ.
pub(super) fn compared(
    old: &[&str],
    new: &[&str],
) -> impl Iterator<Item = (bool, Range<usize>, Range<usize>)> + use<> {
    let operations =
        capture_diff_slices_deadline(Algorithm::Myers, old, new, Some(Instant::now() + PATIENCE));
    operations.into_iter().map(|operation| {
        let (tag, old, new) = operation.as_tag_tuple();
        (tag == DiffTag::Equal, old, new)
    })
}

fn hunks(base: &[&str], side: &[&str], grain: Grain) -> Vec<Hunk> {
    let mut hunks = Vec::new();
    let keys = |lines: &[&'_ str]| -> Vec<String> {
        lines
            .iter()
            .map(|line| {
                line.split(['=', ':'])
                    .next()
                    .unwrap_or(line)
                    .trim_end_matches([' ', ',', '\r', '\n'])
                    .to_owned()
            })
            .collect()
    };
    for (_, old, new) in compared(base, side).filter(|(is_equal, ..)| !is_equal) {
        if grain == Grain::Coarse {
            hunks.push(Hunk { base: old, side: new });
            continue;
        }
        let [old_keys, new_keys] = [keys(&base[old.clone()]), keys(&side[new.clone()])];
        let [old_keys, new_keys] =
            [&old_keys, &new_keys].map(|keys| keys.iter().map(String::as_str).collect::<Vec<_>>());
        for (is_equal, own, other) in compared(&old_keys, &new_keys) {
            let [own, other] = [(own, old.start), (other, new.start)]
                .map(|(range, start)| start + range.start..start + range.end);
            if is_equal {
                hunks.extend(
                    own.zip(other)
                        .map(|(own, other)| Hunk { base: own..own + 1, side: other..other + 1 }),
                );
            } else {
                hunks.push(Hunk { base: own, side: other });
            }
        }
    }
    hunks
}

pub(super) fn regions<'a>(
    base: &'a [&'a str],
    sides: [&'a [&'a str]; 2],
    grain: Grain,
) -> Vec<Region<'a>> {
    let of_side = |number: usize| {
        hunks(base, sides[number], grain).into_iter().map(move |hunk| (number, hunk))
    };
    let mut all: Vec<(usize, Hunk)> = of_side(0).chain(of_side(1)).collect();
    sort::by_key(&mut all, |(_, hunk)| (hunk.base.start, hunk.base.end));
    let mut all = all.into_iter().peekable();
    let mut regions = Vec::new();
    let mut done = 0;
    // Where each side is when the base is at `done`.
    let mut at = [0, 0];
    while let Some(first) = all.next() {
        let mut span = first.1.base.clone();
        let mut group = vec![first];
        while let Some(next) = all.next_if(|(_, Hunk { base, .. })| {
            base.start < span.end
                || (base.start == span.end
                    && (grain == Grain::Coarse || (span.is_empty() && base.is_empty())))
        }) {
            span.end = span.end.max(next.1.base.end);
            group.push(next);
        }
        regions.push(Region::Settled(&base[done..span.start]));
        let [ours, theirs] = [0, 1].map(|number| {
            let own = || group.iter().filter(|(side, _)| *side == number).map(|(_, hunk)| hunk);
            let length = span.len() + own().map(|hunk| hunk.side.len()).sum::<usize>()
                - own().map(|hunk| hunk.base.len()).sum::<usize>();
            let start = at[number] + span.start - done;
            at[number] = start + length;
            &sides[number][start..start + length]
        });
        done = span.end;
        regions.push(match &base[span] {
            base if base == ours => Region::Settled(theirs),
            base if base == theirs || ours == theirs => Region::Settled(ours),
            base => Region::Contested { base, ours, theirs },
        });
    }
    regions.push(Region::Settled(&base[done..]));
    regions
}
