//! The three-way merge: the lines of both sides, and for each name the value of the side that changed it.

use std::sync::Arc;

use super::changes::BothChanges;
use super::lines::{Grain, Region, compared, regions};
use super::paths::{ByPath, Lists};
use super::records::Records;
use super::repair::{edited, repaired};
use super::text_merge::{self, ATTEMPTS, marked, split};
use super::{Secrecy, shown_name};
use crate::document::encoding::Text;
use crate::document::{Contents, Detection, Outline};

use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MergeSide {
    Ours,
    Theirs,
}

pub(crate) struct Merge<'a> {
    /// How all three are read.
    pub(crate) detection: &'a Detection,
    /// For the names of conflicts.
    pub(crate) is_secret: Secrecy<'a>,
    /// For the markers of a conflict.
    pub(crate) labels: [&'a str; 2],
    /// The side that settles conflicts.
    pub(crate) winner: Option<MergeSide>,
}

pub(crate) struct Merged {
    pub(crate) bytes: Vec<u8>,
    /// What each conflict is about.
    pub(crate) conflicts: Vec<String>,
    pub(crate) warning: Option<Error>,
}

impl Merge<'_> {
    /// The files are ours, the base and theirs, each with the name that messages give it.
    pub(crate) fn of(&self, files: [(&str, &[u8]); 3]) -> Result<Merged> {
        let parse = |(name, bytes): (&str, &[u8])| {
            let contents = Contents::parse(Some(bytes.to_owned()), self.detection, name)?;
            contents.ensure_sound(name).map(|()| contents)
        };
        let by_name = match files.map(parse) {
            [Ok(ours), Ok(base), Ok(theirs)] => {
                self.by_name([&ours, &base, &theirs]).map_err(|error| error.in_file(files[0].0))
            }
            [Err(error), ..] | [_, Err(error), _] | [.., Err(error)] => Err(error),
        };
        match by_name {
            Ok(Some(merged)) => Ok(merged),
            Ok(None) if self.winner.is_some() => Err(unverified().in_file(files[0].0)),
            unmerged => {
                let [ours, base, theirs] =
                    files.map(|(name, bytes)| self.detection.decode(bytes.to_owned(), name));
                self.by_line([&ours?, &base?, &theirs?], unmerged.err())
            }
        }
    }

    /// `None` if no result could be verified. An error says why these files can't be merged by name.
    fn by_name(&self, files @ [ours, base, theirs]: [&Contents; 3]) -> Result<Option<Merged>> {
        if let Some(unchanged) =
            [(theirs, ours), (ours, theirs)].iter().find(|(idle, _)| idle.source() == base.source())
        {
            let bytes = unchanged.1.to_bytes();
            return Ok(Some(Merged { bytes, conflicts: Vec::new(), warning: None }));
        }
        self.ensure_comparable(files)?;
        let records = Records::of(&files, self.is_secret);
        let [own, old, other] = files.map(|contents| {
            ByPath::of(contents, &records, Lists::Whole, |entry| entry.as_written())
        });
        let changes = BothChanges::of(&old, [&own, &other]);
        // Otherwise each side would bring a line for it.
        let doubles: Vec<_> = changes
            .added_by_both()
            .into_iter()
            .map(|own| own.entry.removal(other.slot(own.entry)))
            .collect();
        let without_doubles = if doubles.is_empty() { None } else { edited(theirs, &doubles) };

        let ends = LineEnding::of(files.map(Contents::source));
        let texts = [ours, base, without_doubles.as_ref().unwrap_or(theirs)]
            .map(|contents| ends.plain(contents.source()));
        let [own_lines, old_lines, other_lines] = texts.each_ref().map(|text| split(text));
        let goal = changes.goal(self.winner.unwrap_or(MergeSide::Ours));

        let result = ATTEMPTS.into_iter().find_map(|attempt| {
            let text =
                text_merge::merged(&old_lines, [&own_lines, &other_lines], attempt, &|line| {
                    is_aside(ours, line)
                });
            let text = ours.text()?.replaced(&ends.restored(mended(text, [ours, theirs]))).ok()?;
            let contents = Contents::parse(Some(text.to_bytes()), self.detection, "")
                .ok()
                .filter(|contents| contents.ensure_sound("").is_ok())?;
            repaired(Arc::new(contents), &changes, &goal)
        });
        let Some((result, text)) =
            result.as_ref().and_then(|result| Some((result, result.text()?)))
        else {
            return Ok(None);
        };
        if changes.conflicts.is_empty() || self.winner.is_some() {
            return Ok(Some(Merged {
                bytes: text.to_bytes(),
                conflicts: Vec::new(),
                warning: None,
            }));
        }

        // The two ways to settle the conflicts differ in just the lines that are to be marked.
        let Some(rival) = repaired(result.clone(), &changes, &changes.goal(MergeSide::Theirs))
        else {
            return Ok(None);
        };
        let both = [result, &rival].map(|contents| ends.plain(contents.source()));
        let [own_lines, other_lines] = both.each_ref().map(|text| split(text));
        let hunk =
            |(is_equal, own, other): (bool, std::ops::Range<usize>, std::ops::Range<usize>)| {
                if is_equal {
                    own_lines[own].concat()
                } else {
                    marked(&own_lines[own], &other_lines[other], self.labels)
                }
            };
        let with_markers: String = compared(&own_lines, &other_lines).map(hunk).collect();
        let name = |path: &smol_str::SmolStr| {
            let entry = [&own, &other, &old].into_iter().find_map(|file| file.get(path))?.entry;
            Some(format!("`{}`", shown_name(entry, &records, self.is_secret, false)))
        };
        let conflicts = changes.conflicts.iter().filter_map(name).collect();
        Ok(Some(Merged {
            bytes: text.replaced(&ends.restored(with_markers))?.to_bytes(),
            conflicts,
            warning: None,
        }))
    }

    fn ensure_comparable(&self, files: [&Contents; 3]) -> Result<()> {
        let mut filled = files.iter().filter(|contents| !contents.source().trim().is_empty());
        let list_length = |contents: &&Contents| {
            (contents.root().outline() == Outline::List).then(|| contents.root().members().len())
        };
        let cause = if filled.any(|contents| contents.syntax() != files[0].syntax()) {
            "the files are in different formats"
        } else if files.iter().any(|contents| list_length(contents) != list_length(&files[0])) {
            "the files are lists of different lengths, whose items have no names"
        } else if let Some(ini) = files[0].ini() {
            return ini.rules.ensure_writable(ini);
        } else {
            return Ok(());
        };
        Err(Error::refused(cause, "check the result"))
    }

    /// As git merges. Without a `reason` the files do parse, so a result that we couldn't verify is a conflict.
    fn by_line(&self, files: [&Text; 3], reason: Option<Error>) -> Result<Merged> {
        let ends = LineEnding::of(files.map(|text| text.string.as_str()));
        let texts = files.map(|text| ends.plain(&text.string));
        let [ours, base, theirs] = texts.each_ref().map(|text| split(text));
        let mut text = String::new();
        let mut conflicts = Vec::new();
        for region in regions(&base, [&ours, &theirs], Grain::Coarse) {
            match (region, self.winner) {
                (Region::Settled(lines), _)
                | (Region::Contested { ours: lines, .. }, Some(MergeSide::Ours))
                | (Region::Contested { theirs: lines, .. }, Some(MergeSide::Theirs)) => {
                    text.extend(lines.iter().copied())
                }
                (Region::Contested { ours, theirs, .. }, None) => {
                    conflicts.push("some lines".to_owned());
                    text.push_str(&marked(ours, theirs, self.labels));
                }
            }
        }
        conflicts.dedup();
        if reason.is_none() && conflicts.is_empty() {
            text = marked(&ours, &theirs, self.labels);
            conflicts.push("the whole file".to_owned());
        }
        let warning = reason.map_or_else(unverified, |reason| {
            reason.with_note("so the files are merged by line, and the result is not verified")
        });
        Ok(Merged {
            bytes: files[0].replaced(&ends.restored(text))?.to_bytes(),
            conflicts,
            warning: Some(warning),
        })
    }
}

