//! Giving an entry a new value, and touching as little of it as that takes.

use super::IniDocument;
use super::parts::ContinuationLine;
use super::plan::{SplicePlan, Strategy};
use super::spelling::Spelling;
use crate::document::encoding::Splice;
use crate::document::{NewLine, Operator, Operators, TextStyle};
use crate::error::Result;
use crate::util::scan::{common_ends, is_space, next_line};

impl IniDocument {
    pub(super) fn rewrite(
        &self,
        plan: &mut SplicePlan,
        entry: usize,
        new_line: &NewLine,
        strategy: Strategy,
    ) -> Result<()> {
        let parts = self.parts(entry);
        let text = self.source();
        if new_line.style == TextStyle::Bare {
            plan.splices.push((self.entry(entry).key_end as usize..parts.value.end, String::new()));
            plan.rewritten.push((entry, new_line.clone()));
            return Ok(());
        } else if new_line.is_met_by(&self.value(entry))
            && new_line.takes_spelling(self.rules, &text[parts.value.clone()])
        {
            return Ok(());
        }
        let is_continued = parts.value_lines().next().is_some();
        // A line break before the value is invisible to us, but not to another program.
        let is_ours = self.rules.grammar().traits.operators == Operators::Written;
        let may_hang =
            is_ours || new_line.style == TextStyle::Items || new_line.text.contains('\n');
        let hangs = parts.value.is_empty() && is_continued && may_hang;
        let old = (self.key(entry), &text[parts.value.clone()]);

        let spelling = self.spelling(old, new_line, hangs, strategy)?;
        let (first, rest) = match &spelling {
            Spelling::Inline(spelled) if spelled.is_empty() && !parts.comment().is_empty() => {
                (self.rules.empty_before_comment().to_owned(), Vec::new())
            }
            Spelling::Inline(spelled) => {
                (spelled.replace('\n', self.newline_at(parts.line_end)), Vec::new())
            }
            Spelling::Exact(spelled) => (spelled.clone(), Vec::new()),
            Spelling::Continued(value) => {
                let mut lines: Vec<&str> = value.split('\n').collect();
                let starts_below = lines[0].is_empty() || hangs || (is_ours && !is_continued);
                let first = if starts_below && !lines[0].is_empty() { "" } else { lines.remove(0) };
                (first.to_owned(), lines)
            }
        };
        if parts.operator != Operator::Set {
            plan.splices.push((parts.separator.clone(), "=".to_owned()));
        }
        plan.splices.push(self.value_splice(entry, first));
        self.replace_continuations(plan, entry, &rest);
        plan.rewritten.push((entry, new_line.clone()));
        Ok(())
    }

    /// Puts `new` on the key's line, with the spacing that an empty or bare entry lacks.
    fn value_splice(&self, entry: usize, new: String) -> Splice {
        let parts = self.parts(entry);
        let text = self.source();
        if parts.separator.is_empty() {
            let separator = self.separator_near(Some(entry), self.key(entry), Operator::Set);
            return (parts.value, separator + &new);
        } else if !parts.value.is_empty() || new.is_empty() {
            return (parts.value, new);
        }
        let gap = &text[parts.separator.end..parts.value.start];
        let spaced = parts.uses_colon() || text[..parts.separator.start].ends_with(is_space);
        let kept = if spaced { gap.chars().next().map_or(0, char::len_utf8) } else { 0 };
        let after_gap = parts.separator.end + kept;
        let before = if spaced && gap.is_empty() { " " } else { "" };
        let after =
            if after_gap == parts.value.start && !parts.comment().is_empty() { " " } else { "" };
        // Some owners count the space after a value.
        let end = if parts.comment().is_empty() { parts.value.start } else { after_gap };
        (after_gap..end, format!("{before}{new}{after}"))
    }

    /// Lines that stay the same stay where they are, among their comments.
    fn replace_continuations(&self, plan: &mut SplicePlan, entry: usize, new: &[&str]) {
        let parts = self.parts(entry);
        let text = self.source();
        let old: Vec<ContinuationLine> = parts.value_lines().collect();
        let (head, tail) = common_ends(&old, new, |line, new| text[line.value.clone()] == **new);

        let indent = old.iter().find(|line| !line.value.is_empty()).map_or_else(
            || self.indent_of(entry).to_owned() + "    ",
            |line| text[line.start..line.value.start].to_owned(),
        );
        let after = old[..head].last().map_or(parts.line_end, |line| line.comment.end);
        let added = continued(&new[head..new.len() - tail], &indent, self.newline_at(after));
        plan.splices.push((after..after, added));
        plan.splices
            .extend(old[head..old.len() - tail].iter().map(|line| self.without_value(line)));
    }

    /// Takes the value out of a continuation line, and leaves its comment.
    pub(super) fn without_value(&self, line: &ContinuationLine) -> Splice {
        let gone = if line.comment.is_empty() {
            line.start..next_line(self.source(), line.comment.end)
        } else {
            line.value.start..line.comment.start
        };
        (gone, String::new())
    }
}

/// Each of `lines` after a line end.
pub(super) fn continued(lines: &[&str], indent: &str, newline: &str) -> String {
    lines
        .iter()
        .flat_map(|line| [newline, if line.is_empty() { "" } else { indent }, line])
        .collect()
}
