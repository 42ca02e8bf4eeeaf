//! Operators in files that have none: they change lines and lists, and are never written.

use super::IniDocument;
use super::plan::{SplicePlan, Strategy};
use super::rules::Grammar;
use crate::document::{Assignment, Operator, Outcome, Quoting, Slot};
use crate::error::{Error, Result};
use crate::util::list;

impl IniDocument {
    /// `live` are the slot's entries that count, and `last` is its last line of any kind.
    pub(super) fn apply_operator(
        &self,
        plan: &mut SplicePlan,
        slot: &Slot,
        assignment: &Assignment,
        (live, last): (&[usize], Option<usize>),
        strategy: Strategy,
    ) -> Result<Outcome> {
        let operand = assignment.as_given();
        let set = |value: String| Assignment::set(value);
        let repeats = match assignment.separator.as_deref() {
            Some(separator) => separator == "\n" && self.takes_repeats(),
            None => {
                self.repeats(&slot.key, live)
                    || (assignment.adds_line && !assignment.is_repeatable && self.takes_repeats())
            }
        };
        let has_line = || live.iter().any(|&entry| self.value(entry).text == operand);
        let mut doubt = None;
        let present = live.last().map(|&entry| self.value(entry).text.into_owned());
        let present = present.or_else(|| assignment.inherited.clone());
        let new = match (assignment.operator, present) {
            (Operator::SetIfUnset, Some(_)) => return Ok(Outcome::Done),
            (Operator::Subtract, None) => return Ok(Outcome::NothingToRemove),
            (Operator::Append, _) if assignment.is_repeatable && has_line() => {
                return Ok(Outcome::Done);
            }
            (Operator::Append, _) if repeats => {
                let new = Assignment {
                    operator: Operator::Set,
                    value: operand,
                    quote: None,
                    is_list: false,
                    ..assignment.clone()
                };
                doubt = self.rules.doubt_about_value(self, &new, None);
                self.insert(plan, slot, &new, last, strategy)?;
                return Ok(doubt.map_or(Outcome::Done, Outcome::Doubtful));
            }
            (Operator::Subtract, _) if repeats || assignment.removes_all() => {
                let is_meant = |entry: &&usize| {
                    assignment.removes_all() || self.value(**entry).text == operand
                };
                plan.removed.extend(live.iter().filter(is_meant));
                let is_found = live.iter().any(|entry| is_meant(&entry));
                return Ok(if is_found { Outcome::Done } else { Outcome::NothingToRemove });
            }
            (operator @ (Operator::Append | Operator::Subtract), present) => {
                let between =
                    assignment.separator.as_deref().or(self.rules.between_items(&slot.key));
                let is_lined = live
                    .last()
                    .is_some_and(|&entry| self.parts(entry).value_lines().next().is_some());
                let present = present.unwrap_or_default();
                let list = List::read(&present, between, is_lined, self.rules.grammar());
                let changed = if operator == Operator::Append && assignment.is_repeatable {
                    if list.has(&operand) {
                        return Ok(Outcome::Done);
                    }
                    doubt = list.doubt_about_adding(&operand);
                    list.with(&operand)?
                } else if operator == Operator::Append {
                    list.with(&operand)?
                } else if list.has(&operand) {
                    list.without(&operand)
                } else if assignment.is_repeatable
                    && list.is_guess
                    && present.split([' ', ':', ';']).any(|word| word == operand)
                {
                    return Ok(Outcome::Doubtful(unknown_separator()));
                } else {
                    return Ok(Outcome::NothingToRemove);
                };
                Assignment { is_list: true, ..set(changed) }
            }
            _ => Assignment {
                operator: Operator::Set,
                value: operand,
                quote: None,
                is_list: false,
                ..assignment.clone()
            },
        };
        let is_so_already = live.last().is_some_and(|&entry| new.is_met_by(&self.value(entry)));
        if !is_so_already {
            doubt =
                doubt.or_else(|| self.rules.doubt_about_value(self, &new, live.last().copied()));
        }
        match live.last() {
            Some(&entry) => self.rewrite(plan, entry, &new, strategy),
            None => self.insert(plan, slot, &new, last, strategy),
        }?;
        Ok(doubt.map_or(Outcome::Done, Outcome::Doubtful))
    }

    /// Whether a `+=` or a `-=` means the same to us if it changes the line that is there, as other readers need.
    pub(super) fn can_spell_portably(&self, assignment: &Assignment, live: &[usize]) -> bool {
        let grammar = self.rules.grammar();
        if !grammar.is_portable || !assignment.has_bare_items() || assignment.removes_all() {
            return false;
        }
        let Some(old) = live.last().map(|&entry| self.value(entry)) else {
            return assignment.is_repeatable;
        };
        let is_plain = |text: &str| !text.contains(['{', '"', '\'']);
        let has_effect = match &list::split(&assignment.value)[..] {
            [] => false,
            [item] if assignment.operator == Operator::Subtract => {
                *item == assignment.value && list::split(&old.text).contains(item)
            }
            _ => assignment.operator == Operator::Append,
        };
        (old.operator, old.quoting) == (Operator::Set, Quoting::Bare)
            && (assignment.is_repeatable
                || (has_effect && is_plain(&old.text) && is_plain(&assignment.value)))
    }

