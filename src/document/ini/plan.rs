//! Edits as splices: planned against one document, spliced once, and kept only if they verify.

use std::ops::Range;

use super::IniDocument;
use super::insert::Insertion;
use super::rules::{Continuation, Statement};
use super::spelling::Spelling;
use crate::document::encoding::Splice;
use crate::document::{
    Action, Assignment, Operator, Operators, Outcome, Removal, SectionChange, Slot,
};
use crate::error::{Error, Result};
use crate::name::blurred;
use crate::util::scan::{line_end, line_start, lines, next_line};

/// What to do to a text, and what it must say afterwards.
#[derive(Default)]
pub(super) struct SplicePlan {
    pub(super) splices: Vec<Splice>,
    pub(super) removed: Vec<usize>,
    removal: Removal,
    /// The entries that get a new value.
    pub(super) rewritten: Vec<(usize, Assignment)>,
    pub(super) insertions: Vec<Insertion>,
    /// The sections that go, or get this header.
    pub(super) headers: Vec<(usize, Option<String>)>,
}

/// How to make an edit. The default is what a person would do; others are tried if that doesn't verify.
#[derive(Clone, Copy, Default)]
pub(super) struct Strategy {
    /// How many of the spellings that read back on their own to pass over.
    pub(super) spelling: usize,
    /// A new line goes at the end of its section, whatever comments say.
    pub(super) ignores_templates: bool,
}

const MOST_SPELLINGS: usize = 4;

impl IniDocument {
    /// The document after `actions`, and what each came to.
    pub(super) fn edited(&self, actions: &[&Action]) -> Result<(Self, Vec<Outcome>)> {
        if !actions.is_empty() {
            self.rules.ensure_writable(self)?;
        }
        let mut edited: Option<Self> = None;
        let mut outcomes = Vec::new();
        for round in rounds(actions) {
            edited = Some(edited.as_ref().unwrap_or(self).after_round(round, &mut outcomes)?);
        }
        Ok((edited.unwrap_or_else(|| Self::from_text(self.text.clone(), self.rules)), outcomes))
    }

    fn after_round(&self, round: &[&Action], outcomes: &mut Vec<Outcome>) -> Result<Self> {
        let first = self.attempt(round, Strategy::default());
        let (edited, own) = match round {
            _ if first.is_ok() => first,
            [Action::Assign(..)] => (0..MOST_SPELLINGS)
                .flat_map(|spelling| {
                    [false, true].map(|ignores_templates| Strategy { spelling, ignores_templates })
                })
                .skip(1)
                .find_map(|strategy| self.attempt(round, strategy).ok())
                .map_or(first, Ok),
            [] | [_] => first,
            // Halving finds the edit that needs another way, or that can't be made.
            _ => {
                let (earlier, later) = round.split_at(round.len() / 2);
                return self.after_round(earlier, outcomes)?.after_round(later, outcomes);
            }
        }?;
        outcomes.extend(own);
        Ok(edited)
    }

    fn attempt(&self, round: &[&Action], strategy: Strategy) -> Result<(Self, Vec<Outcome>)> {
        let mut plan = SplicePlan::default();
        let mut outcomes = vec![Outcome::Done; round.len()];
        for (action, outcome) in round.iter().zip(&mut outcomes) {
            match action {
                Action::Assign(slot, assignment) => {
                    if !(assignment.is_repeatable
                        && self.start_record(&mut plan, slot, assignment)?)
                    {
                        self.ensure_one_record(slot)?;
                    } else if slot.pick.as_ref().is_some_and(|(key, _)| *key == slot.key) {
                        continue;
                    }
                    *outcome = self.assign(&mut plan, slot, assignment, strategy)?;
                }
                Action::Remove(slots, removal) => {
                    slots.iter().try_for_each(|slot| self.ensure_one_record(slot))?;
                    plan.removal = *removal;
                    plan.removed.extend(slots.iter().flat_map(|slot| self.entries_in(slot)));
                }
                Action::Section(slots, new) => {
                    for slot in slots {
                        self.ensure_one_record(slot)?;
                        for section in self.sections_at(slot) {
                            self.change_section(&mut plan, section, new);
                        }
                    }
                }
            }
        }
        self.take_out_removed(&mut plan);
        Ok((self.carry_out(plan)?, outcomes))
    }

    /// Starts the section that `slot` picks, if there is none and the owner takes one more. Says whether it did.
    fn start_record(
        &self,
        plan: &mut SplicePlan,
        slot: &Slot,
        assignment: &Assignment,
    ) -> Result<bool> {
        let (Some((key, value)), Some(header)) = (&slot.pick, slot.headers.last()) else {
            return Ok(false);
        };
        let takes_another = || {
            self.rules.may_be_record(header)
                || self.sections_at(&Slot { pick: None, ..slot.clone() }).is_empty()
        };
        if assignment.operator == Operator::Subtract {
            return Ok(self.sections_at(slot).is_empty());
        } else if !self.sections_at(slot).is_empty() || !takes_another() {
            return Ok(false);
        }
        let own = if *key == slot.key { &assignment.value } else { value };
        let first = Slot { key: key.clone(), ..slot.clone() };
        self.insert(plan, &first, &Assignment::set(own.clone()), None, Strategy::default())?;
        Ok(true)
    }

