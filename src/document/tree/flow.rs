//! Adding to and removing from a table or a list that stands in brackets, with commas between its members.

use super::draft::{CollectionChange, OldMember};
use super::splicer::Splicer;
use super::{Member, uneditable};
use crate::document::Removal;
use crate::error::Result;

/// Where a new member is to stand.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "json"), expect(dead_code))]
pub(crate) struct FlowPosition<'a> {
    /// The indentation of its line, if it has one to itself.
    pub(crate) margin: Option<&'a str>,
    /// The last member in these brackets has a comma after it.
    pub(crate) has_final_comma: bool,
}

/// How a format writes what stands in brackets.
pub(crate) struct FlowStyle<'a> {
    /// A new member, with its key if it has one.
    pub(crate) spell: &'a dyn Fn(&Member, FlowPosition<'_>) -> String,
    /// Between two members on one line, where the text doesn't show it.
    pub(crate) separator: &'a str,
    /// One level of indentation.
    pub(crate) step: &'a str,
    /// The first members of `{}` or `[]` get lines of their own.
    pub(crate) opens_up: bool,
}

/// Makes the additions and removals of `change`. New values for old members are the format's own job.
pub(crate) fn edit(
    splicer: &mut Splicer<'_>,
    change: &CollectionChange,
    style: &FlowStyle<'_>,
) -> Result<()> {
    if !change.adds_or_removes() {
        return Ok(());
    }
    let brackets = splicer.tree.nodes[change.node].span.value();
    let mut editor =
        FlowEditor { splicer, change, style, open: brackets.start, close: brackets.end - 1 };
    match change.members.last() {
        None => editor.add_first(),
        Some(_) if change.ends_up_empty && editor.holds_only_members() => {
            editor.splicer.delete(editor.open + 1..editor.close)
        }
        Some(last) => {
            editor.remove()?;
            editor.add_after(last);
        }
    }
    Ok(())
}

struct FlowEditor<'e, 't> {
    splicer: &'e mut Splicer<'t>,
    change: &'e CollectionChange,
    style: &'e FlowStyle<'e>,
    open: usize,
    close: usize,
}

impl FlowEditor<'_, '_> {
    fn holds_only_members(&self) -> bool {
        let inside = &self.splicer.text[self.open..self.close];
        !inside.contains(self.splicer.comment_mark)
            && !inside.contains("/*")
            && self.change.members.iter().all(|member| member.removal() == Some(Removal::Delete))
    }

    /// Where the comma after `member` is, beyond any white space and comments.
    fn comma_after(&self, member: &OldMember) -> Option<usize> {
        let text = self.splicer.text;
        let mut rest = text[member.span.end()..].trim_start();
        loop {
            let end = match rest {
                _ if rest.starts_with(self.splicer.comment_mark) => "\n",
                _ if rest.starts_with("/*") => "*/",
                _ => return rest.starts_with(',').then_some(text.len() - rest.len()),
            };
            rest = rest.split_once(end)?.1.trim_start();
        }
    }

    /// The end of `member`, and of its comma if that follows directly.
    fn end_with_comma(&self, member: &OldMember) -> usize {
        let next = self.splicer.after_spaces(member.span.end());
        if self.splicer.text[next..].starts_with(',') { next + 1 } else { member.span.end() }
    }

    fn last_kept(&self) -> Option<&OldMember> {
        self.change.members.iter().rfind(|member| member.removal().is_none())
    }