fn unverified() -> Error {
    Error::refused(
        "no text could be made that has just the merged values",
        "merge the files in an editor",
    )
}

/// `text`, whose lines come from `sides`, with the punctuation that stands between such lines put right.
fn mended(text: String, sides: [&Contents; 2]) -> String {
    match sides[0].tree() {
        Some(tree) => tree.syntax.mended(text, sides.map(Contents::source)),
        None => text,
    }
}

/// Whether `line` defines nothing in a file like `model`.
fn is_aside(model: &Contents, line: &str) -> bool {
    let line = line.trim();
    match model.ini() {
        Some(document) => document.is_aside(line),
        None => line.is_empty() || ["#", "//", "/*"].iter().any(|mark| line.starts_with(mark)),
    }
}

/// How the result's lines end: as the side that changed it has it.
struct LineEnding {
    is_crlf: bool,
    lacks_last: bool,
}

impl LineEnding {
    fn of([ours, base, theirs]: [&str; 3]) -> Self {
        let changed = |test: fn(&str) -> bool| {
            if test(ours) == test(base) { test(theirs) } else { test(ours) }
        };
        Self {
            is_crlf: changed(is_all_crlf),
            lacks_last: changed(|text| !text.is_empty() && !text.ends_with('\n')),
        }
    }

    fn plain(&self, text: &str) -> String {
        let text = if is_all_crlf(text) || self.is_crlf {
            text.replace("\r\n", "\n")
        } else {
            text.to_owned()
        };
        if text.is_empty() || text.ends_with('\n') { text } else { text + "\n" }
    }

    fn restored(&self, mut text: String) -> String {
        if self.lacks_last
            && text.ends_with('\n')
            && !text.lines().next_back().is_some_and(|last| last.starts_with(">>>>>>> "))
        {
            text.pop();
        }
        if self.is_crlf { text.replace('\n', "\r\n") } else { text }
    }
}

fn is_all_crlf(text: &str) -> bool {
    text.contains('\r') && text.matches('\n').count() == text.matches("\r\n").count()
}