    /// A key that two of `sections` have.
    fn shared_key(&self, sections: &[usize]) -> Option<&str> {
        let mut keys = foldhash::HashMap::default();
        sections.iter().find_map(|&section| {
            let mut own = self.entries(section).map(|entry| self.key(entry));
            own.find(|&key| *keys.entry(key).or_insert(section) != section)
        })
    }

    /// Whether `sections`, which have one name, each stand for a thing of their own. A key in common shows that.
    pub(crate) fn are_records(&self, sections: &[usize]) -> bool {
        sections.len() > 1
            && self.rules.may_be_record(self.header(sections[0]))
            && self.shared_key(sections).is_some()
    }

    /// Fails if `slot` could be in more than one record, or picks none.
    pub(crate) fn ensure_one_record(&self, slot: &Slot) -> Result<()> {
        let header = slot.headers.last().map_or("", String::as_str);
        if slot.pick.is_none() && !self.rules.may_be_record(header) {
            return Ok(());
        }
        let sections = self.sections_at(slot);
        if sections.len() == 1 {
            return Ok(());
        }
        let shared = self.shared_key(&sections);
        match (shared, &slot.pick) {
            (Some(key), _) => {
                let cause = format!("{} sections [{header}] could be meant", sections.len());
                let error = Error::refused(cause, format!("pick one with --where {key}=VALUE"));
                Err(error.on_line(self.header_line(sections[1])))
            }
            (None, Some((key, _))) if sections.is_empty() => Err(Error::refused(
                format!("no section [{header}] has that `{key}`"),
                "check what follows --where",
            )),
            _ => Ok(()),
        }
    }

    fn assign(
        &self,
        plan: &mut SplicePlan,
        slot: &Slot,
        assignment: &Assignment,
        strategy: Strategy,
    ) -> Result<Outcome> {
        if assignment.value.contains('\0') || slot.key.contains('\0') {
            return Err(Error::refused("an INI file can't hold a NUL", "leave that character out"));
        }
        if assignment.is_bare && !self.takes_bare_keys() {
            let cause =
                format!("the {} syntax has no keys without values", self.rules.grammar().name);
            return Err(Error::refused(cause, "give it a value"));
        }
        let all = self.entries_in(slot);
        // A `-= *` also removes other options, so it stays.
        let live = all
            .rsplit(|&entry| self.value(entry).replaces_with_nothing())
            .next()
            .unwrap_or_default();
        if self.rules.grammar().traits.operators == Operators::Applied
            || self.can_spell_portably(assignment, live)
        {
            return self.apply_operator(
                plan,
                slot,
                assignment,
                (live, all.last().copied()),
                strategy,
            );
        } else if assignment.operator != Operator::Set || live.is_empty() {
            self.insert(plan, slot, assignment, all.last().copied(), strategy)?;
            return Ok(Outcome::Done);
        }
        // `=` rewrites the last `=` line, and drops the operators after it.
        let last_set = live.iter().rposition(|&entry| self.operator(entry) == Operator::Set);
        let affected = &live[last_set.unwrap_or(live.len() - 1)..];
        plan.removed.extend(&affected[1..]);
        self.rewrite(plan, affected[0], assignment, strategy)?;
        Ok(Outcome::Done)
    }

    fn takes_bare_keys(&self) -> bool {
        let trial = Self::from_text("[s]\nkey\n".to_owned(), self.rules);
        let last = trial.entries.len().checked_sub(1);
        trial.errors().is_empty()
            && last
                .is_some_and(|entry| trial.key(entry) == "key" && trial.value(entry).text == "true")
    }

    /// The spelling to use for `key`, which has the value `old` as written.
    pub(super) fn spelling(
        &self,
        (key, old): (&str, &str),
        assignment: &Assignment,
        prefers_continued: bool,
        strategy: Strategy,
    ) -> Result<Spelling> {
        super::spelling::sound_spellings(self.rules, (key, old), assignment, prefers_continued)
            .nth(strategy.spelling)
            .ok_or_else(|| self.rules.unwritable())
    }

    fn change_section(&self, plan: &mut SplicePlan, section: usize, change: &SectionChange) {
        let found = &self.sections[section];
        match change {
            SectionChange::Remove(removal) => plan.removal = *removal,
            SectionChange::Rename(new) => {
                if !found.is_implied || found.parent.is_some() {
                    plan.splices
                        .push((found.name.start as usize..found.name.end as usize, new.clone()));
                    plan.headers.push((section, Some(new.clone())));
                }
                return;
            }
        }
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
    fn take_out_removed(&self, plan: &mut SplicePlan) {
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

/// Splits actions into runs that can be planned against one document, since none in a run affects another.
fn rounds<'a>(mut actions: &'a [&'a Action]) -> impl Iterator<Item = &'a [&'a Action]> {
    std::iter::from_fn(move || {
        let first = *actions.first()?;
        let mut seen = foldhash::HashSet::default();
        let length = actions.iter().take_while(|action| match (first, action) {
            (Action::Assign(..), Action::Assign(slot, _)) if slot.pick.is_none() => {
                seen.insert((&slot.headers, blurred(&slot.key)))
            }
            (Action::Remove(_, first), Action::Remove(_, own)) => first == own,
            _ => false,
        });
        let round;
        (round, actions) = actions.split_at(length.count().max(1));
        Some(round)
    })
}