    fn remove(&mut self) -> Result<()> {
        let text = self.splicer.text;
        let last_kept = self.last_kept().map(|member| member.span.start());
        let go_together = |a: &OldMember, b: &OldMember| {
            a.removal() == b.removal()
                && text[a.span.end()..b.span.start()].trim_matches([' ', '\t']) == ","
        };
        for run in self.change.members.chunk_by(go_together) {
            let (Some(removal), Some(last)) = (run[0].removal(), run.last()) else { continue };
            let start = run[0].span.start();
            let end = self.end_with_comma(last);
            if self.splicer.starts_its_line(start) && self.splicer.ends_its_line(end) {
                self.splicer.remove_lines(start..end, run, removal);
            } else if removal == Removal::CommentOut {
                return Err(uneditable("it shares its line, so it can't be made a comment"));
            } else if self.splicer.ends_its_line(end) || last_kept.is_none_or(|kept| kept < start) {
                self.splicer.delete(self.splicer.before_spaces(start)..end);
            } else {
                self.splicer.delete(start..self.splicer.after_spaces(end));
            }
            if let Some(comma) = self.comma_after(last)
                && comma >= end
                && !(self.splicer.ends_its_line(end)
                    && comma < self.splicer.next_line(end)
                    && self.splicer.starts_its_line(start))
            {
                self.splicer.delete(comma..comma + 1);
            }
        }
        Ok(())
    }

    fn spelled(&self, position: FlowPosition<'_>) -> Vec<String> {
        self.change.added.iter().map(|member| (self.style.spell)(member, position)).collect()
    }

    /// The new members as whole lines.
    fn lines(&self, margin: &str, has_final_comma: bool) -> String {
        let members = self.spelled(FlowPosition { margin: Some(margin), has_final_comma });
        format!(
            "{margin}{}{}\n",
            members.join(&format!(",\n{margin}")),
            if has_final_comma { "," } else { "" }
        )
    }

    fn add_first(&mut self) {
        let inside = &self.splicer.text[self.open + 1..self.close];
        let margin = self.splicer.margin(self.open);
        let lines = || self.lines(&[margin, self.style.step].concat(), false);
        let on_one_line = || {
            self.spelled(FlowPosition { margin: None, has_final_comma: false })
                .join(self.style.separator)
        };
        // YAML's `<<` is no member, but stands here too.
        if inside.contains("<<") {
            self.splicer.insert(self.open + 1, on_one_line() + self.style.separator);
        } else if self.splicer.starts_its_line(self.close) {
            self.splicer.insert(self.splicer.line_start(self.close), lines());
        } else if self.style.opens_up && inside.trim().is_empty() {
            self.splicer.replace(self.open + 1..self.close, format!("\n{}{margin}", lines()));
        } else {
            self.splicer.insert(self.open + 1, on_one_line());
        }
    }

    /// Adds the new members, and leaves a comma after the last one only if there was one.
    fn add_after(&mut self, last: &OldMember) {
        let has_final_comma = self.comma_after(last).is_some();
        let end = self.end_with_comma(last);
        let starts_line = self.splicer.starts_its_line(last.span.start());
        let kept = self.last_kept().map(|kept| (kept.span.end(), self.comma_after(kept)));
        if starts_line && self.splicer.ends_its_line(end) && !self.change.added.is_empty() {
            if let Some((kept_end, None)) = kept {
                self.splicer.insert(kept_end, ",");
            }
            let lines = self.lines(self.splicer.margin(last.span.start()), has_final_comma);
            return self.splicer.insert(self.splicer.next_line(end), lines);
        }
        let separator = match &self.change.members[..] {
            _ if self.change.added.is_empty() => String::new(),
            _ if starts_line => format!(",\n{}", self.splicer.margin(last.span.start())),
            [.., before, _] if &self.splicer.text[before.span.end()..last.span.start()] == "," => {
                ",".to_owned()
            }
            _ => self.style.separator.to_owned(),
        };
        let new = self.spelled(FlowPosition { margin: None, has_final_comma });
        match kept {
            Some((kept_end, comma)) => {
                self.splicer.insert(
                    kept_end,
                    new.iter().flat_map(|member| [&separator, member]).cloned().collect::<String>(),
                );
                if let Some(comma) = comma
                    && !has_final_comma
                {
                    self.splicer.delete(comma..comma + 1);
                }
            }
            None if new.is_empty() => {}
            None => {
                let first = self.change.members[0].span.start();
                let padding = &self.splicer.text[self.splicer.before_spaces(first)..first];
                self.splicer.insert(end, [padding, &new.join(&separator)].concat());
            }
        }
    }
}