    fn repeats(&self, key: &str, live: &[usize]) -> bool {
        self.rules.repeats(key) || (live.len() > 1 && self.takes_repeats())
    }

    /// Whether the owner might use every line of the option `name` in `section`, and not just the last.
    pub(crate) fn may_add_up(&self, section: usize, name: &str) -> bool {
        let key = name.rsplit('.').next().unwrap_or(name);
        self.rules.may_be_record(self.header(section))
            || (self.rules.repeats(key) && !self.rules.has_one_value(name))
    }

    /// Of `entries`, which are those of the option `name` in the order of the file, the ones that may count.
    pub(crate) fn lines_in_effect(&self, entries: &[usize], name: &str) -> Vec<usize> {
        let Some(&last) = entries.last() else { return Vec::new() };
        if !self.may_add_up(self.section_of(last), name) {
            return vec![last];
        }
        // Where a key is known to be a list, an empty line starts it anew.
        let empties = |&entry: &usize| {
            entry != last && self.rules.adds_up(name) && self.value(entry).text.is_empty()
        };
        entries.rsplit(empties).next().unwrap_or_default().to_vec()
    }

    /// Whether the owner could make use of two lines with one key. Those that join lines don't.
    fn takes_repeats(&self) -> bool {
        let grammar = self.rules.grammar();
        grammar.continuation == super::rules::Continuation::None && grammar.between_items != ";"
    }
}

fn unknown_separator() -> Error {
    Error::refused(
        "neither the file's syntax nor the value shows what stands between its items",
        r"say so with --separator, such as ', ' or ' '; '\n' gives each item a line",
    )
}

/// A value as items, and the way that they are set apart.
struct List<'a> {
    items: Vec<&'a str>,
    between: &'a str,
    /// What follows the last item, as in `a;b;`.
    end: &'a str,
    /// Nothing shows that `between` is right.
    is_guess: bool,
}

impl<'a> List<'a> {
    fn read(text: &'a str, fixed: Option<&'a str>, is_lined: bool, grammar: &Grammar) -> Self {
        let usual = grammar.between_items;
        let styles = [",\n", "\n", " , ", ", ", ","];
        let shown = styles.into_iter().find(|between| match *between {
            ",\n" => is_lined && (text.contains(",\n") || text.ends_with(',')),
            "\n" => is_lined,
            // The comma in `requests>=2,<3` is part of one requirement.
            between => text
                .split(between)
                .skip(1)
                .any(|item| !item.starts_with(['<', '>', '=', '!', '~']) || item.starts_with("~/")),
        });
        let between = fixed.or(shown).unwrap_or(usual);
        let mark = between.trim();
        let (body, end) = match text.strip_suffix(mark) {
            Some(body) if !mark.is_empty() => (body, mark),
            None if text.is_empty() && between == ";" => (text, between),
            _ => (text, ""),
        };
        // Splitting at the mark alone keeps the spacing of each item as it is.
        let splitter = if mark.is_empty() { between } else { mark };
        let items = if body.is_empty() { Vec::new() } else { body.split(splitter).collect() };
        Self { items, between, end, is_guess: grammar.guesses_lists && fixed.or(shown).is_none() }
    }

    fn doubt_about_adding(&self, item: &str) -> Option<Error> {
        let mark =
            Some(self.between.trim()).filter(|mark| !mark.is_empty()).unwrap_or(self.between);
        if self.is_guess {
            return (!self.items.is_empty()).then(unknown_separator);
        }
        item.trim_end_matches(mark).contains(mark).then(|| {
            Error::refused(
                "the item holds what stands between items, so it would be read as several",
                "add each on its own, or name another --separator",
            )
        })
    }

    fn join(&self, items: &[&str]) -> String {
        let mark = self.between.trim();
        items.join(if mark.is_empty() { self.between } else { mark })
    }

    fn with(&self, item: &str) -> Result<String> {
        if item.is_empty() {
            return Err(Error::refused("there is nothing to add", "give an item after `+=`"));
        }
        let item = item.strip_suffix(self.end).unwrap_or(item);
        let between = if self.items.is_empty() { "" } else { self.between };
        Ok([&self.join(&self.items), between, item, self.end].concat())
    }

    fn has(&self, item: &str) -> bool {
        self.items.iter().any(|other| other.trim() == item)
    }

    fn without(&self, item: &str) -> String {
        let kept: Vec<&str> =
            self.items.iter().copied().filter(|other| other.trim() != item).collect();
        if kept.is_empty() { String::new() } else { self.join(&kept).trim().to_owned() + self.end }
    }
}
