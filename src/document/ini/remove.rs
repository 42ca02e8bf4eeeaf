//! Taking out lines and headers. Comments stay.

use std::ops::Range;

use super::IniDocument;
use super::plan::SplicePlan;
use super::rules::{Continuation, Statement};
use crate::document::Removal;
use crate::document::encoding::Splice;
use crate::util::scan::{line_end, line_start, lines, next_line};

impl IniDocument {
    pub(super) fn rename_section(&self, plan: &mut SplicePlan, section: usize, new: &str) {
        let found = &self.sections[section];
        if !found.is_implied || found.parent.is_some() {
            plan.splices.push((found.name.start as usize..found.name.end as usize, new.to_owned()));
            plan.headers.push((section, Some(new.to_owned())));
        }
    }

    pub(super) fn remove_section(&self, plan: &mut SplicePlan, section: usize) {
        let stands_in = |inner: usize| {
            std::iter::successors(Some(inner), |&at| self.parent(at)).any(|at| at == section)
        };
        for inner in (section..self.sections.len()).take_while(|&inner| stands_in(inner)) {
            plan.removed.extend(self.entries(inner));
            if inner > 0 && !self.sections[inner].is_implied {
                plan.headers.push((inner, None));
                self.take_out_header(plan, inner);
            }
        }
    }

    /// Takes out a header, and the blank lines of its section. Comments stay.
    fn take_out_header(&self, plan: &mut SplicePlan, section: usize) {
        let text = self.source();
        let name = &self.sections[section].name;
        if plan.removal == Removal::CommentOut {
            return plan.splices.extend(self.commented_out(name.start as usize..name.end as usize));
        }
        let open = text[..name.start as usize].rfind('[').unwrap_or(0);
        let open = text[..open].trim_end_matches('[').len();
        let end = line_end(text, name.end as usize);
        let close = text[name.end as usize..end].find(']').map_or(end, |at| name.end as usize + at);
        let rest = text[close..end].trim_start_matches(']').trim_start();
        let shares_line = self
            .entries(section)
            .next()
            .is_some_and(|entry| (self.entry(entry).key_start as usize) < end);
        if rest.is_empty()
            || (shares_line && self.parts(self.entries(section).start).comment().is_empty())
        {
            let last = if shares_line {
                self.entry(self.entries(section).start).end as usize
            } else {
                end
            };
            plan.splices.push(self.without_statement(open..last));
        } else {
            plan.splices.push((open..end - rest.len(), String::new()));
        }
        let limit = self.sections[section + 1..].iter().find(|next| !next.is_implied);
        let limit = limit.map_or(text.len(), |next| line_start(text, next.name.start as usize));
        let from = next_line(text, end).min(limit);
        for line in
            lines(&text[from..limit]).filter(|line| text[from..][line.clone()].trim().is_empty())
        {
            plan.splices.push((from + line.start..next_line(text, from + line.end), String::new()));
        }
    }

    /// Makes a comment of each line that `range` touches.
    fn commented_out(&self, range: Range<usize>) -> impl Iterator<Item = Splice> {
        let start = line_start(self.source(), range.start);
        let mark = self.rules.grammar().comments[0];
        let filled = lines(&self.source()[start..range.end]).filter(|line| !line.is_empty());
        filled.map(move |line| (start + line.start..start + line.start, format!("{mark} ")))
    }

    /// Takes out the text in `range`, and its lines if it is all that stands on them.
    pub(super) fn without_statement(&self, range: Range<usize>) -> Splice {
        let text = self.source();
        let left = line_start(text, range.start);
        match text[left..range.start].trim_end_matches(crate::util::scan::is_space).len() {
            0 => (left..next_line(text, range.end), String::new()),
            kept => (left + kept..range.end, String::new()),
        }
    }

    /// Adds the splices for `plan.removed`. The entries' comments stay.
    pub(super) fn take_out_removed(&self, plan: &mut SplicePlan) {
        plan.removed.sort_unstable();
        plan.removed.dedup();
        for &entry in &plan.removed {
            let parts = self.parts(entry);
            let found = self.entry(entry);
            let mut start = found.key_start as usize;
            if plan.removal == Removal::CommentOut {
                plan.splices.extend(self.commented_out(start..found.end as usize));
                continue;
            } else if found.statement == Statement::Unset
                || self.rules.grammar().key_prefix.is_some()
            {
                start = line_start(self.source(), start);
            }
            plan.splices.push(match parts.comment() {
                comment if comment.is_empty() => self.without_statement(start..parts.line_end),
                comment => (start..comment.start, String::new()),
            });
            plan.splices.extend(parts.continuations().map(|line| self.without_value(&line)));

            let section = self.section_of(entry);
            let opening = &self.sections[section];
            let own = self.entries(section);
            let is_emptied = self.rules.grammar().continuation == Continuation::DeeperOrNested
                && opening.parent.is_some()
                && own.start == entry
                && own.clone().all(|other| plan.removed.binary_search(&other).is_ok());
            if is_emptied {
                let start = opening.name.start as usize;
                plan.splices.push(self.without_statement(start..line_end(self.source(), start)));
            }
        }
    }
}
